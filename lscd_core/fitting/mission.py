"""`fit`: from quiet readings to a complete, designed mission."""

from collections.abc import Mapping, Sequence
from typing import Literal

from lscd_core.analysis.reports import DesignReport
from lscd_core.config import MAX_LOCATIONS, Energy, MissionConfig, Site, Vehicle, with_legs_written
from lscd_core.errors import InvalidInput
from lscd_core.families import TRACKED_FAMILY, FittedFamily
from lscd_core.families.log_likelihood_ratio.model import LogLikelihoodRatio
from lscd_core.fitting.baseline import Baseline, measure
from lscd_core.fitting.changes import alternatives, model_of
from lscd_core.fitting.checks import warnings_about
from lscd_core.fitting.messages import (
    ROWS_TO_CONFIRM,
    BaselineChoice,
    Direction,
    FitReport,
    FitRequest,
    FitSettings,
    RunLengthOutlook,
)
from lscd_core.fitting.outages import recorded_rows
from lscd_core.fitting.ranking import ranked
from lscd_core.fitting.screening import fit_screened
from lscd_core.fitting.tracked.choice import choose_baseline
from lscd_core.logs import Recording, Series, as_table
from lscd_core.logs.names import show_all
from lscd_core.parsing import checked
from lscd_core.placing import place


def fit(
    readings: Recording,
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
    return fit_screened(_fit, as_table(readings, sites=settings.sites), settings)


def fit_request(request: FitRequest) -> FitReport:
    """Answer a request, within limits on its size.

    >>> report = fit_request(FitRequest(**FitRequest.model_json_schema()["examples"][0]))
    >>> [(each.id, each.readings, each.missed) for each in report.locations]
    [('A', 11, 1), ('B', 12, 0)]
    """
    table = request.read(request.locations, request.sites, request.slot_seconds)
    if absent := [name for name in request.locations if name not in table.readings]:
        raise InvalidInput(f"locations: there are no readings for {show_all(absent)}.")
    if request.readings and request.locations:
        table = as_table({name: table.readings[name] for name in request.locations})
    return fit_screened(_fit, table, request)


def _fit(readings: Mapping[str, Series], settings: FitSettings) -> FitReport:
    if not 0 < len(readings) <= MAX_LOCATIONS:
        raise InvalidInput(f"readings: expected 1 to {MAX_LOCATIONS} locations, got {len(readings)}.")
    quiet = {name: series[settings.from_row : settings.rows] for name, series in readings.items()}
    if settings.from_row and not any(map(len, quiet.values())):
        end = min(max(map(len, readings.values())), settings.rows or settings.from_row)
        raise InvalidInput(
            f"from_row: expected a row before {end}, where the quiet rows end, got {settings.from_row}."
        )
    baselines = [measure(name, series, settings) for name, series in quiet.items()]
    if len(quiet) > 1 and settings.travel_slots is None and not (settings.vehicle and settings.sites):
        raise InvalidInput(
            f"travel_slots (--travel-slots) is missing: the time from each of {show_all(list(quiet))} "
            "to the next, in slots. Or give sites (--sites) and vehicle (--vehicle), which tell it."
        )
    verdict = choose_baseline(baselines, settings)
    tracked = verdict.kind == "tracked"
    designed, outlook = _tracked(baselines, settings) if tracked else _fixed(baselines, settings)
    rows = min(int(recorded_rows(each.series).sum()) for each in baselines)
    outlook = outlook.model_copy(
        update={"supported": rows / ROWS_TO_CONFIRM, "rows_needed": ROWS_TO_CONFIRM * outlook.asked}
    )
    unused_sites = place(list(quiet), settings.sites).notes if settings.sites else []

    # These load scipy, which importing this package must not. So do the designs below.
    from lscd_core.fitting.doubts import mission_warnings
    from lscd_core.fitting.onset import change_warnings

    warnings = [
        *change_warnings(baselines, settings),
        *(
            warning
            for baseline in baselines
            for warning in warnings_about(baseline, settings, tracked=tracked)
        ),
        *mission_warnings(designed, outlook, quiet, settings.from_row),
    ]
    return FitReport(
        **{**dict(designed), "notes": [*designed.notes, *unused_sites]},
        locations=[
            baseline.summary(TRACKED_FAMILY if tracked else baseline.family) for baseline in baselines
        ],
        arl=outlook,
        warnings=ranked(warnings),
        baseline=verdict,
    )


def _fixed(baselines: list[Baseline], settings: FitSettings) -> tuple[DesignReport, RunLengthOutlook]:
    from lscd_core.fitting.promise import design_for_recorded_visits, design_with_allowance
    from lscd_core.fitting.visits import with_short_visits

    def draft_for(changes: list[list[float]]) -> MissionConfig:
        return _draft(
            {
                each.id: model_of(each, sought, settings)
                for each, sought in zip(baselines, changes, strict=True)
            },
            settings,
        )

    changes = [alternatives(baseline, settings) for baseline in baselines]
    draft = draft_for(changes)
    if settings.at_least and len(baselines) > 1:
        draft = with_short_visits(draft, draft_for([each[:1] for each in changes]))
    if settings.allowance and len(baselines) > 1:
        return design_for_recorded_visits(draft, baselines, changes)
    return design_with_allowance(draft, baselines, changes, settings.allowance)


def _tracked(baselines: list[Baseline], settings: FitSettings) -> tuple[DesignReport, RunLengthOutlook]:
    from lscd_core.fitting.tracked.design import design_tracked
    from lscd_core.fitting.tracked.models import tracked_models

    # The legs do not depend on the models, but what one location can tell of the next depends on the legs.
    legs = _draft({each.id: LogLikelihoodRatio() for each in baselines}, settings).legs
    draft = _draft(tracked_models(baselines, settings, legs), settings)
    return design_tracked(draft, {each.id: each.series for each in baselines})


def _draft(models: Mapping[str, object], settings: FitSettings) -> MissionConfig:
    """The mission without its thresholds and cycles."""
    legs = settings.travel_slots
    positions = place(list(models), settings.sites).positions if settings.sites else {}
    own_legs = legs if isinstance(legs, dict) else {}
    locations = [
        {"id": name, "model": model, "position": positions.get(name), "travel_slots": own_legs.get(name)}
        for name, model in models.items()
    ]
    shared = settings.model_dump(include=set(MissionConfig.model_fields) - {"locations", "travel_slots"})
    common_leg = None if isinstance(legs, dict) else legs
    return with_legs_written(checked(MissionConfig, locations=locations, travel_slots=common_leg, **shared))
