"""The part of a request that carries readings."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from lscd_core.config import MAX_LOCATIONS, LocationId
from lscd_core.errors import TooMuchWork
from lscd_core.logs.options import TableOptions
from lscd_core.logs.readings import as_series
from lscd_core.logs.table import Table, read_table
from lscd_core.schema import Schema

MAX_NUMBERS = 1_000_000
MAX_TABLE_CHARACTERS = 16_000_000


def _check_list(values: object) -> object:
    if not isinstance(values, list | tuple):
        raise ValueError("expected a list of readings")
    return values


# The items are left to `as_series`, which names the row and says it better than a union could.
_JsonReadings = Annotated[
    Any, PlainValidator(_check_list, json_schema_input_type=list[float | bool | list[float | None] | None])
]


class ReadingsSource(Schema):
    """Either `readings` or `table`."""

    readings: (
        Annotated[dict[LocationId, _JsonReadings], Field(min_length=1, max_length=MAX_LOCATIONS)] | None
    ) = None
    """For each location, a reading for each row; null is a missed one."""
    table: Annotated[str, Field(strict=True, max_length=MAX_TABLE_CHARACTERS)] | None = None
    """The text of a log file, such as CSV."""
    table_options: TableOptions | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.readings is None) == (self.table is None):
            raise ValueError("give either readings or table")
        if self.table is None and self.table_options is not None:
            raise ValueError("table_options is for table; leave it out with readings")
        return self

    def read(self, locations: Sequence[str] = ()) -> Table:
        """The readings. Raises `TooMuchWork` beyond what one request may hold."""
        if self.table is not None:
            table = read_table(self.table, self.table_options, locations=locations)
            _check_size(sum(series.size for series in table.readings.values()))
            return table
        readings = self.readings or {}
        _check_size(sum(len(values) * _widest(values) for values in readings.values()))
        return Table({name: as_series(name, values) for name, values in readings.items()})


def _widest(values: Sequence[object]) -> int:
    return max((len(value) for value in values if isinstance(value, list | tuple)), default=1)


def _check_size(numbers: int) -> None:
    if numbers > MAX_NUMBERS:
        raise TooMuchWork(
            f"The readings hold {numbers:,} numbers, and a request may hold {MAX_NUMBERS:,}. "
            "Send fewer, or use the lscd command, which has no such limit."
        )
