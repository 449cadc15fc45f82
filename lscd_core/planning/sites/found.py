"""Collects the points that a parser finds, and applies the checks that all formats share."""

import math
import reprlib
from typing import Literal
from unicodedata import normalize

from lscd_core.config import MAX_LOCATIONS, Position, Site
from lscd_core.errors import InvalidInput
from lscd_core.geodesy import metres_between
from lscd_core.parsing import checked
from lscd_core.planning.sites.schemas import SiteFile

Datum = Literal["home", "sea"]

GROUND_ELEVATION = (
    "The file's elevations are those of the ground, not heights to fly at, so they were left out."
)
ABOVE_TERRAIN = "Heights above the terrain were left out: a position's height is above home or the sea."

_MOST_METRES_HIGH = 1e5
_FAR_METRES = 1e5


class Found:
    """The sites of one file, so far."""

    def __init__(self) -> None:
        self.home: Position | None = None
        self.speed_mps: float | None = None
        self.why_empty = "Mark each site as a point."
        self.why_crowded = "Keep only the places to watch."
        self._sites: dict[str, Site] = {}
        self._positions: set[Position] = set()
        self._notes: dict[str, None] = {}

    def note(self, text: str) -> None:
        self._notes[text] = None

    def leave_out_shape(self) -> None:
        self.note("Lines and areas were left out: only points are sites.")
        self.why_empty = "It has lines or areas, but only points are sites; mark each site as a point."

    def add(self, name: str | None, position: Position, *, number: int | None = None) -> None:
        """A point without a name is called after the `number` that its ground station shows, or its place."""
        name = (name or "").strip()
        if name.casefold() == "home" and self.home is None:
            self.home = position
            self.note(f"The point named {name!r} is taken for the vehicle's home, not for a site.")
            return
        namesake = self._sites.get(normalize("NFC", name))
        # Routes often end where they began, and plans often loiter at the waypoint just reached.
        if (namesake and namesake.position == position) or (not name and position in self._positions):
            self.note("A point that the file repeats is one site.")
            return
        name = name or self._free_name(number)
        if namesake:
            raise InvalidInput(
                f"Two different points are named {reprlib.repr(name)}. Give each its own name."
            )
        self._sites[normalize("NFC", name)] = checked(Site, id=name, position=position)
        self._positions.add(position)

    def finish(self) -> SiteFile:
        if not self._sites:
            raise InvalidInput(
                f"The file holds no sites{', only a home' if self.home else ''}. {self.why_empty}"
            )
        if len(self._sites) > MAX_LOCATIONS:
            raise InvalidInput(
                f"The file holds {len(self._sites):,} sites, too many: the most is {MAX_LOCATIONS}. "
                f"{self.why_crowded}"
            )
        self._note_a_stray()
        return SiteFile(
            sites=tuple(self._sites.values()),
            home=self.home,
            speed_mps=self.speed_mps,
            notes=tuple(self._notes),
        )

    def _note_a_stray(self) -> None:
        """Swapped coordinates, a lost sign and a local grid are often within range."""
        first, *others = self._sites.values()
        for other in others:
            here, there = first.position, other.position
            if (metres := metres_between(here.lat, here.lon, there.lat, there.lon)) > _FAR_METRES:
                self.note(
                    f"{reprlib.repr(first.id)} and {reprlib.repr(other.id)} are {metres / 1000:,.0f} km "
                    "apart. Check that both are in degrees, with their signs, and not swapped."
                )
                return

    def _free_name(self, number: int | None) -> str:
        prefix, number = ("site", len(self._sites) + 1) if number is None else ("WP", number)
        while f"{prefix}{number}" in self._sites:
            number += 1
        return f"{prefix}{number}"


def position_at(where: str, lat: object, lon: object, alt: object = None, above: Datum = "home") -> Position:
    """Check one point's coordinates. `where` names the point in a refusal."""
    lat, lon = number_at(where, "latitude", lat), number_at(where, "longitude", lon)
    if abs(lat) > 90 or abs(lon) > 180:
        if abs(lat) <= 180 and abs(lon) <= 90:
            mend = "Latitude and longitude look swapped; GeoJSON and KML give the longitude first."
        else:
            mend = "Give WGS 84 degrees, not metres on a map grid such as UTM."
        raise InvalidInput(f"{where}: latitude {lat:.10g}, longitude {lon:.10g} is out of range. {mend}")
    if alt is None:
        return Position(lat=lat, lon=lon)
    alt = number_at(where, "altitude", alt)
    if abs(alt) > _MOST_METRES_HIGH:
        raise InvalidInput(f"{where}: the altitude {alt:g} is out of range. Give it in metres.")
    return Position(lat=lat, lon=lon, alt=alt, alt_above=above)


def number_at(where: str, what: str, value: object) -> float:
    """A finite number, from JSON or from text."""
    if value is None or value == "":
        raise InvalidInput(f"{where}: the {what} is missing.")
    try:
        number = (
            float(value) if isinstance(value, str | int | float) and not isinstance(value, bool) else None
        )
    except (ValueError, OverflowError):
        number = None
    if number is None or not math.isfinite(number):
        raise InvalidInput(f"{where}: the {what} {reprlib.repr(value)} is not a number.")
    return number
