"""How the true rate of false alarms may differ from the designed one, since the models are estimates.

A false alarm is a window of k readings whose log-likelihood ratios add up to the threshold. That is a
bound on the sum of the readings, whose law is known in every family. Such a window gets a fresh chance
about every k slots, so the rate is close to a constant times Σ P(window of k crosses) / k². The constant
cancels between the fitted model and a truth drawn from what the baseline leaves possible.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import optimize, special

from lscd_core.arrays import Floats
from lscd_core.families.estimate import MeanOnlyEstimator
from lscd_core.fitting.baseline import Baseline

Tail: TypeAlias = Callable[[Floats, bool], Floats]
"""`(bound, above)` to the chance that each window's sum lies beyond its bound, for each truth."""

# The worst truths would rule a plain mean of the rates, and a few draws say little about them.
_SHARE_UNCAPPED = 0.95
_TRUTHS = 400
_WINDOWS = np.unique(np.round(np.geomspace(1, 1e7, 48)))
_WEIGHTS = np.gradient(_WINDOWS) / _WINDOWS**2
_NEVER = 1e-300


@dataclass(frozen=True)
class Exposure:
    """One location's part in the false alarms."""

    baseline: Baseline
    changes: Sequence[float]
    threshold: float
    sojourn: float


class Uncertainty:
    """Run lengths under many truths, as multiples of the designed one."""

    def __init__(self, exposures: Sequence[Exposure]) -> None:
        # The same draws every time, so that the same readings give the same mission.
        random = np.random.default_rng(0)
        self._sites = [(each, _fitted(each.baseline), _truths(each.baseline, random)) for each in exposures]
        self._designed_rate = self._fitted_rate(0)

    def quantiles(self, shares: Sequence[float]) -> list[float]:
        rates = np.quantile(self._true_rates(0), 1 - np.array(shares))
        return [self._designed_rate / float(rate) for rate in rates]

    def factor_needed(self, spare: float, most: float) -> float:
        """The multiple of its run length to design for, so that the rate of false alarms, averaged over
        the truths, is at most `spare` times the present design's."""

        def surplus(raised_by: float) -> float:
            rates = self._true_rates(raised_by)
            mean_rate = np.minimum(rates, np.quantile(rates, _SHARE_UNCAPPED)).mean()
            return math.log(spare) + math.log(self._designed_rate) - math.log(mean_rate)

        def factor(raised_by: float) -> float:
            return self._designed_rate / self._fitted_rate(raised_by)

        if surplus(0) >= 0:
            return 1.0
        raised_by = 1.0
        while surplus(raised_by) < 0:
            if factor(raised_by) >= most or raised_by > 1e12:
                return most
            raised_by *= 2
        return min(factor(optimize.brentq(surplus, 0, raised_by, xtol=0.01, rtol=1e-3)), most)

    def _true_rates(self, raised_by: float) -> Floats:
        """With every threshold `raised_by` that much."""
        rates = (_rate(each, truths, raised_by) for each, _, truths in self._sites)
        return sum(rates, np.full(_TRUTHS, _NEVER))

    def _fitted_rate(self, raised_by: float) -> float:
        return sum(_rate(each, fitted, raised_by).item() for each, fitted, _ in self._sites) + _NEVER


def _rate(exposure: Exposure, tail: Tail, raised_by: float) -> Floats:
    # One alternative alone must carry the mixture's mean over the threshold.
    threshold = exposure.threshold + raised_by + math.log(len(exposure.changes))
    chances = np.zeros(1)
    for change in exposure.changes:
        slope, offset = _score_line(exposure.baseline, change)
        chances = chances + tail((threshold - _WINDOWS * offset) / slope, slope > 0)
    return exposure.sojourn * np.minimum(chances, 1) @ _WEIGHTS


def _score_line(baseline: Baseline, change: float) -> tuple[float, float]:
    """The log-likelihood ratio as slope × reading + offset; a normal reading is standardised first."""
    if isinstance(estimator := baseline.estimator, MeanOnlyEstimator):
        return estimator.score_line(baseline.mean, baseline.mean + change)
    distance = baseline.surprise(change)
    return distance, -(distance**2) / 2


def _fitted(baseline: Baseline) -> Tail:
    mean, one = np.array([[baseline.mean]]), np.ones((1, 1))
    if isinstance(estimator := baseline.estimator, MeanOnlyEstimator):
        return _family_tail(estimator, mean, one)
    return _normal(0 * one, one)


def _truths(baseline: Baseline, random: np.random.Generator) -> Tail:
    """Draws of the true model from its posterior, given the baseline and no prior knowledge."""
    count, size = baseline.count, (_TRUTHS, 1)
    unmodelled = 0.0 if baseline.models_correlation else baseline.correlation
    if isinstance(estimator := baseline.estimator, MeanOnlyEstimator):
        excess = _variance_of_sums(np.array([[max(unmodelled, 0)]])) * estimator.excess_variance(baseline)
        worth = max(count / float(excess.max()), 2)
        return _family_tail(
            estimator, estimator.plausible_means(baseline.mean, worth, random, _TRUTHS)[:, None], excess
        )

    components = 1 if baseline.vectors is None else baseline.vectors.shape[1]
    freedom = max(count - components - baseline.models_correlation, 1)
    variance = freedom / random.chisquare(freedom, size)
    # The direction of a vector's score is fitted to the very noise that it is measured on.
    variance *= ((count - 1) / (count - components)) ** 2
    level = random.standard_normal(size) * np.sqrt(variance * (1 + unmodelled) / (1 - unmodelled) / count)
    if not baseline.models_correlation:
        return _normal(level, variance * _variance_of_sums(np.array([[unmodelled]])))
    # Fisher's transform keeps the true correlation below 1.
    lag_one = baseline.lag_one
    error = random.standard_normal(size) / math.sqrt(count * (1 - lag_one**2))
    gain = (1 - lag_one) / (1 - np.tanh(math.atanh(lag_one) + np.clip(error, -2, 2)))
    # What the model misses of the correlation scales the noise of long windows, but not of one reading.
    short = (1 - lag_one**_WINDOWS) / (_WINDOWS * (1 - lag_one))
    return _normal(level * gain, variance * (short + (1 - short) * gain**2))


def _variance_of_sums(lag_one: Floats) -> Floats:
    """The variance of each window's sum of AR(1) readings, over that of independent ones."""
    faded = (1 - lag_one**_WINDOWS) / _WINDOWS
    return np.asarray((1 + lag_one) / (1 - lag_one) - 2 * lag_one * faded / (1 - lag_one) ** 2)


def _normal(mean: Floats, variance: Floats) -> Tail:
    centre, spread = _WINDOWS * mean, np.sqrt(_WINDOWS * variance)
    return lambda bound, above: np.asarray(special.ndtr((centre - bound) / spread * (1 if above else -1)))


def _family_tail(estimator: MeanOnlyEstimator, mean: Floats, excess: Floats) -> Tail:
    """A sum with `excess` times the family's variance is taken for `excess` times a sum of fewer readings."""
    return lambda bound, above: estimator.sum_beyond(bound / excess, above, _WINDOWS / excess, mean)
