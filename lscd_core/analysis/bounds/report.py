"""Sets the true figures beside the proven bounds and the paper's."""

import numpy as np

from lscd_core.analysis.bounds.paper import cusum_corollary, theorems
from lscd_core.analysis.bounds.proven import greatest_delays, least_run_lengths
from lscd_core.analysis.reports import BoundsReport, CycleFigures, Delay, LocationBounds, RunLength, Scenarios
from lscd_core.analysis.requests import BoundsRequest
from lscd_core.analysis.route.performance import Performance
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.settings import given_settings
from lscd_core.analysis.visit.cycle.figures import LATER
from lscd_core.analysis.work import Work


def report_bounds(request: BoundsRequest) -> BoundsReport:
    route = Route(request.config, Work())
    settings = given_settings(request.config)
    performance = route.evaluate(settings)
    lowers, uppers = least_run_lengths(route, settings), greatest_delays(route, settings)
    paper = theorems(route, settings, performance)
    alone = len(route.solvers) == 1

    locations = []
    for index, (location, solver) in enumerate(zip(request.config.locations, route.solvers, strict=True)):
        arl, wadd = performance.arl[:, index], performance.wadd[:, index]
        by_alternative = performance.delays.by_alternative[0, index, : solver.alternatives]
        locations.append(
            LocationBounds(
                id=location.id,
                arl=RunLength(
                    value=arl[0], standard_error=performance.standard_error(arl), lower=lowers[index]
                ),
                wadd=Delay(
                    value=wadd[0],
                    standard_error=performance.standard_error(wadd),
                    upper=None if uppers is None else uppers[index],
                    by_alternative=by_alternative.tolist() if len(by_alternative) > 1 else None,
                ),
                sojourn=performance.figures.sojourn[0, index],
                cycle=_cycle(performance, index, int(by_alternative.argmax())),
                scenarios=None if alone else _scenarios(route, performance, index),
                paper=paper[index] if paper else None,
                paper_cusum=cusum_corollary(solver, settings.thresholds[index], arl[0]) if alone else None,
            )
        )
    accuracy = performance.accuracy()
    if uppers is None:
        accuracy["notes"].append(
            "No bound on the delay is proven for correlated readings, a list of alternatives,"
            " max_visit_slots or tracking."
        )
    return BoundsReport(locations=locations, **accuracy)


def _cycle(performance: Performance, index: int, slowest: int) -> CycleFigures:
    cycles = performance.visits[index].cycle
    return CycleFigures(
        psi=np.clip(cycles.psi[0, LATER], 0, 1),
        beta=np.clip(1 - cycles.detection[0, LATER, slowest], 0, 1),
        quiet_length=cycles.quiet_length[0, LATER],
        changed_length=cycles.changed_length[0, LATER, slowest],
    )


def _scenarios(route: Route, performance: Performance, index: int) -> Scenarios:
    sojourn, excess = performance.figures.sojourn[0], performance.figures.excess[0]
    behind = (index - np.arange(1, len(sojourn))) % len(sojourn)
    waits = np.cumsum(sojourn[behind] + route.longest_legs[behind]) + excess[behind]
    worst = int(behind[waits.argmax()])
    return Scenarios(
        s1=performance.delays.away[0, index],
        s2=waits.max(),
        s2_location=route.config.locations[worst].id,
        w_star=performance.visits[worst].lingering_levels[0],
    )
