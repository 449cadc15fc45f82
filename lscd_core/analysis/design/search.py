"""The best thresholds and whole numbers of cycles on the surrogate, by branch and bound.

With cycles allowed to be fractions the problem is smooth, and SLSQP solves it. Each fraction is then split
into the whole numbers below and above it, most promising first.
"""

import heapq
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import optimize

from lscd_core.analysis.design.problem import UNMET, DesignProblem
from lscd_core.analysis.design.surrogate import Surrogate
from lscd_core.analysis.work import Work
from lscd_core.arrays import Floats

# The step of the finite differences.
_NUDGE = 1e-7
_ROUNDINGS_TRIED = 6
# A branch that promises less than this share of the delay is not worth following.
_GAP = 5e-4
# Many like locations make very many branches, which are all about as good.
_MOST_WORK, _MOST_WORK_AMONG_MANY = 3e6, 2e5


class Candidate(NamedTuple):
    cost: float
    """At least `UNMET` if the constraints are not met."""
    positions: Floats
    """The thresholds, on the surrogate's scale from 0 to 1."""
    counts: Floats
    """The cycles, which may be fractions."""

    @property
    def feasible(self) -> bool:
        return self.cost < UNMET


class _Branch(NamedTuple):
    """Ordered so that the search dives down the better half to whole numbers before it tries another."""

    deferred: bool
    """Whether it is the worse half of a split."""
    cost: float
    order: int
    node: Candidate
    least: Floats
    most: Floats


class Search:
    def __init__(self, surrogate: Surrogate, problem: DesignProblem, work: Work) -> None:
        self._surrogate, self._problem, self._work = surrogate, problem, work
        self.gap = 0.0
        """If `best` ran out of work: by what share a branch that it left might have been better."""

    def best(self) -> list[Candidate]:
        """Choices with whole cycles, the best first."""
        least, most = self._problem.least_cycles, self._problem.most_cycles
        many = self._problem.has_many_locations
        give_up_at = self._work.spent + (_MOST_WORK_AMONG_MANY if many else _MOST_WORK)
        root = min((self.relax(start, least, most) for start in self._starts(least, most)), key=_cost)
        whole: dict[bytes, Candidate] = {}

        def settle(near: Candidate, counts: Floats) -> None:
            if counts.tobytes() not in whole:
                whole[counts.tobytes()] = self.relax(near, counts, counts)

        for counts in self._roundings(root):
            if self._work.spent < give_up_at or not any(each.feasible for each in whole.values()):
                settle(root, counts)
        branches = [_Branch(True, root.cost, 0, root, least, most)]
        order = count(1)
        while branches:
            deferred, _, _, node, least, most = heapq.heappop(branches)
            most_gain = min(map(_cost, whole.values())) - node.cost
            if not node.feasible or most_gain < _GAP:
                continue
            if self._work.spent > give_up_at and (deferred or many):
                self.gap = min(most_gain, 1.0)
                break
            rounded = np.round(node.counts)
            unsettled = np.nan_to_num(np.abs(node.counts - rounded) / rounded)
            if unsettled.max() < 1e-5:
                settle(node, rounded)
                continue
            split = np.arange(len(rounded)) == unsettled.argmax()
            below = least, np.where(split, np.floor(node.counts), most)
            above = np.where(split, np.ceil(node.counts), least), most
            children = [(self.relax(node, low, high), low, high) for low, high in (below, above)]
            for rank, (child, low, high) in enumerate(sorted(children, key=lambda each: each[0].cost)):
                deferred = rank > 0 or self._work.spent > give_up_at
                heapq.heappush(branches, _Branch(deferred, child.cost, next(order), child, low, high))
        return sorted(whole.values(), key=_cost)

    def relax(self, start: Candidate, least: Floats, most: Floats) -> Candidate:
        """The best choice with cycles anywhere between these limits: the continuous relaxation.

        The minimax is put in epigraph form: minimise c, subject to c ≥ each cost and each slack ≥ 0. The
        variables are the free positions, the logs of the free cycles, and c.
        """
        size = len(least)
        point = np.array([start.positions, np.log(np.clip(start.counts, least, most))])
        free = np.array([np.isnan(self._surrogate.fixed), least < most])
        rows, columns = np.nonzero(free)
        # A location's figures depend on its own settings only, so three evaluations give every derivative:
        # 0 as it is, 1 with all positions nudged, 2 with all cycles nudged. Row 0 of `choice` takes every
        # location from evaluation 0, and each later row takes one variable's location from 1 or 2.
        choice = np.zeros((len(rows) + 1, size), dtype=np.int64)
        choice[np.arange(1, len(choice)), columns] = rows + 1

        def counts_at(logs: Floats) -> Floats:
            return np.where(least < most, np.exp(logs), least)

        @lru_cache(maxsize=1)
        def terms(variables: tuple[float, ...]) -> tuple[Floats, Floats, int]:
            """The costs and slacks, their derivatives, and how many are costs."""
            self._work.spend(450 + 8 * size + 0.2 * choice.size + len(rows) ** 2 * size / 150)
            point[free] = variables
            steps = np.where([point[0] > 0.5, np.zeros(size, dtype=bool)], -_NUDGE, _NUDGE)
            nudged = point + steps * np.eye(3)[:, 1:, None]
            visits = self._surrogate.visits(nudged[:, 0], counts_at(nudged[:, 1]))
            costs, slacks = self._problem.terms(visits.pick(choice))
            values = np.nan_to_num(
                np.concatenate([-costs, slacks], axis=1), nan=-1e3, posinf=1e3, neginf=-1e3
            )
            return values[0], (values[1:] - values[0]).T / steps[free], costs.shape[1]

        def judged(variables: Floats) -> Candidate:
            values, _, costs = terms(tuple(variables))
            shortfall = -values[costs:].min(initial=0)
            cost = UNMET * (1 + shortfall) if shortfall > 1e-6 else -values[:costs].min()
            return Candidate(float(cost), point[0].copy(), counts_at(point[1]))

        initial = point[free]
        before = judged(initial)
        if not len(initial):
            return before
        values, _, costs = terms(tuple(initial))
        is_cost = (np.arange(len(values)) < costs).astype(float)
        lows, highs = (np.array([np.full(size, end), np.log(x)])[free] for end, x in ((0, least), (1, most)))
        # Fractions only guide the choice of whole cycles, so they need less care.
        tolerance = 1e-6 if free[1].any() else 1e-8
        if self._problem.has_very_many_locations:
            tolerance *= 1000
        result = optimize.minimize(  # type: ignore[call-overload]
            lambda x: float(x[-1]),
            np.append(initial, -values[:costs].min()),
            jac=lambda x: np.eye(1, len(x), len(x) - 1).ravel(),
            method="SLSQP",
            bounds=optimize.Bounds(np.append(lows, -np.inf), np.append(highs, np.inf)),
            constraints={
                "type": "ineq",
                "fun": lambda x: terms(tuple(x[:-1]))[0] + is_cost * x[-1],
                "jac": lambda x: np.column_stack([terms(tuple(x[:-1]))[1], is_cost]),
            },
            options={"ftol": tolerance, "maxiter": 60},
        )
        after = judged(np.clip(result.x[:-1], lows, highs))
        return min(before, after if after.feasible else self._mended(after), key=_cost)

    def _roundings(self, root: Candidate) -> Floats:
        """Whole cycles near these fractions, the most promising first.

        Too few cycles slow a location far more than too many slow the others. So the fractions are scaled
        together and rounded up; or the largest few are rounded up. All are ranked at the root's thresholds.
        """
        problem = self._problem
        scaled = np.ceil(np.geomspace(0.5, 1.2, 60)[:, None] * root.counts - 0.01)
        largest_first = np.argsort(np.argsort(-np.nan_to_num(root.counts % 1), kind="stable"))
        some_up = np.floor(root.counts + 0.01) + (largest_first < np.arange(len(root.counts) + 1)[:, None])
        counts = np.unique(
            np.clip(np.vstack([scaled, some_up]), problem.least_cycles, problem.most_cycles), axis=0
        )
        self._work.spend(600 + 10 * counts.size)
        costs, slacks = problem.terms(
            self._surrogate.visits(np.tile(root.positions, (len(counts), 1)), counts)
        )
        # Thresholds can make up for a short run length, but hardly for the energy budget, which comes last.
        overspent = np.zeros(len(counts))
        if problem.sensed_limit and problem.goal == "delay":
            overspent = np.maximum(-slacks[:, -1], 0)
        order = np.argsort(costs.max(axis=1) + 10 * overspent, kind="stable")
        return np.asarray(counts[order[overspent[order] <= overspent.min() + 0.02][:_ROUNDINGS_TRIED]])

    def _mended(self, near: Candidate) -> Candidate:
        """SLSQP can stop just outside the constraints. Slightly higher thresholds then meet them."""
        positions = np.minimum(near.positions + np.geomspace(1e-7, 0.3, 60)[:, None], 1)
        self._work.spend(600 + 60 * len(near.counts))
        costs, slacks = self._problem.terms(self._surrogate.visits(positions, np.tile(near.counts, (60, 1))))
        if not (met := (slacks >= 0).all(axis=1)).any():
            return near
        return Candidate(float(costs[met.argmax()].max()), positions[met.argmax()], near.counts)

    def _starts(self, least: Floats, most: Floats) -> list[Candidate]:
        """The most promising of a coarse grid, on which all locations move together."""
        # The first share is the surrogate's own start, whose best cycles are always tried.
        shares, counts = np.meshgrid([1.0, 0.85, 0.7, 0.5, 0.3, 0.1, 2.0], 2.0 ** np.arange(31))
        positions = np.minimum(shares.reshape(-1, 1) * self._surrogate.start, 1)
        counts = np.clip(counts.reshape(-1, 1), least, most)
        scores = self._problem.score(self._surrogate.visits(positions, counts)).reshape(shares.shape)
        rows = [int(scores[:, 0].argmin()) * shares.shape[1], int(scores.argmin())]
        return [Candidate(np.inf, positions[row], counts[row]) for row in dict.fromkeys(rows)]


def _cost(candidate: Candidate) -> float:
    """Rounded, so that of two choices that are as good, the earlier is kept."""
    return round(candidate.cost, 9)
