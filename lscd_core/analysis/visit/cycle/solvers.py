"""One location's cycles at any threshold, by the best method that its model allows."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cache
from typing import Any, cast

import numpy as np

from lscd_core.analysis.visit.cycle.enumeration import Enumeration
from lscd_core.analysis.visit.cycle.figures import Carried, Cycles, FromLevels, Solved, Timing, Timings
from lscd_core.analysis.visit.cycle.quadrature import ReadingLaws, solve_cycles, time_cycle, time_from_levels
from lscd_core.analysis.visit.cycle.sampling import CycleSample, Opening
from lscd_core.analysis.work import Work
from lscd_core.families.distributions import Distributions
from lscd_core.families.laws import ContinuousLaw, CountLaw, Law, normal_stand_in

# The work from which large counts are treated as smooth: for a reported figure, and for a rough one.
_MOST_ENUMERATED = 1.5e6
_MOST_ENUMERATED_ROUGHLY = 3e4
# Counts that vary this much are near enough to normal to guide a search.
_MANY_COUNTS_STD = 7
_ROUGH_SHARE_OF_EFFORT = 1 / 10


class CycleSolver(ABC):
    """`quiet` and `changed` are the laws of Z within a visit, for the alternative that is hardest to tell."""

    quiet: Law
    changed: Law
    simulated = False

    def __init__(self, distributions: Distributions[Any], work: Work) -> None:
        self.distributions, self._work = distributions, work
        self._later = distributions.surprises(float(distributions.carried_across(1.0)))
        self._solved = cache(self._solve)

    @property
    def jump(self) -> float:
        """What one count adds to the statistic; the figures are step functions unless this is zero."""
        return abs(self.quiet.per_count) if isinstance(self.quiet, CountLaw) else 0.0

    @property
    def most_evidence(self) -> float:
        """The mean of Z after the change that is easiest to tell."""
        return max(self._later.law(post, post).mean for post in self._later.posts)

    @abstractmethod
    def _solve(self, threshold: float, carried: Carried) -> Solved: ...

    def solve(self, threshold: float, carried: Carried, roughly: bool) -> Solved:
        """With `roughly`, the figures need only be good enough to guide a search."""
        return self._solved(threshold, carried)

    def time(self, threshold: float, carried: Carried, slots: int) -> Timing:
        """When a quiet cycle ends: an opening one if `carried` is given, else a later one."""
        return self.time_all(threshold, carried, slots, False).quiet.at(0)

    @abstractmethod
    def time_all(self, threshold: float, carried: Carried, slots: int, roughly: bool) -> Timings:
        """As `time`, after the change too, and with replicates."""

    @abstractmethod
    def time_from_levels(self, threshold: float, slots: int, roughly: bool) -> FromLevels:
        """When a cycle that is under way ends, for the alternative that is hardest to tell."""


class EquationSolver(CycleSolver):
    """A single alternative."""

    def __init__(self, distributions: Distributions[Any], work: Work) -> None:
        super().__init__(distributions, work)
        work.spend(2 * distributions.law_cost)
        post = self._later.posts[0]
        self.quiet, self.changed = self._later.law(post, self._later.pre), self._later.law(post, post)

    def _solve(self, threshold: float, carried: Carried) -> Solved:
        if enumeration := self._enumeration(threshold):
            return enumeration.solve(self._work)
        return solve_cycles(self._smooth_laws(), self._openings(carried), threshold, self._work)

    def solve(self, threshold: float, carried: Carried, roughly: bool) -> Solved:
        if roughly and self.jump and not self._enumeration(threshold, roughly):
            return solve_cycles(self._smooth_laws(), (), threshold, self._work)
        return self._solved(threshold, carried)

    def time(self, threshold: float, carried: Carried, slots: int) -> Timing:
        if enumeration := self._enumeration(threshold):
            return enumeration.time_quiet(slots, self._work).at(0)
        return super().time(threshold, carried, slots)

    def time_all(self, threshold: float, carried: Carried, slots: int, roughly: bool) -> Timings:
        if enumeration := self._enumeration(threshold, roughly):
            changed = enumeration.time_changed(slots, self._work).at(None)
            return Timings(enumeration.time_quiet(slots, self._work), changed, changed)
        return time_cycle(self._smooth_laws(), self._openings(carried), threshold, slots, self._work)

    def time_from_levels(self, threshold: float, slots: int, roughly: bool) -> FromLevels:
        if enumeration := self._enumeration(threshold, roughly):
            return enumeration.time_from_levels(slots, roughly, self._work)
        return time_from_levels(self._smooth_laws(), threshold, slots, roughly, self._work)

    def _enumeration(self, threshold: float, roughly: bool = False) -> Enumeration | None:
        """None if Z has a density, or is near enough to one and costly to enumerate."""
        if not (isinstance(self.quiet, CountLaw) and isinstance(self.changed, CountLaw)):
            return None
        enumeration = Enumeration(self.quiet, self.changed, threshold, self.distributions.tie_tolerance)
        nearly_smooth = min(self.quiet.count_std, self.changed.count_std) >= 1 and self.jump <= 0.1
        if (
            roughly
            and min(self.quiet.count_std, self.changed.count_std) >= _MANY_COUNTS_STD
            and self.jump <= 0.3
        ):
            return None
        most_work = _MOST_ENUMERATED_ROUGHLY if roughly else _MOST_ENUMERATED
        return None if nearly_smooth and enumeration.cost > most_work else enumeration

    def _smooth_laws(self) -> ReadingLaws:
        quiet, changed = (
            law if isinstance(law, ContinuousLaw) else normal_stand_in(law.mean, law.std, self.jump)
            for law in (self.quiet, self.changed)
        )
        return ReadingLaws(quiet, changed, changed)

    def _openings(self, carried: Carried) -> list[ReadingLaws]:
        openings = []
        for correlation in carried:
            first = self.distributions.surprises(correlation)
            sources = (first.pre, first.posts[0], self.distributions.onsets(correlation)[0])
            laws = (cast(ContinuousLaw, first.law(first.posts[0], source)) for source in sources)
            openings.append(ReadingLaws(*laws))
        return openings


class MixtureSolver(CycleSolver):
    """A list of alternatives. `effort` is the work that one sample of cycles may take."""

    simulated = True

    def __init__(self, distributions: Distributions[Any], effort: float, work: Work) -> None:
        super().__init__(distributions, work)
        self._effort = effort / 2.5 if distributions.has_memory else effort
        self._sample = cache(self._draw_sample)
        # A cycle lingers longest when one alternative carries all the evidence and sheds it slowest.
        # It then walks exactly as that alternative's own cycle does.
        slowest = max(distributions.posts, key=lambda post: distributions.law(post, distributions.pre).mean)
        self._slowest = EquationSolver(replace(distributions, posts=(slowest,)), work)
        self.quiet, self.changed = self._slowest.quiet, self._slowest.changed

    def solve(self, threshold: float, carried: Carried, roughly: bool) -> Solved:
        return self._solve(threshold, carried, roughly=True) if roughly else self._solved(threshold, carried)

    def _solve(self, threshold: float, carried: Carried, roughly: bool = False) -> Solved:
        later = self._sample((), roughly).at(threshold)
        first = self._sample(carried, roughly).at(threshold) if carried else later
        count = len(self.distributions.posts)
        cycles = Cycles(
            np.stack([first.quiet_length, later.quiet_length], axis=1),
            np.stack([first.psi, later.psi], axis=1),
            np.stack(
                [first.changed_length[:, :count], later.changed_length, first.changed_length[:, -count:]], 1
            ),
            np.stack([first.detection[:, :count], later.detection, first.detection[:, -count:]], 1),
        )
        return Solved(cycles, lambda: self._slowest.solve(threshold, (), True).profile(), 0.0)

    def time_all(self, threshold: float, carried: Carried, slots: int, roughly: bool) -> Timings:
        return self._sample(carried, roughly).time(threshold, slots)

    def time_from_levels(self, threshold: float, slots: int, roughly: bool) -> FromLevels:
        return self._slowest.time_from_levels(threshold, slots, True)

    def _draw_sample(self, carried: Carried, roughly: bool) -> CycleSample:
        openings = [
            Opening(self.distributions.surprises(each), self.distributions.onsets(each)) for each in carried
        ]
        effort = self._effort * (_ROUGH_SHARE_OF_EFFORT if roughly else 1)
        return CycleSample(self._later, openings or [Opening(self._later)], effort, self._work)
