"""The visit to a location that follows its level. It has no equation, so its figures come from flights.

False alarms have two sources, which add up: the model's own noise, and the wandering that `fit` measured.
"""

import math
from functools import cache

import numpy as np

from lscd_core.analysis.visit.cycle.figures import Carried, Cycles, Timing
from lscd_core.analysis.visit.interface import Stretch, Visit, VisitFigures, VisitSolver
from lscd_core.analysis.visit.renewal import LONGEST
from lscd_core.analysis.visit.tracked_flights import Absence, TrackedFlights
from lscd_core.analysis.work import Work
from lscd_core.arrays import Floats
from lscd_core.families.gaussian.tracker import LEAST_THRESHOLD, SUSPICIOUS
from lscd_core.families.gaussian.trackers import TrackedDistributions

RELATIVE_ERROR = 0.25
"""Of a run length, against long simulations. Delays are several times as accurate."""

_HIGHEST = 1e4
_NEGLIGIBLE_SHARE = 0.001
# Fewer returns than a sample can show would make the figures jump from one threshold to the next.
_LEAST_RETURNS = 1e-4
_LONGEST_TIMED_VISIT = 10_000
# The first flights take the visits elsewhere to be as long as this one. If the time away is out by this
# factor, they are flown again with the true one, rounded to a power of the step so that flights are shared.
_WRONG_ABSENCE, _ABSENCE_STEP = 1.15, 1.1


class TrackedSolver(VisitSolver):
    simulated = True
    is_likelihood_ratio = False
    evidence_scale = 1.0
    lowest_threshold = LEAST_THRESHOLD

    def __init__(self, model: TrackedDistributions, cap: int | None, away: Absence, work: Work) -> None:
        self._model, self._away = model, away
        self.alternatives, self.max_slots = len(model.posts), cap or math.inf
        self.shift_in_stds = model.scales.shift / model.pre.std
        self._flights = cache(lambda cycles, away: TrackedFlights(model, cycles, self.max_slots, away, work))
        self._visit = cache(self._solve)

    def solve(
        self, threshold: float, cycles: tuple[float, ...], carried: Carried, *, roughly: bool = False
    ) -> Visit:
        return self._visit(max(threshold, LEAST_THRESHOLD), cycles, self._away)

    def stretches(
        self, threshold: float, cycles: float, carried: Carried, slots: int, away: float
    ) -> list[Stretch]:
        figures = self.solve(threshold, (cycles,), carried).knowing_absence(away).when_away_for(away)
        sojourn = float(figures.sojourn[0, 0])
        if math.isinf(cycles):
            return [(Timing(np.ones(1), np.array([1 / sojourn])), cycles)]
        # Every visit is taken to have the mean length, as nearly as whole readings can.
        repeats = math.ceil(sojourn / _LONGEST_TIMED_VISIT)
        reached = np.minimum(sojourn / repeats - np.arange(math.ceil(sojourn / repeats)), 1)
        chance = -math.expm1(figures.log_clear[0, 0] / sojourn)
        reached *= (1 - chance) ** np.arange(len(reached))
        return [(Timing(reached, reached * chance), repeats)]

    def false_alarm_rate(self, threshold: float, cycles: float) -> float:
        """In a slot of the patrol. It costs less than `solve`, which also flies the changes."""
        flights = self._flights((cycles,), self._away)
        sojourn = flights.sojourn
        share_here = 1.0 if math.isinf(cycles) else (sojourn / (sojourn + self._away.after(sojourn))).item()
        return share_here * flights.false_alarms(threshold) + self._model.wander_rate(threshold)

    def highest_threshold(self, run_length: float) -> float:
        threshold, cycles = 2 * LEAST_THRESHOLD, 3.0 if self._away.other_locations else math.inf
        while (
            threshold < _HIGHEST and self.false_alarm_rate(threshold, cycles) * run_length > _NEGLIGIBLE_SHARE
        ):
            threshold *= 1.25
        return threshold

    def _solve(self, threshold: float, cycles: tuple[float, ...], absence: Absence) -> Visit:
        flights = self._flights(cycles, absence)
        noise, wander = flights.false_alarms(threshold), self._model.wander_rate(threshold)
        readings, returns, missed, first_cycle, in_first_cycle = flights.detections(threshold)
        sojourn, excess = flights.sojourn, np.zeros(len(cycles))
        if alone := math.isinf(cycles[0]):
            sojourn = np.array([min(1 / max(noise + wander, 1e-305), LONGEST)])
        else:
            excess = np.clip(self.max_slots - sojourn, 0, self._slots_to_shed(threshold))
        log_returns = np.log(returns + _LEAST_RETURNS * (not alone))

        def given_away(away: float | Floats) -> VisitFigures:
            # The level wanders whether or not the vehicle is there.
            alarms = np.inf * sojourn if alone else noise * sojourn + wander * (sojourn + away) + 1e-305
            fields = sojourn, -alarms, excess, readings, log_returns, np.zeros(readings.shape)
            return VisitFigures(*(each[None] for each in fields))

        def solved_again(away: float) -> Visit | None:
            if alone or abs(math.log(away / flights.away[0])) < math.log(_WRONG_ABSENCE):
                return None
            rounded = _ABSENCE_STEP ** round(math.log(away, _ABSENCE_STEP))
            return self._visit(threshold, cycles, Absence(rounded, 0))

        quiet, changed = np.ones((1, 2)), np.ones((1, 3, 1))
        length = flights.cycle_length[0]
        return Visit(
            figures=given_away(absence.after(sojourn)),
            lingering_levels=np.full(len(cycles), threshold),
            cycle=Cycles(
                quiet * length, quiet * noise * length, changed * first_cycle[0], changed * in_first_cycle[0]
            ),
            relative_error=RELATIVE_ERROR,
            given_away=given_away,
            start_up_alarms=flights.start_up_alarms(threshold),
            missed=float(missed[0].max()),
            solved_again=solved_again,
        )

    def _slots_to_shed(self, threshold: float) -> float:
        """From just under the threshold back to zero: the noise dies down, and then the evidence drains."""
        scales, lag_one = self._model.scales, max(self._model.lag_one, 0)
        return lag_one / (1 - lag_one) + threshold / min(
            SUSPICIOUS * scales.shift / scales.reach(scales.shift), 1
        )
