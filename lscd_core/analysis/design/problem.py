"""The design problem in numbers: what is free, what is asked, and how a choice scores."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np

from lscd_core.analysis.route import formulas
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.visit.interface import VisitFigures
from lscd_core.arrays import Floats

MOST_CYCLES = 10**9
_FEW_LOCATIONS, _MANY_LOCATIONS = 5, 32
UNMET = 1e4
"""The least score of a choice that breaks a constraint."""

Goal: TypeAlias = Literal["delay", "arl", "energy"]
"""What to make best. The last two find out what can be reached when the constraints cannot be met."""


@dataclass(frozen=True)
class DesignProblem:
    shortest_legs: Floats
    longest_legs: Floats
    least_cycles: Floats
    most_cycles: Floats
    """The same as `least_cycles` where the user fixed them."""
    min_arls: Floats
    """Zero where nothing is asked."""
    sensed_limit: float | None
    """The slots of sensing in a round at which the energy budget is just met. None if it always is."""
    sensing_is_cheaper: bool
    """If so, the limit is a least value; otherwise it is a greatest."""
    goal: Goal = "delay"

    @classmethod
    def of(cls, route: Route) -> Self:
        several = len(route.solvers) > 1
        given = np.array([(each.cycles or np.nan) if several else np.inf for each in route.config.locations])
        # A visit holds no more cycles than readings.
        useful = np.minimum([solver.max_slots for solver in route.solvers], MOST_CYCLES)
        least, most = np.where(np.isnan(given), 1, given), np.where(np.isnan(given), useful, given)

        energy, budget, limit = route.config.energy_costs, route.budget, None
        sensing_is_cheaper = energy is None or energy.sensing < energy.moving
        travelled = float((route.longest_legs if sensing_is_cheaper else route.shortest_legs).sum())
        if energy is not None and budget is not None and travelled:
            cheaper, dearer = sorted((energy.sensing, energy.moving))
            if cheaper < budget < dearer:
                # Solves (sensing × limit + moving × travelled) / (limit + travelled) = budget.
                limit = travelled * (energy.moving - budget) / (budget - energy.sensing)
        return cls(
            route.shortest_legs, route.longest_legs, least, most, route.min_arls, limit, sensing_is_cheaper
        )

    @property
    def has_many_locations(self) -> bool:
        """Then one location's settings matter little, and the search can be coarser."""
        return len(self.min_arls) > _FEW_LOCATIONS

    @property
    def has_very_many_locations(self) -> bool:
        """Then each step of the search is dear, and it is coarser still."""
        return len(self.min_arls) > _MANY_LOCATIONS

    def tightened(self, arl_factors: Floats | float, energy_share: float) -> Self:
        """With the run lengths raised, and this share of sensing time kept in hand."""
        factor = math.exp(energy_share if self.sensing_is_cheaper else -energy_share)
        limit = self.sensed_limit and self.sensed_limit * factor
        return replace(self, min_arls=self.min_arls * arl_factors, sensed_limit=limit)

    def terms(self, visits: VisitFigures) -> tuple[Floats, Floats]:
        """The logs of costs, whose largest is to be least, and of slacks, which must not be negative."""
        asked = self.min_arls > 0
        arl = formulas.run_lengths(visits.sojourn, visits.log_clear, self.shortest_legs)
        arl_slack = np.log(arl[..., asked]) - np.log(self.min_arls[asked])
        if self.goal == "arl":
            return -arl_slack, arl_slack[..., :0]
        sensed = visits.sojourn.sum(axis=-1, keepdims=True) / (self.sensed_limit or 1)
        energy_slack = np.log(sensed) * (1 if self.sensing_is_cheaper else -1)
        if self.goal == "energy":
            return -energy_slack, arl_slack
        # The delay is the larger of two waits (the paper's S1 and S2). Each is a cost of its own, since
        # their maximum is not smooth.
        delays = formulas.delays(visits, self.longest_legs)
        after_arrival = delays.after_arrival.max(axis=-1)
        once_here = (delays.cut_short + delays.after_arrival).max(axis=-1)
        costs = np.log(np.concatenate([once_here, delays.lingering + after_arrival], axis=-1))
        return costs, np.concatenate([arl_slack, energy_slack], axis=-1) if self.sensed_limit else arl_slack

    def score(self, visits: VisitFigures) -> Floats:
        """Lower is better, and any choice that meets the constraints beats any that does not."""
        costs, slacks = self.terms(visits)
        shortfall = -slacks.min(axis=-1, initial=0)
        # A little weight on the mean lets a search improve locations that tie for the worst one by one.
        cost = costs.max(axis=-1) + 1e-3 * costs.mean(axis=-1)
        return np.asarray(np.nan_to_num(np.where(shortfall > 0, UNMET * (1 + shortfall), cost), nan=np.inf))
