"""The usual step from one line to the next, in a clock that may jitter, skip or be coarse."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lscd_core.logs.findings import Rows
from lscd_core.logs.readings import Series

_JITTER = 0.35
_SHARE_ON_TIME = 0.7
_SHARE_THAT_SHOWS_A_COARSE_CLOCK = 0.2


@dataclass(frozen=True)
class Rate:
    step: float
    """From one line to the next."""
    tick: float
    """From one time to the next. It is longer than `step` where lines share their times."""
    is_even: bool
    longest: float
    """A longer step is a gap."""

    def gaps(self, steps: Series) -> NDArray[np.bool_]:
        are_gaps = steps > self.longest
        if self.step == self.tick:
            # A line that only came late is followed by a short step.
            late = np.flatnonzero(are_gaps[:-1] & (steps[1:] >= 0))
            are_gaps[late] = steps[late] + steps[late + 1] >= self.longest + self.step
        return are_gaps

    def slots(self, times: Series) -> Series:
        """Each line's slot, from 0: the next one, except after a gap."""
        steps = np.diff(times)
        lengths = np.where(self.gaps(steps), np.rint((steps - self.tick) / self.step) + 1, 1)
        return np.concatenate([[0], np.cumsum(lengths)])


def rate_of(times: Series) -> Rate | None:
    """
    >>> rate_of(np.array([0, 10.1, 19.9, 30, 90, 100])).step
    10.0
    """
    if np.isnan(times).any():
        times = times[~np.isnan(times)]
    steps = np.diff(times)
    # Shuffled lines show their rate once sorted; a clock that restarts shows it only as it is.
    if (steps < 0).sum() > len(steps) / 4:
        steps = np.diff(np.sort(times))
    ticks = steps[steps > 0]
    if not len(ticks):
        return None
    usual = np.median(ticks)
    on_time = ticks[(ticks > (1 - _JITTER) * usual) & (ticks < (1 + _JITTER) * usual)]
    is_even = len(on_time) >= _SHARE_ON_TIME * len(ticks)
    longest = (2 - _JITTER) * on_time.mean() if is_even else 4 * np.quantile(ticks, 0.9)
    tick = float(on_time.mean() if is_even else ticks[ticks <= longest].mean())
    step = tick
    if (steps == 0).mean() >= _SHARE_THAT_SHOWS_A_COARSE_CLOCK:
        step /= _lines_per_tick(np.flatnonzero(steps), len(times))
    return Rate(rounded(step), rounded(tick), is_even, float(longest))


def rounded(step: float) -> float:
    """Without what jitter adds: 0.5002 is 0.5, but a week stays 604,800."""
    for digits, error in ((6, 0), (2, 0.004), (3, 1)):
        short = float(f"{step:.{digits}g}")
        if abs(short / step - 1) <= error:
            break
    return short


def _lines_per_tick(changes: Rows, lines: int) -> float:
    """The first and the last tick are left out, being partial."""
    return float(np.diff(changes).mean()) if len(changes) > 2 else lines / (len(changes) + 1)
