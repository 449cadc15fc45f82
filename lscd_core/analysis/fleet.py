"""The rule of `Patrol`, vectorised: many vehicles, each in its own lane, visit a location side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from lscd_core.analysis.families.base import Family
from lscd_core.analysis.laws import Array, Floats
from lscd_core.analysis.memory import correlations_across
from lscd_core.analysis.sampled_cycles import log_mean_exp
from lscd_core.analysis.work import Work

LONGEST_VISIT = 50_000

Scores: TypeAlias = Callable[[Array, int], Floats]
"""From the lanes still sensing and the readings that each has taken, to a row of Z for each alternative."""


@dataclass(frozen=True)
class Stop:
    """A location as the simulation needs it."""

    family: Family[Any]
    lag_one: float
    threshold: float
    cycles: int
    leg: float
    after_change: Any = None
    """The source of its readings once the change has begun, if it begins here."""


def fly_visit(scores: Scores, lanes: int, stop: Stop, most_slots: int) -> tuple[Array, Array]:
    """Each lane's number of readings, cut short at `most_slots`, and whether its visit ended in an alarm."""
    threshold, tolerance = stop.threshold, stop.family.tie_tolerance
    slots, alarmed = np.empty(lanes, dtype=np.int64), np.zeros(lanes, dtype=bool)
    sensing, cycles_left = np.arange(lanes), np.full(lanes, stop.cycles, dtype=np.int32)
    alarm_level = max(threshold - tolerance, np.nextafter(tolerance, 1))
    evidence, taken = scores(sensing, 0), 1
    while True:
        statistic = evidence[0] if len(evidence) == 1 else log_mean_exp(evidence)
        returned, alarm = statistic <= tolerance, statistic >= alarm_level
        evidence *= ~returned
        cycles_left -= returned
        leaving = alarm | (cycles_left == 0)
        if leaving.any():
            # Lanes that stay are written again later, which is cheaper than picking out those that leave.
            slots[sensing] = taken
            alarmed[sensing[alarm]] = True
            staying = np.flatnonzero(~leaving)
            if not staying.size:
                return slots, alarmed
            sensing, cycles_left, evidence = (
                sensing[staying],
                cycles_left[staying],
                evidence.take(staying, axis=1),
            )
        if taken == most_slots:
            slots[sensing] = taken
            return slots, alarmed
        evidence += scores(sensing, taken)
        taken += 1


def conditional_scores(
    family: Family[Any], readings: Floats, previous: Floats, carried: Floats | float
) -> Floats:
    """Z for correlated Gaussian readings, each given the one before it."""
    residuals = []
    for params in (family.pre, *family.posts):
        surprise = readings - params.mean - carried * (previous - params.mean)
        residuals.append(surprise / (params.std * np.sqrt(1 - carried * carried)))
    quiet, changed = residuals[0], np.array(residuals[1:])
    narrowing = np.log([[family.pre.std / post.std] for post in family.posts])
    return np.asarray(narrowing + (quiet - changed) * (quiet + changed) / 2)


class Fleet:
    """Vehicles with a clock each, on random readings."""

    def __init__(self, stops: list[Stop], lanes: int, rng: np.random.Generator, work: Work) -> None:
        self.stops, self._rng, self._work = stops, rng, work
        self.clock = np.zeros(lanes)
        self.change_at = np.full(lanes, np.inf)
        self.readings = 0
        # For each location with memory: the time of each lane's last reading, its noise and its value.
        self._last = {
            index: np.repeat([[-np.inf], [0.0], [stop.family.pre.mean]], lanes, axis=1)
            for index, stop in enumerate(stops)
            if stop.lag_one
        }

    @property
    def has_memory(self) -> bool:
        return bool(self._last)

    def keep(self, lanes: Array) -> None:
        self.clock, self.change_at = self.clock[lanes], self.change_at[lanes]
        self._last = {index: last[:, lanes] for index, last in self._last.items()}

    def carried(self, index: int) -> Floats:
        """The correlation of each lane's next reading at a location with its last one there."""
        gaps = np.maximum(self.clock + 1 - self._last[index][0], 1)
        return correlations_across(self.stops[index].lag_one, gaps)

    def visit(self, index: int, copies: int = 1, cut_at: int | None = None) -> tuple[Array, Array]:
        """Fly a visit in every lane, leaving the clocks to the caller. Returns what `fly_visit` does.

        Independent `copies` for each lane are only right without memory and without a change.
        """
        stop = self.stops[index]
        family = stop.family
        per_reading = (0.015 + family.reading_cost * (0.4 + 0.6 * len(family.posts))) * (
            2 if stop.lag_one else 1
        )
        per_step = (45 if stop.lag_one else 15) + 6 * len(family.posts)

        def scores(lanes: Array, taken: int) -> Floats:
            self._work.spend(per_step + per_reading * len(lanes))
            self.readings += len(lanes)
            if stop.lag_one:
                return self._correlated_scores(index, lanes, taken)
            readings = family.draw(self._rng, family.pre, len(lanes))
            if stop.after_change is not None:
                changed = self._changed(lanes, taken)
                readings[changed] = family.draw(self._rng, stop.after_change, int(changed.sum()))
            return family.scores(readings)

        slots, alarmed = fly_visit(scores, len(self.clock) * copies, stop, cut_at or LONGEST_VISIT + 1)
        if not cut_at and slots.max() > LONGEST_VISIT:
            raise self._work.refusal(
                f"A visit lasted over {LONGEST_VISIT:,} slots, too long to simulate. Use `bounds`, or watch"
                " for a larger change."
            )
        if stop.lag_one:
            self._last[index][0] = self.clock + slots
        return slots, alarmed

    def fly_on(self, index: int, cut_at: int | None = None) -> None:
        """A visit and the leg after it, whether or not it alarms."""
        self.clock += self.visit(index, cut_at=cut_at)[0] + self.stops[index].leg

    def _changed(self, lanes: Array, taken: int) -> Array:
        return np.asarray(self.clock[lanes] + taken >= self.change_at[lanes])

    def _correlated_scores(self, index: int, lanes: Array, taken: int) -> Floats:
        stop, (_, noises, values) = self.stops[index], self._last[index]
        carried = stop.lag_one if taken else self.carried(index)
        noise = carried * noises[lanes] + np.sqrt(1 - carried * carried) * self._rng.standard_normal(
            len(lanes)
        )
        readings = stop.family.pre.mean + stop.family.pre.std * noise
        if (post := stop.after_change) is not None:
            readings = np.where(self._changed(lanes, taken), post.mean + post.std * noise, readings)
        previous = values[lanes]
        noises[lanes], values[lanes] = noise, readings
        return conditional_scores(stop.family, readings, previous, carried)
