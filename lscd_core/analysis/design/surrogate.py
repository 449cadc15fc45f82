"""Smooth, cheap stand-ins for every location's visit, as functions of its threshold and cycles.

Each figure is tabulated on a grid, on a scale where it is nearly straight. Between the thresholds of the grid
it is a Chebyshev series, and between the cycles a cubic spline in their logarithm.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import CubicSpline

from lscd_core.analysis.design.problem import MOST_CYCLES, DesignProblem
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.settings import Settings
from lscd_core.analysis.visit.interface import Carried, VisitFigures, VisitSolver, side_by_side
from lscd_core.arrays import Floats

# Among many locations, no single one's small error matters.
_NODES, _NODES_AMONG_MANY, _NODES_AMONG_VERY_MANY = 18, 11, 9
_TERMS_OVER_STEPS = 6
_COUNTS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 16, 23, 32, 45, *2.0 ** np.arange(6, 30), MOST_CYCLES])
_SPLINE_WEIGHTS = CubicSpline(np.log(_COUNTS), np.eye(len(_COUNTS)))


class Surrogate:
    """A threshold is given as a position from 0 to 1, which spans the useful ones on a logarithmic scale.

    A threshold that the user fixed is the same at every position, and so are fixed cycles at every count.
    """

    def __init__(self, route: Route, problem: DesignProblem, carried: Sequence[Carried]) -> None:
        self._route = route
        self.fixed = np.array([each.threshold or np.nan for each in route.config.locations])
        self.scales = np.array([min(solver.evidence_scale, 1.0) for solver in route.solvers])
        longest = max(problem.min_arls.max(), problem.sensed_limit or 0, 1)
        highest = np.array([solver.highest_threshold(longest) for solver in route.solvers])
        self._lowest = np.maximum(1e-4 * self.scales, [solver.lowest_threshold for solver in route.solvers])
        self._stretch = np.log1p(np.minimum(highest / self.scales, 9e5))
        # A high threshold costs nothing where the change is strong, and the search leaves it where it starts.
        self.start = self.positions(np.full(len(highest), max(np.log(longest), 1.0)))

        self._shortest_round = float(route.longest_legs.sum()) + len(highest)
        self._nodes = _NODES_AMONG_MANY if problem.has_many_locations else _NODES
        if problem.has_very_many_locations:
            self._nodes = _NODES_AMONG_VERY_MANY
        grids = self.thresholds((1 + chebyshev.chebpts1(self._nodes)[:, None]) / 2).T.tolist()
        tabulate = cache(self._tabulate)
        self._series = np.array(
            [
                tabulate(solver, opening, tuple(dict.fromkeys(grid)), _counts_between(least, most))
                for solver, opening, grid, least, most in zip(
                    route.solvers, carried, grids, problem.least_cycles, problem.most_cycles, strict=True
                )
            ]
        )

    def thresholds(self, positions: Floats) -> Floats:
        free = self._lowest + self.scales * np.expm1(positions * self._stretch)
        return np.where(np.isnan(self.fixed), free, self.fixed)

    def positions(self, thresholds: Floats) -> Floats:
        return np.asarray(
            np.log1p(np.maximum(thresholds - self._lowest, 0) / self.scales) / self._stretch
        ).clip(0, 1)

    def visits(self, positions: Floats, counts: Floats) -> VisitFigures:
        """Both arguments have a row for each setting and a column for each location."""
        return _figures(self._at(positions, counts))

    def correct(self, settings: Settings, true: VisitFigures) -> None:
        """Shift each table so that it gives the true figures at these settings."""
        thresholds, counts = (np.array([each], dtype=float) for each in settings)
        error = _features(true, thresholds)[0] - self._at(self.positions(thresholds), counts)[0]
        self._series[:, 0] += error[:, None]

    def _at(self, positions: Floats, counts: Floats) -> Floats:
        locations, nodes, knots, features = self._series.shape
        basis = np.cos(np.arccos(np.clip(2 * positions.T - 1, -1, 1))[..., None] * np.arange(nodes))
        by_count = (basis @ self._series.reshape(locations, nodes, -1)).reshape(
            locations, -1, knots, features
        )
        weights = _SPLINE_WEIGHTS(np.log(np.minimum(counts.T, MOST_CYCLES)))
        return np.asarray((weights[..., None, :] @ by_count)[..., 0, :].swapaxes(0, 1))

    def _tabulate(
        self, solver: VisitSolver, carried: Carried, thresholds: tuple[float, ...], counts: tuple[float, ...]
    ) -> Floats:
        """One location's Chebyshev coefficients, by degree, count and feature."""
        visits = [solver.solve(each, counts, carried, roughly=len(thresholds) > 1) for each in thresholds]
        figures = side_by_side(
            [each.when_away_for(self._shortest_round) for each in visits], self._route.alternatives
        )
        table = _features(VisitFigures(*(field[0] for field in figures)), np.repeat(thresholds, len(counts)))
        table = table.reshape(len(thresholds), len(counts), -1)
        table = table.take(np.arange(len(_COUNTS)), axis=1, mode="clip")
        series = np.zeros((self._nodes, *table.shape[1:]))
        if len(thresholds) == 1:
            series[:1] = table
            return series
        # Steps and noise are smoothed over by a lower degree.
        smooth_terms = self._nodes // 2 + 1 if solver.simulated else self._nodes
        terms = _TERMS_OVER_STEPS if solver.jump else smooth_terms
        series[:terms] = np.tensordot(_least_squares(self._nodes, terms), table, 1)
        return series


def _counts_between(least: float, most: float) -> tuple[float, ...]:
    """The cycles to tabulate. Beyond the last, the figures are taken to stay as they are."""
    return (least,) if least == most else tuple(_COUNTS[: np.searchsorted(_COUNTS, most) + 1].tolist())


@cache
def _least_squares(nodes: int, terms: int) -> Floats:
    """The matrix from values at the nodes to the first Chebyshev coefficients."""
    return np.asarray(np.linalg.pinv(chebyshev.chebvander(chebyshev.chebpts1(nodes), terms - 1)), dtype=float)


def _features(visits: VisitFigures, thresholds: Floats) -> Floats:
    """The figures along a last axis, on scales where they are nearly straight. `_figures` is the inverse."""
    # Far below e^(−γ), false alarms no longer matter, and a floor keeps their series tame.
    hazard = np.minimum(-visits.log_clear, 1e300) + np.exp(-thresholds - 60)
    # This is −log of the chance that a visit misses a change, which grows in proportion to its cycles.
    vigilance = np.clip(np.logaddexp(0, -visits.log_returns), 1e-300, 1e300)
    quiet = np.stack([np.log(visits.sojourn), np.log(hazard), np.log1p(visits.excess)], axis=-1)
    return np.concatenate([quiet, np.log(visits.search), np.log(vigilance), np.log1p(visits.wasted)], axis=-1)


def _figures(features: Floats) -> VisitFigures:
    values = np.exp(features)
    size = (values.shape[-1] - 3) // 3
    search, vigilance, wasted = (values[..., start : start + size] for start in (3, 3 + size, 3 + 2 * size))
    log_returns = -vigilance - np.log(-np.expm1(-vigilance))
    return VisitFigures(values[..., 0], -values[..., 1], values[..., 2] - 1, search, log_returns, wasted - 1)
