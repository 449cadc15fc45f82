"""Holds a mission against its constraints."""

from lscd_core.analysis.reports import CEILING, EnergyCheck, FeasibilityReport, LocationCheck
from lscd_core.analysis.requests import FeasibilityRequest
from lscd_core.analysis.route.flight_risk import false_alarm_risk
from lscd_core.analysis.route.performance import Performance
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.route.sorties import check_battery
from lscd_core.analysis.settings import given_settings
from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig, direct_leg

_BLURRED = "For the chance of a false alarm in so long a flight, its end was blurred by 0.1% of its length."
_NOTABLE_SHARE_OF_A_LEG = 0.25


def report_feasibility(request: FeasibilityRequest) -> FeasibilityReport:
    route = Route(request.config, Work())
    settings = given_settings(request.config)
    report = judge(route, route.evaluate(settings), request.horizon_slots)
    if request.horizon_slots is None:
        return report
    risk = false_alarm_risk(route, settings, request.horizon_slots)
    notes = report.notes if risk.exact else [*report.notes, _BLURRED]
    return report.model_copy(update={"false_alarm_probability": risk.probability, "notes": notes})


def judge(route: Route, performance: Performance, horizon_slots: float | None = None) -> FeasibilityReport:
    arl, wadd = performance.arl, performance.wadd
    violated, accuracy = route.violated(performance), performance.accuracy()
    battery = check_battery(route.config, performance, horizon_slots)
    if battery.faults:
        violated.append("battery")
    accuracy["notes"] = [*battery.faults, *accuracy["notes"], *battery.notes, *_odd_legs(route.config)]
    locations = [
        LocationCheck(
            id=location.id,
            arl=arl[0, index],
            min_arl=least,
            ok=bool(arl[0, index] >= (least or 0)),
            margin=None if least is None else arl[0, index] - least,
            wadd=wadd[0, index],
            sojourn=performance.figures.sojourn[0, index],
            missed_share=performance.visits[index].missed or None,
            arl_standard_error=performance.standard_error(arl[:, index]),
            wadd_standard_error=performance.standard_error(wadd[:, index]),
        )
        for index, (location, least) in enumerate(
            zip(route.config.locations, route.config.min_arls, strict=True)
        )
    ]
    return FeasibilityReport(
        feasible=not violated,
        violated=violated,
        max_wadd=wadd[0].max(),
        energy=_check_energy(route, performance, ok="energy" not in violated),
        sorties=battery.sorties,
        locations=locations,
        **accuracy,
    )


def _check_energy(route: Route, performance: Performance, *, ok: bool) -> EnergyCheck | None:
    energy, rates = route.config.energy_costs, performance.energy_rate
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


def _odd_legs(config: MissionConfig) -> list[str]:
    """A written leg wins over the vehicle's, so it goes stale when a position or the speed is edited."""
    count = len(config.locations)
    for index, leg in enumerate(config.legs if count > 1 else ()):
        flown = direct_leg(config, index, (index + 1) % count)
        if flown is not None and abs(leg - flown) > max(_NOTABLE_SHARE_OF_A_LEG * flown, 1):
            return [
                f"The leg from {config.locations[index].id!r} is given as {leg:.4g} slots, but the vehicle's "
                f"speed makes it {flown:.4g}. The given legs count; remove travel_slots to use the vehicle's."
            ]
    return []
