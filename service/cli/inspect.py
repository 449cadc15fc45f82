"""`lscd inspect`: what a log holds, before any fit."""

from typing import TYPE_CHECKING

from service.cli.field_flags import SitesFile, load_sites
from service.cli.table_flags import (
    DataFile,
    Locations,
    commands_for,
    read_bytes,
    refusals_of,
    split_names,
    with_table_flags,
)
from service.cli.terminal import AsJson, out, print_json, printable

if TYPE_CHECKING:
    from lscd_core import TableOptions, TableReport

_SHAPES = {
    "column_per_location": "one column a location",
    "reading_per_line": "one reading a line",
    "moving_sensor": "one moving sensor",
    None: "whose shape is in question",
}
_WIDEST_NAME = 40


@with_table_flags
def inspect(
    data: DataFile,
    sites: SitesFile = None,
    locations: Locations = None,
    as_json: AsJson = False,
    *,
    options: "TableOptions",
) -> None:
    """Show what a log holds: each column's role and the reason, the clock and its rate, and what is wrong."""
    from lscd_core import inspect_table

    places = load_sites(sites).sites if sites else ()
    with refusals_of(data):
        report = inspect_table(read_bytes(data), options, locations=split_names(locations), sites=places)
    if as_json:
        print_json(report.model_dump(mode="json"))
    else:
        _describe(report)


def _describe(report: "TableReport") -> None:
    def say(text: str, style: str | None = None) -> None:
        out.print(printable(text), style=style)

    say(f"{report.lines} lines, {_SHAPES[report.shape]}: {report.rows} rows.", "bold")
    width = min(max(len(column.name) for column in report.columns), _WIDEST_NAME)
    for column in report.columns:
        say(f"  {column.name:<{width}}  {column.role:<8}  {column.reason}")
    if clock := report.clock:
        rate = f"a row every {report.slot_seconds:g} s" if report.slot_seconds else "its rate is not known"
        say(f"Clock: {' '.join(clock.columns)}, from {clock.first} to {clock.last}; {rate}.")
    else:
        say("Clock: none, so a row is a slot of unknown length.")
    legs = report.travel_slots or {}
    for each in report.series:
        name = each.id if each.component is None else f"{each.id}[{each.component}]"
        missed = f", {each.missed} missed" * (each.missed > 0 and report.shape != "moving_sensor")
        spread = (
            f", from {each.low:.6g} to {each.high:.6g}, median {each.median:.6g}" if each.readings else ""
        )
        leg = f"; then a leg of {legs[each.id]:g} slots" if each.id in legs else ""
        say(f"  {name}: {each.readings} readings{missed}{spread}{leg}")
    for note in report.notes:
        say(f"Note: {note}", "dim")
    for found in report.findings:
        say(f"Warning ({found.code}): {found}", "yellow")
    if question := report.question:
        say(f"Before a fit: {question.message}", "bold")
        for command in commands_for(question.suggestions):
            say(f"  {command}")
    elif not report.findings:
        say("Nothing was found wrong.")
