"""What each column is for, and why: a clock, a position, a label, a reading, or something else."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lscd_core.logs.cells import Kind, as_number, tidy
from lscd_core.logs.grid import Column, Grid
from lscd_core.logs.names import fold, show, words
from lscd_core.logs.readings import Series

RoleName: TypeAlias = Literal["clock", "position", "label", "reading", "other"]

_CALENDAR = re.compile(r"year|month|day|hour|minute|doy|yyyy|unnamed: ?0|(frac|julian)[_ ](days?|hrs).*")
_TIME = re.compile(
    r".*(time|date|stamp|epoch|elapsed|second|millis|micros|zeit|datum|heure|temps|fecha|hora|tiempo).*"
    r"|(t[ _])?([mμun]?s|[mun]?secs?)|t|ts|utc|unix|(minute|hour|day)s|slot|step|seq|row|index|idx|n|no|nr|id"
    r"|sample|reading|record|ticks?|column1"
)
_FRACTION_OF_A_SECOND = re.compile(r"(nano|micro|milli)seconds?|[mun]secs?")
_PLACE = re.compile(
    r"(location|loc|site|station|sensor|mote|node|device|place|well|beam|channel|probe|zone|point|source"
    r"|ort|standort|messstelle|lieu|capteur|sitio)[ _.-]?(id|name|no|nr|number|code)?|id|name"
)
_VALUE = re.compile(r"value|val|reading|measurement|observation|wert|messwert|valeur|valor")
_LATITUDE = re.compile(r"(gps|gnss)?(lat|latitude|latitud|breite|breitengrad)(dd|deg|e7)?")
_LONGITUDE = re.compile(r"(gps|gnss)?(lon|lng|long|longitude|longitud|länge|längengrad)(dd|deg|e7)?")
_HEIGHT = re.compile(r"(gps|gnss|rel)?(alt|altitude|height|elev|elevation|ele|agl|amsl|msl|höhe)")
_ELSEWHERE = re.compile(r"home|target|wp|waypoint|dest|destination|base|origin|ref|site")
_STEPS_THAT_PROVE_A_CLOCK = 12
_MOST_CELLS_SORTED = 20_000


class Role(NamedTuple):
    name: RoleName
    reason: str


class Roles(dict[Column, Role]):
    """First from the columns alone. Later steps overrule it with what the user asked for."""

    def __init__(self, grid: Grid) -> None:
        self.coordinates = _coordinates(grid.columns)
        """The columns of latitude and longitude."""
        has_position, is_alone = self.coordinates is not None, len(grid.columns) == 1
        told = {column: _told_role(column, has_position, is_alone) for column in grid.columns}
        if any(column.plain_name == "hour" for column in grid.columns):
            parts = (column for column in grid.columns if column.plain_name in ("min", "sec", "second"))
            told.update(dict.fromkeys(parts, Role("clock", "its name is that of a time")))
        has_clock = any(role and role.name == "clock" for role in told.values())
        super().__init__(
            {column: role or _role_by_values(column, has_clock) for column, role in told.items()}
        )

    def of(self, name: RoleName) -> list[Column]:
        return [column for column, role in self.items() if role.name == name]


def is_named_value(column: Column) -> bool:
    return bool(_VALUE.fullmatch(column.plain_name))


def is_named_place(column: Column) -> bool:
    return bool(_PLACE.fullmatch(column.plain_name))


def find_location_column(roles: Roles, locations: Sequence[str]) -> Column | None:
    """The column that says where each line's reading was taken, if the table has one."""
    values = roles.of("reading")
    candidates = [column for column in roles if column.kind in (Kind.TEXT, Kind.NUMBER)]
    named = [column for column in candidates if is_named_place(column) and _repeats(column)]
    others = [each for each in candidates if each not in named and roles[each].name in ("label", "reading")]
    if locations:
        wanted = {fold(name) for name in locations}
        for column in named + others:
            if _repeats(column) and wanted <= {fold(cell) for cell in column.counts}:
                return column
    for column in named:
        rest = [each for each in values if each is not column]
        if rest and (len(column.counts) > 1 or (len(rest) == 1 and column.kind is Kind.TEXT)):
            return column
    return next((each for each in others if each.kind is Kind.TEXT and _takes_turns(each, roles)), None)


def _coordinates(columns: Sequence[Column]) -> tuple[Column, Column] | None:
    # A flight log may also tell where its home or its next waypoint is.
    columns = sorted(columns, key=lambda each: _has_word(each, _ELSEWHERE))
    lat, lon = (
        next((each for each in columns if _has_word(each, name)), None) for name in (_LATITUDE, _LONGITUDE)
    )
    return (lat, lon) if lat and lon and lat is not lon else None


def _has_word(column: Column, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words(column.name)))


def _told_role(column: Column, has_position: bool, is_alone: bool) -> Role | None:
    """The role that a column's name or kind of cell gives away."""
    name = column.plain_name
    if column.kind is Kind.NUMBER and is_alone:
        return Role("reading", "it is the only column")
    if column.kind is Kind.MISSED:
        return Role("other", "it is empty")
    if has_position and any(_has_word(column, each) for each in (_LATITUDE, _LONGITUDE, _HEIGHT)):
        return Role("position", "its name is that of a coordinate")
    if column.kind is Kind.STAMP:
        return Role("clock", "it holds dates or times")
    is_text_time = column.kind is Kind.TEXT and len(name) > 2 and name != "id" and _TIME.fullmatch(name)
    if _CALENDAR.fullmatch(name) or _FRACTION_OF_A_SECOND.fullmatch(name) or is_text_time:
        return Role("clock", "its name is that of a time")
    if column.kind is Kind.TEXT:
        return Role("label", f"it holds text, such as {show(_commonest_text(column))}")
    if _TIME.fullmatch(name) and len(steps := _steps(_first_numbers(column))):
        # With one reading a line, the clock may start again for each location.
        rising = float(np.mean(steps > 0))
        if rising >= 0.75 or rising == 0:
            return Role("clock", "it is named like a time or a count of lines, and runs like one")
        if _is_a_shuffled_clock(column):
            return Role("clock", "its name is that of a time, and it would run like one if it were sorted")
    return None


def _is_a_shuffled_clock(column: Column) -> bool:
    """Unlike measured durations, its values differ and are evenly spaced, or are as large as Unix time."""
    numbers = np.sort(_as_numbers(list(islice(column, _MOST_CELLS_SORTED))))
    steps = np.diff(numbers)
    if len(steps) < _STEPS_THAT_PROVE_A_CLOCK:
        return False
    is_unix = numbers[0] > 9e8 and re.search("time|stamp|epoch|unix|utc|^ts?$", column.plain_name)
    return bool(is_unix or _share_near(steps, float(np.median(steps)), 0.35) > 0.9)


def _share_near(steps: Series, usual: float, tolerance: float) -> float:
    return float(np.mean(np.abs(steps - usual) < tolerance * usual))


def _role_by_values(column: Column, has_clock: bool) -> Role:
    numbers = _first_numbers(column)
    steps = _steps(numbers)
    # A coarse sensor that warms up rises too, but it dwells on each value for a different time.
    is_regular = len(set(Counter(numbers.tolist()).values())) <= 2
    if len(steps) >= _STEPS_THAT_PROVE_A_CLOCK and (usual := np.median(steps)) > 0:
        # Where no other column tells the time, one that jitters and starts again may.
        if _share_near(steps, float(usual), 0.05 if has_clock else 0.35) > 0.95 and is_regular:
            return Role("clock", "it rises in even steps")
        if (steps > 0).all() and has_clock and not (numbers % 1).any():
            return Role("other", "it only rises, as a running total does, whose differences are the readings")
        if (steps > 0).all() and is_regular and not has_clock:
            return Role("clock", "it only rises, and the table has no other clock")
    return Role("reading", "it holds numbers")


def _first_numbers(column: Column) -> Series:
    return _as_numbers(column.sample)


def _as_numbers(texts: Sequence[str]) -> Series:
    cells = [tidy(cell) for cell in texts]
    decimal = (
        "," if "," in "".join(cells) and all(as_number(cell, ",") is not None for cell in cells) else "."
    )
    numbers = [number for cell in cells if (number := as_number(cell, decimal)) is not None]
    return np.asarray(np.clip(numbers, -1e300, 1e300))


def _steps(numbers: Series) -> Series:
    steps = np.diff(numbers)
    return np.asarray(steps[steps != 0])


def _commonest_text(column: Column) -> str:
    return Counter(column.sample).most_common(1)[0][0].strip()


def _repeats(column: Column) -> bool:
    if column.kind is Kind.TEXT:
        return True
    return all(fold(cell).isdigit() for cell in column.sample) and len(column.counts) < len(column)


def _takes_turns(column: Column, roles: Roles) -> bool:
    """Whether a column of unknown meaning holds places, rather than remarks or a status."""
    counts = column.counts
    if len(counts) < 2 or "" in counts:
        return False
    # Sensors that report only their changes have very different numbers of lines.
    if min(counts.values()) < max(2, max(counts.values()) / 2) and not column.plain_name.startswith("entity"):
        return False
    if len(roles.of("reading")) == 1:
        return True
    clocks = roles.of("clock")
    return bool(clocks) and len(set(zip(*clocks, strict=True))) < 0.75 * len(column)
