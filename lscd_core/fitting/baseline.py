"""What one location's quiet readings say: their level, noise and correlation, and a family to suit."""

import math
from dataclasses import dataclass

import numpy as np

from lscd_core.errors import InvalidInput
from lscd_core.families import VECTOR_FAMILY, FittedFamily, estimator_of, family_to_suit
from lscd_core.families.estimate import Estimator
from lscd_core.families.quiet import LEAST_READINGS, QuietReadings, lag_one_of
from lscd_core.fitting.messages import FitSettings, LocationFit
from lscd_core.logs import Series, missed_rows
from lscd_core.logs.names import show
from lscd_core.schema import LARGEST, SMALLEST


@dataclass(frozen=True)
class Baseline(QuietReadings):
    """One location's readings as single numbers; a vector is reduced to its part along the shift."""

    id: str
    family: FittedFamily
    mean: float
    std: float
    shift: float
    """Signed, in the unit of `values`."""
    models_correlation: bool
    vectors: Series | None = None
    """The readings themselves, where they are vectors."""

    @property
    def estimator(self) -> Estimator:
        return estimator_of(self.family)

    def surprise(self, change: float) -> float:
        """What a lasting change adds to each reading beyond its prediction, in standard deviations."""
        lag_one = self.lag_one if self.models_correlation else 0
        return change / self.std * math.sqrt((1 - lag_one) / (1 + lag_one))

    def summary(self, family: FittedFamily) -> LocationFit:
        standardised = (self.values - self.values.mean()) / (self.values.std() or 1)
        return LocationFit(
            id=self.id,
            family=family,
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
    if np.ptp(values) == 0 and not (
        settings.family and estimator_of(settings.family).may_be_constant(values[0])
    ):
        hint = "; for events that were never seen, set family to poisson or bernoulli" * (not values[0])
        raise refusal(
            location,
            f"all {count} readings are {values[0]:g}, so their standard deviation is 0 and the noise is "
            f"unknown. Check the sensor, give more rows, or leave the location out{hint}.",
        )
    quiet = QuietReadings(series, values, lag_one_of(series))
    family = settings.family or family_to_suit(quiet)
    _check_support(location, family, series)
    estimator = estimator_of(family)
    mean, std = estimator.level_and_noise(quiet)
    if std < 1e4 * SMALLEST:
        raise refusal(location, f"its standard deviation is only {std:g}. Rescale the readings.")
    models_correlation = estimator.takes_autocorrelation and quiet.is_correlated and not settings.independent
    return Baseline(series, values, quiet.lag_one, location, family, mean, std, shift, models_correlation)


def refusal(location: str, cause: str) -> InvalidInput:
    return InvalidInput(f"Location {show(location)}: {cause}", location=location)


def _measure_vectors(location: str, series: Series, settings: FitSettings) -> Baseline:
    size, family = series.shape[1], settings.family or VECTOR_FAMILY
    if not estimator_of(family).takes_vectors:
        raise refusal(location, f"its readings are vectors, which the family {family} cannot take.")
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
    return Baseline(along, values, lag_one_of(along), location, family, 0.0, 1.0, distance, False, vectors)


def _check_support(location: str, family: FittedFamily, series: Series) -> None:
    estimator = estimator_of(family)
    if estimator.takes_vectors:
        raise refusal(location, "its readings are single numbers. Join columns into a vector with x+y.")
    if (outside := estimator.outside_support(series)).any():
        row = int(outside.argmax())
        raise refusal(
            location, f"row {row} holds {series[row]:g}, but the family {family} needs {estimator.support}."
        )
