"""Smooth, cheap stand-ins for every location's figures as functions of its threshold."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from lscd_core.analysis import formulas
from lscd_core.analysis.cycles import Cycles, Solved
from lscd_core.analysis.design.problem import Problem
from lscd_core.analysis.laws import Floats
from lscd_core.analysis.mission import Mission, lingering_excess
from lscd_core.analysis.sites import Carried, Site

_NODES = 18
_POSITIONS = (1 + chebyshev.chebpts1(_NODES)) / 2
_PROFILE_SHARES = np.linspace(0, 1, 41) ** 1.25
# Above log(min_arl) by this much, a location's false alarms no longer count.
_HEADROOM = 8.0


def _highest_threshold(site: Site, longest: float) -> float:
    if not site.simulated:
        return math.log(longest) + _HEADROOM
    # Sampling up to a high threshold is costly where evidence is slow, and there a low one lasts long enough.
    return math.log1p(longest * min(2 * site.most_evidence, 1)) + _HEADROOM / 3


class Surrogate:
    """A Chebyshev series for each figure, over a position from 0 to 1 that spans the useful thresholds.

    A threshold that the user fixed is the same at every position.
    """

    def __init__(self, mission: Mission, problem: Problem, carried: Sequence[Carried]) -> None:
        self._mission, self._carried = mission, carried
        self.fixed = np.array([each.threshold or np.nan for each in mission.config.locations])
        self.scales = np.array([min(site.quiet.std, site.changed.std, 1.0) for site in mission.sites])
        longest = max(problem.min_arls.max(), problem.sensed_limit or 0, 1)
        highest = np.array([_highest_threshold(site, longest) for site in mission.sites])
        self._lowest = 1e-4 * self.scales
        self._stretch = np.log1p(np.minimum(highest / self.scales, 9e5))
        # A high threshold costs nothing where the change is strong, and the search leaves it where it starts.
        self.start = self.positions(np.full(len(highest), max(math.log(longest), 1.0)))

        @cache
        def series(site: Site, opening: Carried, thresholds: tuple[float, ...]) -> Floats:
            index = mission.sites.index(site)
            solve = site.solve_roughly if site.jump else lambda *at: mission.solve(index, *at)
            values = [self._features(solve(threshold, opening), threshold) for threshold in thresholds]
            # Steps and noise are smoothed over by a lower degree.
            degree = 5 if site.jump else 9 if site.simulated else _NODES - 1
            fitted = chebyshev.chebfit(2 * _POSITIONS - 1, values, degree)
            return np.pad(fitted, ((0, _NODES - 1 - degree), (0, 0)))

        grids = self.thresholds(_POSITIONS[:, None]).T.tolist()
        self._series = np.array(
            [
                series(site, opening, tuple(grid)) if np.isnan(fixed) else self._constant(index, fixed)
                for index, (site, opening, grid, fixed) in enumerate(
                    zip(mission.sites, carried, grids, self.fixed, strict=True)
                )
            ]
        )

    def thresholds(self, positions: Floats) -> Floats:
        free = self._lowest + self.scales * np.expm1(positions * self._stretch)
        return np.where(np.isnan(self.fixed), free, self.fixed)

    def positions(self, thresholds: Floats) -> Floats:
        return np.asarray(np.log1p((thresholds - self._lowest) / self.scales) / self._stretch).clip(0, 1)

    def visits(self, positions: Floats, counts: Floats) -> formulas.Visits:
        """Both arguments have a row for each setting and a column for each location."""
        features, alternatives = self._at(positions), self._mission.alternatives
        changed = features[..., 4 : 4 + 6 * alternatives].reshape(*positions.shape, 2, 3, alternatives)
        cycles = Cycles(
            quiet_length=np.exp(features[..., :2]),
            psi=np.exp(features[..., 2:4]),
            changed_length=np.exp(changed[..., 0, :, :]),
            detection=special.expit(changed[..., 1, :, :]),
        )
        lengths, alarms = np.split(features[..., 4 + 6 * alternatives :], 2, axis=-1)
        excess = (lengths - alarms * formulas.rest_of_visit(cycles, counts)[..., None]).max(axis=-1)
        return formulas.visits(cycles, counts, lingering_excess(cycles, counts, excess))

    def correct(self, thresholds: Sequence[float], solved: Sequence[Solved]) -> None:
        """Shift each series so that it is exact at these thresholds."""
        exact = [self._features(*each) for each in zip(solved, thresholds, strict=True)]
        self._series[:, 0] += exact - self._at(self.positions(np.array([thresholds])))[0]

    def _at(self, positions: Floats) -> Floats:
        basis = np.cos(np.arccos(np.clip(2 * positions.T - 1, -1, 1))[..., None] * np.arange(_NODES))
        return np.asarray((basis @ self._series).swapaxes(0, 1))

    def _constant(self, index: int, threshold: float) -> Floats:
        features = self._features(self._mission.solve(index, threshold, self._carried[index]), threshold)
        return np.pad(features[None], ((0, _NODES - 1), (0, 0)))

    def _features(self, solved: Solved, threshold: float) -> Floats:
        """The figures, on scales where they are nearly polynomial."""
        cycles = Cycles(*(field[0, 0] for field in self._mission.stacked([solved.cycles])))
        shape = np.zeros((2, len(_PROFILE_SHARES)))
        if len(self._mission.sites) > 1:
            profile = solved.profile()
            for row, values in enumerate((profile.lengths, profile.alarms)):
                shape[row] = np.interp(threshold * _PROFILE_SHARES, profile.levels, values - values[0])
        return np.concatenate(
            [
                np.log(cycles.quiet_length),
                # Far below e^(−γ), ψ no longer matters, and a floor keeps its series tame.
                np.log(np.maximum(cycles.psi, 1e-300) + math.exp(-threshold - 60)),
                np.log(cycles.changed_length).ravel(),
                special.logit(np.clip(cycles.detection, 1e-300, 1 - 1e-13)).ravel(),
                shape.ravel(),
            ]
        )
