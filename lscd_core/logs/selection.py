"""Decides which columns to read, from what was asked for and what the table has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lscd_core.config import MAX_LOCATIONS
from lscd_core.errors import InvalidInput
from lscd_core.logs.grid import Column, Grid
from lscd_core.logs.names import find, fold, show, show_all
from lscd_core.logs.options import TableOptions, option
from lscd_core.logs.roles import find_location_column, is_named_value, value_columns

Wide = dict[str, list[Column]]
"""Each location's column; several make a vector."""

_COMPONENT = re.compile(r"(?:[._:]|\[)(\w+)\]?")


@dataclass(frozen=True)
class Long:
    """One reading a line."""

    location_column: Column
    value_columns: list[Column]
    locations: Sequence[str]
    """Empty for all."""


def select(grid: Grid, options: TableOptions, locations: Sequence[str], has_header: bool) -> Wide | Long:
    asked = [*options.columns, *([options.value_column] if options.value_column else [])]
    if options.location_column:
        return _select_long(grid, _column(grid, options.location_column), asked, locations)
    if locations and not asked and all(_columns_of(grid, name) for name in locations):
        return {name: _columns_of(grid, name) for name in locations}
    if not any("=" in entry and not _resolve(grid, entry) for entry in asked):
        # People list a long table's locations as its columns too, since that is what they become.
        places = locations or [entry for entry in asked if not _resolve(grid, entry)]
        location_column = find_location_column(grid.columns, places)
        if location_column and location_column not in [each for e in asked for each in _resolve(grid, e)]:
            return _select_long(grid, location_column, asked, locations)
    if asked:
        return _select_named(grid, asked, locations)
    return _select_all(grid, locations, has_header)


def _select_long(grid: Grid, location_column: Column, asked: list[str], locations: Sequence[str]) -> Long:
    values = [column for entry in asked for column in _resolve(grid, entry)]
    places = [entry for entry in asked if not _resolve(grid, entry)]
    present = {fold(cell) for cell in set(location_column)} if places else set()
    if unknown := [entry for entry in places if fold(entry) not in present]:
        raise InvalidInput(
            f"{show(unknown[0])} is neither a column nor a location in column {show(location_column.name)}. "
            f"The columns are {show_all(grid.names)}."
        )
    if not values:
        values = value_columns([column for column in grid.columns if column is not location_column])
        values = [column for column in values if is_named_value(column)] or values
        if len(values) != 1:
            names = [column.name for column in values] or grid.names
            raise InvalidInput(
                f"The table has one reading a line, with the location in {show(location_column.name)}, "
                f"but it is unclear which column holds the reading: {show_all(names)}. "
                f"Name it with {option('value_column')}."
            )
    return Long(location_column, values, locations or places)


def _select_named(grid: Grid, asked: list[str], locations: Sequence[str]) -> Wide:
    chosen: Wide = {}
    for entry in asked:
        name, columns = entry.strip(), _columns_of(grid, entry)
        if not columns and "=" in entry:
            name, _, source = (part.strip() for part in entry.partition("="))
            columns = _columns_of(grid, source) or [_column(grid, source)]
        if name in chosen:
            raise InvalidInput(f"columns: {show(name)} is given twice.")
        chosen[name] = columns or [_column(grid, entry)]
    if not locations:
        return chosen
    names = list(chosen)
    matches = {location: find(location, names) for location in locations}
    if all(index is None for index in matches.values()):
        if len(names) == len(locations):
            return dict(zip(locations, chosen.values(), strict=True))
        raise InvalidInput(
            f"{option('columns')} names {len(names)} for the locations {show_all(locations)}. "
            "Give one for each, in order, or write LOCATION=COLUMN."
        )
    return {
        location: _columns_of(grid, location) or [_column(grid, location)]
        if index is None
        else chosen[names[index]]
        for location, index in matches.items()
    }


def _select_all(grid: Grid, locations: Sequence[str], has_header: bool) -> Wide:
    values = value_columns(grid.columns)
    if locations:
        if not has_header and len(values) == len(locations):
            return {name: [column] for name, column in zip(locations, values, strict=True)}
        absent = next(name for name in locations if not _columns_of(grid, name))
        raise InvalidInput(
            f"The table has no column for location {show(absent)}; its columns are {show_all(grid.names)}. "
            f"Rename one, or say which to read with {option('columns')}, as LOCATION=COLUMN."
        )
    if not 0 < len(values) <= MAX_LOCATIONS:
        raise InvalidInput(
            f"{len(values)} of the columns {show_all(grid.names)} look like readings, and a mission takes "
            f"1 to {MAX_LOCATIONS}. Choose with {option('columns')}."
        )
    return {column.name: [_column(grid, column.name)] for column in values}


def _column(grid: Grid, name: str) -> Column:
    index = find(name, grid.names)
    if index is None:
        raise InvalidInput(f"The table has no column {show(name)}; its columns are {show_all(grid.names)}.")
    return grid.columns[index]


def _resolve(grid: Grid, entry: str) -> list[Column]:
    """The column with this name, or those joined by `+`; none if any is not there."""
    for parts in ([entry], entry.split("+", MAX_LOCATIONS)):
        found = [grid.columns[index] for part in parts if (index := find(part, grid.names)) is not None]
        if len(found) == len(parts):
            return found
    return []


def _columns_of(grid: Grid, location: str) -> list[Column]:
    """As `_resolve`; else the components of a vector, named like `A.x` and `A.y` or `A[0]` and `A[1]`."""
    if columns := _resolve(grid, location):
        return columns
    prefix = fold(location)
    components = [
        (match[1], column)
        for column in grid.columns
        if (name := fold(column.name)).startswith(prefix)
        and (match := _COMPONENT.fullmatch(name, len(prefix)))
    ]
    if all(label.isdecimal() for label, _ in components):
        components.sort(key=lambda each: (len(each[0]), each[0]))
    return [column for _, column in components] if len(components) > 1 else []
