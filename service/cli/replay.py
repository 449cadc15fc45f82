"""`lscd replay`: fly a mission over a recording, in this process or through a service."""

import json
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from service.cli import table_flags
from service.cli.field_flags import slots_flag, whole_slots
from service.cli.terminal import AsJson, ConfigFile, err, fail, load_config, out, printable

if TYPE_CHECKING:
    from lscd_core import MissionConfig
    from lscd_core.replaying import Observe, ReplayReport, ReplayStep

Transport = Literal["websocket", "http"]

_ALARMS_SHOWN = 50
_STEPS_PER_UPDATE = 128
_SECONDS_TO_CONNECT = 3


def _service_flag(description: str, **settings: Any) -> Any:
    return typer.Option(help=description, rich_help_panel="Through a service", **settings)


def replay(
    config_file: ConfigFile,
    data: table_flags.DataFile,
    from_row: Annotated[str, slots_flag("Where to start. Rows count from 0, without the header.")] = "0",
    as_json: AsJson = False,
    max_decisions: Annotated[
        int, typer.Option(metavar="N", min=0, max=10**9, help="With --json: list the last N decisions.")
    ] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the flight to an image: PNG, SVG or PDF.")
    ] = None,
    url: Annotated[str | None, _service_flag("The service that takes the decisions.")] = None,
    api_key: Annotated[str | None, _service_flag("Its key, if it needs one.", envvar="LSCD_API_KEY")] = None,
    transport: Annotated[Transport, _service_flag("How to send the readings.")] = "websocket",
    mission: Annotated[
        str | None, _service_flag("Name the mission and keep it; else it is deleted.", metavar="ID")
    ] = None,
    columns: table_flags.Columns = None,
    location_column: table_flags.LocationColumn = None,
    value_column: table_flags.ValueColumn = None,
    delimiter: table_flags.Delimiter = None,
    decimal: table_flags.Decimal = None,
    header_line: table_flags.HeaderLine = None,
    missing: table_flags.Missing = None,
    encoding: table_flags.Encoding = None,
) -> None:
    """Patrol a recorded table: a row is a slot, and rows pass unseen during travel."""
    from lscd_core.replaying import ready_to_fly, replay
    from service.cli.replay_plot import FlightPlot

    if mission is not None and url is None:
        raise typer.BadParameter("a mission is kept by a service; give --url too", param_hint="--mission")
    picture = FlightPlot(plot) if plot else None
    draft = load_config(config_file)
    first_row = whole_slots("--from-row", from_row, draft.slot_seconds)
    table = table_flags.load_table(
        data,
        [location.id for location in draft.locations],
        columns=table_flags.split_names(columns),
        location_column=location_column,
        value_column=value_column,
        delimiter=delimiter,
        decimal=decimal,
        header_line=header_line,
        missing=missing,
        encoding=encoding,
    )
    config = ready_to_fly(draft)
    if draft.undesigned:
        err.print("Note: The thresholds and cycles that the config leaves out were designed.", style="dim")

    with ExitStack() as stack:
        observe = (
            None if url is None else stack.enter_context(_flight(config, url, api_key, transport, mission))
        )
        advance = stack.enter_context(_progress(max(map(len, table.readings.values()))))

        def on_step(step: "ReplayStep") -> None:
            advance(step)
            if picture:
                picture.add(step)

        report = replay(
            config,
            table.readings,
            from_row=first_row,
            max_decisions=max_decisions,
            observe=observe,
            on_step=on_step,
        )

    if as_json:
        document = report.model_copy(update={"notes": table.notes}).model_dump(mode="json", exclude_none=True)
        print(json.dumps(document, indent=2))
    else:
        _describe(report)
    _warn_of_missed(report)
    if picture:
        picture.save(table.readings, report)


@contextmanager
def _flight(
    config: "MissionConfig", url: str, api_key: str | None, transport: Transport, name: str | None
) -> Iterator["Observe"]:
    from lscd_client import Client
    from lscd_core import LscdError

    # A wrong address should show at once, but a flight should outlast a restart of the service.
    with Client(url, api_key=api_key, retry_for=_SECONDS_TO_CONNECT) as client:
        mission = client.create_mission(config, name)
    if mission.state.last_seq is not None:
        fail(f"--mission: {mission.id} has flown already. Choose another name, or delete it first.")
    with Client(url, api_key=api_key) as client:
        try:
            with client.flight(mission.id, transport=transport) as flight:
                yield flight.observe
        finally:
            # A service that has gone away must not hide the result, or the error that came first.
            if name is None:
                with suppress(LscdError):
                    client.delete_mission(mission.id)


@contextmanager
def _progress(rows: int) -> Iterator[Callable[["ReplayStep"], None]]:
    """A bar on standard error that leaves no trace, and only where that is a terminal."""
    from rich.progress import Progress

    with Progress(
        console=err, transient=True, disable=not err.is_terminal, redirect_stdout=False
    ) as progress:
        task = progress.add_task("Flying", total=rows)

        def advance(step: "ReplayStep") -> None:
            if step.seq % _STEPS_PER_UPDATE == 1:
                progress.update(task, completed=step.row)

        yield advance


def _describe(report: "ReplayReport") -> None:
    missed = f", {report.missed} missed" if report.missed else ""
    out.print(
        f"Rows {report.from_row} to {report.last_row} of {report.rows}: "
        f"{_counted(report.observations, 'observation')}{missed}, "
        f"{_counted(report.switches, 'switch', 'es')}, {_counted(len(report.alarms), 'alarm')}."
    )
    for alarm in report.alarms[:_ALARMS_SHOWN]:
        best = "" if alarm.alternative is None else f"; alternative {alarm.alternative} fits best"
        out.print(
            f"Alarm at {printable(alarm.location)} on row {alarm.row}, observation {alarm.seq}: "
            f"statistic {alarm.statistic:.6g}, rising since row {alarm.change_row}{best}.",
            style="bold",
        )
    if len(report.alarms) > _ALARMS_SHOWN:
        out.print(f"And {len(report.alarms) - _ALARMS_SHOWN} more; --json lists them all.")


def _warn_of_missed(report: "ReplayReport") -> None:
    for location in report.locations:
        if location.missed_in_recording:
            err.print(
                f"Warning at {printable(location.id)}: "
                f"{_counted(location.missed_in_recording, 'missed reading')} in the recording, "
                f"{location.missed} while the vehicle was there.",
                style="yellow",
            )


def _counted(number: int, noun: str, plural: str = "s") -> str:
    return f"{number} {noun}{plural * (number != 1)}"
