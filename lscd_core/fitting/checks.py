"""The ways in which a location's readings can belie its model, each told in plain words with the mend."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lscd_core.fitting.baseline import Baseline
from lscd_core.fitting.changes import is_possible, wanted_changes
from lscd_core.fitting.messages import FitSettings, FitWarning, WarningCode
from lscd_core.logs import Series

_ENOUGH_READINGS = 100
_ENOUGH_EFFECTIVE_READINGS = 20
_ENOUGH_EVENTS = 10
# Each check cries wolf on about this share of faultless baselines, or fewer.
_FALSE_WARNINGS = 0.002
_KOLMOGOROV_LIMIT = math.sqrt(-math.log(_FALSE_WARNINGS / 2) / 2)
_ROWS_SHOWN = 5

_Finding = tuple[WarningCode, str, str]


def warnings_about(baseline: Baseline, settings: FitSettings) -> list[FitWarning]:
    findings = [
        *_too_few(baseline),
        *_missed(baseline),
        *_correlation(baseline),
        *_drift(baseline),
        *baseline.estimator.misfits(baseline, settings.family is not None),
        *_tails(baseline),
        *_one_direction(baseline, settings),
    ]
    return [
        FitWarning(code=code, location=baseline.id, message=text, mend=mend) for code, text, mend in findings
    ]


def _too_few(baseline: Baseline) -> Iterator[_Finding]:
    count, effective = baseline.count, baseline.effective_count
    events = baseline.estimator.events(baseline)
    if count < _ENOUGH_READINGS:
        message = f"There are only {count} readings, too few to pin down the level and the noise."
        yield "few_readings", message, f"Record at least {_ENOUGH_READINGS}; a thousand is better."
    elif effective < _ENOUGH_EFFECTIVE_READINGS:
        message = f"The {count} readings are so correlated that they are worth about {effective:.0f}."
        needed = count * _ENOUGH_READINGS / effective
        yield "few_readings", message, f"Record about {needed:,.0f} quiet readings."
    elif events < _ENOUGH_EVENTS:
        message = f"The {count} readings hold only {events:.0f} events, too few to pin down their rate."
        yield "few_readings", message, f"Record until there are at least {_ENOUGH_EVENTS}."


def _missed(baseline: Baseline) -> Iterator[_Finding]:
    if len(rows := np.flatnonzero(np.isnan(baseline.series))):
        message = f"{len(rows)} of {len(baseline.series)} readings are missed ({_listed(rows)}) and left out."
        yield (
            "missed_readings",
            message,
            "Nothing is needed, unless readings go missing because of their value.",
        )


def _correlation(baseline: Baseline) -> Iterator[_Finding]:
    if not baseline.is_correlated:
        return
    found = f"Each reading depends on the one before (lag-1 autocorrelation {baseline.lag_one:.3g})."
    if baseline.lag_one > 0.99:
        found = (
            f"The readings barely move from one to the next (lag-1 autocorrelation {baseline.lag_one:.6g})."
        )
    if baseline.models_correlation:
        yield (
            "autocorrelation",
            f"{found} The model allows for that, and judges a reading by how far it is from the prediction.",
            "Fly with one reading a slot at the rate of this log, and number the readings so that gaps show.",
        )
    else:
        effect = "more" if baseline.lag_one > 0 else "less"
        thin = "average the readings into longer slots, in the log and in flight"
        yield (
            "autocorrelation",
            f"{found} The model takes them as independent, so false alarms come {effect} often than it says.",
            f"Let the gaussian family model the autocorrelation, or {thin}.",
        )


def _drift(baseline: Baseline) -> Iterator[_Finding]:
    """The running sum of the surprises is a Brownian bridge if the level stands still."""
    surprises = _surprises(baseline)
    if not (spread := surprises.std()):
        return
    bridge = np.abs(np.cumsum(surprises - surprises.mean())).max() / (spread * math.sqrt(len(surprises)))
    # A strong drift passes for a correlation near 1, and then leaves no trace in the surprises.
    never_settles = baseline.is_correlated and baseline.effective_count < 10
    if bridge > _KOLMOGOROV_LIMIT or never_settles:
        levels = [float(part.mean()) for part in np.array_split(baseline.values, min(4, baseline.count))]
        reach = (max(levels) - min(levels)) / abs(baseline.shift)
        yield (
            "drift",
            f"The level drifts: its mean over each quarter of the baseline is "
            f"{', '.join(f'{level:.5g}' for level in levels)}, a range of {reach:.0%} of the shift. "
            "Drift towards the change will raise false alarms, and drift away from it will hide a real one.",
            "Check that these rows are quiet. Subtract a reference or the trend, or fit again before each "
            "flight, or choose a shift well above the drift.",
        )


def _tails(baseline: Baseline) -> Iterator[_Finding]:
    if len(rows := _outlying_rows(baseline)):
        worst = baseline.series[rows[np.abs(baseline.series[rows] - baseline.mean).argmax()]]
        yield (
            "outliers",
            f"{len(rows)} of {baseline.count} readings lie further out than the noise explains "
            f"({_listed(rows)}; the furthest is {worst:.5g}). Readings like them will raise alarms.",
            "If they are faults or real events, blank them here and filter faults in flight. If the sensor "
            "has such heavy tails, send the median of a few readings as one.",
        )
    if not baseline.estimator.has_normal_noise:
        return
    surprises = _surprises(baseline)
    if not (spread := surprises.std()):
        return
    standardised, count = (surprises - surprises.mean()) / spread, len(surprises)
    kurtosis, skewness = float(np.mean(standardised**4) - 3), float(np.mean(standardised**3))
    # Sample kurtosis has a long tail of its own, hence so many standard errors.
    if kurtosis > max(5 * math.sqrt(24 / count), 0.3) or abs(skewness) > max(4 * math.sqrt(6 / count), 0.2):
        yield (
            "heavy_tails",
            f"The noise has heavier tails than a normal law (excess kurtosis {kurtosis:.3g}, skewness "
            f"{skewness:.2g}), so false alarms will come more often than the model says.",
            "Send the median or mean of a few readings as one, take logarithms of skewed readings, "
            "or raise min_arl until a replay of quiet data stays silent.",
        )


def _outlying_rows(baseline: Baseline) -> NDArray[np.intp]:
    """Rows that a faultless baseline of this length would hardly ever hold."""
    low, high = baseline.estimator.usual_range(baseline, _FALSE_WARNINGS / baseline.count)
    return np.flatnonzero((baseline.series < low) | (baseline.series > high))


def _one_direction(baseline: Baseline, settings: FitSettings) -> Iterator[_Finding]:
    for change in wanted_changes(baseline, settings):
        if not is_possible(baseline, change):
            yield (
                "one_direction",
                f"A mean of {baseline.mean:.4g} cannot become {baseline.mean + change:.4g} "
                f"in the family {baseline.family}, so only the other direction is watched.",
                "Give a smaller shift if both directions matter.",
            )


def _surprises(baseline: Baseline) -> Series:
    """What is left of each reading once the one before has predicted it."""
    centred = baseline.series - baseline.mean
    surprises = centred[1:] - baseline.correlation * centred[:-1] if baseline.is_correlated else centred
    return surprises[~np.isnan(surprises)]


def _listed(rows: NDArray[np.intp]) -> str:
    shown = ", ".join(map(str, rows[:_ROWS_SHOWN]))
    return f"row{'s' * (len(rows) > 1)} {shown}{' and more' * (len(rows) > _ROWS_SHOWN)}"
