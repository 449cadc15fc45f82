"""What is known of one cycle: the statistic's walk from zero until it returns there or alarms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lscd_core.arrays import Floats

Carried: TypeAlias = tuple[float, ...]
"""What a visit inherits from the last one: equally likely cases, in the solver's own terms. Empty without
memory. For correlated readings, each is the correlation of the visit's first reading with the one before."""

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

    def longest(self, rests: Floats) -> tuple[Floats, Floats]:
        """How much longer than from zero a visit can last, and from which level.

        Each of `rests` is a mean length of the cycles that follow this one, unless it alarms.
        """
        excess = self.lengths - self.lengths[0] - (self.alarms - self.alarms[0]) * rests[:, None]
        rows, best = np.arange(len(rests)), excess.argmax(axis=1)
        peak, level = excess[rows, best], self.levels[best]
        if not self.smooth:
            return peak, level
        # The true peak lies between the samples, at the top of a parabola through the best three.
        inner = (best > 0) & (best < len(self.levels) - 1)
        before, after = excess[rows, best - inner], excess[rows, best + inner]
        offset = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-300)
        return peak + offset * (after - before) / 4, level + offset * self.levels[1]


class Timing(NamedTuple):
    """When a cycle ends. Item k on the last axis is for its reading number k + 1."""

    reached: Floats
    """The chance that this reading is taken."""
    alarms: Floats
    """The chance that it alarms."""

    @property
    def returns(self) -> Floats:
        """Item k is the chance of a return to zero after exactly k readings, so item 0 is zero."""
        returns = np.zeros(self.reached.shape)
        returns[..., 1:] = self.reached[..., :-1] - self.reached[..., 1:] - self.alarms[..., :-1]
        return returns

    def at(self, index: Any) -> "Timing":
        """Both arrays, indexed alike."""
        return Timing(self.reached[index], self.alarms[index])


class Timings(NamedTuple):
    """One kind of cycle. The first axis holds the estimate and any replicates."""

    quiet: Timing
    changed: Timing
    """The second axis runs over the alternatives."""
    onset: Timing
    """The same, if the cycle's first reading is the first that is changed."""


class FromLevels(NamedTuple):
    """The rest of a cycle from many levels of the statistic, one a row. The first level is zero."""

    levels: Floats
    ages: Floats
    """For each level, the fewest and the most readings of a cycle after which the statistic can be there."""
    quiet: Timing
    changed: Timing
    relative_error: float
    """What a worst case may lose by being sought at these levels only."""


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
