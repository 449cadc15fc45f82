"""Exponential readings: Z is a shifted exponential, whose density jumps at a reading of zero."""

import math

import numpy as np
from scipy import special

from lscd_core.arrays import Floats
from lscd_core.families.distributions import Distributions
from lscd_core.families.exponential.model import ExponentialParams
from lscd_core.families.laws import QuadraticLaw


class ExponentialLaw(QuadraticLaw):
    """Z = offset + scale x², where x² is a standard exponential."""

    def __init__(self, offset: float, scale: float) -> None:
        super().__init__(offset, 0.0, scale, (0.0, 6.1))
        self.mean, self.std, self.edge = offset + scale, abs(scale), offset

    def _density(self, x: Floats) -> Floats:
        return 2 * x * np.exp(-x * x)

    def log_tail(self, z: Floats) -> Floats:
        reading = np.maximum((z - self.offset) / self.curve, 0)
        return -reading if self.rising else np.log(-np.expm1(-reading))

    def log_mgf(self, tilt: float) -> float:
        return tilt * self.offset - math.log1p(-tilt * self.curve)

    def total_at_most_zero(self, terms: Floats) -> Floats:
        balance = -terms * self.offset / self.curve
        return special.gammainc(terms, balance) if self.rising else special.gammaincc(terms, balance)


class ExponentialDistributions(Distributions[ExponentialParams]):
    def draw(self, rng: np.random.Generator, source: ExponentialParams, size: int) -> Floats:
        return source.mean * rng.standard_exponential(size)

    def score(self, readings: Floats, post: ExponentialParams) -> Floats:
        return math.log(self.pre.mean / post.mean) + (1 / self.pre.mean - 1 / post.mean) * readings

    def law(self, post: ExponentialParams, source: ExponentialParams) -> ExponentialLaw:
        scale = source.mean / self.pre.mean - source.mean / post.mean
        return ExponentialLaw(math.log(self.pre.mean / post.mean), scale)


distributions_of = ExponentialDistributions.of
