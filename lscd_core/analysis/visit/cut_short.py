"""The worst moment of a capped visit for a change to begin.

Without a cap, a change is never found later for beginning while the vehicle is there. With one it can be:
the vehicle spends its last few readings on the change, must leave before they suffice, and drops their
evidence. Compared with a change that begins just after it has left, the delay grows by

    the mean readings still taken − the chance that they alarm × the mean time from leaving to the alarm.

This file finds the largest such waste over the level of the statistic, the readings left and the cycles left.
"""

import numpy as np

from lscd_core.analysis.visit.cycle.figures import Timing
from lscd_core.analysis.visit.sequences import convolve, totals
from lscd_core.analysis.work import Work
from lscd_core.arrays import Array, Floats

# Where there are more numbers of readings or of cycles to try, an even selection of them is tried.
_MOST_TRIED = 64
_CONVERGED = 1e-9


class CutShort:
    def __init__(self, first: Timing, ages: Floats, later: Timing, cap: int, work: Work) -> None:
        """`first` is the rest of the cycle that meets the change, from each level. `ages` are those of
        `FromLevels`, and `later` is a whole cycle after the change."""
        self._ages, self._cap, self._work = ages, cap, work
        size = max(first.reached.shape[-1], later.reached.shape[-1])
        # The last row is the later cycle.
        rows = np.zeros((2, len(ages) + 1, size))
        rows[:, :-1, : first.reached.shape[-1]], rows[:, -1, : later.reached.shape[-1]] = first, later
        # Leaving costs at least the time that staying would take to alarm, so longer rests waste nothing.
        least_cost = later.reached.sum() / max(later.alarms.sum(), 1e-300)
        kept = _last_wasteful(totals(rows[0] - least_cost * (1 + 1e-6) * rows[1]))
        self._cycles = Timing(*rows[..., :kept].copy())
        work.spend(40 + 0.25 * len(ages) * kept)

    def most_wasted(self, cycles: float, longest_visit: int, cost: float) -> float:
        """`cost` is the mean time from leaving to the alarm. No quiet visit outlasts `longest_visit`."""
        fewest_left = self._cap - longest_visit + 1
        if fewest_left > self._cycles.reached.shape[-1]:
            return -np.inf
        own = totals(self._cycles.reached - cost * self._cycles.alarms)
        # The worst state is one whose own cycle is wasteful, or a state after it would be worse still.
        most_left = max(_last_wasteful(own), fewest_left)
        own, returns = own[:, : most_left + 1], self._cycles.returns[:, :most_left]

        # Item [j][m] is the waste of j later cycles that have m readings left.
        following = [np.zeros(most_left + 1)]
        while len(following) < min(cycles, most_left):
            after_return = convolve(returns[-1], following[-1], most_left + 1, self._work)
            following.append(own[-1].copy())
            following[-1][: len(after_return)] += after_return
            if np.abs(following[-1] - following[-2]).max() < _CONVERGED:
                break
        left = _selection(fewest_left, most_left)
        more = np.append(_selection(0, len(following) - 1), [max(cycles - 2, 0), cycles - 1]).astype(np.int64)
        tried = np.array(following)[np.minimum(more, len(following) - 1)]
        self._work.spend(120 + len(left) * len(more) * (0.01 * (len(own) + most_left) + 2e-4 * returns.size))
        then_left = np.maximum(left - np.arange(most_left)[:, None], 0)
        waste = own[:-1, left] + returns[:-1] @ tried[:, then_left]

        # The axes are cycles to come, level, and readings left. Each finished cycle took a reading at least.
        taken, finished = self._cap - left, (cycles - 1 - more)[:, None, None]
        youngest, oldest = self._ages.T[..., None]
        possible = (youngest + finished <= taken) & ((finished > 0) | (taken <= oldest))
        return float(waste.max(where=possible, initial=-np.inf))


def _last_wasteful(waste: Floats) -> int:
    """The most readings within which any row has a positive waste; at least 1."""
    return int(np.flatnonzero((waste > 0).any(axis=0)).max(initial=1))


def _selection(least: int, most: int) -> Array:
    if most - least < _MOST_TRIED:
        return np.arange(least, most + 1)
    return np.linspace(least, most, _MOST_TRIED).round().astype(np.int64)
