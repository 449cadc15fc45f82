"""Serves the page at `/` and its files under `/console`."""

import base64
import hashlib
import mimetypes
import os
import re
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

_HERE = Path(__file__).parent

# Plotly adds its rules to an empty <style>, and this hash admits only an empty one.
_EMPTY = base64.b64encode(hashlib.sha256(b"").digest()).decode()
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{_EMPTY}'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # Browsers ask before they reuse a file, so an upgrade never mixes old scripts with new.
    "Cache-Control": "no-cache",
}


def mount_console(app: FastAPI) -> None:
    """Add the console's routes. They stay out of the OpenAPI document."""
    # Some systems register scripts as plain text, which a browser refuses to run as a module.
    mimetypes.add_type("text/javascript", ".js")
    app.add_route("/", _show_page, include_in_schema=False)
    app.mount("/console", _Files(directory=_HERE / "static"))


class _Files(StaticFiles):
    """The console's own files, and the chart library from its installed package."""

    def lookup_path(self, path: str) -> tuple[str, os.stat_result | None]:
        if path == "plotly.min.js":
            return str(_plotly()), _plotly().stat()
        return super().lookup_path(path)

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def _show_page(request: Request) -> Response:
    return HTMLResponse(_page(), headers=_HEADERS)


@cache
def _page() -> str:
    # Plotly injects a style sheet for maps, which the policy forbids and the console does not need.
    # It refrains if an element has the sheet's id, a digest that changes between releases.
    sheets = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _plotly().read_bytes())
    marks = "".join(f'<template id="{sheet.decode()}"></template>' for sheet in sheets)
    return (_HERE / "page.html").read_text(encoding="utf-8").replace("</head>", f"{marks}</head>")


@cache
def _plotly() -> Path:
    """Found without importing the package, which the service has no other use for."""
    return Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
