"""Estimates the chance of a 1."""

import math
from typing import Any

import numpy as np
from scipy import special

from lscd_core.arrays import Array, Floats
from lscd_core.families.estimate import TINY, MeanOnlyEstimator
from lscd_core.families.quiet import QuietReadings


class BernoulliEstimator(MeanOnlyEstimator):
    mean_range = (0, 1)
    support = "0 or 1"

    def level_and_noise(self, quiet: QuietReadings) -> tuple[float, float]:
        # An outcome that was never seen is rare, not impossible: it gets half a sighting.
        least = 0.5 / quiet.count
        mean = min(max(float(quiet.values.mean()), least), 1 - least)
        return mean, math.sqrt(mean * (1 - mean))

    def parameters(self, mean: Any, spread: Any) -> dict[str, Any]:
        return {"p": mean}

    def suits(self, quiet: QuietReadings) -> bool:
        return quiet.are_counts and bool(quiet.values.max() <= 1)

    def outside_support(self, series: Floats) -> Array:
        return np.abs(series * (series - 1)) > 0

    def may_be_constant(self, value: float) -> bool:
        return True

    def events(self, quiet: QuietReadings) -> float:
        ones = float(quiet.values.sum())
        return min(ones, quiet.count - ones)

    def score_line(self, before: float, after: float) -> tuple[float, float]:
        if_zero = math.log((1 - after) / (1 - before))
        return math.log(after / before) - if_zero, if_zero

    def plausible_means(self, mean: float, readings: float, rng: np.random.Generator, size: int) -> Floats:
        return rng.beta(readings * mean + 0.5, readings * (1 - mean) + 0.5, size)

    def sum_beyond(self, bound: Floats, above: bool, terms: Floats, mean: Floats) -> Floats:
        ones, zeros = (np.maximum(each + 0.5, TINY) for each in (bound, terms - bound))
        return np.asarray(special.betainc(*((ones, zeros, mean) if above else (zeros, ones, 1 - mean))))


ESTIMATOR = BernoulliEstimator()
