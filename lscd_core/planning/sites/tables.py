"""A table of names and coordinates, as a spreadsheet or a GIS saves it."""

import csv
import re
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from unicodedata import normalize

from lscd_core.errors import InvalidInput
from lscd_core.logs.names import show
from lscd_core.planning.sites.found import (
    ABOVE_TERRAIN,
    GROUND_ELEVATION,
    Datum,
    Found,
    number_at,
    position_at,
)
from lscd_core.planning.sites.headings import Heading, Role, check_headings, read_headings

Row = tuple[int, list[str]]

_UNIT_CELL = re.compile(r"[(\[]?(|-|°[NE]?|(decimal )?deg(rees)?|dd|m|text)[)\]]?", re.IGNORECASE)
_METRES_PER_FOOT = 0.3048
_DELIMITERS = "\t;|, "
_LINES_ABOVE_THE_HEADER = 30
_WKT_POINT = re.compile(r"POINT ?Z? ?\( ?(\S+) (\S+)(?: \S+)? ?\)", re.IGNORECASE)
_PART = r"(\d{1,3}(?:\.\d+)?)"
_DEGREES_MINUTES_SECONDS = re.compile(
    rf"([+-]?){_PART}(?:[°º: ] ?(?:{_PART}(?:[':′’ ] ?(?:{_PART}[\"'′″”]*)?)?)?)?"
)


class Columns:
    """Reads a row's cells by their headings."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._roles = read_headings(headings)
        self._has_both = "lat" in self._roles and "lon" in self._roles
        self.has_coordinates = self._has_both or "pair" in self._roles

    def check_as_header(self, found: Found) -> None:
        """In a table, a first column that has no other role holds the names, whatever it is called."""
        check_headings(self._roles)
        if "name" not in self._roles and all(each.column for some in self._roles.values() for each in some):
            self._roles |= read_headings(["name"])
            found.note("No column is headed id or name, so the first column names the sites.")

    def name(self, cells: Sequence[str]) -> str:
        return next((text for _, text in self._filled("name", cells)), "")

    def height(self, where: str, cells: Sequence[str], found: Found) -> tuple[float | None, Datum]:
        """The height to fly at in metres, if the row gives one, and what it is measured from."""
        heights = self._filled("height", cells)
        for datum in ("home", "sea"):
            for heading, text in heights:
                if heading.datum == datum:
                    above = self._cell("alt_above", cells).lower() or datum
                    if above not in ("home", "sea"):
                        raise InvalidInput(f"{where}: alt_above is {reprlib.repr(above)}; give home or sea.")
                    return _metres(where, text, heading.in_feet), "sea" if above == "sea" else "home"
        for heading, _ in heights:
            unclear = f"The column {show(heading.text)} was left out. Head a height to fly at with alt."
            found.note(ABOVE_TERRAIN if heading.datum else unclear)
        if self._filled("ground", cells):
            found.note(GROUND_ELEVATION)
        return None, "home"

    def add_row(self, where: str, cells: Sequence[str], found: Found) -> None:
        if self._has_both:
            lat, lon = self._angle("lat", "ns", cells), self._angle("lon", "ew", cells)
        else:
            lat, lon = _split_pair(where, self._cell("pair", cells))
        degrees = _degrees(where, "latitude", lat, "NS"), _degrees(where, "longitude", lon, "EW")
        found.add(self.name(cells), position_at(where, *degrees, *self.height(where, cells, found)))

    def _angle(self, role: Role, side: Role, cells: Sequence[str]) -> str:
        """With its hemisphere, where that is in the heading or in a column of its own."""
        text = self._cell(role, cells)
        letter = self._cell(side, cells)[:1] or self._roles[role][0].hemisphere
        # A minus sign says the same as S or W.
        is_negative = _plain(text).startswith("-") and letter.upper() in "SW"
        is_said = not text or is_negative or any(char in "NSEW" for char in text.upper())
        return text if is_said else f"{text} {letter}".strip()

    def _filled(self, role: Role, cells: Sequence[str]) -> list[tuple[Heading, str]]:
        within = (each for each in self._roles.get(role, ()) if each.column < len(cells))
        return [(each, text) for each in within if (text := cells[each.column].strip())]

    def _cell(self, role: Role, cells: Sequence[str]) -> str:
        index = self._roles[role][0].column if role in self._roles else len(cells)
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
    top, start = list(islice(rows, _LINES_ABOVE_THE_HEADER)), None
    # A title may speak of latitude and longitude too, so the header is the last such line above the numbers.
    for index, (_, cells) in enumerate(top):
        if start is not None and any(char.isdigit() for char in "".join(cells)):
            break
        if len(cells) > 1 and Columns(cells).has_coordinates:
            start = index
    if start is None:
        return False
    header = top[start][1]
    columns = Columns(header)
    columns.check_as_header(found)
    found.why_empty = "The table has a header, but no rows."
    _add_rows(columns, header, chain(top[start + 1 :], rows), found)
    return True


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
        if all(_UNIT_CELL.fullmatch(cell.strip()) for cell in cells):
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


def _metres(where: str, text: str, in_feet: bool) -> float:
    if unit := re.search(r"(m|ft|feet)$", text):
        text, in_feet = text[: unit.start()].strip(), unit[1] != "m"
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InvalidInput(f"{where}: the comma in the altitude {text!r} could mean two things. Remove it.")
    return number_at(where, "altitude", _plain(text)) * (_METRES_PER_FOOT if in_feet else 1)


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
