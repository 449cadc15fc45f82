"""The cycles and thresholds of a tracked mission. Each location gets an equal share of the false alarms.

`design` would raise the thresholds of the easier locations until all were as slow as the hardest. Equal
shares keep each one as quick as its own readings allow.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lscd_core.analysis.api import design
from lscd_core.analysis.design.problem import DesignProblem
from lscd_core.analysis.feasibility import judge
from lscd_core.analysis.reports import CEILING, DesignReport
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.settings import Settings, given_settings
from lscd_core.analysis.visit.tracked import TrackedSolver
from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig
from lscd_core.families.gaussian.model import Gaussian
from lscd_core.fitting.messages import RunLengthOutlook
from lscd_core.fitting.tracked.excursions import Tail, measure_tails
from lscd_core.logs import Series

_MEND = "Watch for a larger change, give a shorter rise_slots, or fit fewer locations."
_LEAST_CAP = 30
_CYCLES_TRIED = (1.0, 2.0, 3.0, 5.0, 8.0)
# Longer visits must save this share of the delay, since they also meet more of the wandering.
_WORTHWHILE = 0.15
_USUAL_THRESHOLD, _HIGHEST_THRESHOLD = 4.0, 1e4
_MOST_TRIES = 8


@np.errstate(all="ignore")
def design_tracked(
    draft: MissionConfig, series: Mapping[str, Series]
) -> tuple[DesignReport, RunLengthOutlook]:
    """Raises `Infeasible` if the energy budget cannot be kept."""
    if len(draft.locations) > 1:
        draft = _with_visits(draft)
    tails = measure_tails(draft, series)
    draft = _with(
        draft,
        "model",
        [_measured(each.model, tail) for each, tail in zip(draft.locations, tails, strict=True)],
    )

    route, asked = Route(draft, Work(_MEND)), draft.min_arl or 1.0
    cycles, wanted = [each.cycles or math.inf for each in draft.locations], asked
    for _ in range(_MOST_TRIES):
        rate = 1 / (wanted * len(cycles))
        thresholds = [_threshold_for(rate, *pair) for pair in zip(_solvers(route), cycles, strict=True)]
        performance = route.evaluate(Settings(thresholds, cycles))
        if (shortfall := asked / performance.arl[0].min()) <= 1:
            break
        wanted *= 1.03 * shortfall**2
    config = _with(draft, "threshold", thresholds)
    if route.violated(performance):
        # The full search finds other cycles, or says which constraint cannot be met.
        report = design(_with(draft, "cycles", [None] * len(cycles)))
    else:
        feasibility = judge(route, performance)
        report = DesignReport(
            config=config, feasibility=feasibility, **{**performance.accuracy(), "notes": feasibility.notes}
        )
    return report, _outlook(report, tails)


def _with_visits(draft: MissionConfig) -> MissionConfig:
    """The cycles that are quickest at the hardest location, within the energy budget, and a cap to suit."""
    route = Route(
        draft.model_copy(update={"max_visit_slots": draft.max_visit_slots or _LEAST_CAP}), Work(_MEND)
    )
    count, travel = len(route.solvers), float(route.longest_legs.sum())
    hardest = min(_solvers(route), key=lambda solver: solver.shift_in_stds)
    figures = hardest.solve(_USUAL_THRESHOLD, _CYCLES_TRIED, ()).figures
    away = travel + (count - 1) * figures.sojourn[0]
    delays = (figures.search[0] + away[:, None] * (1 + np.exp(figures.log_returns[0]))).max(axis=-1)
    cycles = _CYCLES_TRIED[int(np.argmax(delays <= (1 + _WORTHWHILE) * delays.min()))]

    problem = DesignProblem.of(route)
    if problem.sensed_limit and problem.sensing_is_cheaper:
        # A cycle takes at least one reading.
        cycles = max(cycles, math.ceil(problem.sensed_limit / count))
    elif problem.sensed_limit:
        cycles = max(min(cycles, math.floor(problem.sensed_limit / count / figures.sojourn[0, 0])), 1)
    cap = draft.max_visit_slots or max(_LEAST_CAP, 2 * int(cycles))
    return _with(draft, "cycles", [int(cycles)] * count).model_copy(update={"max_visit_slots": cap})


def _threshold_for(rate: float, solver: TrackedSolver, cycles: float) -> float:
    """The lowest, to two decimals, that raises no more false alarms in a slot than this."""
    low, high = round(100 * solver.lowest_threshold) - 1, round(100 * _HIGHEST_THRESHOLD)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if solver.false_alarm_rate(middle / 100, cycles) > rate else (low, middle)
    return high / 100


def _outlook(report: DesignReport, tails: Sequence[Tail]) -> RunLengthOutlook:
    designed = min(check.arl for check in report.feasibility.locations)
    pairs = list(zip(tails, given_settings(report.config).thresholds, strict=True))
    counted = sum(tail.as_excursions().rate_at(threshold) for tail, threshold in pairs)
    wander = np.sum([tail.rates(threshold) for tail, threshold in pairs], axis=0)
    as_in_the_log, *_, roughest = np.clip(1 / (max(1 / designed - counted, 0) + wander), 1, CEILING).tolist()
    return RunLengthOutlook(
        asked=report.config.min_arl or 1.0,
        designed=designed,
        allowance=1,
        low=min(roughest, designed),
        median=designed,
        high=max(as_in_the_log, designed),
    )


def _solvers(route: Route) -> list[TrackedSolver]:
    return [each for each in route.solvers if isinstance(each, TrackedSolver)]


def _measured(model: object, tail: Tail) -> Gaussian:
    assert isinstance(model, Gaussian) and model.tracking
    return model.model_copy(
        update={"tracking": model.tracking.model_copy(update={"excursions": tail.as_excursions()})}
    )


def _with(config: MissionConfig, field: str, values: Sequence[Any]) -> MissionConfig:
    pairs = zip(config.locations, values, strict=True)
    return config.model_copy(
        update={"locations": tuple(each.model_copy(update={field: value}) for each, value in pairs)}
    )
