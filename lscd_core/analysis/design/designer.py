"""Designs a mission, or says which constraint cannot be met.

A smooth surrogate of each location guides a search over thresholds and cycles. What the search finds is
then evaluated in full, and corrected until the true figures meet the constraints.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lscd_core.analysis.design.problem import UNMET, DesignProblem, Goal
from lscd_core.analysis.design.search import Candidate, Search
from lscd_core.analysis.design.steps import climb_steps, common_threshold, significant, steps_matter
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
_NEAR_MISS = 0.05
# Costs are logs of delays, so these are shares of the delay.
_CLOSE_TO_BEST = 0.003
_WORTH_ANOTHER_SEARCH = 0.01
_DEAREST_ENERGY_MARGIN = 0.01


class _Checked(NamedTuple):
    """Settings whose true figures are known."""

    score: float
    settings: Settings
    promise: DesignProblem
    """The problem that they were scored against, with its margins for simulation error."""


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
    if designer.is_last_resort:
        accuracy["notes"].append(
            "The constraints leave very little room. This design meets them, but another may have much less"
            " delay. Loosen one a little, or try `sweep`."
        )
    elif designer.gap > _NOTABLE_GAP:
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
        self._route, self._problem = route, DesignProblem.of(route)
        self._solve_cost = 0.0
        self.gap = 0.0
        """By what share of the delay the last search may have missed the best."""
        self.is_last_resort = False
        """Whether the search for the least delay failed, so that the settings only meet the constraints."""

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
        settings = self._nearest_or_refusal()
        self.is_last_resort = True
        promise = _with_errors_in_hand(self._problem, route.evaluate(settings), energy_margin=False)
        return common_threshold(route, promise, settings, self._solve_cost)

    def _pursue(self, goal: Goal) -> Settings:
        """The best settings found. They meet the goal's constraints if any were found that do."""
        route, problem = self._route, replace(self._problem, goal=goal)
        carried = route.fresh
        surrogate, candidates = self._search(problem, carried)
        # How much correlation outlasts an absence depends on the design, so design again knowing it.
        if (known := route.carried(_settings(surrogate, candidates[0]))) != carried:
            surrogate, candidates = self._search(problem, known)

        close = [each for each in candidates[:3] if each.cost <= candidates[0].cost + _CLOSE_TO_BEST]
        # Each check of correlated readings may sample the absences anew, so only the best one is made.
        checked = [self._corrected(surrogate, problem, each) for each in close[: 1 if any(carried) else 3]]
        best = min(checked, key=lambda each: each.score)
        if goal == "delay" and problem.sensed_limit:
            best = self._up_to_the_budget(surrogate, problem, best)
        _, settings, problem = best
        if steps_matter(route, surrogate, problem, settings):
            climbed = climb_steps(route, problem, settings, self._solve_cost)
            settings = min(climbed, settings, key=lambda each: _score(problem, route.evaluate(each)))
            if goal == "delay":
                settings = common_threshold(route, problem, settings, self._solve_cost)
        return settings

    def _up_to_the_budget(self, surrogate: Surrogate, problem: DesignProblem, best: _Checked) -> _Checked:
        """Look again for cycles that only just keep the energy budget.

        A whole cycle can hang on the last percent of sensing time, and cost a tenth of the delay. So the
        search is repeated with the surrogate's error counted in its favour, and the true figures decide,
        with no margin on the energy.
        """
        route = self._route
        performance = route.evaluate(best.settings)
        surrogate_is_rough = performance.simulated or any(solver.jump for solver in route.solvers)
        if not surrogate_is_rough or route.work.spent > route.work.left / 2:
            return best
        # What correlated readings carry over an absence depends on the cycles, so correct where it counts.
        nearer = _one_cycle_nearer_the_budget(problem, best.settings)
        surrogate.correct(nearer, route.evaluate(nearer).figures)
        hopeful = replace(best.promise, sensed_limit=problem.sensed_limit).tightened(
            1.0, -_energy_margin(performance)
        )
        candidate = Search(surrogate, hopeful, route.work).best()[0]
        least_gain = _DEAREST_ENERGY_MARGIN if performance.simulated else _NOTABLE_GAP / 2
        cost = problem.terms(performance.figures)[0][0].max() if best.score < UNMET else UNMET
        if candidate.cost > cost - least_gain:
            return best
        other = self._corrected(surrogate, problem, candidate, energy_margin=False)
        return other if other.score < best.score - least_gain else best

    def _search(
        self, problem: DesignProblem, carried: Sequence[Carried]
    ) -> tuple[Surrogate, list[Candidate]]:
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
        self,
        surrogate: Surrogate,
        problem: DesignProblem,
        candidate: Candidate,
        *,
        energy_margin: bool = True,
    ) -> _Checked:
        """Evaluate the candidate, shift the surrogate onto its true figures, and solve again, until settled.

        Returns the best of the settings that were evaluated.
        """
        route = self._route
        cycles_are_free = (problem.least_cycles < problem.most_cycles).any()
        checked: list[_Checked] = []
        for attempt in range(_CORRECTIONS):
            settings, spent = _settings(surrogate, candidate), route.work.spent
            performance = route.evaluate(settings)
            self._solve_cost = max(self._solve_cost, route.work.spent - spent)
            promise = _with_errors_in_hand(problem, performance, energy_margin=energy_margin)
            checked.append(_Checked(_score(promise, performance), settings, promise))
            scores = [each.score for each in checked]
            has_settled = attempt > 0 and max(scores[-2:]) < min(scores) + 1e-5
            # Counts can stay on one step, just short of a constraint, until the margin has grown.
            is_just_short = UNMET <= min(scores) < UNMET * (1 + _NEAR_MISS)
            if (has_settled and not is_just_short) or (attempt > 2 and min(scores) < UNMET):
                break
            surrogate.correct(settings, performance.figures)
            # The margin covers rounding at first, and grows until it clears a step or the noise.
            margin = 2e-6 * 6.0**attempt
            search = Search(surrogate, promise.tightened(1 + margin, margin), route.work)
            before, candidate = candidate, search.relax(candidate, candidate.counts, candidate.counts)
            # A threshold hardly lengthens a visit, so it is a dear way to make up for a missing cycle.
            is_dear = problem.sensed_limit and candidate.cost > before.cost + _WORTH_ANOTHER_SEARCH
            if cycles_are_free and (not candidate.feasible or (is_dear and not attempt)):
                candidate = min(search.best()[0], candidate, key=lambda each: each.cost)
        return min(checked, key=lambda each: each.score)


def _settings(surrogate: Surrogate, candidate: Candidate) -> Settings:
    thresholds = significant(surrogate.thresholds(candidate.positions))
    return Settings(
        np.where(np.isnan(surrogate.fixed), thresholds, surrogate.fixed).tolist(), candidate.counts.tolist()
    )


def _one_cycle_nearer_the_budget(problem: DesignProblem, settings: Settings) -> Settings:
    cycles = np.array(settings.cycles)
    if problem.sensing_is_cheaper:
        cycles[(cycles - problem.least_cycles).argmax()] -= 1
    else:
        cycles[(problem.most_cycles - cycles).argmax()] += 1
    return settings._replace(cycles=cycles.clip(problem.least_cycles, problem.most_cycles).tolist())


def _score(problem: DesignProblem, performance: Performance) -> float:
    return float(problem.score(performance.figures)[0])


def _with_errors_in_hand(
    problem: DesignProblem, performance: Performance, *, energy_margin: bool
) -> DesignProblem:
    """A promise that rests on a simulation is made with a margin for its error."""
    if not performance.simulated:
        return problem
    visits = performance.figures
    arl_factors = 1 + _STANDARD_ERRORS_IN_HAND * performance.relative_errors(performance.arl)
    # The search sees only the later rounds, so it must also make up for what the first one costs.
    arl_factors *= (
        run_lengths(visits.sojourn[0], visits.log_clear[0], problem.shortest_legs) / performance.arl[0]
    )
    return problem.tightened(arl_factors, _energy_margin(performance) if energy_margin else 0.0)


def _energy_margin(performance: Performance) -> float:
    """As a share of a round's sensing time."""
    sensed = performance.figures.sojourn.sum(axis=-1)
    return _STANDARD_ERRORS_IN_HAND * float(performance.relative_errors(sensed))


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
