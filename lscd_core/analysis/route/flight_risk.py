"""The chance of a false alarm within a flight, from the whole distribution of the time to the first.

The Laplace transform of that time follows from those of the cycles, just as its mean follows from their
means. For a short flight, a finite sum inverts the transform exactly. For a long one, the same sum is cut
short and smoothed, which blurs time by about a thousandth of the flight.

The sum is the Fourier-series method for a generating function (Abate and Whitt). With F the transform of the
time to the alarm, N the flight's whole slots plus one, and s_k = (A + iπk) / N for the damping A,

    P(an alarm within N − 1 slots) = (1 / N) Σ (−1)^k Re[e^(A − s_k) F(s_k) / (1 − e^(−s_k))],

over k from 0 to N, with the first and last terms halved.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property, reduce
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from lscd_core.analysis.route.absences import Absences
from lscd_core.analysis.route.formulas import time_away
from lscd_core.analysis.route.route import Route, clear_start
from lscd_core.analysis.settings import Settings
from lscd_core.analysis.visit.interface import Carried, Timing
from lscd_core.arrays import Array, Floats

_TERMS = 8192
_MOST_TERMS_TIMES_LOCATIONS = 2**18
# Later times alias onto the one sought, damped by e^(−2 × this); rounding is amplified by e^(this).
_DAMPING = 11.0
_BLOCK = 128


class _Transforms(NamedTuple):
    """E[exp(−s × the duration); the outcome], for a stretch of patrol."""

    alarm: Array
    log_clear: Array

    def then(self, other: "_Transforms") -> "_Transforms":
        return _Transforms(
            self.alarm + np.exp(self.log_clear) * other.alarm, self.log_clear + other.log_clear
        )

    def repeated(self, times: float) -> "_Transforms":
        """A geometric sum: alarm × (1 − clearⁿ) / (1 − clear)."""
        log_clear = times * self.log_clear
        return _Transforms(self.alarm * special.expm1(log_clear) / special.expm1(self.log_clear), log_clear)


class Risk(NamedTuple):
    probability: float
    exact: bool
    """False if the end of the flight was blurred."""


def false_alarm_risk(route: Route, settings: Settings, horizon: float) -> Risk:
    """For a quiet patrol that starts at the first location. With `travel_margin`, at the worse end."""
    inversions = [_Inversion(route, settings, horizon, *end) for end in route.ends]
    risk = max(Risk(each.false_alarm_probability(), each.exact) for each in inversions)
    early = (1 - clear_start(route.evaluate(settings).visits)) * (horizon >= 1)
    return risk._replace(probability=risk.probability + early * (1 - risk.probability))


class _Inversion:
    def __init__(
        self, route: Route, settings: Settings, horizon: float, legs: Floats, gaps: Absences
    ) -> None:
        self._route, self._settings, self._legs, self._gaps = route, settings, legs, gaps
        self._aways = time_away(route.evaluate(settings).figures.sojourn[0], legs).tolist()
        # The nudge lets legs such as 0.1 add up to the horizon, as they do on paper.
        self._horizon = horizon * (1 + 1e-12)
        self._slots = math.floor(self._horizon)
        self._shortest_visits = [
            min(count, solver.max_slots) for count, solver in zip(settings.cycles, route.solvers, strict=True)
        ]
        most_visits = len(legs) * (1 + horizon / (sum(self._shortest_visits) + legs.sum()))
        self.exact = self._slots < _TERMS or (
            self._slots * most_visits <= _TERMS**2 and self._slots * len(legs) <= _MOST_TERMS_TIMES_LOCATIONS
        )
        self._terms = np.arange((self._slots + 1 if self.exact else _TERMS) + 1)
        self._s = (_DAMPING + 1j * np.pi * self._terms) / (self._slots + 1.0)
        self._transformed: dict[bytes, _Transforms] = {}

    def false_alarm_probability(self) -> float:
        """An alarm at the horizon itself counts."""
        if not self._slots:
            return 0.0
        route, s = self._route, self._s
        first_round = self._visits(route.fresh)
        later_round = self._visits(self._gaps.carried(self._settings))
        if self.exact:
            alarm, weights = self._visit_by_visit(first_round, later_round), np.ones(len(s))
        else:
            alarm = self._round_by_round(first_round, later_round)
            # An exponential filter, against the ringing (Gibbs) of a series that is cut short.
            weights = np.exp(-30 * (self._terms / _TERMS) ** 8)
        weights[[0, -1]] /= 2
        # Dividing by 1 − e^(−s) turns the chance at each slot into the chance up to it.
        summands = (-1.0) ** self._terms * np.exp(_DAMPING - s) * alarm / -special.expm1(-s)
        return float(np.clip(weights @ summands.real / (self._slots + 1.0), 0, 1))

    def _visit_by_visit(self, first_round: list[_Transforms], later_round: list[_Transforms]) -> Array:
        """Sensing takes whole slots, so each arrival may be put off to a whole slot before the horizon."""
        delay = cache(lambda slots: np.exp(-self._s * slots))
        first, later = ([(alarm, np.exp(log)) for alarm, log in each] for each in (first_round, later_round))
        total, reached = np.zeros_like(self._s), np.ones_like(self._s)
        travelled, delayed, least_sensed = self._slots - self._horizon, 0, 0.0
        for (alarm, clear), count, leg in zip(
            chain(first, cycle(later)), cycle(self._shortest_visits), cycle(self._legs.tolist())
        ):
            self._route.work.spend(8 + 0.008 * len(total))
            total += reached * alarm
            travelled, least_sensed = travelled + leg, least_sensed + count
            if math.ceil(travelled) + least_sensed >= self._slots:
                break
            reached *= clear * delay(math.ceil(travelled) - delayed)
            delayed = math.ceil(travelled)
        return total

    def _round_by_round(self, first_round: list[_Transforms], later_round: list[_Transforms]) -> Array:
        def whole(visits: list[_Transforms]) -> _Transforms:
            flown = _Transforms(np.zeros_like(self._s), np.zeros_like(self._s))
            for (alarm, log_clear), leg in zip(visits, self._legs, strict=True):
                flown = flown.then(_Transforms(alarm, log_clear - self._s * leg))
            return flown

        first, later = whole(first_round), whole(later_round)
        return np.asarray(
            first.alarm + np.exp(first.log_clear) * later.alarm / -special.expm1(later.log_clear)
        )

    def _visits(self, openings: Sequence[Carried]) -> list[_Transforms]:
        # A single location repeats its cycle for ever. Each takes a slot at least, so after this many the
        # damping has left nothing, and a finite number gives the same transform.
        endless = 4.0 * self._slots + 4
        visits = []
        for solver, threshold, count, carried, away in zip(
            self._route.solvers, *self._settings, openings, self._aways, strict=True
        ):
            stretches = solver.stretches(threshold, count, carried, min(self._slots, 10**9), away)
            parts = (self._stretch(timing).repeated(min(times, endless)) for timing, times in stretches)
            visits.append(reduce(_Transforms.then, parts))
        return visits

    def _stretch(self, timing: Timing) -> _Transforms:
        key = np.concatenate(timing).tobytes()
        if key not in self._transformed:
            self._transformed[key] = self._transform_stretch(*timing)
        return self._transformed[key]

    def _transform_stretch(self, reached: Floats, alarms: Floats) -> _Transforms:
        alarm = np.exp(-self._s) * self._transform(alarms)
        # One minus the transform, summed by parts, so that nothing cancels when s is tiny.
        lost = alarm - special.expm1(-self._s) * self._transform(reached)
        return _Transforms(alarm, special.log1p(-np.where(lost == 1, 1 - 1e-16, lost)))

    def _transform(self, series: Floats) -> Array:
        """Σ series[k] e^(−s k)."""
        self._route.work.spend(0.2 * len(self._s) + 2 * len(series))
        if self.exact:
            damped = series * np.exp(-self._s[0].real * np.arange(len(series)))
            return np.asarray(fft.rfft(damped, 2 * (self._slots + 1)))
        total, stride = np.zeros_like(self._s), np.exp(-self._s * _BLOCK)
        for block in np.pad(series, (0, -len(series) % _BLOCK)).reshape(-1, _BLOCK)[::-1]:
            total = total * stride + (block @ self._powers).view(complex)
        return total

    @cached_property
    def _powers(self) -> Floats:
        """e^(−s k) for one block of k, as pairs of reals, which multiply faster."""
        return np.exp(-np.arange(_BLOCK)[:, None] * self._s).view(float)
