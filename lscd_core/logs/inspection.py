"""`inspect_table`: what a log holds, before any fit."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Literal

import numpy as np
from pydantic import ConfigDict, Field

from lscd_core.config import MAX_LOCATIONS, LocationId, Site
from lscd_core.errors import InvalidInput
from lscd_core.logs.checks.values import check_readings
from lscd_core.logs.files.frames import Frame
from lscd_core.logs.findings import Finding, Rows
from lscd_core.logs.grid import Container
from lscd_core.logs.meaning.rate import rate_of
from lscd_core.logs.meaning.roles import RoleName
from lscd_core.logs.meaning.selection import Long, Moving, Wide
from lscd_core.logs.options import Suggestion, TableOptions
from lscd_core.logs.reader import LogReader
from lscd_core.logs.readings import Series, Track
from lscd_core.logs.source import LogSource, Sites
from lscd_core.logs.table import Table
from lscd_core.messages import Reply

MAX_POINTS = 1000

Shape = Literal["column_per_location", "reading_per_line", "moving_sensor"]

_SHAPES: dict[type, Shape] = {Wide: "column_per_location", Long: "reading_per_line", Moving: "moving_sensor"}


class InspectRequest(LogSource):
    """A log file, and whatever is known about how to read it."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"table": "time,A,B\n10:00:00,2.03,2.21\n10:00:05,1.96,\n10:00:10,2.1,2.3\n"}]
        }
    )

    locations: Annotated[tuple[LocationId, ...], Field(max_length=MAX_LOCATIONS)] = ()
    """Which locations to read. Left out, all."""
    sites: Sites = ()
    """With these, a log that has positions is that of one moving sensor."""


class ColumnReport(Reply):
    name: str
    role: RoleName
    reason: str


class ClockReport(Reply):
    """The columns that the times were read from."""

    columns: list[str]
    first: str
    """As the log writes it."""
    last: str


class SeriesReport(Reply):
    """One location's readings; or, while `question` is open, those of a column that could be one."""

    id: str
    component: int | None = None
    """For a vector: which of its components, from 0."""
    readings: int
    missed: int
    """For a moving sensor, this counts the rows spent elsewhere."""
    low: float | None
    median: float | None
    high: float | None
    rows: list[int]
    """At most 1,000, for drawing: of each stretch, those with the lowest and the highest reading."""
    values: list[float | None]
    """At those rows. Null stands for a stretch without readings."""


class Question(Reply):
    """Why `fit` would refuse to read the log as it stands."""

    message: str
    suggestions: list[Suggestion]
    """Each is one way on: fields to add to `table_options`. `sites` goes beside it, and is yours to fill."""


class TableReport(Reply):
    """What a log holds. Rows count from 0, without the header."""

    container: Container
    shape: Shape | None
    """How lines become slots. Null if that is part of the question."""
    lines: int
    """The rows of the file, after `where`."""
    rows: int
    """The slots that they make, which `from_row` and `rows` count."""
    columns: list[ColumnReport]
    clock: ClockReport | None
    slot_seconds: float | None
    """From one row to the next, if the clock tells."""
    travel_slots: dict[str, float] | None
    """For a moving sensor: the leg that leaves each site."""
    series: list[SeriesReport]
    findings: list[Finding]
    notes: list[str]
    """What was assumed or passed over, apart from the findings."""
    question: Question | None


def inspect_table(
    data: bytes | str | Frame,
    options: TableOptions | None = None,
    *,
    locations: Sequence[str] = (),
    sites: Sequence[Site] = (),
) -> TableReport:
    r"""Takes what `read_table` takes. Raises `InvalidInput` only if no table can be found in the file.

    >>> report = inspect_table("time,ch4,battery\n10:00:00,2.1,12.6\n10:00:05,1.9,12.5\n")
    >>> [column.role for column in report.columns], report.slot_seconds, report.question.suggestions[0]
    (['clock', 'reading', 'reading'], 5.0, {'columns': ['ch4']})
    """
    return _inspect(LogReader(data, options, locations, sites))


def inspect_request(request: InspectRequest) -> TableReport:
    """Answer a request, within limits on its size."""
    return _inspect(request.open(request.locations, request.sites, None))


def _inspect(log: LogReader) -> TableReport:
    try:
        table = log.table()
        refusal = table.doubt
    except InvalidInput as error:
        table, refusal = _candidates(log), error
    clock = log.clock
    timed = np.flatnonzero(~np.isnan(clock.times) if clock else [])
    return TableReport(
        container=log.grid.container,
        shape=_SHAPES.get(type(log.shape)),
        lines=len(log.grid),
        rows=max(map(len, table.readings.values()), default=len(log.grid)),
        columns=[
            ColumnReport(name=each.name, role=role.name, reason=role.reason)
            for each, role in log.roles.items()
        ],
        clock=clock
        and ClockReport(
            columns=[column.name for column in clock.columns],
            first=clock.text(int(timed[0])),
            last=clock.text(int(timed[-1])),
        ),
        slot_seconds=table.slot_seconds,
        travel_slots=table.readings.legs if isinstance(table.readings, Track) else None,
        series=[
            _series_report(name, None if series.ndim == 1 else index, component)
            for name, series in table.readings.items()
            for index, component in enumerate(series.reshape(len(series), -1).T)
        ],
        # The faults of a dozen housekeeping columns would bury the question.
        findings=[
            *(each for each in log.notes if isinstance(each, Finding)),
            *([] if refusal else check_readings(table)),
        ],
        notes=[note for note in log.notes if isinstance(note, str)],
        question=refusal
        and Question(message=refusal.detail, suggestions=refusal.facts.get("suggestions", [])),
    )


def _candidates(log: LogReader) -> Table:
    """Each column that could be the reading, line by line."""
    readings = {}
    for column in log.roles.of("reading")[:MAX_LOCATIONS]:
        with suppress(InvalidInput):
            readings[column.name] = log.numbers.read(column)
    rate = rate_of(log.clock.times) if log.clock and log.clock.in_seconds else None
    return Table(readings, slot_seconds=rate.tick if rate else None)


def _series_report(name: str, component: int | None, series: Series) -> SeriesReport:
    present, rows = series[~np.isnan(series)], _peak_rows(series)
    low, median, high = (
        np.quantile(present, [0, 0.5, 1], method="lower").tolist() if len(present) else [None] * 3
    )
    return SeriesReport(
        id=name,
        component=component,
        readings=len(present),
        missed=len(series) - len(present),
        low=low,
        median=median,
        high=high,
        rows=rows.tolist(),
        values=[None if value != value else value for value in series[rows].tolist()],
    )


def _peak_rows(series: Series) -> Rows:
    if len(series) <= MAX_POINTS:
        return np.arange(len(series))
    length = -(-len(series) // (MAX_POINTS // 2))
    stretches = np.pad(series, (0, -len(series) % length), constant_values=np.nan).reshape(-1, length)
    missed, starts = np.isnan(stretches), np.arange(0, len(series), length)
    lowest, highest = (
        np.where(missed, np.inf, stretches).argmin(axis=1),
        np.where(missed, -np.inf, stretches).argmax(axis=1),
    )
    return np.union1d(starts + lowest, starts + highest)
