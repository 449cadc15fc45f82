"""Holds a mission against its constraints."""

from lscd_core.analysis.horizon import Flight
from lscd_core.analysis.mission import Mission, Performance, given_settings
from lscd_core.analysis.reports import CEILING, EnergyCheck, FeasibilityReport, LocationCheck
from lscd_core.analysis.requests import FeasibilityRequest
from lscd_core.analysis.work import Work

_BLURRED = "For the chance of a false alarm in so long a flight, its end was blurred by 0.1% of its length."


def report_feasibility(request: FeasibilityRequest) -> FeasibilityReport:
    mission = Mission(request.config, Work())
    settings = given_settings(request.config)
    report = judge(mission, mission.evaluate(*settings))
    if request.horizon_slots is None:
        return report
    flight = Flight(mission, *settings, request.horizon_slots)
    notes = report.notes if flight.exact else [*report.notes, _BLURRED]
    return report.model_copy(
        update={"false_alarm_probability": flight.false_alarm_probability(), "notes": notes}
    )


def judge(mission: Mission, performance: Performance) -> FeasibilityReport:
    arl, wadd = performance.arl, performance.wadd
    violated = mission.violated(performance)
    locations = [
        LocationCheck(
            id=location.id,
            arl=arl[0, index],
            min_arl=least,
            ok=bool(arl[0, index] >= (least or 0)),
            margin=None if least is None else arl[0, index] - least,
            wadd=wadd[0, index],
            sojourn=performance.visits.sojourn[0, index],
            arl_standard_error=performance.standard_error(arl[:, index]),
            wadd_standard_error=performance.standard_error(wadd[:, index]),
        )
        for index, (location, least) in enumerate(
            zip(mission.config.locations, mission.config.min_arls, strict=True)
        )
    ]
    return FeasibilityReport(
        feasible=not violated,
        violated=violated,
        max_wadd=wadd[0].max(),
        energy=_check_energy(mission, performance, ok="energy" not in violated),
        locations=locations,
        **mission.accuracy(performance),
    )


def _check_energy(mission: Mission, performance: Performance, *, ok: bool) -> EnergyCheck | None:
    energy, rates = mission.config.energy_costs, performance.energy_rate
    if energy is None or rates is None:
        return None
    rate = float(rates[0])
    return EnergyCheck(
        rate=rate,
        budget=energy.budget,
        ok=ok,
        margin=None if energy.budget is None else energy.budget - rate,
        standard_error=performance.standard_error(rates),
        endurance_slots=energy.capacity and (energy.capacity / rate if rate else CEILING),
    )
