"""From the figures of cycles to those of visits, and from visits to the patrol.

Every function works on any leading axes. The last axis runs over locations, or over alternatives after that.
"""

from typing import NamedTuple

import numpy as np

from lscd_core.analysis.cycles import LATER, ONSET, OPENING, Cycles
from lscd_core.analysis.laws import Array, Floats
from lscd_core.config import Energy

# Chances are kept off 0 and 1. A run length that this changes is too large to report anyway.
_LEAST_CHANCE = 1e-305
_MOST_CHANCE = 1 - 1e-16
_LONGEST = 1e305


class Visits(NamedTuple):
    """What each location adds to the patrol."""

    sojourn: Floats
    log_clear: Floats
    """The log of the chance that a quiet visit raises no alarm."""
    excess: Floats
    """By how much the longest remaining sojourn exceeds the mean one."""
    search: Floats
    """By alternative: the slots spent here from arriving at a change until its alarm."""
    returns: Floats
    """By alternative: how often the vehicle leaves a change undetected."""

    def pick(self, choice: Array) -> "Visits":
        """From the options on the first axis, those that each row of `choice` names for the locations."""
        return Visits(*(field[choice, np.arange(choice.shape[-1])] for field in self))


class Delays(NamedTuple):
    away: Floats
    """The wait for a vehicle that has just left (S1)."""
    lingering: Floats
    """The wait for one that lingers elsewhere (S2)."""
    after_arrival: Floats
    """By alternative: from the vehicle's arrival until the alarm."""

    @property
    def by_alternative(self) -> Floats:
        return np.maximum(self.away, self.lingering)[..., None] + self.after_arrival

    @property
    def worst(self) -> Floats:
        return np.asarray(self.by_alternative.max(axis=-1))


def log_passing(chance: Floats) -> Floats:
    """log(1 − chance)."""
    return np.log1p(-np.clip(chance, _LEAST_CHANCE, _MOST_CHANCE))


def until_alarm(length: Floats, chance: Floats, count: Floats) -> Floats:
    """The mean length of up to `count` cycles, which an alarm cuts short."""
    log_passed = log_passing(chance)
    return np.minimum(length * (np.expm1(count * log_passed) / np.expm1(log_passed)), _LONGEST)


def rest_of_visit(cycles: Cycles, count: Floats) -> Floats:
    """The mean length of a quiet visit after its first cycle."""
    return until_alarm(cycles.quiet_length[..., LATER], cycles.psi[..., LATER], count - 1)


def visits(cycles: Cycles, count: Floats, excess: Floats) -> Visits:
    """Visits of `count` cycles. A single location's count is infinite."""
    log_passed = log_passing(cycles.psi)
    first_passed = np.exp(log_passed[..., OPENING])
    sojourn = cycles.quiet_length[..., OPENING] + first_passed * rest_of_visit(cycles, count)
    log_clear = log_passed[..., OPENING] + (count - 1) * log_passed[..., LATER]

    more = (count - 1)[..., None, None]
    later = slice(LATER, LATER + 1)
    log_missed = log_passing(cycles.detection)
    rest = until_alarm(cycles.changed_length[..., later, :], cycles.detection[..., later, :], more)
    stay = cycles.changed_length + np.exp(log_missed) * rest
    log_left = log_missed + more * log_missed[..., later, :]
    returns = np.exp(log_left[..., ONSET, :]) / -np.expm1(log_left[..., OPENING, :])
    search = stay[..., ONSET, :] + returns * stay[..., OPENING, :]
    # Alone, a location's worst change may also be the one that is there from the first reading.
    search = np.where(np.isinf(more[..., 0]), np.maximum(search, stay[..., OPENING, :]), search)
    return Visits(sojourn, log_clear, excess, search, returns)


def run_lengths(sojourn: Floats, log_clear: Floats, legs: Floats) -> Floats:
    """Solves ARL_l = s_l + a_l (τ_l + ARL_next), without ever forming 1 − a."""
    clear = np.exp(log_clear)
    own = sojourn + clear * legs
    log_reached = np.cumsum(log_clear, axis=-1)
    first_round = own[..., 0] + (np.exp(log_reached[..., :-1]) * own[..., 1:]).sum(axis=-1)
    lengths = np.empty(own.shape)
    following = lengths[..., 0] = np.minimum(first_round / -np.expm1(log_reached[..., -1]), _LONGEST)
    for index in range(own.shape[-1] - 1, 0, -1):
        following = lengths[..., index] = own[..., index] + clear[..., index] * following
    return lengths


def delays(visit: Visits, legs: Floats) -> Delays:
    onward = np.cumsum(visit.sojourn + legs, axis=-1)
    round_trip, departure = onward[..., -1:], onward - legs
    away = np.maximum(round_trip - visit.sojourn, 0)

    # Lingering at k gains its excess, and loses the time from leaving here to arriving there.
    gain = visit.excess - (departure - visit.sojourn)
    none = np.full((*gain.shape[:-1], 1), -np.inf)
    behind = np.maximum.accumulate(np.concatenate([none, gain[..., :-1]], axis=-1), axis=-1)
    ahead = np.maximum.accumulate(np.concatenate([none, gain[..., :0:-1]], axis=-1), axis=-1)[..., ::-1]
    lingering = np.maximum(away + departure + np.maximum(ahead, behind - round_trip), 0)
    return Delays(away, lingering, visit.search + away[..., None] * visit.returns)


def energy_rate(energy: Energy, sensed: Floats, travelled: float) -> Floats:
    """From the slots of sensing and of travel in a round."""
    rate = energy.sensing + (energy.moving - energy.sensing) * (travelled / (sensed + travelled))
    cheaper, dearer = sorted((energy.sensing, energy.moving))
    return np.clip(rate, cheaper, dearer)
