"""`read_table`: the steps from a file's bytes to readings, in order."""

import re
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from lscd_core.config import Site
from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind
from lscd_core.logs.checks.times import CHECKS, Timeline
from lscd_core.logs.files import MAX_UNPACKED_BYTES, open_grid
from lscd_core.logs.files.frames import Frame, frame_as_grid, is_frame
from lscd_core.logs.findings import Finding, Notes, Rows
from lscd_core.logs.grid import Column
from lscd_core.logs.meaning.clock import Clock, find_clock, in_seconds
from lscd_core.logs.meaning.doubts import doubt_about_columns, doubt_about_locations, refuse_mixed_series
from lscd_core.logs.meaning.roles import Role, Roles
from lscd_core.logs.meaning.selection import Long, Moving, Source, Wide, keep_lines, select
from lscd_core.logs.meaning.slots import Lines, Slots, as_patrolled, into_slots, rows_by_location
from lscd_core.logs.meaning.track import at_sites, moves, read_fixes
from lscd_core.logs.names import show, show_all
from lscd_core.logs.numbers import NumberReader
from lscd_core.logs.options import DEFAULT_RADIUS, TableOptions, option
from lscd_core.logs.readings import Series, missed_rows
from lscd_core.logs.table import Table


def read_table(
    data: bytes | str | Frame,
    options: TableOptions | None = None,
    *,
    locations: Sequence[str] = (),
    sites: Sequence[Site] = (),
    slot_seconds: float | None = None,
) -> Table:
    r"""Read the given locations, or all that the table has. Raises `InvalidInput`, naming the mend.

    `data` is a file's content or a data frame. With `sites`, a log that has positions is that of one moving
    sensor. `slot_seconds` is the slot over which a log of changes only is filled in.

    >>> read_table(b"Pump house\nTime;North;South\n10:00;1,5;2\n10:05;;2,5\n").readings
    {'North': array([1.5, nan]), 'South': array([2. , 2.5])}
    >>> read_table("site,ppm,volts\nA,1.5,12\nB,2,12\nA,1.7,11\n", TableOptions(value_column="ppm")).readings
    {'A': array([1.5, 1.7]), 'B': array([2.])}
    """
    return LogReader(data, options, locations, sites, slot_seconds).table()


class LogReader:
    """Opens a log. What it has decided stays readable when `table` refuses, which `inspect_table` needs."""

    def __init__(
        self,
        data: bytes | str | Frame,
        options: TableOptions | None = None,
        locations: Sequence[str] = (),
        sites: Sequence[Site] = (),
        slot_seconds: float | None = None,
        limit: int = MAX_UNPACKED_BYTES,
    ) -> None:
        self._options = options = options or TableOptions()
        self._locations, self._sites, self._limit = locations, sites, limit
        self._slot_seconds = slot_seconds if slot_seconds and 0 < slot_seconds < np.inf else None
        self.notes: Notes = []
        if isinstance(data, bytes | str):
            asked = [*options.columns, options.value_column, options.location_column, options.sensor]
            parts = (part for entry in asked for part in re.split("[=+]", entry or "") if part)
            grid = open_grid(data, options, [*locations, *parts], self.notes, limit)
        elif is_frame(data):
            grid = frame_as_grid(data)
        else:
            raise InvalidInput(
                f"data: expected a file's content, as bytes or text, got {type(data).__name__}"
            )
        self.grid = keep_lines(grid, options.where)
        self.roles = Roles(self.grid)
        self.numbers = NumberReader(self.grid, options)
        self.shape: Wide | Long | Moving | None = None

    @cached_property
    def clock(self) -> Clock | None:
        return find_clock(self.roles.of("clock"), self.numbers)

    def table(self) -> Table:
        self.shape = shape = select(self.grid, self.roles, self._options, self._locations, bool(self._sites))
        if self._options.radius and not isinstance(shape, Moving):
            raise InvalidInput(
                f"{option('radius')} is for a log with positions, and needs {option('sites')}."
            )
        doubt = None
        if isinstance(shape, Moving):
            slots = self._read_moving(shape)
        elif isinstance(shape, Long):
            slots = self._read_long(shape)
            doubt = self._doubt_about(shape, list(slots.readings))
        else:
            slots, doubt = self._read_wide(shape)
        step, gaps = self._check_times(slots)
        return Table(
            slots.readings,
            tuple(map(str, self.notes)),
            tuple(note for note in self.notes if isinstance(note, Finding)),
            step if self.clock and self.clock.in_seconds else None,
            partial(_time_of, self.clock, slots.source_rows, slots.source_slots, step, slots.own_rows),
            doubt,
            isinstance(shape, Wide) and shape.is_guess,
            gaps,
            self._over_range(shape, slots),
        )

    def _read_wide(self, shape: Wide) -> tuple[Slots, InvalidInput | None]:
        if shape.is_guess:
            self._note_unread()
        else:
            self._take([column for source in shape.sources.values() for column in source.columns])
        try:
            readings = {name: self._values(source) for name, source in shape.sources.items()}
        except InvalidInput as error:
            # A bad cell matters little in a column that may not be wanted.
            raise (doubt_about_columns(self.roles, {}, False) if shape.is_guess else None) or error from None
        self.notes += [
            f"Location {show(name)} is the vector of {show_all([column.name for column in source.columns])}."
            for name, source in shape.sources.items()
            if len(source.columns) > 1
        ]
        rows = np.arange(len(self.grid))
        # A slot in which every reading was missed would still have its time.
        if self.roles.of("clock") and self.grid.blank_rows:
            rows = np.delete(rows, self.grid.blank_rows)
            readings = {name: series[rows] for name, series in readings.items()}
        lines = Lines(rows, self._times([rows])[0], readings)
        self._refuse_mixed(lines, self.roles.of("reading") if shape.is_guess else [], is_wide=True)
        is_moving = self._moves()
        if is_moving and not shape.is_guess:
            self.notes.append(f"The sensor moves; to use its positions, give {option('sites')}.")
        doubt = doubt_about_columns(self.roles, readings, is_moving) if shape.is_guess else None
        return self._into_slots([lines]), doubt

    def _read_long(self, shape: Long) -> Slots:
        self._take(shape.source.columns)
        self.roles[shape.location_column] = Role("label", "it names the location of each line")
        unplaced = [*self.grid.blank_rows, *self.grid.corrupt_rows]
        rows = rows_by_location(shape.location_column, shape.locations, unplaced, self.notes)
        self.notes.append(
            f"The table has one reading a line: the location is in {show(shape.location_column.name)} "
            f"and the reading in {show_all([column.name for column in shape.source.columns])}."
        )
        values = self._values(shape.source)
        sequences = [
            Lines(each, times, {name: _without_empty_components(values[each])})
            for (name, each), times in zip(rows.items(), self._times(list(rows.values())), strict=True)
        ]
        for lines in sequences:
            self._refuse_mixed(lines, [], is_wide=False)
        if {"elapsed_slots", "next_location"} <= set(self.grid.names):
            seconds = self.clock.times if self.clock and self.clock.in_seconds else None
            return as_patrolled(sequences, seconds, self.numbers.read(self.grid.column("elapsed_slots")))
        return self._into_slots(sequences)

    def _doubt_about(self, shape: Long, locations: list[str]) -> InvalidInput | None:
        options = self._options
        if options.location_column or shape.locations:
            return None
        is_asked = options.columns or options.value_column or options.sensor
        if len(locations) == 1 and not is_asked and self._moves():
            return doubt_about_columns(self.roles, {}, True)
        return None if options.where else doubt_about_locations(shape.location_column, locations)

    def _read_moving(self, shape: Moving) -> Slots:
        self._take(shape.source.columns)
        if not (self.clock and self.clock.in_seconds):
            self.clock = in_seconds(self.clock, self._slot_seconds, self.notes)
        values, (times,) = self._values(shape.source), self._times([np.arange(len(self.grid))])
        rows = np.flatnonzero(~missed_rows(values))
        self._refuse_mixed(Lines(rows, times[rows], {"": values[rows]}), [], is_wide=False)
        fixes, radius = read_fixes(shape.coordinates, self.numbers), self._options.radius or DEFAULT_RADIUS
        return at_sites(values, times, fixes, self._sites, self._locations, radius, self._limit, self.notes)

    def _take(self, columns: Sequence[Column]) -> None:
        for column in self.roles.of("reading"):
            if column not in columns:
                self.roles[column] = Role("other", "it holds numbers, but another column is read")
        for column in columns:
            if self.roles[column].name != "reading":
                self.roles[column] = Role("reading", "it was asked for")

    def _values(self, source: Source) -> Series:
        parts = [self.numbers.read(column, self.notes) for column in source.columns]
        values = parts[0] if len(parts) == 1 else np.column_stack(parts)
        return values if source.divisor == 1 else values / source.divisor

    def _times(self, sequences: list[Rows]) -> list[Series]:
        if self.clock is None:
            return [np.full(len(rows), np.nan) for rows in sequences]
        return self.clock.along(sequences, self.notes)

    def _moves(self) -> bool:
        try:
            return self.roles.coordinates is not None and moves(
                read_fixes(self.roles.coordinates, self.numbers)
            )
        except InvalidInput:  # Coordinates in another form move if their text does.
            return any(len(set(column.sample)) > 1 for column in self.roles.coordinates or ())

    def _refuse_mixed(self, lines: Lines, guessed: list[Column], is_wide: bool) -> None:
        labels = [*self.roles.of("label"), *self.roles.of("other"), *guessed[:-1]]
        times = lines.times if self.clock else None
        refuse_mixed_series(labels, lines.rows, times, next(reversed(lines.readings.values())), is_wide)

    def _into_slots(self, sequences: list[Lines]) -> Slots:
        step = self._slot_seconds if self.clock and self.clock.in_seconds else None
        return into_slots(sequences, step, self._limit, self.notes)

    def _check_times(self, slots: Slots) -> tuple[float | None, dict[int, int]]:
        """Notes what is wrong with the times, once for each kind of fault. Returns the step and the gaps."""
        if self.clock is None:
            return None, {}
        timelines = [
            Timeline(self.clock, lines, slots.keeps_gaps, slots.are_visits) for lines in slots.timelines
        ]
        for check in CHECKS:
            self.notes += next((found for line in timelines if (found := list(check(line)))), [])
        steps = [
            line.rate.step for line in timelines if line.rate and (line.rate.is_even or not slots.are_visits)
        ]
        return slots.step or min(steps, default=None), timelines[0].missed_before() if timelines else {}

    def _over_range(self, shape: Wide | Long | Moving, slots: Slots) -> dict[str, Rows]:
        found = {}
        for name, series in slots.readings.items():
            source = shape.sources[name] if isinstance(shape, Wide) else shape.source
            lines, rows = (
                self.numbers.over_range[source.columns[0]],
                slots.own_rows.get(name, slots.source_rows),
            )
            if lines and rows is not None and series.ndim == 1:
                found[name] = np.flatnonzero(np.isin(rows, lines) & ~np.isnan(series))
        return found

    def _note_unread(self) -> None:
        # Dates need no remark, but a column that was judged not to be a sensor's does.
        unread = [
            each
            for each in self.grid.columns
            if self.roles[each].name != "reading" and each.kind is not Kind.STAMP
        ]
        # Nor does a clock need its reason, where its name says so.
        explained = [
            each for each in unread if not self.roles[each].reason.startswith(("it is named", "its name"))
        ]
        reasons = "".join(f" For {show(each.name)}, {self.roles[each].reason}." for each in explained[:5])
        if unread:
            names = show_all([column.name for column in unread])
            self.notes.append(
                f"Not taken for readings: {names}.{reasons} To choose otherwise, set {option('columns')}."
            )


def _without_empty_components(series: Series) -> Series:
    """Locations with vectors of different sizes can share one table."""
    if series.ndim == 1 or not (filled := np.flatnonzero(~np.isnan(series).all(axis=0))).size:
        return series
    return series[:, 0] if filled[-1] == 0 else series[:, : filled[-1] + 1]


def _time_of(
    clock: Clock | None,
    source_rows: Rows | None,
    source_slots: Rows | None,
    step: float | None,
    rows_of: dict[str, Rows],
    location: str,
    row: int,
) -> str | None:
    rows = rows_of.get(location) if source_rows is None else source_rows
    if clock is None or rows is None or not 0 <= row < len(rows):
        return None
    if (
        not clock.in_seconds
        and clock.columns[0].kind is Kind.NUMBER
        and not re.search("time|zeit", clock.name.lower())
    ):
        return None
    later = 0 if source_slots is None else (row - int(source_slots[row])) * (step or 0)
    return clock.text(int(rows[row]), later) or None
