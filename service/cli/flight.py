"""Sets up what `lscd fly` runs: the service, the mission, the link and the operator's keys."""

import hashlib
import os
import re
import signal
import threading
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from lscd_client import Client, Mission
from lscd_client.mavlink.actions import Say
from lscd_client.mavlink.bridge import Bridge, Options
from lscd_client.mavlink.lines import Lines
from lscd_client.mavlink.link import open_link
from lscd_client.mavlink.runner import Runner
from lscd_client.mavlink.simulation.rehearsal import Rehearsal, Scenario
from lscd_client.mavlink.sites import Sites
from lscd_core import MissionConfig
from service.cli.flight_screen import FlightScreen
from service.errors import PortTaken

_USUAL_PORT = 8000


@dataclass(frozen=True)
class Source:
    """Where the mission comes from, and which service keeps it."""

    path: Path | None
    config: MissionConfig | None
    url: str | None
    api_key: str | None
    mission_id: str | None
    data_dir: Path | None
    port: int | None


def fly(source: Source, options: Options, until_alarm: bool, address: str, readings: str | None) -> None:
    if source.config:
        Sites(source.config, options.limits)
    if readings and _is_standard_input(readings):
        readings = "-"
    with ExitStack() as stack:
        lines = None if readings is None else Lines(readings)
        link = stack.enter_context(closing(open_link(address)))
        screen = stack.enter_context(FlightScreen())
        url = source.url or _start_service(stack, source, screen)
        with Client(url, api_key=source.api_key, retry_for=5) as client:
            if source.config and source.path:
                mission_id = source.mission_id or _mission_id(source.path, source.config)
                mission = client.create_mission(source.config, mission_id)
            else:
                mission = client.get_mission(source.mission_id or "")
        _introduce(mission, url, screen)
        client = stack.enter_context(_impatient_client(url, source))
        runner = stack.enter_context(Runner(client, mission, options, link, screen))
        _watch_keys(lambda line: None if line else runner.hand_over(), readings == "-")
        runner.run(_ending(mission, until_alarm), lines)


def rehearse(source: Source, options: Options, scenario: Scenario, leaks: bool) -> None:
    with ExitStack() as stack:
        config = source.config
        if config is None:
            with Client(source.url or "", api_key=source.api_key, retry_for=5) as client:
                config = client.get_mission(source.mission_id or "").config
        if leaks and scenario.leak is None:
            scenario = replace(scenario, leak=config.locations[:2][-1].id)
        screen = stack.enter_context(FlightScreen())
        rehearsal = Rehearsal(config, options, scenario, screen)
        url = source.url
        if url is None:
            from service.server import temporary_server

            url = _serve(stack, source, temporary_server)
        with Client(url, api_key=source.api_key, retry_for=5) as client:
            mission = client.create_mission(config, f"rehearsal-{uuid.uuid4().hex[:8]}")
        _introduce(mission, url, screen)
        _watch_keys(rehearsal.type, False)
        client = stack.enter_context(_impatient_client(url, source))
        rehearsal.run(client, mission, _ending(mission, scenario.until_alarm))


def _impatient_client(url: str, source: Source) -> Client:
    """In flight, a service that is away must be known to be within seconds."""
    return Client(url, api_key=source.api_key, timeout=3, retry_for=1)


def _start_service(stack: ExitStack, source: Source, screen: FlightScreen) -> str:
    from service.server import private_server

    assert source.path
    # Beside the config, the same command finds it from any directory, and each vehicle has its own.
    path = source.path.resolve()
    writable = path.is_file() and os.access(path.parent, os.W_OK)
    data_dir = source.data_dir or (path.parent if writable else Path.cwd()) / f"{source.path.stem}.lscd-data"
    url = _serve(stack, source, partial(private_server, data_dir))
    screen.say(Say(f"The mission's data is kept in {data_dir}.", "info"))
    return url


def _serve(stack: ExitStack, source: Source, server: Callable[[int], AbstractContextManager[str]]) -> str:
    """The usual port is tried, not probed: several vehicles' bridges may start at the same moment."""
    if source.port is None:
        with suppress(PortTaken):
            return stack.enter_context(server(_USUAL_PORT))
    return stack.enter_context(server(source.port or 0))


def _mission_id(path: Path, config: MissionConfig) -> str:
    """The same for the same config, so that a restart carries on. An edited config is another mission."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "-", path.stem).strip("._-")[:100] or "mission"
    return f"{name}-{hashlib.sha256(config.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:8]}"


def _introduce(mission: Mission, url: str, screen: FlightScreen) -> None:
    observations = mission.state.observations
    start = f"Carrying on after {observations:,} readings with" if observations else "Starting"
    screen.say(
        Say(f"{start} mission {mission.id}. Watch it at {url.rstrip('/')}/#/watch/{mission.id}", "info")
    )
    if mission.config.slot_seconds is None:
        text = "The mission has no slot_seconds, so each reading is a slot, and the rate cannot be checked."
        screen.say(Say(text, "warning"))


def _ending(mission: Mission, until_alarm: bool) -> Callable[[Bridge], bool]:
    """Ctrl-C and SIGTERM end the flight between two steps. A second one ends it at once."""
    signals: list[int] = []

    def stop(number: int, frame: object) -> None:
        if signals:
            raise KeyboardInterrupt
        signals.append(number)

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    return lambda bridge: bool(signals) or (until_alarm and bridge.alarms > mission.state.alarms)


def _watch_keys(on_line: Callable[[str], None], input_is_taken: bool) -> None:
    """Lines from standard input, or from the terminal where the readings have that. SIGUSR1 is Enter."""
    if os.name != "nt":
        signal.signal(signal.SIGUSR1, lambda number, frame: on_line(""))
        # Reading the terminal from the background would otherwise suspend the bridge.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)

    def watch() -> None:
        with suppress(OSError):
            keys = os.open("CON" if os.name == "nt" else "/dev/tty", os.O_RDONLY) if input_is_taken else 0
            rest = b""
            # Unbuffered, since a thread that waits inside sys.stdin's lock breaks Python's exit.
            while chunk := os.read(keys, 4096):
                *lines, rest = (rest[-4096:] + chunk).split(b"\n")
                for line in lines:
                    on_line(line.decode(errors="replace").strip())

    if not (input_is_taken and os.isatty(0)):
        threading.Thread(target=watch, daemon=True).start()


def _is_standard_input(name: str) -> bool:
    try:
        return os.path.samestat(Path(name).stat(), os.fstat(0)) and not Path(name).is_file()
    except (OSError, ValueError):
        return False
