"""A visit as n independent cycles, which an alarm cuts short. Its figures are geometric sums of theirs."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from lscd_core.analysis.visit.cycle.figures import LATER, ONSET, OPENING, Carried, Cycles, Solved
from lscd_core.analysis.visit.cycle.solvers import CycleSolver
from lscd_core.analysis.visit.interface import Stretch, Visit, VisitFigures, VisitSolver
from lscd_core.analysis.work import Work
from lscd_core.arrays import Floats

LONGEST = 1e305
# Chances are kept off 0 and 1. A run length that this changes is too large to report anyway.
_LEAST_CHANCE = 1e-305
_MOST_CHANCE = 1 - 1e-16
# A correlation below this is taken as none.
_FORGOTTEN = 0.002
_GAP_CLASSES = 8
# This far above the log of the run length, a location raises e^(−8) of the false alarms that are allowed.
_HEADROOM = 8.0


def log_passing(chance: Floats) -> Floats:
    """log(1 − chance)."""
    return np.log1p(-np.minimum(np.maximum(chance, _LEAST_CHANCE), _MOST_CHANCE))


def until_alarm(length: Floats, chance: Floats, count: Floats) -> Floats:
    """The mean length of up to `count` cycles that each alarm with this chance: T (1 − (1 − p)ⁿ) / p."""
    log_passed = log_passing(chance)
    return np.minimum(length * (np.expm1(count * log_passed) / np.expm1(log_passed)), LONGEST)


class RenewalSolver(VisitSolver):
    def __init__(self, cycle_solver: CycleSolver, work: Work) -> None:
        self._cycle_solver, self._work = cycle_solver, work
        self._distributions = distributions = cycle_solver.distributions
        self.alternatives = len(distributions.posts)
        self.evidence_scale = min(cycle_solver.quiet.std, cycle_solver.changed.std)
        self.simulated, self.jump = cycle_solver.simulated, cycle_solver.jump
        if distributions.has_memory:
            self.fresh = (0.0,)
        elif self.alternatives == 1:
            self.classical_laws = cycle_solver.quiet, cycle_solver.changed
        self._solved_visit, self._timing = cache(self._solve), cache(cycle_solver.time)

    def solve(
        self, threshold: float, cycles: tuple[float, ...], carried: Carried, *, roughly: bool = False
    ) -> Visit:
        return self._solved_visit(threshold, cycles, carried, roughly and (self.simulated or bool(self.jump)))

    def stretches(
        self, threshold: float, cycles: float, carried: Carried, slots: int, away: float
    ) -> list[Stretch]:
        return [
            (self._timing(threshold, carried, slots), 1),
            (self._timing(threshold, (), slots), cycles - 1),
        ]

    def highest_threshold(self, run_length: float) -> float:
        if not self.simulated:
            return math.log(run_length) + _HEADROOM
        # Sampling up to a high threshold is costly where evidence is slow, and there a low one is enough.
        return math.log1p(run_length * min(2 * self._cycle_solver.most_evidence, 1)) + _HEADROOM / 3

    def remembers(self, gap: float) -> bool:
        return math.pow(abs(float(self._distributions.carried_across(1.0))), gap) > _FORGOTTEN

    def carried_across(self, gaps: Floats) -> Carried:
        """The mean correlation in each of a few equally likely classes."""
        classes = np.sort(self._distributions.carried_across(gaps)).reshape(_GAP_CLASSES, -1)
        return tuple(classes.mean(axis=1).tolist())

    def _solve(self, threshold: float, cycles: tuple[float, ...], carried: Carried, roughly: bool) -> Visit:
        self._work.spend(120)
        solved = self._cycle_solver.solve(threshold, carried, roughly)
        counts = np.array(cycles, dtype=float)
        alone = math.isinf(cycles[0])
        if alone and self._distributions.has_memory:
            solved = self._with_onset_in_mid_visit(solved, threshold)
        # The numbers of cycles go on the second axis.
        cycle = Cycles(*(field[:, None] for field in solved.cycles))

        log_passed = log_passing(cycle.psi)
        rest = until_alarm(cycle.quiet_length[..., LATER], cycle.psi[..., LATER], counts - 1)
        sojourn = cycle.quiet_length[..., OPENING] + np.exp(log_passed[..., OPENING]) * rest
        log_clear = log_passed[..., OPENING] + (counts - 1) * log_passed[..., LATER]

        excess, levels = np.zeros(sojourn.shape), np.zeros(len(counts))
        if not alone:
            # The profile compares with a visit that opens like any other cycle; a true one may be shorter.
            over_later, levels = solved.profile().longest(rest[0])
            from_later = cycle.quiet_length[..., LATER] + np.exp(log_passed[..., LATER]) * rest
            excess = np.maximum(over_later + (from_later - sojourn), 0)

        search, log_returns = _detection(cycle, counts, alone)
        figures = VisitFigures(sojourn, log_clear, excess, search, log_returns, np.zeros(search.shape))
        return Visit(figures, levels, solved.cycles, solved.relative_error, solved.approximate)

    def _with_onset_in_mid_visit(self, solved: Solved, threshold: float) -> Solved:
        """A single location opens with no reading before it, but a later change meets one a slot old."""
        one_slot = (float(self._distributions.carried_across(1.0)),)
        midway = self._cycle_solver.solve(threshold, one_slot, False).cycles
        is_onset = (np.arange(3) == ONSET)[:, None]
        cycles = solved.cycles._replace(
            changed_length=np.where(is_onset, midway.changed_length, solved.cycles.changed_length),
            detection=np.where(is_onset, midway.detection, solved.cycles.detection),
        )
        return replace(solved, cycles=cycles)


def _detection(cycle: Cycles, counts: Floats, alone: bool) -> tuple[Floats, Floats]:
    """`search` and `log_returns`. Only the first visit after the change opens with its onset."""
    more, later = (counts - 1)[:, None, None], slice(LATER, LATER + 1)
    log_missed = log_passing(cycle.detection)
    rest = until_alarm(cycle.changed_length[..., later, :], cycle.detection[..., later, :], more)
    stay = cycle.changed_length + np.exp(log_missed) * rest
    log_left = log_missed + more * log_missed[..., later, :]
    search, log_returns = over_repeated_visits(stay, log_left)
    # Alone, a location's worst change may also be the one that is there from the first reading.
    return np.maximum(search, stay[..., OPENING, :]) if alone else search, log_returns


def over_repeated_visits(stay: Floats, log_left: Floats) -> tuple[Floats, Floats]:
    """`search` and `log_returns`, from a changed visit's length and the log of its chance of no alarm.

    Both are given by the kind of cycle that opens the visit, and then by alternative.
    """
    log_returns = log_left[..., ONSET, :] - np.log(-np.expm1(log_left[..., OPENING, :]))
    return np.minimum(stay[..., ONSET, :] + np.exp(log_returns) * stay[..., OPENING, :], LONGEST), log_returns
