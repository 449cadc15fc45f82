"""Tells the columns that hold readings from those that say when and where."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from lscd_core.logs.cells import Kind, as_number, tidy
from lscd_core.logs.grid import Column
from lscd_core.logs.names import fold, without_unit

_CALENDAR = re.compile(r"year|month|day|hour|minute|doy|yyyy|unnamed: ?0")
_TIME = re.compile(
    r".*(time|date|stamp|epoch|elapsed|second|zeit|datum|heure|temps|fecha|hora|tiempo).*"
    r"|t|ts|s|secs?|ms|utc|unix|(minute|hour|day)s|slot|step|seq|row|index|idx|n|no|nr|id|sample|reading|record"
    r"|column1"
)
_PLACE = re.compile(
    r"(location|loc|site|station|sensor|mote|node|device|place|well|beam|channel|probe|zone|point|source"
    r"|ort|standort|messstelle|lieu|capteur|sitio)[ _.-]?(id|name|no|nr|number|code)?|id|name"
)
_VALUE = re.compile(r"value|val|reading|measurement|observation|wert|messwert|valeur|valor")
_STEPS_THAT_PROVE_A_CLOCK = 12


def is_time(column: Column) -> bool:
    """Dates, or numbers that keep rising as no sensor's noise does."""
    name = _plain_name(column)
    if column.kind is Kind.STAMP or _CALENDAR.fullmatch(name):
        return True
    if column.kind is not Kind.NUMBER:
        return column.kind is Kind.TEXT and len(name) > 2 and name != "id" and bool(_TIME.fullmatch(name))
    cells = [tidy(cell) for cell in column.sample]
    decimal = "," if all(as_number(cell, ",") is not None for cell in cells) else "."
    numbers = [number for cell in cells if (number := as_number(cell, decimal)) is not None]
    steps = np.diff(np.clip(numbers, -1e300, 1e300))
    steps = steps[steps != 0]
    if not len(steps):
        return False
    rising = float(np.mean(steps > 0))
    if _TIME.fullmatch(name):
        # With one reading a line, the clock may start again for each location.
        return rising >= 0.75 or rising == 0
    # A coarse sensor that warms up rises too, but it dwells on each value for a different time.
    is_regular = len(set(Counter(numbers).values())) <= 2
    return rising == 1 and len(steps) >= _STEPS_THAT_PROVE_A_CLOCK and is_regular


def value_columns(columns: Sequence[Column]) -> list[Column]:
    numeric = [column for column in columns if column.kind is Kind.NUMBER]
    return numeric if len(columns) == 1 else [column for column in numeric if not is_time(column)]


def is_named_value(column: Column) -> bool:
    return bool(_VALUE.fullmatch(_plain_name(column)))


def find_location_column(columns: Sequence[Column], locations: Sequence[str]) -> Column | None:
    """The column that says where each line's reading was taken, if the table has one."""
    values = value_columns(columns)
    candidates = [column for column in columns if column.kind in (Kind.TEXT, Kind.NUMBER)]
    named = [column for column in candidates if _PLACE.fullmatch(_plain_name(column)) and _repeats(column)]
    others = [column for column in candidates if column not in named and not is_time(column)]
    if locations:
        wanted = {fold(name) for name in locations}
        for column in named + others:
            if wanted <= {fold(cell) for cell in set(column)} and _repeats(column):
                return column
    for column in named:
        rest = [each for each in values if each is not column]
        if rest and (len(set(column)) > 1 or (len(rest) == 1 and column.kind is Kind.TEXT)):
            return column
    return next((each for each in others if each.kind is Kind.TEXT and _takes_turns(each, columns)), None)


def _plain_name(column: Column) -> str:
    return fold(without_unit(column.name[:200]))


def _repeats(column: Column) -> bool:
    if column.kind is Kind.NUMBER and not all(fold(cell).isdigit() for cell in column.sample):
        return False
    return len(set(column)) < len(column.lines) or column.kind is Kind.TEXT


def _takes_turns(column: Column, columns: Sequence[Column]) -> bool:
    """Whether a column of unknown meaning holds places, rather than remarks or a status."""
    counts = Counter(column)
    if len(counts) < 2 or min(counts.values()) < max(2, max(counts.values()) / 2) or "" in counts:
        return False
    if len(value_columns(columns)) == 1:
        return True
    clocks = [each for each in columns if is_time(each)]
    return bool(clocks) and len(set(zip(*clocks, strict=True))) < 0.75 * len(column.lines)
