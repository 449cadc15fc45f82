"""Poisson counts."""

import math

import numpy as np
from scipy import special

from lscd_core.arrays import Array, Floats
from lscd_core.families.distributions import Distributions
from lscd_core.families.laws import CountLaw, Law, normal_stand_in
from lscd_core.families.poisson.model import PoissonParams

# Beyond these rates, the chance of one count loses its digits, and numpy cannot draw a count.
_LARGEST_ENUMERATED = 1e8
_LARGEST_DRAWN = 1e15


class PoissonLaw(CountLaw):
    def chance_of(self, count: Floats) -> Floats:
        rate, possible = self.count_mean, np.maximum(count, 0)
        return np.where(
            count < 0, 0.0, np.exp(possible * math.log(rate) - rate - special.gammaln(possible + 1))
        )

    def chance_at_most(self, count: Floats, terms: Floats | float = 1.0) -> Floats:
        return np.where(count < 0, 0.0, special.pdtr(np.maximum(count, 0), terms * self.count_mean))

    def chance_above(self, count: Floats) -> Floats:
        return np.where(count < 0, 1.0, special.pdtrc(np.maximum(count, 0), self.count_mean))

    def log_mgf(self, tilt: float) -> float:
        return self.count_mean * math.expm1(tilt * self.per_count) - tilt * self.per_slot


class PoissonDistributions(Distributions[PoissonParams]):
    @property
    def reading_cost(self) -> float:
        return 0.03

    def draw(self, rng: np.random.Generator, source: PoissonParams, size: int) -> Array:
        if source.rate > _LARGEST_DRAWN:
            return rng.normal(source.rate, math.sqrt(source.rate), size)
        return rng.poisson(source.rate, size)

    def score(self, readings: Array, post: PoissonParams) -> Floats:
        return np.asarray(readings * math.log(post.rate / self.pre.rate) - (post.rate - self.pre.rate))

    def law(self, post: PoissonParams, source: PoissonParams) -> Law:
        per_slot = post.rate - self.pre.rate
        growth = per_slot / self.pre.rate
        per_count = math.log1p(growth) if abs(growth) < 0.5 else math.log(post.rate / self.pre.rate)
        law = PoissonLaw(per_count, per_slot, source.rate, math.sqrt(source.rate))
        if max(self.pre.rate, post.rate) > _LARGEST_ENUMERATED:
            return normal_stand_in(law.mean, law.std, per_count)
        return law


distributions_of = PoissonDistributions.of
