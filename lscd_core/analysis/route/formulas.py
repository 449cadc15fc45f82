"""From the figures of visits to those of the patrol. docs/method.md lists the formulas.

Every function works on any leading axes. The last axis runs over locations, or over alternatives after that.
"""

from typing import NamedTuple

import numpy as np

from lscd_core.analysis.visit.interface import VisitFigures
from lscd_core.arrays import Floats
from lscd_core.config import Energy

_LONGEST = 1e305


class Delays(NamedTuple):
    """The parts of each location's delay: one of three waits, and then the time after the vehicle arrives."""

    away: Floats
    """The wait for a vehicle that has just left (the paper's S1)."""
    lingering: Floats
    """The wait for one that lingers elsewhere (the paper's S2)."""
    cut_short: Floats
    """By alternative: the wait for one that is here, but must leave before it has gathered the evidence."""
    after_arrival: Floats
    """By alternative: from the vehicle's arrival until the alarm."""

    @property
    def by_alternative(self) -> Floats:
        return np.maximum(self.cut_short, self.lingering[..., None]) + self.after_arrival

    @property
    def worst(self) -> Floats:
        return np.asarray(self.by_alternative.max(axis=-1))


def run_lengths(sojourn: Floats, log_clear: Floats, legs: Floats) -> Floats:
    """Solves ARL_l = s_l + a_l (τ_l + ARL_next), where a visit lasts s and is clear with the chance a.

    1 − a can be 1e-20, so it is never formed by subtraction.
    """
    clear = np.exp(log_clear)
    own = sojourn + clear * legs
    log_reached = np.cumsum(log_clear, axis=-1)
    first_round = own[..., 0] + (np.exp(log_reached[..., :-1]) * own[..., 1:]).sum(axis=-1)
    lengths = np.empty(own.shape)
    following = lengths[..., 0] = np.minimum(first_round / -np.expm1(log_reached[..., -1]), _LONGEST)
    for index in range(own.shape[-1] - 1, 0, -1):
        following = lengths[..., index] = own[..., index] + clear[..., index] * following
    return lengths


def after_a_first_round(first: VisitFigures, later_arl: Floats, legs: Floats) -> Floats:
    """The run lengths if the first round has visits of its own.

    With memory, a patrol's first reading at each location follows no other, so it is far likelier to alarm.
    """
    log_clear = first.log_clear.sum(axis=-1, keepdims=True)
    if_all_were_first = run_lengths(first.sojourn, first.log_clear, legs)
    return np.asarray(np.exp(log_clear) * later_arl - np.expm1(log_clear) * if_all_were_first)


def time_away(sojourn: Floats, legs: Floats) -> Floats:
    """From leaving each location to arriving there again."""
    return np.asarray(np.maximum((sojourn + legs).sum(axis=-1, keepdims=True) - sojourn, 0))


def delays(visits: VisitFigures, legs: Floats, rise_slots: float = 0.0) -> Delays:
    """A change that takes `rise_slots` to build up is taken to give no evidence until then."""
    onward = np.cumsum(visits.sojourn + legs, axis=-1)
    round_trip, departure = onward[..., -1:], onward - legs
    away = np.maximum(round_trip - visits.sojourn, 0)

    # If the vehicle lingers at k, the wait at l is: away_l + excess_k − (the time from leaving l to reaching
    # k). With times counted from the start of the round, the best k is a running maximum on each side of l.
    gain = visits.excess - (departure - visits.sojourn)
    none = np.full((*gain.shape[:-1], 1), -np.inf)
    behind = np.maximum.accumulate(np.concatenate([none, gain[..., :-1]], axis=-1), axis=-1)
    ahead = np.maximum.accumulate(np.concatenate([none, gain[..., :0:-1]], axis=-1), axis=-1)[..., ::-1]
    lingering = np.maximum(away + departure + np.maximum(ahead, behind - round_trip), 0)
    after_arrival = visits.search + away[..., None] * np.exp(visits.log_returns) + rise_slots
    return Delays(away, lingering, away[..., None] + visits.wasted, after_arrival)


def energy_rate(energy: Energy, sensed: Floats, travelled: float) -> Floats:
    """From the slots of sensing and of travel in a round."""
    rate = energy.sensing + (energy.moving - energy.sensing) * (travelled / (sensed + travelled))
    cheaper, dearer = sorted((energy.sensing, energy.moving))
    return np.clip(rate, cheaper, dearer)
