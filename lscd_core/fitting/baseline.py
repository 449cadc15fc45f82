"""What one location's quiet readings say: their level, noise and correlation, and a family to suit."""

import math
from dataclasses import dataclass

import numpy as np

from lscd_core.errors import InvalidInput
from lscd_core.fitting.messages import Family, FitSettings, LocationFit
from lscd_core.logs import Series, missed_rows
from lscd_core.logs.names import show
from lscd_core.schema import LARGEST, SMALLEST

LEAST_READINGS = 3

# How many standard errors make a departure from the simpler model real.
SIGNIFICANT = 2.5

# From this mean on, counts are near enough to normal for a Gaussian model, which can take any variance.
_MANY_COUNTS = 10


@dataclass(frozen=True)
class Baseline:
    """One location's readings as single numbers; a vector is reduced to its part along the shift."""

    id: str
    family: Family
    series: Series
    """A number for each row, with NaN where one was missed."""
    values: Series
    """Those that were not."""
    mean: float
    std: float
    lag_one: float
    shift: float
    """Signed, in the unit of `values`."""
    models_correlation: bool
    vectors: Series | None = None
    """The readings themselves, where they are vectors."""

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def is_correlated(self) -> bool:
        return _is_correlated(self.lag_one, self.count)

    @property
    def correlation(self) -> float:
        """`lag_one` if it is beyond chance, or else 0."""
        return self.lag_one if self.is_correlated else 0.0

    @property
    def effective_count(self) -> float:
        return _effective_count(self.correlation, self.count)

    @property
    def are_counts(self) -> bool:
        return _are_counts(self.values)

    @property
    def dispersion(self) -> float:
        return float(self.values.var(ddof=1) / self.mean) if self.mean > 0 and self.values.any() else 1.0

    @property
    def is_overdispersed(self) -> bool:
        return self.are_counts and _dispersion_score(self.values) > SIGNIFICANT

    def surprise(self, change: float) -> float:
        """What a lasting change adds to each reading beyond its prediction, in standard deviations."""
        lag_one = self.lag_one if self.models_correlation else 0
        return change / self.std * math.sqrt((1 - lag_one) / (1 + lag_one))

    def summary(self) -> LocationFit:
        standardised = (self.values - self.values.mean()) / (self.values.std() or 1)
        return LocationFit(
            id=self.id,
            family=self.family,
            readings=self.count,
            missed=len(self.series) - self.count,
            effective_readings=self.effective_count,
            mean=self.mean,
            std=self.std,
            shift_in_stds=abs(self.shift) / self.std,
            autocorrelation=self.lag_one,
            skewness=float(np.mean(standardised**3)),
            excess_kurtosis=float(np.mean(standardised**4) - 3),
            dispersion=self.dispersion if self.are_counts else None,
        )


def measure(location: str, series: Series, settings: FitSettings) -> Baseline:
    """Raises `InvalidInput`, naming the location and the cause, if no model can be fitted."""
    present = ~missed_rows(series)
    components = series.shape[1] if series.ndim == 2 else 0
    if (count := int(present.sum())) < (least := LEAST_READINGS + components):
        raise refusal(location, f"a fit needs {least} readings at the very least, and it has {count}.")
    if np.abs(series[present]).max() > LARGEST:
        raise refusal(location, f"its readings pass {LARGEST:g}. Rescale them, or remove the faulty ones.")
    if components:
        return _measure_vectors(location, series, settings)
    if isinstance(settings.shift, tuple) and len(settings.shift) > 1:
        mend = "To read columns such as A.x and A.y as one vector, name the location: --locations A."
        raise refusal(location, f"its readings are single numbers, so shift must be one too. {mend}")

    values, shift = series[present], float(np.ravel(settings.shift)[0])
    if np.ptp(values) == 0 and not _may_be_constant(settings.family, values[0]):
        hint = "; for events that were never seen, set family to poisson or bernoulli" * (not values[0])
        raise refusal(
            location,
            f"all {count} readings are {values[0]:g}, so their standard deviation is 0 and the noise is "
            f"unknown. Check the sensor, give more rows, or leave the location out{hint}.",
        )
    lag_one = _lag_one(series)
    family = settings.family or _choose_family(values, lag_one)
    _check_support(location, family, series)
    mean, std = _level_and_noise(family, values, lag_one)
    if std < 1e4 * SMALLEST:
        raise refusal(location, f"its standard deviation is only {std:g}. Rescale the readings.")
    models_correlation = family == "gaussian" and _is_correlated(lag_one, count) and not settings.independent
    return Baseline(location, family, series, values, mean, std, lag_one, shift, models_correlation)


def refusal(location: str, cause: str) -> InvalidInput:
    return InvalidInput(f"Location {show(location)}: {cause}", location=location)


def _measure_vectors(location: str, series: Series, settings: FitSettings) -> Baseline:
    size = series.shape[1]
    if settings.family not in (None, "multivariate_gaussian"):
        raise refusal(location, f"its readings are vectors, which the family {settings.family} cannot take.")
    if np.size(settings.shift) not in (1, size):
        raise refusal(location, f"its readings have {size} components, so shift needs one number or {size}.")
    vectors = series[~missed_rows(series)]
    scale = vectors.std(axis=0, ddof=1)
    correlation = np.atleast_2d(np.cov(vectors / np.maximum(scale, SMALLEST), rowvar=False))
    if scale.min() < 1e4 * SMALLEST or np.linalg.eigvalsh(correlation)[0] < 1e-9:
        raise refusal(
            location, "its covariance is singular. Drop components that are constant or repeat others."
        )
    shift = np.broadcast_to(settings.shift, size) / scale
    weights = np.linalg.solve(correlation, shift)
    distance = math.sqrt(shift @ weights)
    if distance < SMALLEST:
        raise refusal(location, "the shift is lost in its noise. Give shift in the sensor's own unit.")
    along = (series - vectors.mean(axis=0)) / scale @ weights / distance
    values = along[~np.isnan(along)]
    family: Family = "multivariate_gaussian"
    return Baseline(location, family, along, values, 0.0, 1.0, _lag_one(along), distance, False, vectors)


def _may_be_constant(family: Family | None, value: float) -> bool:
    return family == "bernoulli" or (family == "poisson" and value == 0)


def _lag_one(series: Series) -> float:
    """From the differences of neighbours, so that the model's one-step noise is the readings' own."""
    steps = np.diff(series)
    steps = steps[~np.isnan(steps)]
    variance, count = float(np.nanvar(series, ddof=1)), int(np.sum(~np.isnan(series)))
    if len(steps) < max(LEAST_READINGS, count / 10) or variance == 0:
        return 0.0
    half_step = float(np.mean(steps**2)) / 2
    # Correlated readings stay near their own mean, which makes their variance look too small.
    variance *= _variance_correction(max(1 - half_step / variance, -0.99), count)
    return min(max(1 - half_step / variance, -0.99), 1 - 1e-6)


def _variance_correction(lag_one: float, count: int) -> float:
    return (1 - 1 / count) / (1 - 1 / _effective_count(lag_one, count))


def _effective_count(lag_one: float, count: int) -> float:
    return max(count * (1 - lag_one) / max(1 + lag_one, 0.01), 2.0) if lag_one < 1 else 2.0


def _is_correlated(lag_one: float, count: int) -> bool:
    return abs(lag_one) > max(SIGNIFICANT / math.sqrt(count), 0.01)


def _are_counts(values: Series) -> bool:
    return bool(values.min() >= 0 and (values == np.round(values)).all())


def _dispersion_score(values: Series) -> float:
    """Fisher's index of dispersion as a standard normal score, by Wilson and Hilferty's cube root."""
    if not values.any():
        return 0.0
    spread = 2 / (9 * (len(values) - 1))
    return float((np.cbrt(values.var(ddof=1) / values.mean()) - 1 + spread) / math.sqrt(spread))


def _choose_family(values: Series, lag_one: float) -> Family:
    mean, std = float(values.mean()), float(values.std())
    if _are_counts(values):
        if values.max() <= 1:
            return "bernoulli"
        score = _dispersion_score(values)
        if score < -SIGNIFICANT:
            return "gaussian"
        if mean < _MANY_COUNTS or (score < SIGNIFICANT and not _is_correlated(lag_one, len(values))):
            return "poisson"
    if values.min() >= 0 and len(values) >= 20 and not _is_correlated(lag_one / 2, len(values)):
        # Exponential readings have a standard deviation as large as their mean; positive normal ones cannot.
        return "exponential" if std > 0.7 * mean and np.quantile(values, 0.1) < 0.3 * mean else "gaussian"
    return "gaussian"


def _check_support(location: str, family: Family, series: Series) -> None:
    if family == "multivariate_gaussian":
        raise refusal(location, "its readings are single numbers. Join columns into a vector with x+y.")
    outside, expected = {
        "gaussian": (np.isinf(series), "a finite number"),
        "poisson": ((series < 0) | (series % 1 > 0), "a count"),
        "bernoulli": (np.abs(series * (series - 1)) > 0, "0 or 1"),
        "exponential": (series < 0, "a number from 0"),
    }[family]
    if outside.any():
        row = int(outside.argmax())
        raise refusal(location, f"row {row} holds {series[row]:g}, but the family {family} needs {expected}.")


def _level_and_noise(family: Family, values: Series, lag_one: float) -> tuple[float, float]:
    """The mean, and the standard deviation that the family gives to it."""
    count, mean = len(values), float(values.mean())
    if family == "gaussian":
        correction = _variance_correction(lag_one, count) if _is_correlated(lag_one, count) else 1
        return mean, math.sqrt(values.var(ddof=1) * correction)
    if family == "exponential":
        return mean, mean
    # An event that was never seen is rare, not impossible: it gets half a sighting.
    mean = max(mean, 0.5 / count)
    if family == "poisson":
        return mean, math.sqrt(mean)
    mean = min(mean, 1 - 0.5 / count)
    return mean, math.sqrt(mean * (1 - mean))
