"""What the commands share: printing, and reading a config file."""

import codecs
import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer
from rich.console import Console

if TYPE_CHECKING:
    from lscd_core import MissionConfig

# Markup and emoji codes are off, so that a location named "[red]" prints as it is.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A mission's config, as JSON.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON for programs.")]
ApiKey = Annotated[
    str | None, typer.Option(envvar="LSCD_API_KEY", help="The key for --url, if it needs one.")
]


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def json_text(document: object) -> str:
    """Names stay readable, but for characters that could steer a terminal."""
    text = json.dumps(document, indent=2, ensure_ascii=False)
    return re.sub(
        r"[^\n -~]", lambda char: char[0] if char[0].isprintable() else json.dumps(char[0])[1:-1], text
    )


def print_json(document: object) -> None:
    """Where standard output is not UTF-8, escapes survive whatever encoding the shell gives the file."""
    is_utf_8 = codecs.lookup(sys.stdout.encoding or "ascii").name == "utf-8"
    print(json_text(document) if is_utf_8 else json.dumps(document, indent=2))


def fail(message: str, commands: Sequence[str] = ()) -> NoReturn:
    """`commands` are ways on, to be typed instead."""
    err.print(f"Error: {printable(message)}", style="red")
    if commands:
        err.print("For example:")
    for command in commands:
        err.print(f"  {printable(command)}")
    sys.exit(1)


def load_config(path: Path) -> "MissionConfig":
    from lscd_core import LscdError, MissionConfig

    try:
        return MissionConfig.from_json(path.read_bytes())
    except LscdError as error:
        fail(f"{path}: {error}")
