"""The chance of a false alarm within a flight, from the whole distribution of the time to the first.

The Laplace transform of that time follows from those of the cycles, just as its mean follows from their
means. For a short flight, time is a lattice and a finite sum inverts the transform exactly. For a long one,
the same sum is cut short and smoothed, which blurs time by about a thousandth of the flight.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from lscd_core.analysis.laws import Array
from lscd_core.analysis.mission import Mission
from lscd_core.analysis.sites import Carried, Site

_MOST_TERMS = 8192
_FINEST_LATTICE = 1000
# Later times alias onto the one sought, damped by e^(−2 × this); rounding is amplified by e^(this).
_DAMPING = 11.0


def false_alarm_probability(
    mission: Mission, thresholds: Sequence[float], cycles: Sequence[float], horizon: float
) -> float:
    """For a patrol that starts at the first location. An alarm at the horizon itself counts."""
    if horizon < 1:
        return 0.0
    ticks = _ticks_per_slot(mission, horizon)
    last_tick = math.floor(horizon * ticks * (1 + 1e-12))
    exact = last_tick < _MOST_TERMS
    terms = np.arange((last_tick + 1 if exact else _MOST_TERMS) + 1)
    span = (last_tick + 1) / ticks
    s = (_DAMPING + 1j * np.pi * terms) / span
    # Dividing by 1 − e^(−s / ticks) turns the chance at each tick into the chance up to it.
    summed = _transform(mission, thresholds, cycles, horizon, s) / -special.expm1(-s / ticks)
    weights = np.ones(len(terms)) if exact else np.exp(-30 * (terms / _MOST_TERMS) ** 8)
    weights[[0, -1]] /= 2
    phases = (-1.0) ** terms * np.exp(_DAMPING - s / ticks)
    return float(np.clip((weights * (summed * phases).real).sum() / (last_tick + 1.0), 0, 1))


def _ticks_per_slot(mission: Mission, horizon: float) -> int:
    """The coarsest lattice on which all legs lie. Failing that, one so fine that it hardly matters."""
    legs = mission.legs[mission.legs < horizon]
    for ticks in range(1, _FINEST_LATTICE):
        if np.abs(legs * ticks - np.round(legs * ticks)).max(initial=0) < 1e-9:
            return ticks
    return max(_FINEST_LATTICE, _MOST_TERMS)


def _transform(
    mission: Mission, thresholds: Sequence[float], cycles: Sequence[float], horizon: float, s: Array
) -> Array:
    """E[exp(−s × the time to the first false alarm)]."""
    slot = np.exp(-s)

    @cache
    def cycle(site: Site, threshold: float, carried: Carried) -> tuple[Array, Array]:
        """The transform of a cycle that alarms, and the log of that of one that does not."""
        reached, alarms = site.time(threshold, carried, int(min(horizon, 1e9)))
        mission.work.spend(len(reached) * (4 + 0.004 * len(s)))
        alarm = slot * polynomial.polyval(slot, alarms)
        # One minus the transform, summed by parts, so that nothing cancels when s is tiny.
        lost = alarm - special.expm1(-s) * polynomial.polyval(slot, reached)
        return alarm, _log_one_minus(lost)

    def one_round(openings: Sequence[Carried]) -> tuple[Array, Array]:
        alarm, log_clear = np.zeros_like(s), np.zeros_like(s)
        for site, threshold, count, leg, carried in zip(
            mission.sites, thresholds, cycles, mission.legs, openings, strict=True
        ):
            first_alarm, log_first = cycle(site, threshold, carried)
            later_alarm, log_later = cycle(site, threshold, ())
            # No flight holds more cycles than slots, and this many have died away.
            log_rest = (min(count, 4 * horizon + 4) - 1) * log_later
            rest_alarm = later_alarm * special.expm1(log_rest) / special.expm1(log_later)
            alarm += np.exp(log_clear) * (first_alarm + np.exp(log_first) * rest_alarm)
            log_clear += log_first + log_rest - s * leg
        return alarm, log_clear

    first_alarm, log_first = one_round([(0.0,) if site.lag_one else () for site in mission.sites])
    later_alarm, log_later = one_round(mission.carried(thresholds, cycles))
    return np.asarray(first_alarm + np.exp(log_first) * later_alarm / -special.expm1(log_later))


def _log_one_minus(lost: Array) -> Array:
    return np.asarray(special.log1p(-np.where(lost == 1, 1 - 1e-16, lost)))
