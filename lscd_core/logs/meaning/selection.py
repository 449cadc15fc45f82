"""Decides which lines and columns to read, from what was asked for and what the table has."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lscd_core.config import MAX_LOCATIONS
from lscd_core.errors import InvalidInput
from lscd_core.logs.grid import Column, Grid
from lscd_core.logs.meaning.roles import Roles, find_location_column, is_named_place, is_named_value
from lscd_core.logs.names import find, fold, show, show_all
from lscd_core.logs.options import Suggestion, TableOptions, choice_needed, option

_COMPONENT = re.compile(r"(?:[._:]|\[)(\w+)\]?")
_DIVIDED = re.compile(r"(.+)/ ?([1-9]\d{0,8})")
_MOST_COMMAS_IN_A_NAME = 3
_MOST_SUGGESTED = 3
_GAS = re.compile(r"(?<![a-z])(ch4|methane|co2|n2o|h2s|nh3|so2|no2|voc|h2o|rh)(?![a-z])")


class Source(NamedTuple):
    """Where a reading comes from. Several columns make a vector."""

    columns: list[Column]
    divisor: int = 1


@dataclass(frozen=True)
class Wide:
    """One column a location."""

    sources: dict[str, Source]
    is_guess: bool = False
    """Whether every column of numbers was taken, because none was named."""


@dataclass(frozen=True)
class Long:
    """One reading a line."""

    location_column: Column
    source: Source
    locations: Sequence[str]
    """Empty for all."""


@dataclass(frozen=True)
class Moving:
    """One sensor, with its position on each line."""

    coordinates: tuple[Column, Column]
    source: Source


def keep_lines(grid: Grid, conditions: Sequence[str]) -> Grid:
    """The grid with only the lines that meet each `COLUMN=VALUE`."""
    wanted: dict[Column, set[str]] = defaultdict(set)
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InvalidInput(f"{option('where')}: expected COLUMN=VALUE, got {show(condition)}.")
        column = grid.column(name)
        if fold(value) not in map(fold, column.counts):
            raise InvalidInput(
                f"{option('where')}: column {show(column.name)} has no {show(value)}; "
                f"it has {show_all([cell.strip() for cell in column.counts])}."
            )
        wanted[column].add(fold(value))
    kept = np.ones(len(grid), dtype=bool)
    for column, values in wanted.items():
        kept &= np.array([fold(cell) in values for cell in column.counts])[column.codes()]
    if not kept.any():
        raise InvalidInput(f"{option('where')}: no line meets all of {show_all(conditions)}.")
    return grid if kept.all() else grid.only(kept)


def select(
    grid: Grid, roles: Roles, options: TableOptions, locations: Sequence[str], has_sites: bool
) -> Wide | Long | Moving:
    named = [name for name in (options.value_column, options.sensor) if name]
    asked = [*_rejoined(grid, options.columns), *named]
    if options.location_column:
        return _select_long(grid, roles, grid.column(options.location_column), asked, locations)
    if locations and not asked and all(_source_of(grid, name) for name in locations):
        return Wide({name: _required(grid, name) for name in locations})
    location_column = None
    if not any("=" in entry and not _resolve(grid, entry) for entry in asked):
        # People list a long table's locations as its columns too, since that is what they become.
        places = locations or [entry for entry in asked if not _resolve(grid, entry)]
        location_column = find_location_column(roles, places)
        if any(location_column in source.columns for entry in asked if (source := _resolve(grid, entry))):
            location_column = None
    has_places = location_column and _names_places(location_column) and not options.sensor
    if roles.coordinates and has_sites and not has_places and len(asked) <= 1 and "=" not in "".join(asked):
        return Moving(roles.coordinates, _required(grid, asked[0]) if asked else _only_sensor(roles))
    if options.sensor and has_sites and len(locations) != 1 and not location_column:
        raise InvalidInput(
            "A moving sensor's log needs columns named lat and lon, to tell the site of each reading; "
            f"its columns are {show_all(grid.names)}."
        )
    if location_column and not (roles.coordinates and _is_a_flight_mode(location_column, locations)):
        return _select_long(grid, roles, location_column, asked, locations)
    return _select_named(grid, asked, locations) if asked else _select_all(grid, roles, locations)


def likeliest(columns: Sequence[Column]) -> list[str]:
    """The names of the few columns that a user most likely wants."""
    plain = [column for column in columns if len(set(column.sample)) > 1] or columns
    gases = [column for column in plain if gas_in(column) not in (None, "h2o")]
    # Beside CH4 there may be CH4_dry and CH4_sd.
    names = sorted((column.name for column in gases), key=len) or [column.name for column in plain]
    return list(dict.fromkeys(names))[:_MOST_SUGGESTED]


def gas_in(column: Column) -> str | None:
    return match[1] if (match := _GAS.search(fold(column.name))) else None


def _names_places(column: Column) -> bool:
    """One name throughout is the vehicle's own, and lines without a name are its travel."""
    return is_named_place(column) and len(column.counts) > 1 and "" not in column.counts


def _is_a_flight_mode(column: Column, locations: Sequence[str]) -> bool:
    return not locations and bool(re.search("mode|state|status|phase", column.plain_name))


def _only_sensor(roles: Roles) -> Source:
    values = roles.of("reading")
    if not values:
        raise InvalidInput(
            f"The log has positions, but no column of readings. Name one with {option('sensor')}."
        )
    if len(values) > 1:
        raise choice_needed(
            "The log is from one moving sensor, but it is unclear which column holds the reading: "
            f"{show_all([column.name for column in values])}. Name it with {option('sensor')}.",
            *({"sensor": name} for name in likeliest(values)),
        )
    return Source(values)


def _select_long(
    grid: Grid, roles: Roles, location_column: Column, asked: list[str], locations: Sequence[str]
) -> Long:
    sources = [source for entry in asked if (source := _resolve(grid, entry))]
    places = [entry for entry in asked if not _resolve(grid, entry)]
    present = {fold(cell) for cell in location_column.counts} if places else set()
    if unknown := [entry for entry in places if fold(entry) not in present]:
        raise InvalidInput(
            f"{show(unknown[0])} is neither a column nor a location in column {show(location_column.name)}. "
            f"The columns are {show_all(grid.names)}."
        )
    if len({source.divisor for source in sources}) > 1:
        raise InvalidInput(f"{option('columns')}: the components of a vector need the same divisor.")
    if sources:
        source = Source([column for each in sources for column in each.columns], sources[0].divisor)
        return Long(location_column, source, locations or places)
    values = [column for column in roles.of("reading") if column is not location_column]
    values = [column for column in values if is_named_value(column)] or values
    vector = _source_of(grid, "value") if len(values) != 1 else Source(values)
    if not vector or len(vector.columns) == 1 != len(values):
        raise choice_needed(
            f"The table has one reading a line, with the location in {show(location_column.name)}, but it is "
            f"unclear which column holds the reading: {show_all([each.name for each in values or roles])}. "
            f"Name it with {option('value_column')}.",
            *({"value_column": name} for name in likeliest(values)),
        )
    return Long(location_column, vector, locations or places)


def _select_named(grid: Grid, asked: list[str], locations: Sequence[str]) -> Wide:
    chosen: dict[str, Source] = {}
    for entry in asked:
        name, spelling = entry.strip(), entry
        if "=" in entry and not _source_of(grid, entry):
            name, _, spelling = (part.strip() for part in entry.partition("="))
        if name in chosen:
            raise InvalidInput(f"columns: {show(name)} is given twice.")
        chosen[name] = _required(grid, spelling)
    if not locations:
        return Wide(chosen)
    names = list(chosen)
    matches = {location: find(location, names) for location in locations}
    if all(index is None for index in matches.values()):
        if len(names) == len(locations):
            return Wide(dict(zip(locations, chosen.values(), strict=True)))
        raise InvalidInput(
            f"{option('columns')} names {len(names)} for the locations {show_all(locations)}. "
            "Give one for each, in order, or write LOCATION=COLUMN. "
            f"If the log is from one moving sensor, give {option('sites')}."
        )
    return Wide(
        {name: _required(grid, name) if at is None else chosen[names[at]] for name, at in matches.items()}
    )


def _select_all(grid: Grid, roles: Roles, locations: Sequence[str]) -> Wide:
    values = roles.of("reading")
    if locations:
        if not grid.named and len(values) == len(locations):
            return Wide({name: Source([column]) for name, column in zip(locations, values, strict=True)})
        absent = next(name for name in locations if not _source_of(grid, name))
        moving = f" If the log is from one moving sensor, give {option('sites')}." * bool(roles.coordinates)
        raise InvalidInput(
            f"The table has no column for location {show(absent)}; its columns are {show_all(grid.names)}. "
            f"Rename one, or say which to read with {option('columns')}, as LOCATION=COLUMN.{moving}"
        )
    if not values:
        reasons = "; ".join(f"{show(each.name)}, since {roles[each].reason}" for each in grid.columns[:12])
        raise InvalidInput(f"No column looks like readings: not {reasons}. Choose with {option('columns')}.")
    if len(values) > MAX_LOCATIONS:
        raise choice_needed(
            f"{len(values)} of the columns {show_all(grid.names)} look like readings, and a mission takes "
            f"1 to {MAX_LOCATIONS}. Choose with {option('columns')}.",
            *column_choices(values),
        )
    if len(names := {column.name for column in values}) < len(values) and len(names) > 1:
        raise choice_needed(
            f"The columns {show_all([column.name for column in values])} cannot all be locations, since "
            f"some share a name. Give each a name of its own, or choose with {option('columns')}.",
            *column_choices(values),
        )
    return Wide({column.name: Source([grid.column(column.name)]) for column in values}, is_guess=True)


def column_choices(columns: Sequence[Column]) -> list[Suggestion]:
    return [{"columns": [name]} for name in likeliest(columns)]


def _rejoined(grid: Grid, entries: Sequence[str]) -> list[str]:
    """A list typed as `RH, %` may be one name."""
    rest, joined = list(entries), []
    while rest:
        taken = 1
        for count in range(2, min(len(rest), _MOST_COMMAS_IN_A_NAME + 1) + 1):
            last, whole = rest[count - 1], ", ".join(rest[:count])
            if "=" in last or _is_known(grid, last):
                break
            if _is_known(grid, whole.partition("=")[2] or whole):
                taken = count
        joined.append(", ".join(rest[:taken]))
        del rest[:taken]
    return joined


def _is_known(grid: Grid, name: str) -> bool:
    try:
        return find(name, grid.names) is not None
    except InvalidInput:
        return True


def _required(grid: Grid, entry: str) -> Source:
    return _source_of(grid, entry) or Source([grid.column(entry)])


def _resolve(grid: Grid, entry: str) -> Source | None:
    """The column with this name, those joined by `+`, or either divided as in `cpm/60`."""
    spellings = [(entry, 1)]
    if divided := _DIVIDED.fullmatch(entry):
        spellings.append((divided[1], int(divided[2])))
    for text, divisor in spellings:
        for parts in ([text], text.split("+", MAX_LOCATIONS)):
            found = [grid.columns[index] for part in parts if (index := find(part, grid.names)) is not None]
            if len(found) == len(parts):
                return Source(found, divisor)
    return None


def _source_of(grid: Grid, location: str) -> Source | None:
    """As `_resolve`; else the components of a vector, named like `A.x` and `A.y` or `A[0]` and `A[1]`."""
    if source := _resolve(grid, location):
        return source
    prefix = fold(location)
    components = [
        (match[1], column)
        for column in grid.columns
        if (name := fold(column.name)).startswith(prefix)
        and (match := _COMPONENT.fullmatch(name, len(prefix)))
    ]
    if all(label.isdecimal() for label, _ in components):
        components.sort(key=lambda each: (len(each[0]), each[0]))
    return Source([column for _, column in components]) if len(components) > 1 else None
