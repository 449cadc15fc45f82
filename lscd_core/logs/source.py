"""The part of a request that carries a log."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Base64Bytes, Field, PlainValidator, model_validator

from lscd_core.config import MAX_LOCATIONS, LocationId, Site
from lscd_core.errors import TooMuchWork
from lscd_core.logs.files.archives import MIB
from lscd_core.logs.options import TableOptions
from lscd_core.logs.reader import LogReader
from lscd_core.logs.readings import Track, as_series
from lscd_core.logs.table import Table
from lscd_core.schema import Schema

MAX_NUMBERS = 1_000_000
MAX_TABLE_CHARACTERS = 16_000_000
MAX_UNPACKED_BYTES = 32 * MIB
MAX_LINES = 4 * MAX_NUMBERS

Sites = Annotated[tuple[Site, ...], Field(max_length=MAX_LOCATIONS)]


def _check_list(values: object) -> object:
    if not isinstance(values, list | tuple):
        raise ValueError("expected a list of readings")
    return values


# The items are left to `as_series`, which names the row and says it better than a union could.
_JsonReadings = Annotated[
    Any, PlainValidator(_check_list, json_schema_input_type=list[float | bool | list[float | None] | None])
]


class LogSource(Schema):
    """A log file, as either `table` or `base64`."""

    table: Annotated[str, Field(strict=True, max_length=MAX_TABLE_CHARACTERS)] | None = None
    """The text of a log file, such as CSV."""
    base64: Base64Bytes | None = None
    """The bytes of a log file. Use it for a workbook, a `.tlog`, gzip, or text in an unknown encoding."""
    table_options: TableOptions | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.table is None) == (self.base64 is None):
            raise ValueError("give either table or base64")
        return self

    def open(self, locations: Sequence[str], sites: Sequence[Site], slot_seconds: float | None) -> LogReader:
        data = self.base64 or self.table or ""
        log = LogReader(data, self.table_options, locations, sites, slot_seconds, MAX_UNPACKED_BYTES)
        if len(log.grid) > MAX_LINES:
            _check_size(len(log.grid))
        return log


class ReadingsSource(LogSource):
    """One of `readings`, `table` and `base64`."""

    readings: (
        Annotated[dict[LocationId, _JsonReadings], Field(min_length=1, max_length=MAX_LOCATIONS)] | None
    ) = None
    """For each location, a reading for each row; null is a missed one."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if sum(each is not None for each in (self.readings, self.table, self.base64)) != 1:
            raise ValueError("give either readings or table, or a file's bytes as base64")
        if self.readings is not None and self.table_options is not None:
            raise ValueError("table_options is for table; leave it out with readings")
        return self

    def read(
        self, locations: Sequence[str] = (), sites: Sequence[Site] = (), slot_seconds: float | None = None
    ) -> Table:
        """The readings. Raises `TooMuchWork` beyond what one request may hold."""
        if self.readings is None:
            table = self.open(locations, sites, slot_seconds).table()
            sizes = [series.size for series in table.readings.values()]
            _check_size(max(sizes) if isinstance(table.readings, Track) else sum(sizes))
            return table
        _check_size(sum(len(values) * _widest(values) for values in self.readings.values()))
        return Table({name: as_series(name, values) for name, values in self.readings.items()})


def _widest(values: Sequence[object]) -> int:
    return max((len(value) for value in values if isinstance(value, list | tuple)), default=1)


def _check_size(numbers: int) -> None:
    if numbers > MAX_NUMBERS:
        raise TooMuchWork(
            f"The readings hold {numbers:,} numbers, and a request may hold {MAX_NUMBERS:,}. "
            "Send fewer, or use the lscd command, which has no such limit."
        )
