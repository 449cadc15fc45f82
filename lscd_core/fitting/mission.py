"""`fit`: from quiet readings to a complete, designed mission."""

from collections.abc import Mapping, Sequence
from typing import Literal

from lscd_core.config import MAX_LOCATIONS, Energy, MissionConfig, Site, Vehicle, with_legs_written
from lscd_core.errors import InvalidInput
from lscd_core.families import FittedFamily
from lscd_core.fitting.baseline import Baseline, measure
from lscd_core.fitting.changes import alternatives, model_of
from lscd_core.fitting.checks import warnings_about
from lscd_core.fitting.messages import BaselineChoice, Direction, FitReport, FitRequest, FitSettings
from lscd_core.logs import Readings, Series, as_series
from lscd_core.logs.names import show_all
from lscd_core.parsing import checked
from lscd_core.placing import place


def fit(
    readings: Readings,
    shift: float | Sequence[float],
    min_arl: float,
    travel_slots: float | Mapping[str, float] | None = None,
    *,
    direction: Direction | None = None,
    at_least: bool = False,
    family: FittedFamily | None = None,
    independent: bool = False,
    allowance: bool = True,
    rows: int | None = None,
    energy: Energy | Mapping[str, float] | None = None,
    on_alarm: Literal["hold", "resume"] = "hold",
    slot_seconds: float | None = None,
    sites: Sequence[Site] | None = None,
    vehicle: Vehicle | Mapping[str, object] | None = None,
    travel_margin: float | None = None,
    from_row: int = 0,
    baseline: BaselineChoice = "auto",
    rise_slots: float | None = None,
    max_visit_slots: int | None = None,
) -> FitReport:
    """Fit a model to each location's quiet readings and design the patrol. `FitSettings` has the arguments.

    >>> import numpy as np
    >>> quiet = np.random.default_rng(1).normal(20, 0.5, size=(2, 2000))
    >>> report = fit({"north": quiet[0], "south": quiet[1]}, shift=1, min_arl=1000, travel_slots=3)
    >>> north = report.config.locations[0].model
    >>> north.family, round(north.post.mean), report.feasibility.feasible, report.warnings
    ('gaussian', 21, True, [])
    """
    settings = checked(
        FitSettings,
        shift=shift,
        min_arl=min_arl,
        travel_slots=travel_slots,
        direction=direction,
        at_least=at_least,
        family=family,
        independent=independent,
        allowance=allowance,
        rows=rows,
        energy=energy,
        on_alarm=on_alarm,
        slot_seconds=slot_seconds,
        sites=sites or (),
        vehicle=vehicle,
        travel_margin=travel_margin,
        from_row=from_row,
        baseline=baseline,
        rise_slots=rise_slots,
        max_visit_slots=max_visit_slots,
    )
    return _fit({name: as_series(name, values) for name, values in readings.items()}, settings)


def fit_request(request: FitRequest) -> FitReport:
    """Answer a request, within limits on its size.

    >>> report = fit_request(FitRequest(**FitRequest.model_json_schema()["examples"][0]))
    >>> [(each.id, each.readings, each.missed) for each in report.locations]
    [('A', 11, 1), ('B', 12, 0)]
    """
    table = request.read(request.locations)
    if absent := [name for name in request.locations if name not in table.readings]:
        raise InvalidInput(f"locations: there are no readings for {show_all(absent)}.")
    report = _fit({name: table.readings[name] for name in request.locations or table.readings}, request)
    return report.model_copy(update={"notes": [*table.notes, *report.notes]})


def _fit(readings: Mapping[str, Series], settings: FitSettings) -> FitReport:
    if not 0 < len(readings) <= MAX_LOCATIONS:
        raise InvalidInput(f"readings: expected 1 to {MAX_LOCATIONS} locations, got {len(readings)}.")
    quiet = {name: series[settings.from_row : settings.rows] for name, series in readings.items()}
    baselines = [measure(name, series, settings) for name, series in quiet.items()]
    if len(quiet) > 1 and settings.travel_slots is None and not (settings.vehicle and settings.sites):
        raise InvalidInput(
            f"travel_slots (--travel-slots) is missing: the time from each of {show_all(list(quiet))} "
            "to the next, in slots. Or give sites (--sites) and vehicle (--vehicle), which tell it."
        )
    changes = [alternatives(baseline, settings) for baseline in baselines]
    draft = _draft(baselines, changes, settings)
    unused_sites = place(list(quiet), settings.sites).notes if settings.sites else []

    # Designing loads scipy, which importing this package must not.
    from lscd_core.fitting.promise import (
        delay_warnings,
        design_with_allowance,
        outlook_warnings,
        rehearsal_warnings,
    )
    from lscd_core.fitting.visits import with_short_visits

    if settings.at_least and len(baselines) > 1:
        draft = with_short_visits(draft, _draft(baselines, [each[:1] for each in changes], settings))
    designed, outlook = design_with_allowance(draft, baselines, changes, settings.allowance)
    return FitReport(
        **{**dict(designed), "notes": [*designed.notes, *unused_sites]},
        locations=[baseline.summary() for baseline in baselines],
        arl=outlook,
        warnings=[
            *(warning for baseline in baselines for warning in warnings_about(baseline, settings)),
            *rehearsal_warnings(designed.config, quiet, outlook),
            *outlook_warnings(outlook),
            *delay_warnings(designed, outlook),
        ],
    )


def _draft(baselines: list[Baseline], changes: list[list[float]], settings: FitSettings) -> MissionConfig:
    """The mission without its thresholds and cycles."""
    ids, legs = [baseline.id for baseline in baselines], settings.travel_slots
    positions = place(ids, settings.sites).positions if settings.sites else {}
    own_legs = legs if isinstance(legs, dict) else {}
    locations = [
        {
            "id": baseline.id,
            "model": model_of(baseline, sought, settings),
            "position": positions.get(baseline.id),
            "travel_slots": own_legs.get(baseline.id),
        }
        for baseline, sought in zip(baselines, changes, strict=True)
    ]
    shared = settings.model_dump(include=set(MissionConfig.model_fields) - {"locations", "travel_slots"})
    common_leg = None if isinstance(legs, dict) else legs
    return with_legs_written(checked(MissionConfig, locations=locations, travel_slots=common_leg, **shared))
