"""How long the vehicle stays away from each location, which matters to a model with memory.

The gap between two visits is the sum of all the other visits and the legs. It is sampled, by flying the rule.
"""

import math
from collections.abc import Sequence

import numpy as np

from lscd_core.analysis.settings import Settings
from lscd_core.analysis.simulation.lanes import Lanes, flown_locations
from lscd_core.analysis.visit.interface import Carried, VisitSolver
from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig

RELATIVE_ERROR = 0.01
"""What sampling the gaps adds to the error of a run length or delay."""

_LANES = 4000
_LONGEST_SAMPLED_VISIT = 2000
# The gaps hardly depend on the thresholds, so one sample serves all that are within this ratio.
_THRESHOLD_RATIO = 1.4


class Absences:
    def __init__(
        self, config: MissionConfig, solvers: Sequence[VisitSolver], leg_scale: float, work: Work
    ) -> None:
        self._config, self._solvers, self._leg_scale, self._work = config, solvers, leg_scale, work
        self._travel = leg_scale * sum(config.legs)
        self._sampled: dict[Settings, list[Carried]] = {}

    def matter(self, cycles: Sequence[float]) -> bool:
        """Whether any location's memory outlasts the shortest possible absence."""
        shortest = [min(count, each.max_slots) for count, each in zip(cycles, self._solvers, strict=True)]
        one_round = self._travel + sum(shortest)
        return len(cycles) > 1 and any(
            solver.remembers(one_round - own + 1) for solver, own in zip(self._solvers, shortest, strict=True)
        )

    def carried(self, settings: Settings) -> list[Carried]:
        """What each location carries from one visit into the next."""
        if not self.matter(settings.cycles):
            return [solver.fresh for solver in self._solvers]
        nearby = Settings(
            tuple(_THRESHOLD_RATIO ** round(math.log(x, _THRESHOLD_RATIO)) for x in settings.thresholds),
            tuple(min(int(count), _LONGEST_SAMPLED_VISIT) for count in settings.cycles),
        )
        if nearby not in self._sampled:
            self._sampled[nearby] = self._sample(nearby)
        return self._sampled[nearby]

    def _sample(self, settings: Settings) -> list[Carried]:
        locations = flown_locations(self._config, settings, self._leg_scale)
        lanes = Lanes(locations, _LANES, np.random.default_rng(0), self._work)
        # Two rounds let the patrol forget how it started.
        for index in 2 * list(range(len(locations))):
            lanes.fly_on(index, _LONGEST_SAMPLED_VISIT)
        carried = []
        for index, (location, solver) in enumerate(zip(locations, self._solvers, strict=True)):
            carried.append(
                solver.carried_across(lanes.gaps(index)) if location.distributions.has_memory else ()
            )
            lanes.fly_on(index, _LONGEST_SAMPLED_VISIT)
        return carried
