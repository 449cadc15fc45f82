"""What a user can say about a table, where the file itself leaves doubt."""

from typing import Annotated, Literal

from pydantic import Field

from lscd_core.config import MAX_LOCATIONS
from lscd_core.schema import WHOLE, Schema

Name = Annotated[str, Field(strict=True, min_length=1, max_length=1000)]
Names = Annotated[tuple[Name, ...], Field(max_length=MAX_LOCATIONS)]


class TableOptions(Schema):
    """How to read a table. Whatever is left out is found from the table itself."""

    columns: Names = ()
    """The columns that hold readings. `A=ch4` reads location A from `ch4`; `x+y` makes a vector."""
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


def option(name: str) -> str:
    """An option as messages name it, for callers of the API and of the command alike."""
    return f"{name} (--{name.replace('_', '-')})"
