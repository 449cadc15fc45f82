"""`lscd fit`: from a log of quiet readings to a mission."""

import json
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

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
from service.cli.terminal import err, printable

if TYPE_CHECKING:
    from lscd_core.fitting import FitReport


def _energy(description: str) -> Any:
    return typer.Option(help=description, rich_help_panel="Energy, in a unit of your choice")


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
    locations: Annotated[
        str | None, typer.Option(metavar="A,B", help="The locations to patrol, in order.")
    ] = None,
    direction: Annotated[
        Literal["up", "down", "either"] | None, typer.Option(help="Left out, it is the sign of the shift.")
    ] = None,
    at_least: Annotated[bool, typer.Option("--at-least", help="Look for larger changes too.")] = False,
    family: Annotated[
        Literal["gaussian", "multivariate_gaussian", "poisson", "bernoulli", "exponential"] | None,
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
        float | None, typer.Option(help="The seconds from one reading to the next.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the whole report, not just the config.")
    ] = False,
    energy_sensing: Annotated[float | None, _energy("The cost of a slot of sensing.")] = None,
    energy_moving: Annotated[float | None, _energy("The cost of a slot of travel.")] = None,
    energy_budget: Annotated[float | None, _energy("The most that a slot may cost on average.")] = None,
    energy_capacity: Annotated[float | None, _energy("The whole battery.")] = None,
    columns: table_flags.Columns = None,
    location_column: table_flags.LocationColumn = None,
    value_column: table_flags.ValueColumn = None,
    delimiter: table_flags.Delimiter = None,
    decimal: table_flags.Decimal = None,
    header_line: table_flags.HeaderLine = None,
    missing: table_flags.Missing = None,
    encoding: table_flags.Encoding = None,
) -> None:
    """Fit a mission to quiet readings. The config goes to standard output, warnings to standard error."""
    from lscd_core import fitting

    change = _parse_shift(shift)
    site_file = load_sites(sites) if sites else None
    aircraft = load_vehicle(vehicle, site_file)
    table = table_flags.load_table(
        data,
        table_flags.split_names(locations),
        columns=table_flags.split_names(columns),
        location_column=location_column,
        value_column=value_column,
        delimiter=delimiter,
        decimal=decimal,
        header_line=header_line,
        missing=missing,
        encoding=encoding,
    )
    energy = {
        "sensing": energy_sensing,
        "moving": energy_moving,
        "budget": energy_budget,
        "capacity": energy_capacity,
    }
    report = fitting.fit(
        table.readings,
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
        sites=site_file.sites if site_file else None,
        vehicle=aircraft,
        travel_margin=travel_margin,
        from_row=whole_slots("--from-row", from_row, slot_seconds),
        baseline=baseline,
        rise_slots=slots("--rise-slots", rise_slots, slot_seconds),
        max_visit_slots=whole_slots("--max-visit-slots", max_visit_slots, slot_seconds),
    )
    document = report.model_dump(mode="json")
    document["notes"][:0] = table.notes
    # Escaped to ASCII, it survives whatever encoding the shell gives a redirected file.
    print(json.dumps(document if as_json else document["config"], indent=2))
    _describe(report)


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
