"""`lscd fit`: from a log of quiet readings to a mission."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from lscd_core.families import FittedFamily
from service.cli import table_flags
from service.cli.field_flags import (
    SitesFile,
    TravelMargin,
    VehicleFile,
    load_sites,
    load_vehicle,
    slots,
    slots_flag,
    whole_slots,
)
from service.cli.report_tables import as_time, verdict
from service.cli.terminal import err, print_json, printable

if TYPE_CHECKING:
    from lscd_core import TableOptions
    from lscd_core.fitting import FitReport


def _energy(description: str) -> Any:
    return typer.Option(help=description, rich_help_panel="Energy, in a unit of your choice")


@table_flags.with_table_flags
def fit(
    data: table_flags.DataFile,
    shift: Annotated[
        str,
        typer.Option(
            metavar="X",
            help="The smallest change that matters, in the sensor's unit; negative for a fall. "
            "For vectors: x:y, one number a component.",
        ),
    ],
    min_arl: Annotated[str, slots_flag("The least mean time to a false alarm.")],
    travel_slots: Annotated[
        str | None, slots_flag("The time between locations. One location needs none, nor does --vehicle.")
    ] = None,
    sites: SitesFile = None,
    vehicle: VehicleFile = None,
    travel_margin: TravelMargin = None,
    rows: Annotated[str | None, slots_flag("Fit on this many first rows only.")] = None,
    from_row: Annotated[str, slots_flag("The first quiet row. --rows still counts from row 0.")] = "0",
    baseline: Annotated[
        Literal["auto", "fixed", "tracked"],
        typer.Option(help="Whether the quiet level is fixed, or followed in flight. Auto asks the readings."),
    ] = "auto",
    rise_slots: Annotated[
        str | None, slots_flag("The longest that a change may take to build up: a slow leak or sensor.")
    ] = None,
    max_visit_slots: Annotated[str | None, slots_flag("The longest visit to one location.")] = None,
    locations: table_flags.Locations = None,
    direction: Annotated[
        Literal["up", "down", "either"] | None, typer.Option(help="Left out, it is the sign of the shift.")
    ] = None,
    at_least: Annotated[bool, typer.Option("--at-least", help="Look for larger changes too.")] = False,
    family: Annotated[
        FittedFamily | None,
        typer.Option(help="Left out, it is chosen from the readings."),
    ] = None,
    independent: Annotated[
        bool, typer.Option("--independent", help="Ignore autocorrelation, even where the readings have it.")
    ] = False,
    allowance: Annotated[
        bool, typer.Option(help="Raise the thresholds for what the baseline leaves uncertain.")
    ] = True,
    on_alarm: Annotated[
        Literal["hold", "resume"], typer.Option(help="Stay until an alarm is acknowledged, or move on.")
    ] = "hold",
    slot_seconds: Annotated[
        float | None,
        typer.Option(help="The seconds from one reading to the next. Left out, the log's clock tells."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the whole report, not just the config.")
    ] = False,
    energy_sensing: Annotated[float | None, _energy("The cost of a slot of sensing.")] = None,
    energy_moving: Annotated[float | None, _energy("The cost of a slot of travel.")] = None,
    energy_budget: Annotated[float | None, _energy("The most that a slot may cost on average.")] = None,
    energy_capacity: Annotated[float | None, _energy("The whole battery.")] = None,
    *,
    options: "TableOptions",
) -> None:
    """Fit a mission to quiet readings. The config goes to standard output, warnings to standard error."""
    from lscd_core import fitting

    change = _parse_shift(shift)
    site_file = load_sites(sites) if sites else None
    aircraft = load_vehicle(vehicle, site_file)
    places = site_file.sites if site_file else ()
    table = table_flags.load_table(data, options, table_flags.split_names(locations), places, slot_seconds)
    if slot_seconds is None:
        slot_seconds = table.slot_seconds
    energy = {
        "sensing": energy_sensing,
        "moving": energy_moving,
        "budget": energy_budget,
        "capacity": energy_capacity,
    }
    report = fitting.fit(
        table,
        change,
        slots("--min-arl", min_arl, slot_seconds),
        slots("--travel-slots", travel_slots, slot_seconds),
        direction=direction,
        at_least=at_least,
        family=family,
        independent=independent,
        allowance=allowance,
        rows=whole_slots("--rows", rows, slot_seconds),
        energy={name: cost for name, cost in energy.items() if cost is not None} or None,
        on_alarm=on_alarm,
        slot_seconds=slot_seconds,
        sites=places,
        vehicle=aircraft,
        travel_margin=travel_margin,
        from_row=whole_slots("--from-row", from_row, slot_seconds),
        baseline=baseline,
        rise_slots=slots("--rise-slots", rise_slots, slot_seconds),
        max_visit_slots=whole_slots("--max-visit-slots", max_visit_slots, slot_seconds),
    )
    document = report.model_dump(mode="json")
    print_json(document if as_json else document["config"])
    _describe(report.model_copy(update={"notes": report.notes[len(table.notes) :]}))


def _parse_shift(text: str) -> float | list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        raise typer.BadParameter(
            f"expected a number such as 0.3, got {text!r}", param_hint="--shift"
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


def _describe(report: "FitReport") -> None:
    from lscd_core.fitting.messages import roughly

    for found, check in zip(report.locations, report.feasibility.locations, strict=True):
        err.print(
            f"{printable(found.id)}: {found.family}, {found.mean:.5g} ± {found.std:.3g} from "
            f"{found.readings} readings; the shift is {found.shift_in_stds:.3g} standard deviations; "
            f"worst-case delay {check.wadd:.4g} slots{as_time(check.wadd, report.config)}."
        )
    if report.baseline:
        err.print(f"The baseline is {report.baseline.kind}. {printable(report.baseline.reason)}")
    outlook = report.arl
    err.print(
        f"Mean time to a false alarm: {roughly(outlook.designed, 3)} slots"
        f"{as_time(outlook.designed, report.config)} if the models are right, "
        f"probably {roughly(outlook.low)} to {roughly(outlook.high)}."
    )
    if outlook.supported and outlook.rows_needed and outlook.supported < outlook.asked:
        err.print(
            f"This log alone can confirm {roughly(outlook.supported)} slots; {roughly(outlook.rows_needed)} "
            "quiet rows could confirm what was asked."
        )
    for note in report.notes:
        err.print(f"Note: {printable(note)}", style="dim")
    for warning in report.warnings:
        place = f" at {printable(', '.join(warning.locations))}" if warning.locations else ""
        err.print(f"Warning ({warning.code}){place}: {printable(warning.message)}", style="yellow")
        err.print(f"  Mend: {warning.mend}")
    if not report.feasibility.feasible:
        err.print(verdict(report.feasibility), style="bold red")
