"""The design problem in numbers: what is free, what is asked, and how a choice scores."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from lscd_core.analysis import formulas
from lscd_core.analysis.laws import Floats
from lscd_core.analysis.mission import Mission

MOST_CYCLES = 10**9
UNMET = 1e4
"""The least score of a choice that breaks a constraint."""

Goal: TypeAlias = Literal["delay", "arl", "energy"]
"""What to make best. The last two find out what can be reached when the constraints cannot be met."""


class Settings(NamedTuple):
    thresholds: list[float]
    cycles: list[float]


@dataclass(frozen=True)
class Problem:
    legs: Floats
    min_arls: Floats
    """Zero where nothing is asked."""
    sensed_limit: float | None
    """The slots of sensing in a round at which the energy budget is just met. None if it always is."""
    sensing_is_cheaper: bool
    """If so, the limit is a least value; otherwise it is a greatest."""
    goal: Goal = "delay"

    @classmethod
    def of(cls, mission: Mission) -> Self:
        energy, budget, travelled = mission.config.energy_costs, mission.budget, float(mission.legs.sum())
        if energy is None or budget is None:
            return cls(mission.legs, mission.min_arls, None, True)
        cheaper, dearer = sorted((energy.sensing, energy.moving))
        limit = None
        if travelled and cheaper < budget < dearer:
            limit = travelled * (energy.moving - budget) / (budget - energy.sensing)
        return cls(mission.legs, mission.min_arls, limit, energy.sensing < energy.moving)

    def tightened(self, arl_factors: Floats | float, energy_share: float) -> Self:
        """With the run lengths raised, and this share of sensing time kept in hand."""
        factor = math.exp(energy_share if self.sensing_is_cheaper else -energy_share)
        limit = self.sensed_limit and self.sensed_limit * factor
        return replace(self, min_arls=self.min_arls * arl_factors, sensed_limit=limit)

    def terms(self, visits: formulas.Visits) -> tuple[Floats, Floats]:
        """The logs of costs, whose largest is to be least, and of slacks, which must not be negative."""
        asked = self.min_arls > 0
        arl = formulas.run_lengths(visits.sojourn, visits.log_clear, self.legs)
        arl_slack = np.log(arl[..., asked]) - np.log(self.min_arls[asked])
        if self.goal == "arl":
            return -arl_slack, arl_slack[..., :0]
        sensed = visits.sojourn.sum(axis=-1, keepdims=True) / (self.sensed_limit or 1)
        energy_slack = np.log(sensed) * (1 if self.sensing_is_cheaper else -1)
        if self.goal == "energy":
            return -energy_slack, arl_slack
        # The two scenarios stay apart, so that each cost is smooth.
        delays = formulas.delays(visits, self.legs)
        after_arrival = delays.after_arrival.max(axis=-1)
        costs = np.log(
            np.concatenate([delays.away + after_arrival, delays.lingering + after_arrival], axis=-1)
        )
        return costs, np.concatenate([arl_slack, energy_slack], axis=-1) if self.sensed_limit else arl_slack

    def score(self, visits: formulas.Visits) -> Floats:
        """Lower is better, and any choice that meets the constraints beats any that does not."""
        costs, slacks = self.terms(visits)
        shortfall = -slacks.min(axis=-1, initial=0)
        # A little weight on the mean lets a search improve locations that tie for the worst one by one.
        cost = costs.max(axis=-1) + 1e-3 * costs.mean(axis=-1)
        return np.asarray(np.nan_to_num(np.where(shortfall > 0, UNMET * (1 + shortfall), cost), nan=np.inf))
