"""The flags that say how to read a log file, shared by `inspect`, `fit` and `replay`."""

import csv
import inspect
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.terminal import err, fail, printable

if TYPE_CHECKING:
    from lscd_core import Site, Table, TableOptions
    from lscd_core.logs import Finding


def _flag(kind: Any, metavar: str, description: str) -> Any:
    option = typer.Option(help=description, metavar=metavar, rich_help_panel="Reading the table")
    return Annotated[kind | None, option]


DataFile = Annotated[
    Path,
    typer.Argument(
        metavar="DATA", help="A log: text, a workbook, JSON Lines or a .tlog; - for standard input."
    ),
]
Locations = Annotated[str | None, typer.Option(metavar="A,B", help="The locations to patrol, in order.")]

_FLAGS = {
    "columns": _flag(
        str, "A,B", "The columns with readings. A=ch4 reads location A from ch4; x+y makes a vector."
    ),
    "location_column": _flag(str, "NAME", "With one reading a line: the column that says where."),
    "value_column": _flag(str, "NAME", "With one reading a line: the column that holds it."),
    "sensor": _flag(str, "NAME", "A moving sensor's reading: a named value in a .tlog, or a column."),
    "radius": _flag(float, "METRES", "How near to a site a moving sensor's reading must be; 5 unless given."),
    "where": _flag(list[str], "COLUMN=VALUE", "Keep only these lines."),
    "sheet": _flag(str, "NAME", "The sheet of a workbook."),
    "delimiter": _flag(str, "CHAR", "One character, tab, or space for runs of spaces."),
    "decimal": _flag(str, "CHAR", "The decimal mark, a point or a comma."),
    "header_line": _flag(int, "N", "The line with the columns' names, from 1; 0 for none."),
    "missing": _flag(list[str], "TEXT", "How a missed reading is written, such as -9999."),
    "encoding": _flag(str, "NAME", "The encoding, such as cp1251."),
}


def with_table_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags in place of its parameter `options`, which receives them."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        from lscd_core import TableOptions
        from lscd_core.parsing import checked

        flags = {name: value for name in _FLAGS if (value := arguments.pop(name)) is not None}
        flags["columns"] = split_names(flags.get("columns"))
        command(**arguments, options=checked(TableOptions, **flags))

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _FLAGS.items()
    ]
    run.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
    return run


def split_names(names: str | None) -> list[str]:
    """Split at commas; a name that holds one may go in double quotes."""
    cells = next(csv.reader([" ".join((names or "").splitlines())], skipinitialspace=True))
    return [cell.strip() for cell in cells if cell.strip()]


def read_bytes(path: Path) -> bytes:
    return sys.stdin.buffer.read() if path == Path("-") else path.read_bytes()


def load_table(
    path: Path,
    options: "TableOptions",
    locations: Sequence[str],
    sites: Sequence["Site"],
    slot_seconds: float | None,
) -> "Table":
    """Read the file, and print what had to be assumed and what is wrong with it."""
    from lscd_core import read_table

    with refusals_of(path):
        table = read_table(
            read_bytes(path), options, locations=locations, sites=sites, slot_seconds=slot_seconds
        )
    faults = set(map(str, table.findings))
    for note in table.notes:
        err.print(f"Note: {printable(note)}", style="yellow" if note in faults else "dim")
    return table


@contextmanager
def refusals_of(path: Path) -> Iterator[None]:
    """Name the file in a refusal to read it."""
    from lscd_core import InvalidInput

    try:
        yield
    except InvalidInput as error:
        fail(f"{path}: {error}", commands_for(error.facts.get("suggestions")))


def print_finding(found: "Finding") -> None:
    place = "" if found.location is None else f" at {found.location}"
    err.print(printable(f"Warning ({found.code}){place}: {found.message}"), style="yellow")
    err.print(f"  Mend: {printable(found.mend)}")


def commands_for(suggestions: object) -> list[str]:
    """The command as it was typed, with the flags of each suggestion."""
    return [_command_with(each) for each in suggestions] if isinstance(suggestions, list) else []


def _command_with(suggestion: Mapping[str, Any]) -> str:
    words = sys.argv[1:]
    for name, value in suggestion.items():
        flag = "--" + name.replace("_", "-")
        if name == "columns":
            value = ",".join('"' + each.replace('"', '""') + '"' if "," in each else each for each in value)
        if not isinstance(value, list) and flag in words:
            del words[words.index(flag) : words.index(flag) + 2]
        for each in value if isinstance(value, list) else [value]:
            words += [flag, f"{each:.15g}" if isinstance(each, float) else each]
    return shlex.join(["lscd", *words])
