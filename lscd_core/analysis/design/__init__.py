"""The paper's problem (CP): the least worst-case delay that keeps the run length and the energy budget.

A smooth surrogate of each location guides a search over thresholds and cycles. What the search finds is
then evaluated in full, and corrected until the true figures meet the constraints.
"""

import math
from dataclasses import replace

import numpy as np

from lscd_core.analysis.design.problem import Goal, Problem, Settings
from lscd_core.analysis.design.search import Candidate, Search
from lscd_core.analysis.design.steps import climb_steps, significant
from lscd_core.analysis.design.surrogate import Surrogate
from lscd_core.analysis.feasibility import judge
from lscd_core.analysis.mission import Mission, Performance
from lscd_core.analysis.reports import DesignReport
from lscd_core.analysis.requests import DesignRequest
from lscd_core.analysis.work import Work
from lscd_core.errors import Infeasible, InvalidInput

_MEND = (
    "Give some thresholds and cycles yourself, watch for larger changes, or design fewer locations at once."
)
_CORRECTIONS = 8
_STANDARD_ERRORS_IN_HAND = 2


def report_design(request: DesignRequest) -> DesignReport:
    config = request.config
    mission = Mission(config, Work(_MEND))
    settings = best_settings(mission)
    locations = tuple(
        location.model_copy(
            update={"threshold": threshold, "cycles": location.cycles if math.isinf(n) else int(n)}
        )
        for location, threshold, n in zip(config.locations, *settings, strict=True)
    )
    performance = mission.evaluate(*settings)
    return DesignReport(
        config=config.model_copy(update={"locations": locations}),
        feasibility=judge(mission, performance),
        **mission.accuracy(performance),
    )


def best_settings(mission: Mission) -> Settings:
    """Raises `Infeasible` if none meet the constraints."""
    unset = [name for name in mission.config.undesigned if name.endswith("threshold")]
    if unset and not mission.min_arls.any():
        raise InvalidInput(
            f"{unset[0]}: missing, and there is no min_arl to design it from. Give min_arl, the least mean"
            " number of slots between false alarms, or give every threshold."
        )
    designer = _Designer(mission)
    if not _budget_is_out_of_reach(mission):
        settings = designer.pursue("delay")
        if not mission.violated(mission.evaluate(*settings)):
            return settings
    return designer.nearest_or_refusal()


class _Designer:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._problem = mission, Problem.of(mission)
        locations = mission.config.locations
        self._given = np.array(
            [(each.cycles or np.nan) if len(locations) > 1 else np.inf for each in locations]
        )
        self._solve_cost = 0.0

    def pursue(self, goal: Goal) -> Settings:
        """The best settings found. They meet the goal's constraints if any were found that do."""
        mission, problem = self._mission, replace(self._problem, goal=goal)
        carried = [(0.0,) if site.lag_one else () for site in mission.sites]
        surrogate = Surrogate(mission, problem, carried)
        candidates = Search(surrogate, problem, mission.work).best(self._given)
        # How much correlation outlasts an absence depends on the design, so design again knowing it.
        if (known := mission.carried(*_settings(surrogate, candidates[0]))) != carried:
            surrogate = Surrogate(mission, problem, known)
            candidates = Search(surrogate, problem, mission.work).best(self._given)

        close = [each for each in candidates[:3] if each.cost <= candidates[0].cost + 0.003]
        results = [self._corrected(surrogate, problem, each) for each in close[: 1 if any(carried) else 3]]
        _, settings, problem = min(results, key=lambda result: result[0])
        if any(site.jump for site in mission.sites):
            climbed = climb_steps(mission, problem, settings, self._solve_cost)
            settings = min(climbed, settings, key=lambda each: _score(problem, mission.evaluate(*each)))
        return settings

    def nearest_or_refusal(self) -> Settings:
        """Pursue each constraint in turn, to name the one that cannot be met and how near one can come."""
        mission = self._mission
        if mission.min_arls.any():
            settings = self.pursue("arl")
            performance = mission.evaluate(*settings)
            if "arl" in mission.violated(performance):
                raise _arl_refusal(mission, performance)
            if not mission.violated(performance):
                return settings
        settings = self.pursue("energy")
        performance = mission.evaluate(*settings)
        if mission.violated(performance):
            raise _energy_refusal(mission, performance)
        return settings

    def _corrected(
        self, surrogate: Surrogate, problem: Problem, candidate: Candidate
    ) -> tuple[float, Settings, Problem]:
        """Move the thresholds until the true figures agree with the surrogate's. Returns the best met."""
        mission, results = self._mission, []
        for attempt in range(_CORRECTIONS):
            settings, spent = _settings(surrogate, candidate), mission.work.spent
            performance = mission.evaluate(*settings)
            self._solve_cost = max(self._solve_cost, mission.work.spent - spent)
            promise = _with_errors_in_hand(problem, performance)
            results.append((_score(promise, performance), settings, promise))
            scores = [result[0] for result in results]
            if attempt and (max(scores[-2:]) < min(scores) + 1e-5 or (attempt > 2 and min(scores) < 1e3)):
                break
            surrogate.correct(settings.thresholds, performance.solved)
            # The margin covers rounding at first, and grows until it clears a step or the noise.
            margin = 2e-6 * 6.0**attempt
            search = Search(surrogate, promise.tightened(1 + margin, margin), mission.work)
            candidate = search.relax(candidate, candidate.counts, candidate.counts)
            if not candidate.feasible and np.isnan(self._given).any():
                candidate = search.best(self._given)[0]
        return min(results, key=lambda result: result[0])


def _settings(surrogate: Surrogate, candidate: Candidate) -> Settings:
    thresholds = significant(surrogate.thresholds(candidate.positions))
    return Settings(
        np.where(np.isnan(surrogate.fixed), thresholds, surrogate.fixed).tolist(), candidate.counts.tolist()
    )


def _score(problem: Problem, performance: Performance) -> float:
    return float(problem.score(performance.visits)[0])


def _with_errors_in_hand(problem: Problem, performance: Performance) -> Problem:
    """A promise that rests on a simulation is made with a margin for its error."""
    if not performance.simulated:
        return problem
    sensed_error = float(performance.relative_errors(performance.visits.sojourn.sum(axis=-1)))
    arl_errors = performance.relative_errors(performance.arl)
    return problem.tightened(
        1 + _STANDARD_ERRORS_IN_HAND * arl_errors, _STANDARD_ERRORS_IN_HAND * sensed_error
    )


def _budget_is_out_of_reach(mission: Mission) -> bool:
    energy, budget = mission.config.energy, mission.budget
    if energy is None or budget is None:
        return False
    costs = (energy.sensing, energy.moving) if mission.legs.any() else (energy.sensing,)
    return budget <= min(costs) and budget < max(costs)


def _arl_refusal(mission: Mission, performance: Performance) -> Infeasible:
    index = int((mission.min_arls / performance.arl[0]).argmax())
    name, reachable = mission.config.locations[index].id, float(performance.arl[0, index])
    return Infeasible(
        f"min_arl cannot be met: with the thresholds and cycles that are fixed, the run length from {name!r}"
        f" reaches {reachable:.6g}, not {mission.min_arls[index]:.6g}. Raise the thresholds or leave them"
        " out, or lower min_arl.",
        constraint="arl",
        location=name,
        required=float(mission.min_arls[index]),
        reachable=reachable,
    )


def _energy_refusal(mission: Mission, performance: Performance) -> Infeasible:
    energy, rates = mission.config.energy, performance.energy_rate
    assert energy is not None and rates is not None
    reachable = float(rates[0])
    if _budget_is_out_of_reach(mission):
        cause = f"sensing costs {energy.sensing:.6g}" + f" and moving {energy.moving:.6g}" * bool(
            mission.legs.any()
        )
        mend = "Raise the budget above that."
    else:
        cause = "with the settings that are fixed and the run length that is asked"
        mend = "Raise the budget above that, or leave out the cycles so that they can be designed."
    return Infeasible(
        f"energy.budget of {energy.budget:.6g} cannot be met ({cause}): the least rate that can be reached is"
        f" {reachable:.6g} a slot. {mend}",
        constraint="energy",
        required=energy.budget,
        reachable=reachable,
    )
