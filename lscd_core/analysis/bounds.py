"""Sets the true figures beside the proven bounds and the paper's."""

import numpy as np

from lscd_core.analysis.cycles import LATER
from lscd_core.analysis.mission import Mission, Performance, given_settings
from lscd_core.analysis.paper import cusum_corollary, theorems
from lscd_core.analysis.proven import greatest_delays, least_run_lengths
from lscd_core.analysis.reports import BoundsReport, CycleFigures, Delay, LocationBounds, RunLength, Scenarios
from lscd_core.analysis.requests import BoundsRequest
from lscd_core.analysis.work import Work


def report_bounds(request: BoundsRequest) -> BoundsReport:
    mission = Mission(request.config, Work())
    thresholds, cycles = given_settings(request.config)
    performance = mission.evaluate(thresholds, cycles)
    lowers = least_run_lengths(thresholds, cycles, mission.legs)
    uppers = greatest_delays(mission, thresholds, cycles)
    paper = theorems(mission, thresholds, cycles, performance)
    alone = len(mission.sites) == 1

    locations = []
    for index, (location, site) in enumerate(zip(request.config.locations, mission.sites, strict=True)):
        arl, wadd = performance.arl[:, index], performance.wadd[:, index]
        by_alternative = performance.delays.by_alternative[0, index, : len(site.family.posts)]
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
                sojourn=performance.visits.sojourn[0, index],
                cycle=_cycle(performance, index, int(by_alternative.argmax())),
                scenarios=None if alone else _scenarios(mission, performance, index),
                paper=paper[index] if paper else None,
                paper_cusum=cusum_corollary(site, thresholds[index], arl[0]) if alone else None,
            )
        )
    accuracy = mission.accuracy(performance)
    if uppers is None:
        accuracy["notes"].append(
            "No bound on the delay is proven for correlated readings or a list of alternatives."
        )
    return BoundsReport(locations=locations, **accuracy)


def _cycle(performance: Performance, index: int, slowest: int) -> CycleFigures:
    cycles = performance.solved[index].cycles
    return CycleFigures(
        psi=np.clip(cycles.psi[0, LATER], 0, 1),
        beta=np.clip(1 - cycles.detection[0, LATER, slowest], 0, 1),
        quiet_length=cycles.quiet_length[0, LATER],
        changed_length=cycles.changed_length[0, LATER, slowest],
    )


def _scenarios(mission: Mission, performance: Performance, index: int) -> Scenarios:
    sojourn, excess = performance.visits.sojourn[0], performance.visits.excess[0]
    behind = (index - np.arange(1, len(sojourn))) % len(sojourn)
    waits = np.cumsum(sojourn[behind] + mission.legs[behind]) + excess[behind]
    worst = int(behind[waits.argmax()])
    return Scenarios(
        s1=performance.delays.away[0, index],
        s2=waits.max(),
        s2_location=mission.config.locations[worst].id,
        w_star=performance.lingering_levels[worst],
    )
