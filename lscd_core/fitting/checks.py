"""The ways in which a location's readings can belie its model, each told in plain words with the mend."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lscd_core.families.gaussian.tracking import DEFAULT_MEMORY_SLOTS, MEMORY_PER_RISE
from lscd_core.fitting.baseline import Baseline
from lscd_core.fitting.changes import is_possible, wanted_changes
from lscd_core.fitting.messages import FitSettings, FitWarning, WarningCode, roughly
from lscd_core.logs import Series

_ENOUGH_READINGS = 100
_ENOUGH_EFFECTIVE_READINGS = 20
_ENOUGH_EVENTS = 10
# Each check cries wolf on about this share of faultless baselines, or fewer.
_FALSE_WARNINGS = 0.002
_KOLMOGOROV_LIMIT = math.sqrt(-math.log(_FALSE_WARNINGS / 2) / 2)
_ROWS_SHOWN = 5
_SMOOTHED = 0.8
_MOST_LAGS, _MOST_READINGS_TESTED = 120, 10_000

_LONG_MEMORY = 0.95
_CLIPPED = (
    "The baseline is tracked for that reason: one or two wild readings cannot alarm, and the thresholds come "
    "from this log itself. If they were real events, fit without them."
)

_Finding = tuple[WarningCode, str, str]


def warnings_about(baseline: Baseline, settings: FitSettings, *, tracked: bool) -> list[FitWarning]:
    findings = [*_missed(baseline, settings.from_row), *_slow_sensor(baseline, settings)]
    misfits = [
        *baseline.estimator.misfits(baseline, settings.family is not None),
        *_tails(baseline, settings.from_row),
    ]
    if tracked:
        findings += [*_few_rows(baseline), *_followed_drift(baseline, settings)]
        # Measured from one fixed level, wandering readings would all seem to have wild tails.
        if not wanders(baseline):
            findings += [(code, found, _CLIPPED) for code, found, _ in misfits]
    else:
        findings += [
            *(list(_few_rows(baseline)) or _little_information(baseline)),
            *_correlation(baseline),
            *_drift(baseline),
            *misfits,
            *_one_direction(baseline, settings),
        ]
    return [
        FitWarning(code=code, location=baseline.id, message=text, mend=mend) for code, text, mend in findings
    ]


def _few_rows(baseline: Baseline) -> Iterator[_Finding]:
    if baseline.count < _ENOUGH_READINGS:
        message = f"There are only {baseline.count} readings, too few to pin down the level and the noise."
        yield "few_readings", message, f"Record at least {_ENOUGH_READINGS}; a thousand is better."


def _little_information(baseline: Baseline) -> Iterator[_Finding]:
    count, effective = baseline.count, baseline.effective_count
    events = baseline.estimator.events(baseline)
    if effective < _ENOUGH_EFFECTIVE_READINGS:
        message = f"The {count} readings are so correlated that they are worth about {effective:.0f}."
        needed = count * _ENOUGH_READINGS / effective
        yield "few_readings", message, f"Record about {needed:,.0f} quiet readings."
    elif events < _ENOUGH_EVENTS:
        message = f"The {count} readings hold only {events:.0f} events, too few to pin down their rate."
        yield "few_readings", message, f"Record until there are at least {_ENOUGH_EVENTS}."


def _missed(baseline: Baseline, from_row: int) -> Iterator[_Finding]:
    if len(rows := np.flatnonzero(np.isnan(baseline.series))):
        yield (
            "missed_readings",
            f"{len(rows)} of {len(baseline.series)} readings are missed ({_listed(from_row + rows)}) and "
            "left out.",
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


def drifts(baseline: Baseline) -> bool:
    """Kolmogorov's test: the surprises' running sum is a Brownian bridge if the level stands still."""
    surprises = _surprises(baseline)
    if not (spread := surprises.std()):
        return False
    bridge = np.abs(np.cumsum(surprises - surprises.mean())).max() / (spread * math.sqrt(len(surprises)))
    # A strong drift passes for a correlation near 1, and then leaves no trace in the surprises.
    return bool(bridge > _KOLMOGOROV_LIMIT) or (baseline.is_correlated and baseline.effective_count < 10)


def wanders(baseline: Baseline) -> bool:
    """With so long a memory, a fixed baseline takes a change for more wandering, and hardly sees it."""
    return baseline.correlation > _LONG_MEMORY or drifts(baseline)


def has_longer_memory(baseline: Baseline) -> bool:
    """Whether the surprises are still correlated, by Box and Pierce's test."""
    surprises = _surprises(baseline)[-_MOST_READINGS_TESTED:]
    surprises, lags = surprises - surprises.mean(), min(_MOST_LAGS, len(surprises) // 5)
    if not lags or not (total := surprises @ surprises):
        return False
    squares = sum((surprises[lag:] @ surprises[:-lag] / total) ** 2 for lag in range(1, lags + 1))
    # A chi-square's upper tail, by the bound of Laurent and Massart.
    rarity = -math.log(_FALSE_WARNINGS)
    return bool(len(surprises) * squares > lags + 2 * math.sqrt(lags * rarity) + 2 * rarity)


def _drift(baseline: Baseline) -> Iterator[_Finding]:
    if drifts(baseline):
        levels = [float(part.mean()) for part in np.array_split(baseline.values, min(4, baseline.count))]
        reach = (max(levels) - min(levels)) / abs(baseline.shift)
        yield (
            "drift",
            f"The level drifts: its mean over each quarter of the baseline is "
            f"{', '.join(f'{level:.5g}' for level in levels)}, a range of {reach:.0%} of the shift. "
            "Drift towards the change will raise false alarms, and drift away from it will hide a real one.",
            "Check that these rows are quiet. Let the level be followed (--baseline tracked), subtract a "
            "reference or the trend, or choose a shift well above the drift.",
        )


def _followed_drift(baseline: Baseline, settings: FitSettings) -> Iterator[_Finding]:
    if wanders(baseline) and settings.rise_slots is None:
        yield (
            "drift",
            "The level drifts, so it is followed in flight. A change that takes much over "
            f"{DEFAULT_MEMORY_SLOTS / MEMORY_PER_RISE:g} slots to build up will be followed too, and not "
            "found.",
            "If slower changes matter, give the slowest as rise_slots (--rise-slots).",
        )


def _slow_sensor(baseline: Baseline, settings: FitSettings) -> Iterator[_Finding]:
    """Steady, strongly correlated readings have most likely been smoothed, and so will a change be."""
    lag_one = baseline.correlation
    if settings.rise_slots is None and lag_one > _SMOOTHED and not drifts(baseline):
        # A first-order response comes within 5% of its end in three time constants.
        response = roughly(-3 / math.log(lag_one))
        yield (
            "slow_sensor",
            "The readings look smoothed, as from a slow sensor or a rolling count. A change would then take "
            f"up to about {response} slots to show in full, but the delay assumes that it shows at once.",
            "Give the sensor's response time as rise_slots, such as --rise-slots "
            f"{response.replace(',', '')}. If it does respond at once, give 0.",
        )


def _tails(baseline: Baseline, from_row: int) -> Iterator[_Finding]:
    if len(rows := outlying_rows(baseline)):
        worst = baseline.series[rows[np.abs(baseline.series[rows] - baseline.mean).argmax()]]
        yield (
            "outliers",
            f"{len(rows)} of {baseline.count} readings lie further out than the noise explains "
            f"({_listed(from_row + rows)}; the furthest is {worst:.5g}). Readings like them will raise "
            "alarms.",
            "If they are faults or real events, blank them here and filter faults in flight. If the sensor "
            "has such heavy tails, send the median of a few readings as one.",
        )
    if has_heavy_tails(baseline):
        kurtosis, skewness = _shape(_surprises(baseline))
        yield (
            "heavy_tails",
            f"The noise has heavier tails than a normal law (excess kurtosis {kurtosis:.3g}, skewness "
            f"{skewness:.2g}), so a fixed baseline alarms more often than it says.",
            "Send the median or mean of a few readings as one, take logarithms of skewed readings, "
            "or raise min_arl until a replay of quiet data stays silent.",
        )


def has_heavy_tails(baseline: Baseline) -> bool:
    surprises = _surprises(baseline)
    if not baseline.estimator.has_normal_noise or not surprises.std():
        return False
    (kurtosis, skewness), count = _shape(surprises), len(surprises)
    # Sample kurtosis has a long tail of its own, hence so many standard errors.
    return kurtosis > max(5 * math.sqrt(24 / count), 0.3) or abs(skewness) > max(
        4 * math.sqrt(6 / count), 0.2
    )


def _shape(values: Series) -> tuple[float, float]:
    """The excess kurtosis and the skewness."""
    standardised = (values - values.mean()) / values.std()
    return float(np.mean(standardised**4) - 3), float(np.mean(standardised**3))


def outlying_rows(baseline: Baseline) -> NDArray[np.intp]:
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
