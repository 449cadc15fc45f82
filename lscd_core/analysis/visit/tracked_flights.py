"""Seeded flights of one tracked location with no threshold, from which the figures of any threshold follow.

Until it alarms, a flight does not depend on the threshold. So each lane notes when its statistic first
reaches each height, and one sample serves them all.

False alarms are too rare to wait for. They are counted by a weighted ensemble (Huber and Kim, 1996): after
each reading the lanes are drawn afresh, so that every band of heights keeps as many as any other, and each
lane carries the probability that it stands for.
"""

import copy
import math
from collections import deque
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lscd_core.analysis.work import Work
from lscd_core.arrays import Array, Floats
from lscd_core.families.distributions import Distributions
from lscd_core.families.gaussian.model import GaussianParams

_LANES = 1024
_MEASURED_READINGS = 96
_ENSEMBLE_WARM_UP, _ENSEMBLE_READINGS = 100, 250
# The bands, and the heights at which false alarms are counted. Between those, log(rate) is a straight line.
_HEIGHTS = np.concatenate([np.arange(1, 16) / 4 + 0.1, 4.1 * 1.12 ** np.arange(40)])
# Rarer bands get fewer lanes, and the rates beyond them are extrapolated.
_RAREST = 1e-13
_LEAST_CROSSINGS = 20
_LONG_VISIT = 30
_NOTABLY_LONGER, _MOST_CORRECTIONS = 1.05, 3


class Absence(NamedTuple):
    """The time away from a location: a fixed part, and visits elsewhere that are as long as its own."""

    travel: float
    other_locations: int

    def after(self, visit_slots: Floats) -> Floats:
        return self.travel + self.other_locations * visit_slots


class Detections(NamedTuple):
    """Means over changes that begin as the vehicle leaves, by number of cycles and then by alternative."""

    readings: Floats
    returns: Floats
    """How often the vehicle leaves again before the alarm."""
    missed: Floats
    """The share that never alarm. They count for as long as they were followed."""
    first_cycle: Floats
    """Its length."""
    in_first_cycle: Floats
    """The share that alarm in it."""


class _Records(NamedTuple):
    """The lanes whose statistic rose higher than ever before at one reading."""

    reading: int
    lanes: Array
    heights: Floats
    returns: Array
    """How often each had left since the change began."""


class _Flight:
    """Lanes that each take one reading a step, and have a gap after each visit."""

    def __init__(
        self, model: Distributions[GaussianParams], cycles: Floats, cap: float, away: Floats, work: Work
    ) -> None:
        self.cycles, self.cap, self.away, self.work = cycles, cap, away, work
        self.stream = model.stream(len(cycles), np.random.default_rng(0))
        self.gaps = np.full(len(cycles), np.inf)
        self.cycles_done, self.visit_slots = np.zeros((2, len(cycles)))

    def fork(self) -> "_Flight":
        return copy.deepcopy(self, {id(self.work): self.work})

    def keep(self, lanes: Array) -> None:
        self.stream.keep(lanes)
        for name in ("cycles", "away", "gaps", "cycles_done", "visit_slots"):
            setattr(self, name, getattr(self, name)[lanes])

    def step(self, changed: Array | None = None, post: GaussianParams | None = None) -> tuple[Floats, Array]:
        """Returns each lane's statistic, and the length of the visit that this reading ends, or else 0."""
        lanes = np.arange(len(self.gaps))
        self.work.spend(90 + 0.08 * len(lanes))
        [statistic] = self.stream.score(lanes, self.gaps, self.stream.draw(lanes, self.gaps, changed, post))
        self.cycles_done += statistic <= 0
        self.visit_slots += 1
        leaving = (self.cycles_done >= self.cycles) | (self.visit_slots >= self.cap)
        ended = self.visit_slots * leaving
        self.gaps = 1 + self.away * leaving
        self.cycles_done[leaving] = self.visit_slots[leaving] = 0
        return statistic, ended


class TrackedFlights:
    """`cycles` are the numbers of cycles to try. The lanes are shared out among them."""

    def __init__(
        self,
        model: Distributions[GaussianParams],
        cycles: tuple[float, ...],
        cap: float,
        away: Absence,
        work: Work,
    ) -> None:
        self._model, self._groups = model, len(cycles)
        counts = np.array(cycles)
        # A single location has infinite cycles, and is never left.
        alone = math.isinf(cycles[0])
        self.away = np.zeros(1) if alone else away.after(np.minimum(counts, cap))
        """The slots between visits, as flown."""
        self._settle(counts, cap, work)
        # A cycle was taken for one reading. Longer absences unsettle the level, which lengthens it again.
        for _ in range(0 if alone else _MOST_CORRECTIONS):
            if (away.after(self.sojourn) < _NOTABLY_LONGER * self.away).all():
                break
            self.away = away.after(self.sojourn)
            self._settle(counts, cap, work)

    def _settle(self, cycles: Floats, cap: float, work: Work) -> None:
        """Flies from the start until the level has settled, and measures the visits."""
        model, per_group = self._model, max(_LANES // len(cycles), _LANES // 4)
        flight = self._settled = _Flight(
            model, cycles.repeat(per_group), cap, self.away.repeat(per_group), work
        )
        self._early_readings = np.geomspace(1, model.settling_readings, 12).round().astype(np.int64)
        self._early_peaks = np.zeros((len(self._early_readings), len(flight.gaps)))
        """For each of `_early_readings`: every lane's highest statistic up to then."""
        steps: deque[tuple[Floats, Array]] = deque(maxlen=_MEASURED_READINGS)
        peak = np.zeros(len(flight.gaps))
        for reading in range(1, model.settling_readings + 1):
            steps.append(flight.step())
            peak = np.maximum(peak, steps[-1][0])
            self._early_peaks[self._early_readings == reading] = peak
        statistics = np.array([statistic for statistic, _ in steps])

        # Visits may be longer than this flight, so their length comes from that of their cycles.
        self.cycle_length = 1 / np.maximum(self._means((statistics <= 0).mean(axis=0)), 1 / len(steps))
        self.sojourn = np.minimum(self.cycle_length * cycles, cap)
        ended = np.array([ended for _, ended in steps]).reshape(len(steps), len(cycles), -1)
        visits = (ended > 0).sum(axis=(0, 2))
        were_short = visits > 4 * per_group
        self.sojourn[were_short] = (ended.sum(axis=(0, 2)) / np.maximum(visits, 1))[were_short]

    def false_alarms(self, threshold: float) -> float:
        """For each reading. It hardly depends on the cycles, so it is sampled at one number of them."""
        heights, log_rates = self._log_rates
        slope = min((log_rates[-1] - log_rates[0]) / (heights[-1] - heights[0]), -1e-3)
        return math.exp(np.interp(threshold, heights, log_rates) + slope * max(threshold - heights[-1], 0))

    def start_up_alarms(self, threshold: float) -> float:
        """The extra chance of a false alarm early in a flight, while the level rests on few readings."""
        usual = -np.expm1(-self.false_alarms(threshold) * self._early_readings)
        return float((np.mean(self._early_peaks >= threshold, axis=1) - usual).max(initial=0))

    def detections(self, threshold: float) -> Detections:
        each_change = [[*map(self._means, each.by_lane(threshold))] for each in self._changes]
        return Detections(*np.stack(each_change, axis=-1))

    def _means(self, by_lane: Array) -> Floats:
        return np.asarray(by_lane.reshape(self._groups, -1).mean(axis=1))

    @cached_property
    def _changes(self) -> list["_Change"]:
        model = self._model
        return [_Change(self._settled.fork(), post, model) for post in model.once_built_up()]

    @cached_property
    def _log_rates(self) -> tuple[Floats, Floats]:
        """The heights that the ensemble reached often enough, and the log of their crossings per reading.

        An excursion lasts from one zero of the statistic to the next, and crosses each height at most once.
        `peak` is the highest band of each lane's excursion so far. `flux` adds up the weights of the lanes
        that cross each height, and `crossings` counts them.
        """
        flight, rng = self._settled.fork(), np.random.default_rng(1)
        per_group = len(flight.gaps) // self._groups
        flight.keep(self._groups // 3 * per_group + np.arange(_LANES) % per_group)
        weights, peak = np.full(_LANES, 1 / _LANES), np.zeros(_LANES, dtype=np.int64)
        flux, crossings = np.zeros((2, len(_HEIGHTS) + 1))
        for step in range(_ENSEMBLE_WARM_UP + _ENSEMBLE_READINGS):
            flight.work.spend(120)
            statistic = flight.step()[0]
            band = _HEIGHTS.searchsorted(statistic, side="right")
            higher = np.maximum(peak, band)
            if step >= _ENSEMBLE_WARM_UP:
                # A lane crosses the heights from `peak` up to `higher`; a running sum fills them in.
                rose = np.flatnonzero(higher > peak)
                for total, amounts in ((flux, weights[rose]), (crossings, None)):
                    total += np.bincount(higher[rose], amounts, len(flux))
                    total -= np.bincount(peak[rose], amounts, len(flux))
            peak = higher * (statistic > 0)
            # Lanes at zero keep a larger share, since every excursion starts from their spread of levels.
            importance = np.where(band > 0, 1, 6) / (np.bincount(band, weights)[band] + _RAREST)
            # Systematic resampling. A lane that is favoured by some factor has its weight divided by it.
            chances = (weights * importance).cumsum()
            drawn = chances.searchsorted((np.arange(_LANES) + rng.random()) * (chances[-1] / _LANES))
            flight.keep(drawn := np.minimum(drawn, _LANES - 1))
            weights, peak = 1 / importance[drawn], peak[drawn]
            weights /= weights.sum()
        flux, crossings = (each[:0:-1].cumsum()[::-1] for each in (flux, crossings))
        known = np.cumprod((crossings >= _LEAST_CROSSINGS) & (flux > _RAREST)).sum()
        rates = np.append(1.0, flux[:known] / _ENSEMBLE_READINGS)
        # The next height was reached too seldom to count, which bounds its rate.
        rates = np.append(
            rates, rates[-1] * (0.5 if known else _LEAST_CROSSINGS / _LANES / _ENSEMBLE_READINGS)
        )
        heights = np.concatenate([[0.0], _HEIGHTS, [2 * _HEIGHTS[-1]]])[: len(rates)]
        return heights, np.log(np.minimum.accumulate(rates))


class _Change:
    """Each lane's change begins when it next leaves. The lanes fly on only as far as they are asked about."""

    def __init__(self, flight: _Flight, post: GaussianParams, model: Distributions[GaussianParams]) -> None:
        self._flight, self._post = flight, post
        # Those in mid-visit leave at once, since nothing is suspected there in all but a few.
        flight.gaps, flight.cycles_done[:], flight.visit_slots[:] = 1 + flight.away, 0, 0
        flight.stream.forget_evidence(np.arange(len(flight.gaps)))
        one_round = flight.away + np.where(flight.away > 0, np.minimum(flight.cycles, flight.cap), 0)
        self._patience = np.array([model.absorbed_after(each) for each in one_round.tolist()])
        """The slots after which a lane's change counts as missed."""
        # Every reading moves the level, so a long visit absorbs the change without the rounds being flown.
        self._most_readings = model.absorbed_after(_LONG_VISIT)
        self._peak, self._clock, self._followed = np.zeros((3, len(one_round)))
        self._returns = np.zeros(len(one_round), dtype=np.int32)
        self._first_zero = np.full(len(one_round), np.inf)
        self._readings = 0
        self._records: list[_Records] = []

    def by_lane(self, threshold: float) -> tuple[Array, ...]:
        """The fields of `Detections`, before they are averaged."""
        while self._readings < self._most_readings and (
            ((self._peak < threshold) & (watched := self._clock < self._patience)).any()
        ):
            self._fly_on(watched)
        # A missed change counts for the whole of the patience, flown or not.
        readings = self._followed + np.maximum(self._patience - self._clock, 0)
        returns = self._returns.astype(float)
        self._flight.work.spend(60 + 8 * len(self._records))
        # A lane alarms at its first record that reaches the threshold, so the earliest are written last.
        for records in reversed(self._records):
            alarmed = records.heights >= threshold
            readings[records.lanes[alarmed]] = records.reading
            returns[records.lanes[alarmed]] = records.returns[alarmed]
        missed = self._peak < threshold
        in_first_cycle = (readings < self._first_zero) & ~missed
        return readings, returns, missed, np.minimum(readings, self._first_zero), in_first_cycle

    def _fly_on(self, watched: Array) -> None:
        """One reading in every lane. Only the `watched` lanes count it."""
        flight = self._flight
        self._returns += (flight.gaps > 1) & watched & (self._readings > 0)
        self._clock += flight.gaps
        self._followed += watched
        self._readings += 1
        statistic = flight.step(np.ones(len(watched)), self._post)[0]
        self._first_zero[(statistic <= 0) & np.isinf(self._first_zero)] = self._readings
        lanes = np.flatnonzero((statistic > self._peak) & watched).astype(np.int32)
        # The charge for each record limits the memory that they take.
        flight.work.spend(30 + 0.03 * len(watched) + 0.1 * len(lanes) * (1 + self._readings / 500))
        if len(lanes):
            self._peak[lanes] = statistic[lanes]
            self._records.append(_Records(self._readings, lanes, statistic[lanes], self._returns[lanes]))
