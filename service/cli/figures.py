"""`lscd figures`: the paper's result figures, redrawn from exact values."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

import typer

from service.cli.terminal import fail, out, printable


def figures(
    folder: Annotated[Path, typer.Argument(help="Where to put the images.")] = Path("figures"),
    kind: Annotated[
        Literal["png", "svg", "pdf"], typer.Option("--format", help="The kind of image.")
    ] = "png",
) -> None:
    """Redraw the paper's result figures from exact values."""
    if find_spec("matplotlib") is None:
        fail("Drawing needs matplotlib. Install it with: pip install 'matplotlib>=3.10' (the extra `plot`)")
    from service.cli.paper_figures import DRAWINGS

    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in DRAWINGS.items():
        path = folder / f"{name}.{kind}"
        draw().savefig(path, dpi=90)
        out.print(printable(str(path)))
