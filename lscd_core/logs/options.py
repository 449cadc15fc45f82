"""What a user can say about a table, where the file itself leaves doubt."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from lscd_core.config import MAX_LOCATIONS
from lscd_core.errors import InvalidInput
from lscd_core.schema import WHOLE, Positive, Schema

DEFAULT_RADIUS = 5.0

Name = Annotated[str, Field(strict=True, min_length=1, max_length=1000)]
Names = Annotated[tuple[Name, ...], Field(max_length=MAX_LOCATIONS)]
Suggestion = Mapping[str, str | float | list[str]]
"""Options to add, by their names in `TableOptions` or in the request."""


class TableOptions(Schema):
    """How to read a table. Whatever is left out is found from the table itself."""

    columns: Names = ()
    """The columns that hold readings. `A=ch4` reads location A from `ch4`; `x+y` makes a vector;
    `cpm/60` divides."""
    location_column: Name | None = None
    """With one reading a line: the column that says where it was taken."""
    value_column: Name | None = None
    """With one reading a line: the column that holds it. `x+y` makes a vector."""
    delimiter: Annotated[str, Field(strict=True, pattern=r'^([^"\r\n\x00]|tab|space)$')] | None = None
    """One character, `tab`, or `space` for runs of spaces."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    header_line: Annotated[int, Field(strict=True, ge=0, le=10**6), WHOLE] | None = None
    """The line with the columns' names, counted from 1; 0 if there is none."""
    missing: Names = ()
    """Further spellings of a missed reading, such as `-9999`."""
    encoding: Annotated[str, Field(strict=True, min_length=1, max_length=40)] | None = None
    """The encoding of a file without a byte-order mark, such as `cp1251`."""
    where: Names = ()
    """Keeps only the lines with `COLUMN=VALUE`. Several values for one column keep the lines of each."""
    sheet: Name | None = None
    """The sheet of a workbook."""
    sensor: Name | None = None
    """The reading of one moving sensor: a named value in a `.tlog`, or a column."""
    radius: Positive | None = None
    """How near to a site a reading must be taken, in metres over the ground; 5 unless given."""


def option(name: str) -> str:
    """An option as messages name it, for callers of the API and of the command alike."""
    return f"{name} (--{name.replace('_', '-')})"


def choice_needed(message: str, *suggestions: Suggestion) -> InvalidInput:
    """A refusal to guess. Each suggestion is one way on, which the command prints in full."""
    return InvalidInput(message, suggestions=list(suggestions))
