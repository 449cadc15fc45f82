"""Sequences indexed by readings, on the last axis, and the renewal process that `capped` builds from them."""

from functools import cache

import numpy as np
from scipy import fft

from lscd_core.analysis.visit.cycle.figures import Timing
from lscd_core.analysis.work import Work
from lscd_core.arrays import Floats

_LONGEST_DIRECT = 300
# Just above the rounding of a Fourier transform, as a share of the largest item.
_NOISE = 1e-15
_MEND = "Lower max_visit_slots or the cycles, or leave max_visit_slots out."


def convolve(a: Floats, b: Floats, size: int, work: Work) -> Floats:
    """The first `size` items of a ∗ b, less a negligible tail."""
    a, b = a[..., :size], b[..., :size]
    length = a.shape[-1] + b.shape[-1] - 1
    rows = max(a.size // a.shape[-1], b.size // b.shape[-1])
    if rows == 1 and length <= 2 * _LONGEST_DIRECT:
        work.spend(6 + 0.05 * length)
        return np.convolve(a.ravel(), b.ravel())[:size].reshape(*a.shape[:-1], -1)
    work.spend(60 + rows * length * (0.05 if length < 100_000 else 0.3), _MEND)
    padded = fft.next_fast_len(length, real=True)
    result: Floats = fft.irfft(fft.rfft(a, padded) * fft.rfft(b, padded), padded)[..., : min(length, size)]
    largest = np.abs(result).reshape(rows, -1).max(axis=0)
    return result[..., : np.flatnonzero(largest >= _NOISE * min(largest.max(), 1))[-1] + 1]


def added(a: Floats, b: Floats) -> Floats:
    """a + b, where the shorter goes on with zeros."""
    shorter, longer = sorted((a, b), key=lambda each: each.shape[-1])
    total = longer.copy()
    total[..., : shorter.shape[-1]] += shorter
    return total


def totals(series: Floats) -> Floats:
    """Item m is the sum of the first m items, from m = 0."""
    return np.concatenate([np.zeros((*series.shape[:-1], 1)), series.cumsum(axis=-1)], axis=-1)


class Renewals:
    """Like cycles, one after another, within so many readings."""

    def __init__(self, cycle: Timing, slots: int, work: Work) -> None:
        self.cycle, self.slots, self._work = cycle, slots, work
        self._totals = [totals(each) for each in cycle]
        self._repeated = cache(self._repeat)

    def starts_after(self, first: Timing, cycles: float) -> Floats:
        """In a visit that opens with `first`: the chance that a later cycle starts after t readings."""
        return convolve(first.returns, self._starts(cycles - 1), self.slots, self._work)

    def visit(self, first: Timing, cycles: float) -> tuple[Floats, Floats]:
        """The mean length of that visit, and its chance of an alarm."""
        starts = self.starts_after(first, cycles)
        left = np.minimum(self.slots - np.arange(starts.shape[-1]), self.cycle.reached.shape[-1])
        length, chance = (
            own.sum(axis=-1) + (starts * within[..., left]).sum(axis=-1)
            for own, within in zip(first, self._totals, strict=True)
        )
        return length, chance

    def lengths(self, cycles: float) -> Floats:
        """Item m is the mean length of so many cycles within m readings. The last holds for all larger m."""
        return totals(convolve(self._starts(cycles)[0], self.cycle.reached[0], self.slots, self._work))

    def _starts(self, cycles: float) -> Floats:
        # No more cycles can start than there are readings.
        count = int(min(cycles, self.slots))
        return self._repeated(count)[0] if count else np.zeros((*self.cycle.reached.shape[:-1], 1))

    def _repeat(self, count: int) -> tuple[Floats, Floats]:
        """When any of `count` cycles starts, and when the last returns to zero; by repeated squaring."""
        if count == 1:
            return np.ones((*self.cycle.reached.shape[:-1], 1)), self.cycle.returns
        starts, end = self._repeated(count // 2)
        more_starts, more_end = (
            convolve(end, each, self.slots, self._work) for each in self._repeated(count - count // 2)
        )
        return added(starts, more_starts), more_end
