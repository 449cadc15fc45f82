"""The paper's grid: delay, run length, energy and a verdict at every setting."""

import math
from collections.abc import Sequence
from itertools import product

from lscd_core.analysis.design.designer import Designer
from lscd_core.analysis.reports import SweepPoint, SweepReport, Verdict
from lscd_core.analysis.requests import SweepRequest, ThresholdGrid
from lscd_core.analysis.route.performance import Accuracy, Performance, missed_notes
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.route.sorties import check_battery
from lscd_core.analysis.settings import Settings
from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig
from lscd_core.errors import InvalidInput

MAX_POINTS = 10_000
MAX_POINTS_TIMES_LOCATIONS = 100_000

_DEFAULT_THRESHOLDS = tuple(half / 2 for half in range(2, 21))
_DEFAULT_CYCLES = (1, 3, 5)


def report_sweep(request: SweepRequest) -> SweepReport:
    config, grid = request.config, request.thresholds or _DEFAULT_THRESHOLDS
    route = Route(config, Work("Use a coarser grid, or lower thresholds."))
    cycle_rows = _cycle_rows(config, request.cycles)
    size = len(cycle_rows) * (math.prod(map(len, grid.values())) if isinstance(grid, dict) else len(grid))
    if size > (most := min(MAX_POINTS, MAX_POINTS_TIMES_LOCATIONS // len(config.locations))):
        raise route.work.refusal(f"The grid has {size} points; give at most {most}.", most_points=most)

    points: list[SweepPoint] = []
    accuracies: list[Accuracy] = []
    most_missed = 0.0
    for cycles, thresholds in product(cycle_rows, _threshold_rows(route, grid)):
        performance = route.evaluate(Settings(thresholds, cycles))
        points.append(_point(route, thresholds, cycles, performance))
        accuracies.append(performance.accuracy(note_missed=False))
        most_missed = max(most_missed, performance.missed)
    roughest = max(accuracies, key=lambda each: each["relative_error"])
    feasible = [point for point in points if point.verdict == "feasible"]
    return SweepReport(
        method=roughest["method"],
        relative_error=roughest["relative_error"],
        notes=sorted({note for each in accuracies for note in each["notes"]}) + missed_notes(most_missed),
        locations=[location.id for location in config.locations],
        points=points,
        best=min(feasible, key=lambda point: point.max_wadd, default=None),
    )


def _cycle_rows(config: MissionConfig, grid: Sequence[int] | None) -> list[list[float]]:
    if len(config.locations) == 1:
        return [[math.inf]]
    if grid is not None:
        return [[count] * len(config.locations) for count in grid]
    rows = (tuple(each.cycles or count for each in config.locations) for count in _DEFAULT_CYCLES)
    return [list(row) for row in dict.fromkeys(rows)]


def _threshold_rows(route: Route, grid: ThresholdGrid) -> list[Sequence[float]]:
    locations = route.config.locations
    if not isinstance(grid, dict):
        return [[threshold] * len(locations) for threshold in grid]
    ids = [location.id for location in locations]
    if unknown := [name for name in grid if name not in ids]:
        raise InvalidInput(
            f"thresholds: {unknown[0]!r} is not in this mission; use {', '.join(map(repr, ids))}"
        )
    own: Sequence[float] = [location.threshold or 0.0 for location in locations]
    if any(not threshold and name not in grid for name, threshold in zip(ids, own, strict=True)):
        own = Designer(route).best_settings().thresholds
    return list(product(*(grid.get(name, [threshold]) for name, threshold in zip(ids, own, strict=True))))


def _point(
    route: Route, thresholds: Sequence[float], cycles: Sequence[float], performance: Performance
) -> SweepPoint:
    violated = route.violated(performance)
    verdict: Verdict = "both" if len(violated) == 2 else violated[0] if violated else "feasible"
    if not violated and route.config.vehicle and check_battery(route.config, performance).faults:
        verdict = "battery"
    wadd = performance.wadd[0].tolist()
    return SweepPoint(
        thresholds=list(thresholds),
        cycles=[int(count) for count in cycles] if len(cycles) > 1 else None,
        arl=performance.arl[0].tolist(),
        wadd=wadd,
        max_wadd=max(wadd),
        energy_rate=None if performance.energy_rate is None else performance.energy_rate[0],
        verdict=verdict,
    )
