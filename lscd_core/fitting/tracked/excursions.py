"""How often the statistic rises to each height in quiet readings, found by flying the mission over its log.

A log shows only the common heights. Rarer ones are extrapolated from its highest peaks, whose excess over the
next one is taken to be exponential (peaks over a threshold).

Nor does a log show the roughest days of its sensor, and a swing that just fails to look like the change
leaves no peak at all. So the log is flown again with its wandering enlarged, and those rates count in part.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lscd_core.arrays import Floats
from lscd_core.config import MissionConfig
from lscd_core.families.gaussian.model import Gaussian
from lscd_core.families.gaussian.tracker import LEAST_THRESHOLD
from lscd_core.families.gaussian.tracking import Excursions
from lscd_core.fitting.outages import without_outages
from lscd_core.logs import Series
from lscd_core.replaying.flight import fly
from lscd_core.schema import LARGEST

# The wandering is taken to be so many times as large as in the log, for such a share of the time.
_ROUGHNESS, _SHARES = (1.0, 1.4, 2.0), np.array([1.0, 0.3, 0.05])
_PEAKS_FITTED = 10
# Where a log has no high peak, each unit of height is still taken to make an excursion only 5 times as rare.
_LEAST_SCALE = 0.6
_HEIGHTS = LEAST_THRESHOLD * np.array([1, 1.3, 1.7, 2.2, 3, 4, 6, 9, 14, 22, 35, 60])
_RAREST = 1e-11
_MOST_ROWS = 50_000
_ROWS_TO_FLY, _MOST_FLIGHTS = 8000, 4


@dataclass(frozen=True)
class Tail:
    """One location's peaks. Each array has an item for each roughness."""

    base: Floats
    count: Floats
    """Of the peaks above `base`, in one flight."""
    scale: Floats
    """Their mean excess over it."""
    rows: int

    def rates(self, height: float) -> Floats:
        """The excursions that reach this height, for each slot."""
        return np.asarray(self.count / self.rows * np.exp(np.minimum((self.base - height) / self.scale, 5)))

    def as_excursions(self) -> Excursions:
        rates = np.array([_SHARES @ self.rates(height) for height in _HEIGHTS])
        # The tiny slope keeps the points rising where the rates are level.
        every = [
            float(f"{x:.4g}") for x in np.maximum(1 / np.maximum(rates, _RAREST), 1) * 1.002 ** np.arange(12)
        ]
        kept = max(int((rates > _RAREST).sum()), 2)
        return Excursions(
            heights=tuple(_HEIGHTS[:kept].round(2)), every_slots=tuple(every[:kept]), log_slots=self.rows
        )


def measure_tails(config: MissionConfig, series: Mapping[str, Series]) -> list[Tail]:
    """For each location. `config` has its cycles."""
    locations = tuple(each.model_copy(update={"threshold": LARGEST}) for each in config.locations)
    never_alarms = config.model_copy(update={"locations": locations})
    series = without_outages(series)
    end = min(map(len, series.values()))
    rows = min(end, _MOST_ROWS)
    # A patrol sees only a part of the log, so it is flown from several moments of its first round.
    flights = int(np.clip(_ROWS_TO_FLY / rows, 1, _MOST_FLIGHTS)) if len(locations) > 1 else 1
    one_round = min(sum(config.legs) + sum(each.cycles or 0 for each in locations), rows / 2)

    fits = []
    for roughness in _ROUGHNESS:
        # White noise does not wander: the less correlated the readings, the less they are enlarged.
        readings = {each.id: series[each.id][:end] * roughness ** _lag_one(each.model) for each in locations}
        peaks: dict[str, list[float]] = {name: [] for name in readings}
        for flight in range(flights):
            _note_peaks(never_alarms, readings, end - rows + int(flight * one_round / flights), peaks)
        fits.append([_fit_tail(np.array(each), flights) for each in peaks.values()])
    return [Tail(base, count, scale, rows) for base, count, scale in np.transpose(fits, (1, 2, 0))]


def _lag_one(model: object) -> float:
    return max(model.autocorrelation or 0.0, 0.0) if isinstance(model, Gaussian) else 0.0


def _note_peaks(
    config: MissionConfig, readings: Mapping[str, Series], from_row: int, peaks: dict[str, list[float]]
) -> None:
    highest = dict.fromkeys(peaks, 0.0)
    for step in fly(config, readings, from_row=from_row):
        if step.decision and step.decision.statistic:
            highest[step.location] = max(highest[step.location], step.decision.statistic)
        elif step.decision and highest[step.location]:
            peaks[step.location].append(highest[step.location])
            highest[step.location] = 0.0
    for name, height in highest.items():
        peaks[name].append(height)


def _fit_tail(peaks: Floats, flights: int) -> tuple[float, float, float]:
    """`Tail`'s base, count and scale."""
    fitted = _PEAKS_FITTED * flights
    *highest, base = np.sort(np.append(peaks, np.zeros(fitted + 1)))[::-1][: fitted + 1]
    excesses = [peak - base for peak in highest if peak > base + 1e-6]
    count = max(len(excesses) / flights, 1.0)
    return base, count, max(sum(excesses) / flights / count, _LEAST_SCALE)
