"""`read_table`: the steps from a file's bytes to readings, in order."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np

from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind
from lscd_core.logs.decoding import decode
from lscd_core.logs.grid import Column, Grid, read_grid
from lscd_core.logs.layout import find_layout
from lscd_core.logs.names import show, show_all
from lscd_core.logs.numbers import NumberReader
from lscd_core.logs.options import TableOptions, option
from lscd_core.logs.pivot import pivot, rows_by_location
from lscd_core.logs.readings import Series
from lscd_core.logs.roles import is_time
from lscd_core.logs.selection import Long, Wide, select


@dataclass(frozen=True)
class Table:
    """The readings in a file."""

    readings: dict[str, Series]
    """For each location, a number or a vector for each row; NaN is a missed reading."""
    notes: tuple[str, ...] = ()
    """What was assumed or passed over, for people."""


def read_table(
    data: bytes | str, options: TableOptions | None = None, *, locations: Sequence[str] = ()
) -> Table:
    r"""Read the given locations, or all that the table has. Raises `InvalidInput`, naming the mend.

    >>> read_table(b"Pump house\nTime;North;South\n10:00;1,5;2\n10:05;;2,5\n").readings
    {'North': array([1.5, nan]), 'South': array([2. , 2.5])}
    >>> read_table("site,ppm,volts\nA,1.5,12\nB,2,12\nA,1.7,11\n", TableOptions(value_column="ppm")).readings
    {'A': array([1.5, 1.7]), 'B': array([2.])}
    """
    if not isinstance(data, bytes | str):
        raise InvalidInput(f"data: expected a file's content, as bytes or text, got {type(data).__name__}")
    options = options or TableOptions()
    asked = [*options.columns, options.value_column or "", options.location_column or ""]
    expected = [*locations, *(part for entry in asked for part in re.split("[=+]", entry) if part)]
    notes: list[str] = []

    text = decode(data, options.encoding, expected, notes)
    layout = find_layout(text, options, expected)
    if not layout.header_line and options.header_line is None:
        notes.append(
            f"No header was found, so the rows begin at line {layout.first_line} and the columns are called "
            f"{show_all(layout.names)}. If that is wrong, set {option('header_line')}."
        )
    grid = read_grid(text, layout, notes)
    del text

    chosen = select(grid, options, locations, has_header=layout.header_line > 0)
    numbers = NumberReader(grid.columns, layout.dialect.delimiter, options)
    if isinstance(chosen, Long):
        return Table(_read_long(grid, chosen, numbers, notes), tuple(notes))
    if not locations and not options.columns and not options.value_column:
        _note_unread(grid, chosen, notes)
    return Table(_read_wide(grid, chosen, numbers, notes), tuple(notes))


def _read_wide(grid: Grid, chosen: Wide, numbers: NumberReader, notes: list[str]) -> dict[str, Series]:
    clocks = _clocks(grid, [column for columns in chosen.values() for column in columns], notes)
    readings = {name: _read_values(columns, numbers) for name, columns in chosen.items()}
    notes.extend(
        f"Location {show(name)} is the vector of {show_all([column.name for column in columns])}."
        for name, columns in chosen.items()
        if len(columns) > 1
    )
    # A slot in which every reading was missed would still have its time.
    if clocks and grid.blank_rows:
        return {name: np.delete(series, grid.blank_rows, axis=0) for name, series in readings.items()}
    return readings


def _read_long(grid: Grid, chosen: Long, numbers: NumberReader, notes: list[str]) -> dict[str, Series]:
    rows = rows_by_location(chosen.location_column, chosen.locations, grid.blank_rows, notes)
    notes.append(
        f"The table has one reading a line: the location is in {show(chosen.location_column.name)} "
        f"and the reading in {show_all([column.name for column in chosen.value_columns])}."
    )
    clocks = _clocks(grid, [chosen.location_column, *chosen.value_columns], notes)
    return pivot(_read_values(chosen.value_columns, numbers), rows, clocks, notes)


def _read_values(columns: list[Column], numbers: NumberReader) -> Series:
    parts = [numbers.read(column) for column in columns]
    return parts[0] if len(parts) == 1 else np.column_stack(parts)


def _clocks(grid: Grid, taken: list[Column], notes: list[str]) -> list[Column]:
    clocks = [column for column in grid.columns if column not in taken and is_time(column)]
    if backwards := next(filter(_runs_backwards, clocks), None):
        notes.append(
            f"Column {show(backwards.name)} runs backwards. Rows are slots, so sort them oldest first."
        )
    return clocks


def _runs_backwards(clock: Column) -> bool:
    for parse in (float, datetime.fromisoformat):
        with suppress(ValueError, TypeError):
            steps = list(pairwise(parse(cell.strip()) for cell in dict.fromkeys(clock.sample)))
            return len(steps) > 1 and all(later < earlier for earlier, later in steps)  # type: ignore[operator]
    return False


def _note_unread(grid: Grid, chosen: Wide, notes: list[str]) -> None:
    unread = [column for column in grid.columns if column.name not in chosen]
    # Dates need no remark, but a column that was judged not to be a sensor's does.
    if doubtful := [column.name for column in unread if column.kind is not Kind.STAMP]:
        notes.append(
            f"Not taken for readings: {show_all(doubtful)}. To choose otherwise, set {option('columns')}."
        )
