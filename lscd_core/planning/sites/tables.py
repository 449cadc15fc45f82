"""A table of names and coordinates, as a spreadsheet or a GIS saves it."""

import csv
import re
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from unicodedata import normalize

from lscd_core.errors import InvalidInput
from lscd_core.planning.sites.found import GROUND_ELEVATION, Datum, Found, number_at, position_at

Row = tuple[int, list[str]]

# A column's heading in lower case, without its unit, spaces or punctuation. The earlier name wins.
_HEADINGS = {
    "name": ("id", "name", "site", "siteid", "sitename", "location", "station", "label", "title", "well"),
    "lat": ("lat", "latitude", "breite", "breitengrad", "latitud", "gpslat", "gpslatitude", "y"),
    "lon": (
        "lon",
        "longitude",
        "lng",
        "long",
        "länge",
        "längengrad",
        "longitud",
        "gpslon",
        "gpslongitude",
        "x",
    ),
    "pair": ("wkt", "coordinates", "latlon", "latlng", "latlong", "position", "geometry"),
    "alt": ("alt", "altitude", "height", "relalt", "relativealt"),
    "alt_sea": ("altmsl", "altamsl", "altitudemsl", "altitudeamsl", "amsl", "msl"),
    "alt_above": ("altabove",),
    "ground": ("ele", "elev", "elevation", "z"),
}
_UNIT = re.compile(r"[\s_(\[]+(deg|degrees|dd|°|wgs ?84|m|metres|meters|ft|feet)[)\]]?$")
_METRES_PER_FOOT = 0.3048
_DELIMITERS = "\t;|, "
_LINES_ABOVE_THE_HEADER = 30
_WKT_POINT = re.compile(r"POINT ?Z? ?\( ?(\S+) (\S+)(?: \S+)? ?\)", re.IGNORECASE)
_PART = r"(\d{1,3}(?:\.\d+)?)"
_DEGREES_MINUTES_SECONDS = re.compile(
    rf"([+-]?){_PART}(?:[°º: ] ?(?:{_PART}(?:[':′’ ] ?(?:{_PART}[\"'′″”]*)?)?)?)?"
)


class Columns:
    """What each column of a table holds, going by its heading."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._headings = [normalize("NFKC", each[:100]).strip().casefold() for each in headings]
        keys = [re.sub(r"[\W_]", "", _UNIT.sub("", each)) for each in self._headings]
        self._index = {
            role: keys.index(key)
            for role, names in _HEADINGS.items()
            if (key := next((name for name in names if name in keys), None))
        }
        self._repeated = [keys[index] for index in self._index.values() if keys.count(keys[index]) > 1]
        self.has_coordinates = {"lat", "lon"} <= self._index.keys() or "pair" in self._index

    def check_as_header(self, found: Found) -> None:
        """In a table, a first column that has no other role holds the names, whatever it is called."""
        if self._repeated:
            raise InvalidInput(f"Two columns are headed {self._repeated[0]!r}. Remove or rename one.")
        if "name" not in self._index and 0 not in self._index.values():
            self._index["name"] = 0
            found.note("No column is headed id or name, so the first column names the sites.")

    def name(self, cells: Sequence[str]) -> str:
        return self._cell("name", cells)

    def height(self, where: str, cells: Sequence[str], found: Found) -> tuple[float | None, Datum]:
        """The height to fly at in metres, if the row gives one, and what it is measured from."""
        role = "alt" if self._cell("alt", cells) else "alt_sea"
        if not (text := self._cell(role, cells)):
            if self._cell("ground", cells):
                found.note(GROUND_ELEVATION)
            return None, "home"
        above = self._cell("alt_above", cells).lower() or ("home" if role == "alt" else "sea")
        if above not in ("home", "sea"):
            raise InvalidInput(f"{where}: alt_above is {reprlib.repr(above)}; give home or sea.")
        unit = _UNIT.search(self._headings[self._index[role]])
        in_feet = unit is not None and unit[1] in ("ft", "feet")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            raise InvalidInput(
                f"{where}: the comma in the altitude {text!r} could mean two things. Remove it."
            )
        number = number_at(where, "altitude", _plain(text if in_feet else text.removesuffix("m")))
        return number * (_METRES_PER_FOOT if in_feet else 1), "sea" if above == "sea" else "home"

    def add_row(self, where: str, cells: Sequence[str], found: Found) -> None:
        if {"lat", "lon"} <= self._index.keys():
            lat, lon = self._cell("lat", cells), self._cell("lon", cells)
        else:
            lat, lon = _split_pair(where, self._cell("pair", cells))
        degrees = _degrees(where, "latitude", lat, "NS"), _degrees(where, "longitude", lon, "EW")
        found.add(self.name(cells), position_at(where, *degrees, *self.height(where, cells, found)))

    def _cell(self, role: str, cells: Sequence[str]) -> str:
        index = self._index.get(role, len(cells))
        return cells[index].strip() if index < len(cells) else ""


def read_text_table(text: str, found: Found) -> None:
    """The delimiter is the one that makes a header, or failing that, rows of a name and two numbers."""
    for attempt in (read_rows, _read_without_header):
        for delimiter in _DELIMITERS:
            if attempt(_split(text, delimiter), found):
                return
    raise InvalidInput(
        "The file holds no sites that can be read. Give a QGroundControl .plan, a Mission Planner waypoint "
        "list, GeoJSON, KML, GPX, or a table with columns headed id, lat and lon."
    )


def read_rows(rows: Iterator[Row], found: Found) -> bool:
    """Read a table from its header on. Returns False if it has none."""
    for _, header in islice(rows, _LINES_ABOVE_THE_HEADER):
        if len(header) > 1 and (columns := Columns(header)).has_coordinates:
            columns.check_as_header(found)
            found.why_empty = "The table has a header, but no rows."
            _add_rows(columns, header, rows, found)
            return True
    return False


def _read_without_header(rows: Iterator[Row], found: Found) -> bool:
    table = [row for row in rows if not _is_comment(row[1])]
    if not table or len(first := table[0][1]) not in (3, 4):
        return False
    # With numbers alone, "51.1, -1.4, 20" could be a name and a position, or a position and a height.
    if _is_fraction(first[0]) or not all(map(_is_fraction, first[1:3])):
        return False
    header = ["name", "lat", "lon", "alt"][: len(first)]
    found.note(f"The table has no header; its columns were read as {', '.join(header)}.")
    _add_rows(Columns(header), header, iter(table), found)
    return True


def _add_rows(columns: Columns, header: list[str], rows: Iterator[Row], found: Found) -> None:
    for line, cells in rows:
        # A site may well be called "#1", so only a line that is too short for a row is a comment.
        if cells == header or (_is_comment(cells) and sum(map(_is_fraction, cells)) < 2):
            continue
        if any(cell.strip() for cell in cells[len(header) :]):
            raise InvalidInput(
                f"Line {line} has {len(cells)} cells under {len(header)} headings. "
                "Put quotation marks around a cell that holds the delimiter."
            )
        columns.add_row(f"Line {line}", cells, found)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    """Each row that is not blank, with its line's number."""
    lines = (line.strip(" ") + "\n" for line in text.split("\n"))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from ((reader.line_num, cells) for cells in reader if any(cell.strip() for cell in cells))
    except csv.Error:
        raise InvalidInput(f"Line {reader.line_num} is too long for a table of sites.") from None


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("#")


def _is_fraction(cell: str) -> bool:
    with suppress(ValueError):
        float(plain := _plain(cell))
        return "." in plain
    return False


def _split_pair(where: str, text: str) -> tuple[str, str]:
    if point := _WKT_POINT.fullmatch(text):
        return point[2], point[1]
    for separator in (";", ", ", ",", None):
        if len(parts := text.split(separator)) == 2:
            return parts[0], parts[1]
    raise InvalidInput(f"{where}: {reprlib.repr(text)} is not 'latitude, longitude' or a WKT point.")


def _degrees(where: str, what: str, cell: str, hemispheres: str) -> float:
    """Decimal degrees, from those or from degrees, minutes and seconds, with a sign or a hemisphere.

    >>> _degrees("Line 2", "longitude", "1°26'24\\"W", "EW")
    -1.44
    """
    text = _plain(cell)
    letter = next((char for char in (text[:1] + text[-1:]).upper() if char in "NSEW"), None)
    parts = _DEGREES_MINUTES_SECONDS.fullmatch(text.upper().strip(f"{letter or ''} "))
    if not parts:
        return number_at(where, what, text)
    if letter and letter not in hemispheres:
        raise InvalidInput(f"{where}: the {what} is {cell.strip()!r}. Latitude and longitude look swapped.")
    degrees, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    if max(minutes, seconds) >= 60 or (parts[3] and degrees % 1) or (letter and parts[1]):
        raise InvalidInput(f"{where}: the {what} {cell.strip()!r} is not an angle. Give decimal degrees.")
    size = degrees + (minutes + seconds / 60) / 60
    return -size if parts[1] == "-" or letter in ("S", "W") else size


def _plain(cell: str) -> str:
    """A number with a decimal point and a plain minus sign. No coordinate is large enough for thousands."""
    text = normalize("NFKC", cell.replace("º", "°"))
    return " ".join(text.replace("−", "-").replace("–", "-").replace(",", ".").split())
