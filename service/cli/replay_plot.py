"""Draws a replay: each location's readings with the visits, and below them the statistic."""

import warnings
from array import array
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from lscd_core.logs import Series
from lscd_core.replaying import ReplayLocation, ReplayReport, ReplayStep
from service.cli.terminal import err, fail, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNSEEN, _SEEN, _ALARM = "#b4b9c0", "#0b6fb8", "#d1342f"
# Beyond this many rows, marks go into a vector image as pixels, and a line is drawn as its envelope.
_MANY_ROWS = 5000
# Matplotlib overflows in laying out an axis that spans the whole range of floats.
_FURTHEST = 1e100


class FlightPlot:
    """Made before the flight, so that a missing library or a wrong file name shows at once."""

    def __init__(self, path: Path) -> None:
        try:
            from matplotlib.backend_bases import FigureCanvasBase
        except ImportError:
            fail('--plot needs matplotlib. In your clone of lscd, run: pip install ".[plot]"')
        if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:
            fail(f"--plot: {path} does not name a kind of image; end it with .png, .svg or .pdf.")
        if not path.parent.is_dir():
            fail(f"--plot: the folder {path.parent} does not exist.")
        self._path = path
        self._rows: dict[str, array[int]] = defaultdict(lambda: array("q"))
        self._statistics: dict[str, array[float]] = defaultdict(lambda: array("d"))

    def add(self, step: ReplayStep) -> None:
        if step.decision:
            self._rows[step.location].append(step.row)
            self._statistics[step.location].append(step.decision.statistic)

    def save(self, readings: Mapping[str, Series], report: ReplayReport) -> None:
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        # A location named $x$ is text, not a formula.
        with rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}):
            count = len(report.locations)
            figure = Figure(figsize=(11, 1 + 2.2 * count), layout="constrained")
            axes = figure.subplots(2 * count, sharex=True, height_ratios=[2, 1] * count)
            after = max(10, (report.last_row - report.from_row) // 10)
            shown = range(report.from_row, min(report.last_row + after + 1, report.rows))
            for location, upper, lower in zip(report.locations, axes[::2], axes[1::2], strict=True):
                self._draw_readings(upper, location, readings[location.id], shown)
                self._draw_statistic(lower, location)
                _draw_alarms(
                    upper, lower, [each.row for each in report.alarms if each.location == location.id]
                )
            axes[-1].set_xlabel("row")
            axes[-1].ticklabel_format(axis="x", style="plain", useOffset=False)
            marks = {
                label: handle
                for each in axes
                for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
            }
            figure.legend(marks.values(), marks, loc="outside upper center", ncols=len(marks), frameon=False)
            with warnings.catch_warnings(record=True) as complaints:
                warnings.simplefilter("always")
                figure.savefig(self._path, dpi=120)
        if any("Glyph" in str(each.message) for each in complaints):
            err.print("Note: The plot's font lacks some letters of the locations' names.", style="dim")

    def _draw_readings(self, axes: "Axes", location: ReplayLocation, series: Series, shown: range) -> None:
        rows, seen = (
            np.arange(shown.start, min(shown.stop, len(series))),
            np.array(self._rows[location.id], dtype=int),
        )
        series = np.clip(series.reshape(len(series), -1), -_FURTHEST, _FURTHEST)
        many = len(rows) > _MANY_ROWS
        for component in series.T:
            axes.plot(*_envelope(rows, component[rows]), color=_UNSEEN, linewidth=0.8, label="recording")
            axes.plot(
                seen, component[seen], ".", color=_SEEN, ms=1 if many else 4, label="visited", rasterized=many
            )
        axes.set_title(printable(location.id), loc="left", fontweight="bold")
        axes.set_ylabel("reading")

    def _draw_statistic(self, axes: "Axes", location: ReplayLocation) -> None:
        rows, threshold = np.array(self._rows[location.id]), location.threshold or 1.0
        # One strong alarm would flatten all that led up to it.
        statistic = np.minimum(self._statistics[location.id], 1.25 * threshold)
        rising = statistic > 0
        axes.vlines(rows[rising], 0, statistic[rising], color=_SEEN, rasterized=len(rows) > _MANY_ROWS)
        axes.plot(rows, statistic, ".", color=_SEEN, ms=2, rasterized=len(rows) > _MANY_ROWS)
        axes.axhline(threshold, color="black", linestyle="--", linewidth=0.8, label="threshold")
        axes.set_ylim(-0.08 * threshold, 1.35 * threshold)
        axes.set_ylabel("statistic")


def _draw_alarms(upper: "Axes", lower: "Axes", rows: list[int]) -> None:
    for axes in (upper, lower) if rows else ():
        axes.vlines(
            rows, 0, 1, transform=axes.get_xaxis_transform(), color=_ALARM, lw=1, label="alarm", zorder=1
        )


def _envelope(rows: NDArray[np.intp], values: Series) -> tuple[NDArray[np.intp], Series]:
    """The lowest and highest of each stretch, which at this size look the same as all of them."""
    if len(rows) <= _MANY_ROWS:
        return rows, values
    starts = np.linspace(0, len(rows), _MANY_ROWS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return rows[starts].repeat(2), extremes.ravel()
