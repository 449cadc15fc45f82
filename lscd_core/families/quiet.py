"""What a log of quiet readings says, whatever its family."""

import math
from dataclasses import dataclass

import numpy as np

from lscd_core.arrays import Floats

LEAST_READINGS = 3

SIGNIFICANT = 2.5
"""How many standard errors make a departure from the simpler model real."""


@dataclass(frozen=True)
class QuietReadings:
    series: Floats
    """A number for each row, with NaN where one was missed."""
    values: Floats
    """Those that were not."""
    lag_one: float
    """The correlation of neighbouring readings, as measured."""

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def is_correlated(self) -> bool:
        return abs(self.lag_one) > self.chance_correlation

    @property
    def chance_correlation(self) -> float:
        """The most that independent readings would show by chance."""
        return max(SIGNIFICANT / math.sqrt(self.count), 0.01)

    @property
    def correlation(self) -> float:
        """`lag_one` if it is beyond chance, or else 0."""
        return self.lag_one if self.is_correlated else 0.0

    @property
    def effective_count(self) -> float:
        """How many independent readings would tell as much about the mean."""
        return _effective_count(self.correlation, self.count)

    @property
    def are_counts(self) -> bool:
        return bool(self.values.min() >= 0 and (self.values == np.round(self.values)).all())

    @property
    def dispersion(self) -> float:
        """The variance over the mean, which is 1 for Poisson counts."""
        mean = self.values.mean()
        return float(self.values.var(ddof=1) / mean) if mean > 0 else 1.0

    @property
    def is_overdispersed(self) -> bool:
        return self.are_counts and self._dispersion_score > SIGNIFICANT

    @property
    def is_underdispersed(self) -> bool:
        return self.are_counts and self._dispersion_score < -SIGNIFICANT

    @property
    def _dispersion_score(self) -> float:
        """Fisher's index of dispersion as a standard normal score, by Wilson and Hilferty's cube root."""
        spread = 2 / (9 * (self.count - 1))
        return float((np.cbrt(self.dispersion) - 1 + spread) / math.sqrt(spread))


def lag_one_of(series: Floats) -> float:
    """From the differences of neighbours (von Neumann's ratio), so that the model's steps are the log's."""
    steps = np.diff(series)
    steps = steps[~np.isnan(steps)]
    variance, count = float(np.nanvar(series, ddof=1)), int(np.sum(~np.isnan(series)))
    if len(steps) < max(LEAST_READINGS, count / 10) or variance == 0:
        return 0.0
    half_step = float(np.mean(steps**2)) / 2
    variance *= variance_correction(max(1 - half_step / variance, -0.99), count)
    return min(max(1 - half_step / variance, -0.99), 1 - 1e-6)


def variance_correction(lag_one: float, count: int) -> float:
    """Correlated readings stay near their own mean, which makes their variance too small by this factor."""
    return (1 - 1 / count) / (1 - 1 / _effective_count(lag_one, count))


def _effective_count(lag_one: float, count: int) -> float:
    return max(count * (1 - lag_one) / max(1 + lag_one, 0.01), 2.0) if lag_one < 1 else 2.0
