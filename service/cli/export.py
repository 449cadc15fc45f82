"""`lscd export`: a mission's decisions as CSV, which spreadsheets open and `fit` reads back."""

import csv
import io
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.terminal import ApiKey, err, printable

if TYPE_CHECKING:
    from lscd_core.messages import RecordedDecision

_SECONDS_TO_CONNECT = 3
_FIELDS = (
    "decision",
    "next_location",
    "applied",
    "reason",
    "statistic",
    "threshold",
    "level",
    "elapsed_slots",
)
# A spreadsheet takes a cell that begins so for a formula, or drops its first character.
_FORMULA_STARTS = tuple("=+-@'")


def export(
    mission: Annotated[str, typer.Argument(metavar="MISSION", help="The mission's id.")],
    url: Annotated[str, typer.Option(help="The service that has it.")],
    api_key: ApiKey = None,
) -> None:
    """Print a mission's stored decisions as CSV in UTF-8, one reading a line."""
    from lscd_client import Client

    with Client(url, api_key=api_key, retry_for=_SECONDS_TO_CONNECT) as client:
        observed = client.get_mission(mission).state.observations
        decisions = list(client.decisions(mission))
    width = max((len(each.value) for each in decisions if isinstance(each.value, list | tuple)), default=0)
    values = [f"value[{index}]" for index in range(width)] or ["value"]
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["seq", "time", "location", *values, *_FIELDS, "alarm"])
    table.writerows(_row(each, len(values)) for each in decisions)
    # The mark makes Excel read the names as UTF-8.
    sys.stdout.buffer.write(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))

    applied = sum(each.applied for each in decisions)
    if applied < observed:
        err.print(
            f"Note: The history holds only {applied} of the {observed} readings applied.", style="yellow"
        )
    if reasons := ", ".join(sorted({each.reason for each in decisions if each.reason})):
        err.print(
            f"Note: {len(decisions) - applied} readings were not applied ({reasons}). "
            "To fit without them, add --where applied=true.",
            style="dim",
        )


def _row(decision: "RecordedDecision", width: int) -> list[object]:
    value = list(decision.value) if isinstance(decision.value, list | tuple) else [decision.value]
    cells = [
        *(decision.seq, _time(decision), decision.location),
        *value,
        *[None] * (width - len(value)),
        *(getattr(decision, name) for name in _FIELDS),
        decision.alarm.id if decision.alarm and decision.applied else None,
    ]
    return [_cell(each) for each in cells]


def _time(decision: "RecordedDecision") -> object:
    """Unix time in any unit becomes RFC 3339. Text, and a number that names no date, stay as sent."""
    from lscd_core.moments import moment_of

    moment = None if isinstance(decision.time, str) else moment_of(decision.time)
    return moment.isoformat().replace("+00:00", "Z") if moment else decision.time


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or not value[:1].isprintable()):
        return "'" + printable(value)
    return printable(value) if isinstance(value, str) else value
