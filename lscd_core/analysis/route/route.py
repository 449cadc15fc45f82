"""A mission's true figures, at its own thresholds and cycles or at any others."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from lscd_core.analysis.reports import Constraint, Method
from lscd_core.analysis.route import absences, formulas
from lscd_core.analysis.route.absences import Absences
from lscd_core.analysis.route.performance import Performance
from lscd_core.analysis.settings import Settings, leg_scales
from lscd_core.analysis.visit.choice import solvers_for
from lscd_core.analysis.visit.interface import Carried, Visit, VisitFigures, side_by_side
from lscd_core.analysis.work import Work
from lscd_core.arrays import Floats
from lscd_core.config import MissionConfig


class Route:
    """A config's locations and legs. It keeps what it has solved, so later evaluations cost less."""

    def __init__(self, config: MissionConfig, work: Work) -> None:
        self.config, self.work = config, work
        self.min_arls = np.array([each or 0.0 for each in config.min_arls])
        self.budget = config.energy_costs.budget if config.energy_costs else None
        self.solvers = solvers_for(config, work)
        self.alternatives = max(solver.alternatives for solver in self.solvers)
        self.fresh = [solver.fresh for solver in self.solvers]
        self.ends = [
            (scale * np.array(config.legs), Absences(config, self.solvers, scale, work))
            for scale in leg_scales(config)
        ]
        """The legs and absences at each end of `travel_margin`, the shorter first."""
        self.shortest_legs, self.longest_legs = self.ends[0][0], self.ends[-1][0]

    def carried(self, settings: Settings) -> list[Carried]:
        """What each location carries from one visit into the next, on the longest legs."""
        return self.ends[-1][1].carried(settings)

    def evaluate(self, settings: Settings) -> Performance:
        """With `travel_margin`, each figure is that of the end where it is worse."""
        return reduce(Performance.or_worse, (self._evaluate(settings, *end) for end in reversed(self.ends)))

    def violated(self, performance: Performance) -> list[Constraint]:
        rate = performance.energy_rate
        broken: dict[Constraint, bool] = {
            "arl": bool((performance.arl[0] < self.min_arls).any()),
            "energy": rate is not None and self.budget is not None and rate[0] > self.budget,
        }
        return [name for name, is_broken in broken.items() if is_broken]

    def _evaluate(self, settings: Settings, legs: Floats, gaps: Absences) -> Performance:
        self.work.spend(250 + 10 * len(self.solvers))
        visits, figures = self._visits(settings, gaps.carried(settings))
        if any(visit.given_away for visit in visits):
            aways = formulas.time_away(figures.sojourn[0], legs).tolist()
            visits = list(map(Visit.knowing_absence, visits, aways))
            figures = side_by_side(list(map(Visit.when_away_for, visits, aways)), self.alternatives)

        arl = formulas.run_lengths(figures.sojourn, figures.log_clear, legs)
        if gaps_matter := gaps.matter(settings.cycles):
            arl = formulas.after_a_first_round(self._visits(settings, self.fresh)[1], arl, legs)
        arl = arl * clear_start(visits)
        method: Method = "approximation" if any(each.approximate for each in visits) else "exact"
        energy, sensed = self.config.energy_costs, figures.sojourn.sum(axis=-1)
        return Performance(
            visits=visits,
            figures=figures,
            arl=arl,
            delays=formulas.delays(figures, legs, self.config.rise_slots or 0.0),
            energy_rate=None if energy is None else formulas.energy_rate(energy, sensed, legs.sum()),
            method="simulation" if gaps_matter or any(each.simulated for each in self.solvers) else method,
            tracked=not all(each.is_likelihood_ratio for each in self.solvers),
            model_error=max(absences.RELATIVE_ERROR * gaps_matter, *(each.relative_error for each in visits)),
        )

    def _visits(self, settings: Settings, carried: Sequence[Carried]) -> tuple[list[Visit], VisitFigures]:
        visits = [
            solver.solve(threshold, (count,), opening)
            for solver, threshold, count, opening in zip(self.solvers, *settings, carried, strict=True)
        ]
        return visits, side_by_side([visit.figures for visit in visits], self.alternatives)


def clear_start(visits: Sequence[Visit]) -> float:
    """The chance that no location raises a false alarm while it learns its level."""
    return math.prod(1 - each.start_up_alarms for each in visits)
