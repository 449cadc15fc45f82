"""The `lscd` command, one subcommand a file.

Each imports what is slow to load (numpy, scipy, FastAPI) inside its function, so that `--help` is quick.
"""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from service.cli import check, demo, design, export, figures, fit, fly, inspect, plan, replay, serve
from service.cli.flag_names import naming_flags
from service.cli.table_flags import commands_for
from service.cli.terminal import fail

app = typer.Typer(
    help="Quickest change detection for one sensor that patrols several places.",
    no_args_is_help=True,
    add_completion=False,
    # A traceback with local variables could show a key.
    pretty_exceptions_enable=False,
)
app.command()(serve.serve)
app.command()(demo.demo)
app.command()(naming_flags(inspect.inspect))
app.command()(naming_flags(fit.fit))
app.command()(naming_flags(design.design))
app.command()(naming_flags(plan.plan))
app.command()(naming_flags(check.check))
app.command()(naming_flags(replay.replay))
app.command()(fly.fly)
app.command()(export.export)
app.command()(figures.figures)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"lscd {version('lscd')}")
        raise typer.Exit


@app.callback()
def _common_flags(
    _: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_print_version)] = False,
) -> None:
    pass


def main() -> None:
    """Run the command; a refusal is one message on standard error and exit status 1."""
    # A name that the terminal's encoding lacks is spelled out, as Python does on standard error.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        from lscd_core import LscdError

        if not isinstance(error, LscdError | OSError):
            raise
        fail(str(error), commands_for(getattr(error, "facts", {}).get("suggestions")))
