"""Seeded flights of one tracked location with no threshold, from which the figures of any threshold follow.

Until it alarms, a flight does not depend on the threshold. So each lane notes when its statistic first
reaches each height, and one sample serves them all.

False alarms are too rare to wait for. They are counted by a weighted ensemble (Huber and Kim, 1996): after
each reading the lanes are drawn afresh, so that every band of heights keeps as many as any other, and each
lane carries the probability that it stands for.
"""

import copy
import math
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


class Absence(NamedTuple):
    """The time away from a location is taken to be the legs, and visits elsewhere as long as its own."""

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


class _Flight:
    """Lanes that each take one reading a step, and have a gap after each visit."""

    def __init__(
        self, model: Distributions[GaussianParams], cycles: Floats, cap: float, away: Absence, work: Work
    ) -> None:
        self.cycles, self.cap, self.work = cycles, cap, work
        self.away = away.after(np.minimum(cycles, cap)) if away.other_locations else np.zeros(len(cycles))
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
        per_group = max(_LANES // len(cycles), _LANES // 4)
        flight = self._settled = _Flight(model, np.repeat(cycles, per_group), cap, away, work)
        steps = [flight.step() for _ in range(model.settling_readings)]
        self._early_readings = np.geomspace(1, len(steps), 12).round().astype(np.int64)
        self._early_peaks = np.maximum.accumulate([statistic for statistic, _ in steps])[
            self._early_readings - 1
        ]
        steps = steps[-_MEASURED_READINGS:]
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
        """The heights that the ensemble reached often enough, and the log of their crossings per reading."""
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
        self._peaks, self._returns = [np.zeros(len(one_round))], [np.zeros(len(one_round))]
        self._first_zero = np.full(len(one_round), np.inf)
        self._clock, self._followed = np.zeros((2, len(one_round)))

    def by_lane(self, threshold: float) -> tuple[Array, ...]:
        flight = self._flight
        while ((self._peaks[-1] < threshold) & (watched := self._clock < self._patience)).any():
            left = (flight.gaps > 1) & watched & (len(self._peaks) > 1)
            self._clock += flight.gaps
            self._followed += watched
            statistic = flight.step(np.ones(len(watched)), self._post)[0]
            self._peaks.append(np.maximum(self._peaks[-1], statistic * watched))
            self._returns.append(self._returns[-1] + left)
            self._first_zero[(statistic <= 0) & np.isinf(self._first_zero)] = len(self._peaks) - 1
            flight.work.spend(30 + 0.1 * len(watched))
        flight.work.spend(60 + 0.002 * len(self._peaks) * len(self._clock))
        readings = np.minimum(np.sum(np.array(self._peaks) < threshold, axis=0), self._followed)
        returns = np.array(self._returns)[readings.astype(np.int64), np.arange(len(readings))]
        missed = self._peaks[-1] < threshold
        in_first_cycle = (readings < self._first_zero) & ~missed
        return readings, returns, missed, np.minimum(readings, self._first_zero), in_first_cycle
