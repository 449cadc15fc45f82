"""A visit that ends after n cycles or after `max_visit_slots` readings, whichever comes first.

The mean length of a cycle is no longer enough, since the cap may fall in the middle of one. But cycles are
still independent, so this is a renewal process (Feller, vol. 1, ch. 13). If r(t) is the chance that a cycle
returns to zero at its t-th reading, a cycle starts after t readings with the chance

    u(t) = (δ + r + r∗r + ... , n terms in all)(t),        where ∗ is convolution.

A cycle that starts then has M − t readings left of the cap M. So the visit's mean length is the sum over t of
u(t) × the cycle's mean length within M − t readings, and likewise for its chance of an alarm.
"""

from functools import cache, lru_cache

import numpy as np

from lscd_core.analysis.visit.cut_short import CutShort
from lscd_core.analysis.visit.cycle.figures import LATER, Carried, FromLevels, Timing
from lscd_core.analysis.visit.cycle.solvers import CycleSolver
from lscd_core.analysis.visit.interface import Stretch, Visit, VisitFigures, side_by_side
from lscd_core.analysis.visit.renewal import RenewalSolver, log_passing, over_repeated_visits
from lscd_core.analysis.visit.sequences import Renewals, added, convolve, totals
from lscd_core.analysis.work import Work

# A moment that fewer quiet visits than this ever reach is not searched for the worst case.
_NEVER_REACHED = 1e-9
# From this cap on, a search may treat it as a limit on the number of cycles.
_LONG_CAP = 4096
_NEGLIGIBLE = 1e-12
_BISECTIONS = 10


class CappedSolver(RenewalSolver):
    def __init__(self, cycle_solver: CycleSolver, cap: int, work: Work) -> None:
        super().__init__(cycle_solver, work)
        self.max_slots = self._cap = cap
        self.classical_laws = None
        self._capped_visit = cache(self._solve_capped)
        self._times = lru_cache(4)(cycle_solver.time_all)
        self._from_levels = lru_cache(1)(cycle_solver.time_from_levels)
        self.highest_threshold = cache(self._highest_useful_threshold)  # type: ignore[method-assign]

    def solve(
        self, threshold: float, cycles: tuple[float, ...], carried: Carried, *, roughly: bool = False
    ) -> Visit:
        return self._capped_visit(threshold, cycles, carried, roughly)

    def stretches(
        self, threshold: float, cycles: float, carried: Carried, slots: int, away: float
    ) -> list[Stretch]:
        if slots <= self._cap:
            return super().stretches(threshold, cycles, carried, slots, away)
        first, later = (self._timing(threshold, each, self._cap) for each in (carried, ()))
        if len(first.reached) + (cycles - 1) * len(later.reached) < self._cap:
            return super().stretches(threshold, cycles, carried, slots, away)
        return [(self._whole_visit(first, Renewals(later, self._cap, self._work), cycles), 1)]

    def _highest_useful_threshold(self, run_length: float) -> float:
        """A short visit gathers little evidence, so false alarms die out, or alarms cease, far lower."""

        def figures_at(threshold: float) -> VisitFigures:
            return self.solve(threshold, (self._cap,), self.fresh, roughly=True).figures

        def can_alarm(threshold: float) -> bool:
            return bool(figures_at(threshold).log_returns[0].max() < -np.log(_NEGLIGIBLE))

        low, high = 0.0, super().highest_threshold(run_length)
        harmless = np.exp(-high)
        if self._cap * self._cycle_solver.changed.mean > high:
            return high
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if can_alarm(middle) and -figures_at(middle).log_clear[0, 0] > harmless:
                low = middle
            else:
                high = middle
        return high if can_alarm(high) or not low else low

    def _solve_capped(
        self, threshold: float, cycles: tuple[float, ...], carried: Carried, roughly: bool
    ) -> Visit:
        cap, work = self._cap, self._work
        uncapped = super().solve(threshold, cycles, carried, roughly=roughly)
        later = self._times(threshold, (), cap, roughly)
        first = self._times(threshold, carried, cap, roughly) if carried else later
        longest_cycle = max(timing.reached.shape[-1] for timing in (*first, *later))
        if longest_cycle * max(cycles) < cap:
            return uncapped
        if roughly and cap > max(_LONG_CAP, longest_cycle):
            that_fit = cap / float(uncapped.cycle.quiet_length[0, LATER])
            return super().solve(threshold, tuple(min(n, that_fit) for n in cycles), carried, roughly=True)

        levels = self._from_levels(threshold, cap, roughly)
        quiet, changed = Renewals(later.quiet, cap, work), Renewals(later.changed, cap, work)
        cut_short = self._cut_short(threshold, levels, later.changed.at(0), roughly)
        columns, lingering_levels, longest_visits = [], [], []
        for count in cycles:
            work.spend(250)
            visit = self._whole_visit(first.quiet, quiet, count)
            sojourn, false_alarm = quiet.visit(first.quiet, count)
            over_later, level = _lingering(levels, quiet, count)
            excess = np.maximum(over_later + quiet.visit(later.quiet, count)[0] - sojourn, 0)

            opening = changed.visit(first.changed, count)
            onset = changed.visit(first.onset, count) if carried else opening
            stay, detection = (np.stack([x, x, y], axis=-2) for x, y in zip(opening, onset, strict=True))
            search, log_returns = over_repeated_visits(stay, log_passing(detection))
            figures = sojourn, log_passing(false_alarm), excess, search, log_returns, np.zeros(search.shape)
            columns.append((VisitFigures(*(each[:, None] for each in figures)), opening))
            lingering_levels.append(level)
            longest_visits.append(int((visit.reached[0] >= _NEVER_REACHED).sum()))
        all_figures = side_by_side([each for each, _ in columns], self.alternatives)

        def given_away(away: float) -> VisitFigures:
            wasted = np.zeros(all_figures.search.shape)
            for index, (each, (stay, detection)) in enumerate(columns):
                # Each is the time from the vehicle's departure until the alarm. They differ only with memory.
                if_unseen = away + each.search[0, 0] + away * np.exp(each.log_returns[0, 0])
                if_missed = (away + stay[0]) / np.maximum(detection[0], 1e-300)
                for alternative, moments in enumerate(cut_short):
                    cost = float(if_missed[alternative])
                    worst = moments.most_wasted(cycles[index], longest_visits[index], cost)
                    offset = cost - if_unseen[alternative] if self.fresh else 0.0
                    wasted[:, index, alternative] = max(worst + offset, 0)
            return all_figures._replace(wasted=wasted)

        error = max(uncapped.relative_error, levels.relative_error)
        return Visit(
            all_figures, np.array(lingering_levels), uncapped.cycle, error, uncapped.approximate, given_away
        )

    def _whole_visit(self, first: Timing, later: Renewals, cycles: float) -> Timing:
        starts = later.starts_after(first, cycles)
        return Timing(
            *(
                added(own, convolve(starts, following, self._cap, self._work))
                for own, following in zip(first, later.cycle, strict=True)
            )
        )

    def _cut_short(
        self, threshold: float, levels: FromLevels, later: Timing, roughly: bool
    ) -> list[CutShort]:
        """For each alternative."""
        if self.alternatives == 1 and not self.fresh:
            return [CutShort(levels.changed, levels.ages, later.at(0), self._cap, self._work)]
        # The statistic alone does not fix the state, so the change is taken to meet it at or near zero.
        one_slot = (float(self._distributions.carried_across(1.0)),) if self.fresh else ()
        onset, any_age = self._times(threshold, one_slot, self._cap, roughly).onset, np.array([[0, np.inf]])
        return [
            CutShort(onset.at(np.s_[:1, each]), any_age, later.at(each), self._cap, self._work)
            for each in range(self.alternatives)
        ]


def _lingering(levels: FromLevels, later: Renewals, cycles: float) -> tuple[float, float]:
    """How much longer than from zero a quiet visit can still last, and from which level of the statistic."""
    left = (later.slots - levels.ages[:, 0]).astype(np.int64)
    own = totals(levels.quiet.reached)
    remaining = own[np.arange(len(left)), np.minimum(left, own.shape[-1] - 1)]
    returns = levels.quiet.returns[:, : later.slots]
    following = later.lengths(cycles - 1)
    then_left = np.clip(left[:, None] - np.arange(returns.shape[-1]), 0, len(following) - 1)
    remaining = remaining + (returns * following[then_left]).sum(axis=-1)
    return float(remaining.max() - remaining[0]), float(levels.levels[remaining.argmax()])
