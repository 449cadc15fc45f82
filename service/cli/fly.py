from enum import StrEnum
from importlib.util import find_spec
from math import inf, isfinite
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.terminal import ApiKey, fail, load_config


class AutopilotKind(StrEnum):
    ARDUPILOT = "ardupilot"
    PX4 = "px4"


def _flag(panel: str, text: str, *names: str, **options: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **options)


def fly(
    config: Annotated[
        Path | None,
        typer.Argument(
            metavar="CONFIG", help="A mission's config, as JSON. Not needed with --url and --mission."
        ),
    ] = None,
    connect: Annotated[
        str | None,
        _flag("Vehicle", "udp:, udpin:, udpout: or tcp:HOST:PORT, or a serial PORT,BAUD.", metavar="ADDRESS"),
    ] = None,
    system: Annotated[
        int | None, _flag("Vehicle", "Its MAVLink system id.", min=1, max=255, show_default="the first heard")
    ] = None,
    advise_only: Annotated[
        bool, _flag("Vehicle", "Command nothing, and tell the pilot where to go.", "--advise-only")
    ] = False,
    radius: Annotated[
        float | None,
        _flag(
            "Vehicle", "How near is at a site.", metavar="METRES", show_default="2, or 5 with --advise-only"
        ),
    ] = None,
    min_height: Annotated[float, _flag("Vehicle", "Refuse a site that is fewer metres above home.")] = 2,
    max_height: Annotated[float, _flag("Vehicle", "Refuse a site that is more metres above home.")] = 120,
    max_distance: Annotated[float, _flag("Vehicle", "Refuse a site that is more metres from home.")] = 10_000,
    sensor: Annotated[
        str | None,
        _flag("Readings", "A named MAVLink value; several, comma-separated, for a list.", metavar="NAME"),
    ] = None,
    readings: Annotated[
        str | None, _flag("Readings", "One a line from a pipe, a serial PORT,BAUD or -.", metavar="FILE")
    ] = None,
    url: Annotated[str | None, _flag("Service", "A running service. Without it, one is started.")] = None,
    api_key: ApiKey = None,
    mission: Annotated[
        str | None,
        _flag(
            "Service", "The mission to create or carry on.", metavar="ID", show_default="named after CONFIG"
        ),
    ] = None,
    data_dir: Annotated[
        Path | None,
        _flag("Service", "Where the service that is started keeps its data.", show_default="beside CONFIG"),
    ] = None,
    port: Annotated[
        int | None, _flag("Service", "Its port.", min=0, max=65535, show_default="8000, or any that is free")
    ] = None,
    until_alarm: Annotated[bool, typer.Option("--until-alarm", help="Stop at the first new alarm.")] = False,
    rehearse: Annotated[
        bool, _flag("Rehearsal", "Fly a simulated vehicle, on a mission of its own.", "--rehearse")
    ] = False,
    autopilot: Annotated[
        AutopilotKind | None, _flag("Rehearsal", "Which one to simulate.", show_default="ardupilot")
    ] = None,
    speedup: Annotated[
        float | None, _flag("Rehearsal", "Run up to this many times faster than real time.", show_default="1")
    ] = None,
    leak: Annotated[
        str | None, _flag("Rehearsal", "Where a change comes.", metavar="ID", show_default="the second site")
    ] = None,
    no_leak: Annotated[bool, _flag("Rehearsal", "Keep every site quiet.", "--no-leak")] = False,
    seed: Annotated[int | None, _flag("Rehearsal", "Seeds the readings.", min=0, show_default="1")] = None,
) -> None:
    """Fly a mission with an ArduPilot or PX4 multirotor, or rehearse it with none.

    It never arms, takes off or changes the mode. On ArduPilot the pilot hands over by hovering in GUIDED;
    on PX4, hover in Hold and press Enter. Any other mode takes the vehicle back. It runs until Ctrl-C, and
    the same command then carries on the same mission.
    """
    if not (find_spec("pymavlink") and find_spec("serial")):
        fail('lscd fly needs the extra mavlink. In the clone, run: pip install ".[mavlink]"')
    if config is None and not (url and mission):
        fail("Give CONFIG, or --url and --mission for a mission that the service already has.")
    if url:
        _refuse("is for the service that is started without --url", data_dir=data_dir, port=port)
    if rehearse:
        real = {"connect": connect, "sensor": sensor, "readings": readings, "system": system}
        _refuse("is for a real flight; leave it out of a rehearsal", **real, data_dir=data_dir)
        _refuse("would be changed by a rehearsal; give it or CONFIG", mission=mission if config else None)
        _refuse("contradicts --no-leak", leak=leak if no_leak else None)
        _refuse("needs a leak, or it may never stop", until_alarm=(until_alarm and no_leak) or None)
    else:
        simulated = {"autopilot": autopilot, "speedup": speedup, "leak": leak, "seed": seed}
        _refuse("needs --rehearse", **simulated, no_leak=no_leak or None)
        if connect is None:
            fail("Give the autopilot's address, as in --connect udp:127.0.0.1:14550, or --rehearse.")
        if (sensor is None) == (readings is None):
            fail("Give either --sensor NAME or --readings FILE.")
    _require_above(0, radius=radius, max_distance=max_distance, speedup=speedup)
    _require_above(-inf, min_height=min_height)
    _require_above(min_height, max_height=max_height)
    names = () if sensor is None else tuple(name.strip() for name in sensor.split(","))
    if not all(names):
        fail(f"--sensor: expected a name such as CH4, got {sensor!r}")

    from lscd_client.mavlink.bridge import Options
    from lscd_client.mavlink.sensor import NAME_LENGTH
    from lscd_client.mavlink.simulation.autopilot import Kind
    from lscd_client.mavlink.simulation.rehearsal import Scenario
    from lscd_client.mavlink.sites import Limits
    from service.cli import flight

    if len({name[:NAME_LENGTH] for name in names}) < len(names):
        fail(
            f"--sensor: the names must differ in their first {NAME_LENGTH} characters; MAVLink sends no more."
        )
    limits = Limits(min_height, max_height, max_distance)
    options = Options(names, system, radius or (5.0 if advise_only else 2.0), advise_only, limits)
    source = flight.Source(
        config, load_config(config) if config else None, url, api_key, mission, data_dir, port
    )
    if rehearse:
        kind: Kind = "px4" if autopilot == AutopilotKind.PX4 else "ardupilot"
        scenario = Scenario(kind, leak, speedup or 1, 1 if seed is None else seed, until_alarm)
        flight.rehearse(source, options, scenario, leaks=not no_leak)
    else:
        assert connect is not None
        flight.fly(source, options, until_alarm, connect, readings)


def _refuse(reason: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            fail(f"--{name.replace('_', '-')} {reason}.")


def _require_above(least: float, **flags: float | None) -> None:
    for name, value in flags.items():
        if value is not None and not (isfinite(value) and value > least):
            expected = "a finite number" if least == -inf else f"a number above {least:g}"
            fail(f"--{name.replace('_', '-')}: expected {expected}, got {value:g}")
