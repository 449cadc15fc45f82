"""The model of one location, before and after the changes that matter."""

import math
from typing import Any

import numpy as np

from lscd_core.fitting.baseline import Baseline, refusal
from lscd_core.fitting.messages import FitSettings

# For "at least this much". A large alternative ends cycles early and so hides small changes, while one of
# about a standard deviation finds all larger ones quickly. benchmarks/sensors.py measures the result.
_SIZE_RATIO = 2
_MOST_SIZES = 4
_LARGE_ENOUGH_STDS = 0.7

_DIGITS = 5


def wanted_changes(baseline: Baseline, settings: FitSettings) -> list[float]:
    """The change of the mean in each direction that was asked for."""
    size = abs(baseline.shift)
    return {None: [baseline.shift], "up": [size], "down": [-size], "either": [size, -size]}[
        settings.direction
    ]


def is_possible(baseline: Baseline, change: float) -> bool:
    lowest, highest = baseline.estimator.mean_range
    return lowest < baseline.mean + change < highest


def check_shift(baseline: Baseline) -> None:
    if abs(baseline.shift) < max(1e-3 * baseline.std, 1e-12 * abs(baseline.mean)):
        raise refusal(
            baseline.id,
            f"a shift of {abs(baseline.shift):.4g} is lost in readings of {baseline.mean:.4g} "
            f"± {baseline.std:.4g}. Give shift in the sensor's own unit.",
        )


def alternatives(baseline: Baseline, settings: FitSettings) -> list[float]:
    """The changes of the mean that the model looks for. The first is the smallest."""
    wanted = wanted_changes(baseline, settings)
    possible = [change for change in wanted if is_possible(baseline, change)]
    if not possible:
        raise refusal(
            baseline.id,
            f"its mean of {baseline.mean:.4g} cannot become {baseline.mean + wanted[0]:.4g} in the family "
            f"{baseline.family}. Give a smaller shift or another direction, or set family to gaussian.",
        )
    check_shift(baseline)
    if not settings.at_least:
        return possible
    sizes = [1, _SIZE_RATIO]
    while (
        len(sizes) < _MOST_SIZES and sizes[-1] * abs(baseline.surprise(baseline.shift)) < _LARGE_ENOUGH_STDS
    ):
        sizes.append(sizes[-1] * _SIZE_RATIO)
    return [size * change for change in possible for size in sizes if is_possible(baseline, size * change)]


def model_of(baseline: Baseline, changes: list[float], settings: FitSettings) -> dict[str, Any]:
    """The location's `model`, as a config holds it."""
    pre, *posts = (_parameters(baseline, change, settings) for change in [0.0, *changes])
    model: dict[str, Any] = {
        "family": baseline.family,
        "pre": pre,
        "post": posts if len(posts) > 1 else posts[0],
    }
    if baseline.models_correlation:
        model["autocorrelation"] = _rounded(baseline.lag_one, 1 - abs(baseline.lag_one), digits=3)
    return model


def _parameters(baseline: Baseline, change: float, settings: FitSettings) -> dict[str, Any]:
    if (vectors := baseline.vectors) is not None:
        centre = vectors.mean(axis=0) + np.asarray(settings.shift) * change / baseline.shift
        return baseline.estimator.parameters(
            centre.tolist(), np.atleast_2d(np.cov(vectors, rowvar=False)).tolist()
        )
    mean = baseline.mean + change
    lowest, highest = baseline.estimator.mean_range
    mean = _rounded(mean, min(baseline.std, abs(baseline.shift), mean - lowest, highest - mean))
    return baseline.estimator.parameters(mean, _rounded(baseline.std, baseline.std))


def _rounded(number: float, scale: float, digits: int = _DIGITS) -> float:
    """Keeps the digits that matter beside `scale`, so that people can read the config."""
    return round(number, digits - 1 - math.floor(math.log10(scale)))
