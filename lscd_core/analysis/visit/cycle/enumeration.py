"""The cycle's figures for counts, by backward induction over every state.

A count X scores Z = a X − b (`per_count`, `per_slot`). After t readings of a cycle whose counts total k, the
statistic is W = a k − b t, so (t, k) is the state. The totals with 0 < W < γ are the window at t. With p the
law of X, and sums over the totals j in the next window, the remaining length and the chance of an alarm are

    T(t, k) = 1 + Σ p(j − k) T(t + 1, j)        U(t, k) = P(W + Z ≥ γ) + Σ p(j − k) U(t + 1, j).

The induction starts from zeros at a horizon that hardly any cycle reaches. A third figure, the chance of
reaching that horizon, shows whether it was far enough.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np
from scipy import fft, linalg

from lscd_core.analysis.visit.cycle.figures import FromLevels, Profile, Solved, Timing, alike_cycles
from lscd_core.analysis.work import Work
from lscd_core.arrays import Array, Floats
from lscd_core.families.laws import CountLaw

_ORIGIN = np.zeros(1, dtype=np.int64)
# The share of cycles that may outlast the horizon.
_UNFINISHED = 1e-10
# Windows up to this size are stepped by matrices throughout.
_WIDEST_DENSE = 150
# Up to here, one step is still quicker as a matrix than as a convolution.
_WIDEST_MATRIX = 400
# Longer convolutions use the FFT.
_LONGEST_DIRECT = 500
# Where a count comes less often than once in so many slots, the stretches between are skipped.
_RARE = 12
_PROFILED_WINDOWS = 400
_MOST_TIMED_STATES = 400


class _Windows:
    """The geometry that the quiet and the changed law share."""

    def __init__(self, law: CountLaw, threshold: float, tolerance: float) -> None:
        self.per_count, self.per_slot = law.per_count, law.per_slot
        self.bounds = (tolerance, threshold - tolerance)
        self.size = math.floor(threshold / abs(law.per_count)) + 1
        self.slots_per_count = law.per_count / law.per_slot
        self.dense = self.size <= _WIDEST_DENSE or self.slots_per_count > _RARE

    def at(self, slots: Floats) -> tuple[Floats, Floats]:
        """Each window's least total and its width."""
        zero, alarm = ((self.per_slot * slots + bound) / self.per_count for bound in self.bounds)
        if self.per_count > 0:
            least = np.floor(zero) + 1
            width = np.maximum(np.ceil(alarm) - least, 0)
        else:
            width = np.maximum(np.ceil(zero) - np.floor(alarm) - 1, 0)
            least = np.ceil(zero) - width
        return np.where(slots > 0, least, 0), np.where(slots > 0, np.minimum(width, self.size), 1)

    def visited_slots(self, last: int) -> Floats:
        """The slots from 0 to `last` at which the induction stops.

        With rare counts a window stays the same for many slots, which one matrix power crosses. Only the
        slots around each move of an edge are needed then, and some early ones for the `Profile`.
        """
        if self.slots_per_count <= _RARE:
            return np.arange(last + 1.0)
        counts = np.arange(-self.size - 1, last / self.slots_per_count + self.size + 2)
        moves = np.floor((self.per_count * counts[:, None] - self.bounds) / self.per_slot)
        early = np.linspace(0, 2 * self.slots_per_count, _PROFILED_WINDOWS // 2).round()
        slots = np.concatenate([np.ravel(moves[..., None] + [-1, 0, 1]), early, [1, last]])
        return np.unique(np.clip(slots, 0, last))


class _Step:
    """One reading, from a window to the next, whose least total is `advance` higher."""

    def __init__(self, law: CountLaw, size: int, advance: float, width: float) -> None:
        self._size, self._width = size, int(width)
        self._chances = law.chance_of(advance + np.arange(1.0 - size, size))
        to_least = advance - np.arange(size)
        rising = law.per_count > 0
        self.alarms = law.chance_above(to_least + width - 1) if rising else law.chance_at_most(to_least - 1)
        # Under the quiet law, chances fall like e^(−W) along a window. `_convolve` tilts that away.
        self._tilt = law.per_count if law.mean < 0 and abs(law.per_count) * size < 200 else 0.0

    def matrix(self, slots: int) -> Floats:
        """So many steps of the induction as one matrix.

        A step is affine: it adds 1 to T and `alarms` to U. So the figures carry two constant rows, which
        the matrix's last two columns multiply.
        """
        size = self._size
        matrix = np.eye(size + 2)
        matrix[:size, :size] = linalg.toeplitz(self._chances[size - 1 :: -1], self._chances[size - 1 :])
        matrix[:size, self._width : size] = 0
        matrix[:size, size], matrix[:size, size + 1] = 1, self.alarms
        return np.linalg.matrix_power(matrix, slots)

    def back(self, figures: Floats) -> Floats:
        """What `matrix(1) @ figures` gives, by convolution."""
        inside = figures[: self._size].T.copy()
        inside[:, self._width :] = 0
        earlier = figures.copy()
        for column, tilt in enumerate((0.0, self._tilt, 0.0)):
            earlier[: self._size, column] = self._convolve(inside[column, ::-1], tilt)[::-1]
        earlier[: self._size, 0] += 1
        earlier[: self._size, 1] += self.alarms
        return earlier

    def forward(self, mass: Floats) -> Floats:
        """From the chances of each total, a row for each start, to those one reading later."""
        if self._size <= _WIDEST_DENSE:
            return mass @ self._transitions
        later = np.array([self._convolve(row, self._tilt) for row in mass])
        later[:, self._width :] = 0
        return later

    @cached_property
    def _transitions(self) -> Floats:
        return self.matrix(1)[:-2, :-2].copy()

    @cached_property
    def _band(self) -> tuple[int, int]:
        """The slice of `_chances` that is not negligible, either as it is or tilted."""
        tilted = self._chances * np.exp(self._tilt * np.arange(1 - self._size, self._size))
        used = np.flatnonzero(
            (self._chances >= 1e-18 * self._chances.max()) | (tilted > 1e-18 * tilted.max())
        )
        return min(int(used[0]), self._size - 1), max(int(used[-1]) + 1, self._size)

    def _convolve(self, vector: Floats, tilt: float) -> Floats:
        first, end = self._band
        chances, wanted = self._chances[first:end], slice(self._size - 1 - first, 2 * self._size - 1 - first)
        if len(chances) <= _LONGEST_DIRECT:
            return np.convolve(vector, chances)[wanted]
        # The FFT's rounding is relative to its largest item. Exponential tilting commutes with convolution,
        # and brings the items to one size, so that the tiny chances of a false alarm keep their digits.
        length = fft.next_fast_len(len(vector) + len(chances), real=True)
        level = np.exp(tilt * np.arange(length))
        spectra = [fft.rfft(each * level[: len(each)], length) for each in (vector, chances)]
        levelled: Floats = fft.irfft(spectra[0] * spectra[1], length)[wanted]
        return np.asarray(levelled / level[wanted]).clip(min=0)


class Enumeration:
    """The cycles of one location with counts, at one threshold."""

    def __init__(self, quiet: CountLaw, changed: CountLaw, threshold: float, tolerance: float) -> None:
        self._quiet, self._changed = quiet, changed
        self._windows = _Windows(quiet, threshold, tolerance)
        # A first guess at the horizon, which `solve` doubles if need be. The chance that a walk is still
        # between 0 and γ falls as e^(−decay t): by −log E[e^(Z/2)] from its drift (Chernoff's bound), and by
        # (πσ/γ)² / 2 from diffusion between two absorbing barriers. e^(−26) is below `_UNFINISHED`.
        spread = min(quiet.std, changed.std)
        decay = (
            -quiet.log_mgf(0.5)
            + (math.pi * spread / (threshold + 2 * abs(quiet.per_count) + spread)) ** 2 / 2
        )
        crossing = threshold / min(changed.mean, -quiet.mean)
        self._last = math.ceil(26 / decay + crossing + 2 * self._windows.slots_per_count + 16)

    @property
    def cost(self) -> float:
        """The work of `solve`, in the units of `Work`."""
        windows = self._windows
        size = float(windows.size)
        steps = self._last * min(1, 6 / windows.slots_per_count) + 12 * size * (
            windows.slots_per_count > _RARE
        )
        if windows.dense:
            return 1000 + size**3 / 200 + steps * (5 + size**2 / 1000)
        return 1000 + steps * (50 + size * min(0.03 + self._changed.count_std / 80, 0.4))

    def solve(self, work: Work) -> Solved:
        while True:
            work.spend(self.cost)
            slots = self._windows.visited_slots(self._last)
            quiet, changed = (self._carry_back(law, slots) for law in (self._quiet, self._changed))
            # A cycle starts in the only state of the first window.
            quiet_length, psi, quiet_unfinished = quiet[0][0]
            changed_length, detection, changed_unfinished = changed[0][0]
            if max(quiet_unfinished, changed_unfinished) < _UNFINISHED:
                break
            self._last *= 2
        cycles = alike_cycles(quiet_length, psi, changed_length, detection)
        profile = self._profile(slots[: len(quiet)], np.array(quiet))
        return Solved(cycles, lambda: profile, max(1e-8, 1e-15 * self._last))

    def time_quiet(self, slots: int, work: Work) -> Timing:
        """When a quiet cycle ends, over its first `slots` readings or until it surely has."""
        return self._time(self._quiet, _ORIGIN, _ORIGIN, slots, work)

    def time_changed(self, slots: int, work: Work) -> Timing:
        return self._time(self._changed, _ORIGIN, _ORIGIN, slots, work)

    def time_from_levels(self, slots: int, roughly: bool, work: Work) -> FromLevels:
        """From every state that a cycle can be in within `slots` readings, or else from a selection."""
        size = self._windows.size
        every_age = np.arange(min(slots, self._last, 1 + 100_000 // size), dtype=float)
        least, width = self._windows.at(every_age)
        ages, places = np.nonzero(np.arange(size) < width[:, None])
        counts = least[ages] + places
        # A window also holds totals that so few readings cannot add up to.
        possible = (counts >= 0) & (counts <= ages * self._quiet.largest_count) | (ages == 0)
        ages, places, counts = ages[possible], places[possible], counts[possible]
        levels = self._quiet.per_count * counts - self._quiet.per_slot * ages
        fine = not roughly and size <= _WIDEST_DENSE and slots <= 10_000
        most = _MOST_TIMED_STATES if fine else 24
        oldest = ages.astype(float)
        if thinned := len(levels) > most:
            # The youngest state in each band of levels stands for the band, at any greater age too.
            kept = np.unique(np.ceil(levels / levels.max() * most), return_index=True)[1]
            ages, places, levels = ages[kept], places[kept], levels[kept]
            oldest = np.where(ages > 0, np.inf, 0)
        quiet, changed = (self._time(law, ages, places, slots, work) for law in (self._quiet, self._changed))
        error = 0.0 if not thinned else 1e-3 if fine else 1e-2
        return FromLevels(levels, np.column_stack([ages, oldest]), quiet, changed, error)

    def _time(self, law: CountLaw, ages: Array, places: Array, slots: int, work: Work) -> Timing:
        """Carries each start's distribution forwards. A start is an age t and a place in that window."""
        size, slots = self._windows.size, min(slots, 2 * self._last)
        steps = int(ages.max()) + slots
        per_row = 0.3 + size**2 / 5000 if size <= _WIDEST_DENSE else 10 + 0.05 * size
        work.spend(300 + steps * (7 + len(ages) * per_row))
        least, width = self._windows.at(np.arange(steps + 1.0))
        step_for = cache(partial(_Step, law, size))
        joining = {age: np.flatnonzero(ages == age) for age in set(ages.tolist())}
        mass, figures = np.zeros((len(ages), size)), np.zeros((2, len(ages), steps))
        for age, key in enumerate(zip(np.diff(least).tolist(), width[1:].tolist(), strict=True)):
            if age in joining:
                mass[joining[age], places[joining[age]]] = 1
            step = step_for(*key)
            figures[0, :, age], figures[1, :, age] = mass.sum(axis=1), mass @ step.alarms
            mass = step.forward(mass)
        return Timing(*figures[:, np.arange(len(ages))[:, None], ages[:, None] + np.arange(slots)])

    def _carry_back(self, law: CountLaw, slots: Floats) -> list[Floats]:
        """The induction. For each of the first windows, a row a state: T, U and the chance of the horizon."""
        windows = self._windows

        @cache
        def operator(advance: float, width: float, stride: float) -> Callable[[Floats], Floats]:
            step = _Step(law, windows.size, advance, width)
            return (
                step.matrix(int(stride)).dot if windows.dense or windows.size <= _WIDEST_MATRIX else step.back
            )

        least, width = windows.at(slots)
        keys = list(zip(np.diff(least).tolist(), width[1:].tolist(), np.diff(slots).tolist(), strict=True))
        figures = np.vstack([np.tile([0.0, 0.0, 1.0], (windows.size, 1)), np.eye(2, 3)])
        kept, most_kept = [], max(2, min(_PROFILED_WINDOWS, 20_000 // windows.size))
        for index in reversed(range(len(keys))):
            figures = operator(*keys[index])(figures)
            if index < most_kept:
                kept.append(figures[:-2])
        return kept[::-1]

    def _profile(self, slots: Floats, figures: Floats) -> Profile:
        least, width = self._windows.at(slots)
        states = np.arange(self._windows.size)
        levels = self._quiet.per_count * (least[:, None] + states) - self._quiet.per_slot * slots[:, None]
        known = (states < width[:, None]) & (figures[..., 2] < 1e3 * _UNFINISHED)
        order = np.argsort(levels[known])
        return Profile(levels[known][order], *figures[known][order, :2].T)
