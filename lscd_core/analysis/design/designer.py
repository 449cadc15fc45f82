"""Designs a mission, or says which constraint cannot be met.

A smooth surrogate of each location guides a search over thresholds and cycles. What the search finds is
then evaluated in full, and corrected until the true figures meet the constraints.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lscd_core.analysis.design.problem import UNMET, Goal, Problem
from lscd_core.analysis.design.search import Candidate, Search
from lscd_core.analysis.design.steps import climb_steps, significant, steps_matter
from lscd_core.analysis.design.surrogate import Surrogate
from lscd_core.analysis.feasibility import judge
from lscd_core.analysis.reports import DesignReport
from lscd_core.analysis.requests import DesignRequest
from lscd_core.analysis.route.formulas import run_lengths
from lscd_core.analysis.route.performance import Performance
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.settings import Settings
from lscd_core.analysis.visit.interface import Carried
from lscd_core.analysis.work import Work
from lscd_core.config import with_legs_written
from lscd_core.errors import Infeasible, InvalidInput

_MEND = (
    "Give some thresholds and cycles yourself, watch for larger changes, or design fewer locations at once."
)
_CORRECTIONS = 8
_NOTABLE_GAP = 0.002
_STANDARD_ERRORS_IN_HAND = 2


def report_design(request: DesignRequest, work: Work | None = None) -> DesignReport:
    config = request.config
    route = Route(config, work or Work(_MEND))
    designer = Designer(route)
    settings = designer.best_settings()
    locations = tuple(
        location.model_copy(
            update={"threshold": threshold, "cycles": location.cycles if math.isinf(n) else int(n)}
        )
        for location, threshold, n in zip(config.locations, *settings, strict=True)
    )
    performance = route.evaluate(settings)
    feasibility, accuracy = judge(route, performance), performance.accuracy()
    accuracy["notes"] = list(feasibility.notes)
    if designer.gap > _NOTABLE_GAP:
        accuracy["notes"].append(
            "The search reached its limit on work. This design meets the constraints, but it was not ruled"
            f" out that another has up to {designer.gap:.1%} less delay."
        )
    return DesignReport(
        config=with_legs_written(config.model_copy(update={"locations": locations})),
        feasibility=feasibility,
        **accuracy,
    )


class Designer:
    def __init__(self, route: Route) -> None:
        self._route, self._problem = route, Problem.of(route)
        self._solve_cost = 0.0
        self.gap = 0.0
        """By what share of the delay the last search may have missed the best."""

    def best_settings(self) -> Settings:
        """Raises `Infeasible` if none meet the constraints."""
        route, energy = self._route, self._route.config.energy_costs
        unset = [name for name in route.config.undesigned if name.endswith("threshold")]
        if unset and not route.min_arls.any():
            raise InvalidInput(
                f"{unset[0]}: missing, and there is no min_arl to design it from. Give min_arl, the least"
                " mean number of slots between false alarms, or give every threshold."
            )
        if energy is None or not _budget_is_out_of_reach(route):
            settings = self._pursue("delay")
            if not route.violated(route.evaluate(settings)):
                return settings
        elif not route.longest_legs.any() or (energy.sensing <= energy.moving and _all_is_free(route)):
            raise _energy_refusal(route, energy.sensing)
        return self._nearest_or_refusal()

    def _pursue(self, goal: Goal) -> Settings:
        """The best settings found. They meet the goal's constraints if any were found that do."""
        route, problem = self._route, replace(self._problem, goal=goal)
        carried = route.fresh
        surrogate, candidates = self._search(problem, carried)
        # How much correlation outlasts an absence depends on the design, so design again knowing it.
        if (known := route.carried(_settings(surrogate, candidates[0]))) != carried:
            surrogate, candidates = self._search(problem, known)

        close = [each for each in candidates[:3] if each.cost <= candidates[0].cost + 0.003]
        results = [self._corrected(surrogate, problem, each) for each in close[: 1 if any(carried) else 3]]
        _, settings, problem = min(results, key=lambda result: result[0])
        if steps_matter(route, surrogate, problem, settings):
            climbed = climb_steps(route, problem, settings, self._solve_cost)
            settings = min(climbed, settings, key=lambda each: _score(problem, route.evaluate(each)))
        return settings

    def _search(self, problem: Problem, carried: Sequence[Carried]) -> tuple[Surrogate, list[Candidate]]:
        surrogate = Surrogate(self._route, problem, carried)
        search = Search(surrogate, problem, self._route.work)
        candidates = search.best()
        self.gap = search.gap
        return surrogate, candidates

    def _nearest_or_refusal(self) -> Settings:
        """Pursue each constraint in turn, to name the one that cannot be met and how near one can come."""
        route = self._route
        if route.min_arls.any():
            settings = self._pursue("arl")
            performance = route.evaluate(settings)
            if "arl" in route.violated(performance):
                raise _arl_refusal(route, performance)
            if not route.violated(performance):
                return settings
        settings = self._pursue("energy")
        performance = route.evaluate(settings)
        if performance.energy_rate is not None and route.violated(performance):
            raise _energy_refusal(route, float(performance.energy_rate[0]))
        return settings

    def _corrected(
        self, surrogate: Surrogate, problem: Problem, candidate: Candidate
    ) -> tuple[float, Settings, Problem]:
        """Move the thresholds until the true figures agree with the surrogate's. Returns the best met."""
        route, results = self._route, []
        for attempt in range(_CORRECTIONS):
            settings, spent = _settings(surrogate, candidate), route.work.spent
            performance = route.evaluate(settings)
            self._solve_cost = max(self._solve_cost, route.work.spent - spent)
            promise = _with_errors_in_hand(problem, performance)
            results.append((_score(promise, performance), settings, promise))
            scores = [result[0] for result in results]
            if attempt and (max(scores[-2:]) < min(scores) + 1e-5 or (attempt > 2 and min(scores) < UNMET)):
                break
            surrogate.correct(settings, performance.figures)
            # The margin covers rounding at first, and grows until it clears a step or the noise.
            margin = 2e-6 * 6.0**attempt
            search = Search(surrogate, promise.tightened(1 + margin, margin), route.work)
            candidate = search.relax(candidate, candidate.counts, candidate.counts)
            if not candidate.feasible and (problem.least_cycles < problem.most_cycles).any():
                candidate = search.best()[0]
        return min(results, key=lambda result: result[0])


def _settings(surrogate: Surrogate, candidate: Candidate) -> Settings:
    thresholds = significant(surrogate.thresholds(candidate.positions))
    return Settings(
        np.where(np.isnan(surrogate.fixed), thresholds, surrogate.fixed).tolist(), candidate.counts.tolist()
    )


def _score(problem: Problem, performance: Performance) -> float:
    return float(problem.score(performance.figures)[0])


def _with_errors_in_hand(problem: Problem, performance: Performance) -> Problem:
    """A promise that rests on a simulation is made with a margin for its error."""
    if not performance.simulated:
        return problem
    sensed_error = float(performance.relative_errors(performance.figures.sojourn.sum(axis=-1)))
    arl_factors = 1 + _STANDARD_ERRORS_IN_HAND * performance.relative_errors(performance.arl)
    # The search sees only the later rounds, so it must also make up for what the first one costs.
    visits = performance.figures
    arl_factors *= (
        run_lengths(visits.sojourn[0], visits.log_clear[0], problem.shortest_legs) / performance.arl[0]
    )
    return problem.tightened(arl_factors, _STANDARD_ERRORS_IN_HAND * sensed_error)


def _all_is_free(route: Route) -> bool:
    return len(route.config.undesigned) == 2 * len(route.solvers)


def _budget_is_out_of_reach(route: Route) -> bool:
    energy, budget = route.config.energy_costs, route.budget
    if energy is None or budget is None:
        return False
    costs = (energy.sensing, energy.moving) if route.longest_legs.any() else (energy.sensing,)
    return budget <= min(costs) and budget < max(costs)


def _arl_refusal(route: Route, performance: Performance) -> Infeasible:
    index = int((route.min_arls / performance.arl[0]).argmax())
    name, reachable = route.config.locations[index].id, float(performance.arl[0, index])
    return Infeasible(
        f"min_arl cannot be met: with the thresholds and cycles that are fixed, the run length from {name!r}"
        f" reaches {reachable:.6g}, not {route.min_arls[index]:.6g}. Raise the thresholds or leave them"
        " out, or lower min_arl.",
        constraint="arl",
        location=name,
        required=float(route.min_arls[index]),
        reachable=reachable,
    )


def _energy_refusal(route: Route, reachable: float) -> Infeasible:
    energy = route.config.energy_costs
    assert energy is not None
    if _budget_is_out_of_reach(route):
        cause = f"sensing costs {energy.sensing:.6g}" + f" and moving {energy.moving:.6g}" * bool(
            route.longest_legs.any()
        )
        mend = "Raise the budget above that."
    elif energy.sensing < energy.moving and all(route.config.visit_caps) and _all_is_free(route):
        cause = "max_visit_slots keeps the visits short"
        mend = "Raise the budget above that, or raise max_visit_slots."
    elif not _all_is_free(route):
        cause = "the thresholds and cycles that are given stay fixed"
        cause += ", and min_arl must be met" * bool(route.min_arls.any())
        mend = "Raise the budget above that, or leave them out so that they can be designed."
    else:
        cause = f"visits cannot be made {'longer' if energy.sensing < energy.moving else 'shorter'}"
        mend = "Raise the budget above that."
    return Infeasible(
        f"energy.budget of {energy.budget:.6g} cannot be met ({cause}): the least rate that can be reached is"
        f" {reachable:.6g} a slot. {mend}",
        constraint="energy",
        required=energy.budget,
        reachable=reachable,
    )
