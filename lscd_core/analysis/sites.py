"""One location's cycles at any threshold, by the best method that its model allows."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from lscd_core.analysis.cycles import Cycles, Solved, Timing
from lscd_core.analysis.enumeration import Enumeration
from lscd_core.analysis.families.base import Family
from lscd_core.analysis.laws import ContinuousLaw, CountLaw, Law, normal_stand_in
from lscd_core.analysis.memory import onsets, surprises
from lscd_core.analysis.quadrature import ReadingLaws, solve_cycles, time_cycle
from lscd_core.analysis.sampled_cycles import CycleSample, Opening
from lscd_core.analysis.work import Work

Carried: TypeAlias = tuple[float, ...]
"""Equally likely correlations of a visit's first reading with the one before it. Empty without memory."""

# The work from which large counts are treated as smooth: for a reported figure, and for a rough one.
_MOST_ENUMERATED = 1.5e6
_MOST_ENUMERATED_ROUGHLY = 3e4


class Site(ABC):
    """`quiet` and `changed` are the laws of Z within a visit, for the alternative that is hardest to tell."""

    quiet: Law
    changed: Law
    simulated = False

    def __init__(self, family: Family[Any], lag_one: float, work: Work) -> None:
        self.family, self.lag_one, self._work = family, lag_one, work
        self._later = surprises(family, lag_one) if lag_one else family
        self.solve = cache(self._solve)

    @property
    def jump(self) -> float:
        """What one count adds to the statistic; the figures are step functions unless this is zero."""
        return abs(self.quiet.per_count) if isinstance(self.quiet, CountLaw) else 0.0

    @property
    def classical(self) -> bool:
        """Whether the readings are independent and there is one alternative, as the theorems assume."""
        return not self.lag_one and len(self.family.posts) == 1

    @property
    def most_evidence(self) -> float:
        """The mean of Z after the change that is easiest to tell."""
        return max(self._later.law(post, post).mean for post in self._later.posts)

    @abstractmethod
    def _solve(self, threshold: float, carried: Carried) -> Solved: ...

    def solve_roughly(self, threshold: float, carried: Carried) -> Solved:
        """Good enough to guide a search."""
        return self.solve(threshold, carried)

    @abstractmethod
    def time(self, threshold: float, carried: Carried, slots: int) -> Timing:
        """When a quiet cycle ends: an opening one if `carried` is given, else a later one."""


class EquationSite(Site):
    """A single alternative."""

    def __init__(self, family: Family[Any], lag_one: float, work: Work) -> None:
        super().__init__(family, lag_one, work)
        work.spend(2 * family.law_cost)
        post = self._later.posts[0]
        self.quiet, self.changed = self._later.law(post, self._later.pre), self._later.law(post, post)

    def _solve(self, threshold: float, carried: Carried) -> Solved:
        if enumeration := self._enumeration(threshold, _MOST_ENUMERATED):
            return enumeration.solve(self._work)
        return solve_cycles(self._smooth_laws(), self._openings(carried), threshold, self._work)

    def solve_roughly(self, threshold: float, carried: Carried) -> Solved:
        if self.jump and not self._enumeration(threshold, _MOST_ENUMERATED_ROUGHLY):
            return solve_cycles(self._smooth_laws(), (), threshold, self._work)
        return self.solve(threshold, carried)

    def time(self, threshold: float, carried: Carried, slots: int) -> Timing:
        if enumeration := self._enumeration(threshold, _MOST_ENUMERATED):
            return enumeration.time(slots, self._work)
        return time_cycle(self._smooth_laws(), self._openings(carried), threshold, slots, self._work)

    def _enumeration(self, threshold: float, most_work: float) -> Enumeration | None:
        """None if Z has a density, or is near enough to one and costly to enumerate."""
        if not (isinstance(self.quiet, CountLaw) and isinstance(self.changed, CountLaw)):
            return None
        enumeration = Enumeration(self.quiet, self.changed, threshold, self.family.tie_tolerance)
        nearly_smooth = min(self.quiet.count_std, self.changed.count_std) >= 1 and self.jump <= 0.1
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
            first = surprises(self.family, correlation)
            sources = (first.pre, first.posts[0], onsets(self.family, correlation)[0])
            openings.append(ReadingLaws(*(first.law(first.posts[0], source) for source in sources)))
        return openings


class MixtureSite(Site):
    """A list of alternatives. `effort` is the work that one sample of cycles may take."""

    simulated = True

    def __init__(self, family: Family[Any], lag_one: float, effort: float, work: Work) -> None:
        super().__init__(family, lag_one, work)
        self._effort = effort / 2.5 if lag_one else effort
        self._sample = cache(self._draw_sample)
        # A cycle lingers longest when one alternative carries all the evidence and sheds it slowest.
        # It then walks exactly as that alternative's own cycle does.
        slowest = max(family.posts, key=lambda post: family.law(post, family.pre).mean)
        self._slowest = EquationSite(replace(family, posts=(slowest,)), lag_one, work)
        self.quiet, self.changed = self._slowest.quiet, self._slowest.changed

    def _solve(self, threshold: float, carried: Carried) -> Solved:
        later = self._sample(()).at(threshold)
        first = self._sample(carried).at(threshold) if carried else later
        count = len(self.family.posts)
        cycles = Cycles(
            np.stack([first.quiet_length, later.quiet_length], axis=1),
            np.stack([first.psi, later.psi], axis=1),
            np.stack(
                [first.changed_length[:, :count], later.changed_length, first.changed_length[:, -count:]], 1
            ),
            np.stack([first.detection[:, :count], later.detection, first.detection[:, -count:]], 1),
        )
        return Solved(cycles, lambda: self._slowest.solve_roughly(threshold, ()).profile(), 0.0)

    def time(self, threshold: float, carried: Carried, slots: int) -> Timing:
        return self._sample(carried).time(threshold, slots)

    def _draw_sample(self, carried: Carried) -> CycleSample:
        openings = [Opening(surprises(self.family, each), onsets(self.family, each)) for each in carried]
        return CycleSample(self._later, openings or [Opening(self._later)], self._effort, self._work)
