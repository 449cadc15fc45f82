"""What a table's column holds, going by the words of its heading."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from lscd_core.errors import InvalidInput
from lscd_core.logs.names import show, words

Role = Literal["name", "lat", "lon", "ns", "ew", "pair", "height", "alt_above", "ground"]

_LAT = ("lat", "latitude", "breite", "breitengrad", "latitud", "gpslat", "gpslatitude")
_LON = ("lon", "longitude", "lng", "long", "länge", "längengrad", "longitud", "gpslon", "gpslongitude")
_PLACES = {"site", "well", "station", "location", "point", "waypoint", "wp", "sensor"}
_HEMISPHERE = {"ref", "hem", "hemi", "hemisphere", "dir", "direction", "ns", "ew"}
_PARTS_OF_A_DEGREE = {"min", "minutes", "sec", "seconds"}
_FEET = {"ft", "feet"}
_LENGTHS = {"m", "metres", "meters", "km", *_FEET}
_ANGLES = {"deg", "degrees", "decimal", "dd", "wgs", "84", "wgs84"}
_HEIGHT = {"alt", "altitude", "height", "relalt", "relativealt"}
_SEA = {"msl", "amsl", "asl", "sea", "abs", "absolute", "altmsl", "altamsl", "altitudemsl", "altitudeamsl"}
_TERRAIN = {"agl", "ground", "terrain"}
_OF_A_FLIGHT = {"rel", "relative", "above", "home", "takeoff", "mean", "level", "flight", "hover", "in"}
# Whole headings, without their units. The earlier one wins.
_EXACTLY: dict[Role, tuple[str, ...]] = {
    "name": ("id", "name", "site", "siteid", "sitename", "location", "station", "label", "title", "well"),
    "lat": (*_LAT, "y"),
    "lon": (*_LON, "x"),
    "ns": ("ns",),
    "ew": ("ew",),
    "pair": ("wkt", "coordinates", "latlon", "latlng", "latlong", "position", "geometry"),
    "height": ("alt", "altitude"),
    "alt_above": ("altabove",),
    "ground": ("ele", "elev", "elevation", "z"),
}
# Ranks: a whole heading comes before one that only has the word, and a bare x or y comes last.
_BY_ONE_WORD = 100
_BARE_AXIS = 200


class Heading(NamedTuple):
    column: int
    text: str
    words: frozenset[str]
    role: Role | None
    rank: int
    """Of several columns with one role, the lowest is meant."""

    @property
    def in_feet(self) -> bool:
        return bool(self.words & _FEET)

    @property
    def datum(self) -> Literal["home", "sea", "terrain"] | None:
        """What a height is measured from; None if it may not be one to fly at, as `stack height`."""
        if self.words - _HEIGHT - _SEA - _TERRAIN - _OF_A_FLIGHT - _LENGTHS or "km" in self.words:
            return None
        return "terrain" if self.words & _TERRAIN else "sea" if self.words & _SEA else "home"

    @property
    def hemisphere(self) -> str:
        """`S` or `W` where the heading says that its numbers count that way, as `Longitude (°W)` does."""
        letters = {word[0] for word in self.words & {"n", "s", "e", "w", "north", "south", "east", "west"}}
        return letters.pop().upper() if letters in ({"s"}, {"w"}) else ""


def read_headings(texts: Sequence[str]) -> dict[Role, list[Heading]]:
    """The columns of each role, the likeliest first."""
    headings = [_read(index, text) for index, text in enumerate(texts)]
    by_role: dict[Role, list[Heading]] = {}
    for heading in sorted(headings, key=lambda each: each.rank):
        if heading.role:
            by_role.setdefault(heading.role, []).append(heading)
    # Coordinates come as a pair. Beside x and y, a lone `long_term` is no longitude.
    lats, lons = by_role.get("lat", []), by_role.get("lon", [])
    ys, xs = ([each for each in axis if each.rank == _BARE_AXIS] for axis in (lats, lons))
    if ys and xs and (ys == lats or xs == lons):
        by_role["lat"], by_role["lon"] = ys, xs
    return by_role


def check_headings(by_role: dict[Role, list[Heading]]) -> None:
    """Refuse headings under which a position would be misread."""
    for role, (first, *others) in by_role.items():
        is_coordinate = role in ("lat", "lon")
        if is_coordinate and first.words & _LENGTHS:
            raise InvalidInput(f"{show(first.text)} is a length. Give WGS 84 degrees, not a map grid.")
        for other in others:
            if is_coordinate and other.words & _PARTS_OF_A_DEGREE:
                raise InvalidInput(f"{show(other.text)} holds part of an angle. Give each in one column.")
            if other.words == first.words or (is_coordinate and other.rank == first.rank):
                raise InvalidInput(
                    f"Two columns are headed {show(first.text)} and {show(other.text)}. Remove or rename one."
                )


def _read(index: int, text: str) -> Heading:
    # The s of "Site's latitude" is not south.
    parts = words(re.sub(r"(?<=[^\W\d])['’][sS]\b", "", text))
    key = "".join(word for word in parts if word not in _LENGTHS and word not in _ANGLES)
    said = frozenset(parts)
    for role, keys in _EXACTLY.items():
        if key in keys:
            return Heading(index, text, said, role, _BARE_AXIS if key in ("x", "y") else keys.index(key))
    return Heading(index, text, said, _role_by_one_word(said), _BY_ONE_WORD)


def _role_by_one_word(said: frozenset[str]) -> Role | None:
    if said & {"name", "id"}:
        return "name" if said & _PLACES else None
    is_lat, is_lon = bool(said.intersection(_LAT)), bool(said.intersection(_LON))
    if is_lat and not is_lon:
        return "ns" if said & _HEMISPHERE else "lat"
    if is_lon and not is_lat:
        return "ew" if said & _HEMISPHERE else "lon"
    if said & {"ele", "elev", "elevation"}:
        return "ground"
    return "height" if said & (_HEIGHT | {"agl"} | _SEA - {"sea", "abs", "absolute"}) else None
