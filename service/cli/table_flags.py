"""The flags that say how to read a log file, shared by `fit` and `replay`."""

import csv
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.terminal import err, fail, printable

if TYPE_CHECKING:
    from lscd_core.logs import Table


def _flag(description: str, metavar: str) -> Any:
    return typer.Option(help=description, metavar=metavar, rich_help_panel="Reading the table")


DataFile = Annotated[Path, typer.Argument(metavar="DATA", help="A table of readings; - for standard input.")]
Columns = Annotated[
    str | None,
    _flag("The columns with readings. A=ch4 reads location A from ch4; x+y makes a vector.", "A,B"),
]
LocationColumn = Annotated[str | None, _flag("With one reading a line: the column that says where.", "NAME")]
ValueColumn = Annotated[str | None, _flag("With one reading a line: the column that holds it.", "NAME")]
Delimiter = Annotated[str | None, _flag("One character, tab, or space for runs of spaces.", "CHAR")]
Decimal = Annotated[str | None, _flag("The decimal mark, a point or a comma.", "CHAR")]
HeaderLine = Annotated[int | None, _flag("The line with the columns' names, from 1; 0 for none.", "N")]
Missing = Annotated[list[str] | None, _flag("How a missed reading is written, such as -9999.", "TEXT")]
Encoding = Annotated[str | None, _flag("The encoding, such as cp1251.", "NAME")]


def split_names(names: str | None) -> list[str]:
    """Split at commas; a name that holds one goes in double quotes."""
    cells = next(csv.reader([" ".join((names or "").splitlines())], skipinitialspace=True))
    return [cell.strip() for cell in cells if cell.strip()]


def load_table(path: Path, locations: Sequence[str], **options: object) -> "Table":
    """Read the file, and print what had to be assumed. Options that are None are found from the file."""
    from lscd_core import InvalidInput
    from lscd_core.logs import TableOptions, read_table
    from lscd_core.parsing import checked

    table_options = checked(
        TableOptions, **{name: each for name, each in options.items() if each is not None}
    )
    data = sys.stdin.buffer.read() if path == Path("-") else path.read_bytes()
    try:
        table = read_table(data, table_options, locations=locations)
    except InvalidInput as error:
        fail(f"{path}: {error}")
    for note in table.notes:
        err.print(f"Note: {printable(note)}", style="dim")
    return table
