"""Estimates the mean of waiting times, or powers."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from lscd_core.arrays import Array, Floats
from lscd_core.families.estimate import MeanOnlyEstimator, Misfit, median_slack
from lscd_core.families.quiet import QuietReadings

_LEAST_TO_RECOGNISE = 20


class ExponentialEstimator(MeanOnlyEstimator):
    mean_range = (0, math.inf)
    support = "a number from 0"

    def level_and_noise(self, quiet: QuietReadings) -> tuple[float, float]:
        mean = float(quiet.values.mean())
        return mean, mean

    def parameters(self, mean: Any, spread: Any) -> dict[str, Any]:
        return {"mean": mean}

    def suits(self, quiet: QuietReadings) -> bool:
        values = quiet.values
        if values.min() < 0 or quiet.count < _LEAST_TO_RECOGNISE or quiet.is_underdispersed:
            return False
        # Exponential readings have a standard deviation as large as their mean; positive normal ones cannot.
        skewed = values.std() > 0.7 * values.mean() and np.quantile(values, 0.1) < 0.3 * values.mean()
        return bool(skewed) and abs(quiet.lag_one) <= 2 * quiet.chance_correlation

    def outside_support(self, series: Floats) -> Array:
        return series < 0

    def usual_range(self, quiet: QuietReadings, rarity: float) -> tuple[float, float]:
        robust_mean = float(np.median(quiet.values) / math.log(2) or quiet.values.mean())
        return 0, -math.log(rarity) * median_slack(quiet) * robust_mean

    def misfits(self, quiet: QuietReadings, declared: bool) -> Iterator[Misfit]:
        variation = float(quiet.values.std() / quiet.values.mean())
        if abs(variation - 1) > max(4 / math.sqrt(quiet.count), 0.03):
            yield (
                "heavy_tails" if variation > 1 else "wrong_family",
                f"The readings spread {variation:.3g} times as widely as exponential ones would.",
                "Set family to gaussian, on the readings' logarithms if they are skewed.",
            )

    def score_line(self, before: float, after: float) -> tuple[float, float]:
        return 1 / before - 1 / after, math.log(before / after)

    def plausible_means(self, mean: float, readings: float, rng: np.random.Generator, size: int) -> Floats:
        return mean / rng.gamma(readings, 1 / readings, size)

    def sum_beyond(self, bound: Floats, above: bool, terms: Floats, mean: Floats) -> Floats:
        return (special.gammaincc if above else special.gammainc)(terms, np.maximum(bound, 0) / mean)

    def excess_variance(self, quiet: QuietReadings) -> float:
        return max(float(quiet.values.var() / quiet.values.mean() ** 2) - 5 / math.sqrt(quiet.count), 1)


ESTIMATOR = ExponentialEstimator()
