"""What is known of one cycle: the statistic's walk from zero until it returns there or alarms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lscd_core.analysis.laws import Floats

OPENING, LATER, ONSET = range(3)
"""The kinds of cycle: a visit's first, any other, and the first that meets a change.

They differ only for correlated readings, and only in their first reading.
"""


class Cycles(NamedTuple):
    """The figures of each kind of cycle. Leading axes are free, so that many settings are handled at once."""

    quiet_length: Floats
    """By kind: opening, later."""
    psi: Floats
    changed_length: Floats
    """By kind (opening, later, onset), then by alternative."""
    detection: Floats
    """1 − β."""


@dataclass(frozen=True)
class Profile:
    """The rest of a quiet cycle from each level of the statistic. The first level is zero."""

    levels: Floats
    lengths: Floats
    alarms: Floats
    smooth: bool = False
    """Whether the levels are evenly spaced samples of smooth functions."""

    def longest(self, rest: float) -> tuple[float, float]:
        """How much longer than from zero a visit can last, and from which level.

        `rest` is the mean length of the cycles that follow this one.
        """
        excess = self.lengths - self.lengths[0] - (self.alarms - self.alarms[0]) * rest
        best = int(excess.argmax())
        peak, level = float(excess[best]), float(self.levels[best])
        if self.smooth and 0 < best < len(excess) - 1:
            before, after = float(excess[best - 1]), float(excess[best + 1])
            offset = (after - before) / (2 * (2 * peak - before - after))
            return peak + offset * (after - before) / 4, level + offset * float(self.levels[1])
        return peak, level


class Timing(NamedTuple):
    """When a quiet cycle ends. Item k of each array is for its reading number k + 1."""

    reached: Floats
    """The chance that this reading is taken."""
    alarms: Floats
    """The chance that it alarms."""


@dataclass(frozen=True)
class Solved:
    """One location's cycles at one threshold."""

    cycles: Cycles
    """The first axis holds the estimate, and then its jackknife replicates if it was simulated."""
    profile: Callable[[], Profile]
    relative_error: float
    """Apart from sampling."""
    approximate: bool = False


def alike_cycles(quiet_length: float, psi: float, changed_length: float, detection: float) -> Cycles:
    """For independent readings and one alternative."""
    quiet, changed = np.ones((1, 2)), np.ones((1, 3, 1))
    return Cycles(quiet * quiet_length, quiet * psi, changed * changed_length, changed * detection)
