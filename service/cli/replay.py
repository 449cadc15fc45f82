"""`lscd replay`: fly a mission over a recording, in this process or through a service."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from service.cli import table_flags
from service.cli.field_flags import SitesFile, load_sites, slots_flag, whole_slots
from service.cli.terminal import AsJson, ConfigFile, err, fail, load_config, out, print_json, printable

if TYPE_CHECKING:
    from lscd_core import MissionConfig, TableOptions
    from lscd_core.replaying import Observe, ReplayReport, ReplayStep

Transport = Literal["websocket", "http"]

_ALARMS_SHOWN = 50
_STEPS_PER_UPDATE = 128
_SECONDS_TO_CONNECT = 3
_SLOWEST_PACE = 0.001


def _service_flag(description: str, **settings: Any) -> Any:
    return typer.Option(help=description, rich_help_panel="Through a service", **settings)


@table_flags.with_table_flags
def replay(
    config_file: ConfigFile,
    data: table_flags.DataFile,
    from_row: Annotated[str, slots_flag("Where to start. Rows count from 0, without the header.")] = "0",
    sites: SitesFile = None,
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
    pace: Annotated[
        float | None, _service_flag("Send N rows a second, to be watched in the console.", metavar="N")
    ] = None,
    *,
    options: "TableOptions",
) -> None:
    """Patrol a recorded table: a row is a slot, and rows pass unseen during travel.

    A moving sensor's log is followed as it was flown, and every reading at a site is judged.
    """
    from lscd_core.replaying import ready_to_fly, replay, sites_of
    from service.cli.replay_plot import FlightPlot

    if mission is not None and url is None:
        raise typer.BadParameter("a mission is kept by a service; give --url too", param_hint="--mission")
    if pace is not None and not (url and _SLOWEST_PACE <= pace < math.inf):
        raise typer.BadParameter(
            f"expected {_SLOWEST_PACE} rows a second or more, and --url", param_hint="--pace"
        )
    picture = FlightPlot(plot) if plot else None
    draft = load_config(config_file)
    places = load_sites(sites).sites if sites else sites_of(draft)
    locations = [location.id for location in draft.locations]
    table = table_flags.load_table(data, options, locations, places, draft.slot_seconds)
    first_row = whole_slots("--from-row", from_row, table.slot_seconds or draft.slot_seconds)
    config = ready_to_fly(draft)
    if draft.undesigned:
        err.print("Note: The thresholds and cycles that the config leaves out were designed.", style="dim")

    with ExitStack() as stack:
        observe, relocate = (
            (None, None)
            if url is None
            else stack.enter_context(_flight(config, url, api_key, transport, mission))
        )
        if pace and not mission:
            err.print("Note: The mission is deleted at the end; --mission keeps it.", style="dim")
        wait_after = _pacer(pace) if pace else None
        advance = stack.enter_context(_progress(max(map(len, table.readings.values()))))

        def on_step(step: "ReplayStep") -> None:
            advance(step)
            if picture:
                picture.add(step)
            if wait_after:
                wait_after(step)

        report = replay(
            config,
            table,
            from_row=first_row,
            max_decisions=max_decisions,
            observe=observe,
            on_step=on_step,
            relocate=relocate,
        )

    if as_json:
        print_json(report.model_dump(mode="json", exclude_none=True))
    else:
        _describe(report)
    for found in report.findings[len(table.findings) :]:
        table_flags.print_finding(found)
    for note in report.notes[len(table.notes) + len(report.findings) - len(table.findings) :]:
        err.print(f"Note: {printable(note)}", style="dim")
    _warn_of_missed(report)
    if picture:
        picture.save(table.readings, report)


@contextmanager
def _flight(
    config: "MissionConfig", url: str, api_key: str | None, transport: Transport, name: str | None
) -> Iterator[tuple["Observe", Callable[[str], object]]]:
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
                yield flight.observe, partial(client.relocate, mission.id)
        finally:
            # A service that has gone away must not hide the result, or the error that came first.
            if name is None:
                with suppress(LscdError):
                    client.delete_mission(mission.id)


def _pacer(rows_a_second: float) -> Callable[["ReplayStep"], None]:
    """Waits until a step's row is over. Rows that pass in travel take their time too."""
    start: float | None = None

    def wait_after(step: "ReplayStep") -> None:
        nonlocal start
        if start is None:
            start = time.monotonic() - step.row / rows_a_second
        time.sleep(max(start + (step.row + 1) / rows_a_second - time.monotonic(), 0))

    return wait_after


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
        when = "" if alarm.time is None else f" Time: {printable(str(alarm.time))}."
        best = "" if alarm.alternative is None else f"; alternative {alarm.alternative} fits best"
        out.print(
            f"Alarm at {printable(alarm.location)} on row {alarm.row}, observation {alarm.seq}: "
            f"statistic {alarm.statistic:.6g}, rising since row {alarm.change_row}{best}.{when}",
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
