"""Estimates the rate of counts."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from lscd_core.arrays import Array, Floats
from lscd_core.families.estimate import TINY, MeanOnlyEstimator, Misfit
from lscd_core.families.quiet import QuietReadings

# From this mean on, counts are near enough to normal for a Gaussian model, which can take any variance.
_MANY_COUNTS = 10
# With rarer counts, a tracked level would lose more evidence than the wandering costs.
_LEAST_TO_TRACK = 1


class PoissonEstimator(MeanOnlyEstimator):
    mean_range = (0, math.inf)
    support = "a count"

    def level_and_noise(self, quiet: QuietReadings) -> tuple[float, float]:
        # An event that was never seen is rare, not impossible: it gets half a sighting.
        mean = max(float(quiet.values.mean()), 0.5 / quiet.count)
        return mean, math.sqrt(mean)

    def parameters(self, mean: Any, spread: Any) -> dict[str, Any]:
        return {"rate": mean}

    def suits(self, quiet: QuietReadings) -> bool:
        if not quiet.are_counts or quiet.values.max() <= 1 or quiet.is_underdispersed:
            return False
        return bool(quiet.values.mean() < _MANY_COUNTS or not (quiet.is_overdispersed or quiet.is_correlated))

    def is_near_normal(self, quiet: QuietReadings) -> bool:
        return bool(quiet.values.mean() >= _LEAST_TO_TRACK)

    def outside_support(self, series: Floats) -> Array:
        return (series < 0) | (series % 1 > 0)

    def may_be_constant(self, value: float) -> bool:
        return value == 0

    def events(self, quiet: QuietReadings) -> float:
        return float(quiet.values.sum())

    def usual_range(self, quiet: QuietReadings, rarity: float) -> tuple[float, float]:
        """From Bernstein's inequality."""
        mean, evidence = self.level_and_noise(quiet)[0], -math.log(rarity)
        return 0, mean + evidence / 3 + math.sqrt(evidence**2 / 9 + 2 * evidence * mean)

    def misfits(self, quiet: QuietReadings, declared: bool) -> Iterator[Misfit]:
        if quiet.is_overdispersed:
            yield (
                "overdispersed",
                f"The counts vary {quiet.dispersion:.3g} times as much as Poisson counts would. Bursts will "
                "raise more false alarms than the Poisson model says.",
                "Add the counts up over longer slots and set family to gaussian.",
            )

    def score_line(self, before: float, after: float) -> tuple[float, float]:
        return math.log(after / before), before - after

    def plausible_means(self, mean: float, readings: float, rng: np.random.Generator, size: int) -> Floats:
        return rng.gamma(readings * mean + 0.5, 1 / readings, size)

    def sum_beyond(self, bound: Floats, above: bool, terms: Floats, mean: Floats) -> Floats:
        return (special.gammainc if above else special.gammaincc)(np.maximum(bound + 0.5, TINY), terms * mean)

    def excess_variance(self, quiet: QuietReadings) -> float:
        return quiet.dispersion if quiet.is_overdispersed else 1.0


ESTIMATOR = PoissonEstimator()
