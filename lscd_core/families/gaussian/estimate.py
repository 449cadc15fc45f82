"""Estimates normal readings, which `fit` takes them for unless another family suits."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np

from lscd_core.families.estimate import Estimator, Misfit, median_slack
from lscd_core.families.quiet import QuietReadings, variance_correction

_NORMAL = NormalDist()
_LEAST_TO_JUDGE_OUTLIERS = 10
_LEAST_TO_TRUST_QUANTILES = 100


class GaussianEstimator(Estimator):
    takes_autocorrelation = True
    has_normal_noise = True

    def level_and_noise(self, quiet: QuietReadings) -> tuple[float, float]:
        variance = quiet.values.var(ddof=1) * variance_correction(quiet.correlation, quiet.count)
        return float(quiet.values.mean()), math.sqrt(variance)

    def parameters(self, mean: Any, spread: Any) -> dict[str, Any]:
        return {"mean": mean, "std": spread}

    def usual_range(self, quiet: QuietReadings, rarity: float) -> tuple[float, float]:
        if quiet.count < _LEAST_TO_JUDGE_OUTLIERS:
            return -math.inf, math.inf
        centre, std = float(np.median(quiet.values)), self.level_and_noise(quiet)[1]
        # The 80th percentile stands outliers as the median does, and is not 0 for coarsely rounded readings.
        spread = float(np.quantile(np.abs(quiet.values - centre), 0.8)) / _NORMAL.inv_cdf(0.9) or std
        if quiet.is_correlated and quiet.effective_count < _LEAST_TO_TRUST_QUANTILES:
            spread = max(spread, std)
        reach = -_NORMAL.inv_cdf(rarity / 2) * median_slack(quiet) * spread
        return centre - reach, centre + reach

    def misfits(self, quiet: QuietReadings, declared: bool) -> Iterator[Misfit]:
        if quiet.is_overdispersed and not declared:
            yield (
                "overdispersed",
                f"The counts vary {quiet.dispersion:.3g} times as much as Poisson counts would. They got a "
                "gaussian model, which takes their own variance.",
                "Nothing is needed, unless there are heavy tails too.",
            )


ESTIMATOR = GaussianEstimator()
