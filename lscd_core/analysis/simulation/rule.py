"""The rule of `Patrol`, vectorised. Each lane is an independent run. A test holds the two rules equal."""

import math
from typing import NamedTuple

import numpy as np

from lscd_core.arrays import Array, Floats


def log_mean_exp(rows: Floats) -> Floats:
    """The log of the mean likelihood ratio, from a row of log-likelihood ratios for each alternative."""
    if len(rows) == 1:
        return np.asarray(rows[0])
    best = rows.max(axis=0)
    if len(rows) == 2:
        return np.asarray(best + np.log(0.5 + 0.5 * np.exp(-np.abs(rows[0] - rows[1]))))
    return np.asarray(best + np.log(np.exp(rows - best).mean(axis=0)))


def weigh(evidence: Floats, tolerance: float) -> tuple[Floats, Array]:
    """The statistic that a cycle's evidence so far gives, and whether it has returned to zero."""
    statistic = log_mean_exp(evidence)
    return statistic, statistic <= tolerance


def alarm_level(threshold: float, tolerance: float) -> float:
    """The least statistic that alarms. A return to zero never does."""
    return max(threshold - tolerance, math.nextafter(tolerance, 1))


class Limits(NamedTuple):
    """What ends a visit."""

    threshold: float
    cycles: int
    max_slots: float = math.inf
    tolerance: float = 0.0


class Outcome(NamedTuple):
    """Of one reading, in each lane."""

    statistic: Floats
    alarmed: Array
    leaving: Array
    """Whether the visit is over, with or without an alarm."""


class VisitInProgress:
    """The lanes that are still sensing at one location. They all arrived together."""

    def __init__(self, limits: Limits, lanes: int, alternatives: int) -> None:
        self._limits, self._alarm_level = limits, alarm_level(limits.threshold, limits.tolerance)
        self._evidence = np.zeros((alternatives, lanes))
        self._cycles_left = np.full(lanes, limits.cycles, dtype=np.int32)
        self.slots = 0

    def observe(self, scores: Floats, *, is_statistic: bool = False) -> Outcome:
        """Take one reading in each lane. `scores` is a row of Z for each alternative, or the statistic."""
        self.slots += 1
        self._evidence = scores if is_statistic else self._evidence + scores
        statistic, returned = weigh(self._evidence, self._limits.tolerance)
        alarmed = statistic >= self._alarm_level
        self._evidence = np.where(returned, 0, self._evidence)
        self._cycles_left -= returned
        leaving = alarmed | (self._cycles_left == 0)
        if self.slots >= self._limits.max_slots:
            leaving[:] = True
        return Outcome(statistic, alarmed, leaving)

    def keep(self, lanes: Array) -> None:
        """Go on with only these lanes, by their index."""
        self._evidence, self._cycles_left = self._evidence.take(lanes, axis=1), self._cycles_left[lanes]
