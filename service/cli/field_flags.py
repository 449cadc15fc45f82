"""Flags in field units, which several commands share: durations, a site file and a vehicle."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, overload

import typer

from service.cli.terminal import err, fail, printable

if TYPE_CHECKING:
    from lscd_core import Vehicle
    from lscd_core.planning.sites import SiteFile

SitesFile = Annotated[
    Path | None,
    typer.Option(
        "--sites",
        metavar="FILE",
        help="The sites: a .plan, a waypoint list, GeoJSON, KML, GPX, or a table of id, lat and lon.",
    ),
]
VehicleFile = Annotated[
    Path | None,
    typer.Option("--vehicle", metavar="FILE", help="The aircraft, as JSON: speed_mps, battery_wh and so on."),
]
TravelMargin = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="Legs may be this share shorter or longer, as in wind: 0.2 is 20%."),
]


def slots_flag(description: str, **settings: Any) -> Any:
    """An option of type `str`, which `slots` or `whole_slots` reads once the length of a slot is known."""
    return typer.Option(
        metavar="SLOTS|TIME", help=f"{description} In slots, or as 90s, 20min, 100h.", **settings
    )


@overload
def slots(flag: str, text: str, slot_seconds: float | None) -> float: ...
@overload
def slots(flag: str, text: None, slot_seconds: float | None) -> None: ...
def slots(flag: str, text: str | None, slot_seconds: float | None) -> float | None:
    """What was typed for `flag`, in slots."""
    from lscd_core import InvalidInput
    from lscd_core.durations import to_slots

    try:
        return None if text is None else to_slots(text, slot_seconds)
    except InvalidInput as error:
        raise typer.BadParameter(printable(error.detail), param_hint=flag) from None


@overload
def whole_slots(flag: str, text: str, slot_seconds: float | None) -> int: ...
@overload
def whole_slots(flag: str, text: None, slot_seconds: float | None) -> None: ...
def whole_slots(flag: str, text: str | None, slot_seconds: float | None) -> int | None:
    """As `slots`, for a count of readings or rows. A duration is rounded to the nearest slot."""
    if text is None:
        return None
    count = slots(flag, text, slot_seconds)
    is_duration = text.strip()[-1].isalpha()
    if not math.isfinite(count) or not (is_duration or count.is_integer()):
        raise typer.BadParameter(f"expected a whole number or a duration, got {text!r}", param_hint=flag)
    return round(count)


def load_sites(path: Path) -> "SiteFile":
    """Read a site file, and print what was left out of it."""
    from lscd_core import InvalidInput
    from lscd_core.planning.sites import read_site_file

    try:
        found = read_site_file(path.read_bytes())
    except InvalidInput as error:
        fail(f"--sites {path}: {error}")
    except OSError as error:
        fail(f"--sites {path}: {error.strerror}")
    for note in found.notes:
        err.print(f"Note: {printable(f'{path}: {note}')}", style="dim")
    return found


def load_vehicle(path: Path | None, sites: "SiteFile | None" = None) -> "Vehicle | None":
    """Read a vehicle. One that names no home takes that of the site file."""
    from pydantic import TypeAdapter

    from lscd_core import LscdError, Vehicle
    from lscd_core.parsing import parse_json

    if path is None:
        return None
    try:
        vehicle = parse_json(TypeAdapter(Vehicle), path.read_bytes())
    except LscdError as error:
        fail(f"--vehicle {path}: {error}")
    except OSError as error:
        fail(f"--vehicle {path}: {error.strerror}")
    if vehicle.home is None and sites and sites.home:
        return vehicle.model_copy(update={"home": sites.home})
    return vehicle
