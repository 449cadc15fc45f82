"""Many independent runs of a patrol, flown side by side on random readings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lscd_core.analysis.settings import Settings, distributions_in
from lscd_core.analysis.simulation.rule import Limits, VisitInProgress
from lscd_core.analysis.work import Work
from lscd_core.arrays import Array, Floats
from lscd_core.config import MissionConfig
from lscd_core.families.distributions import Distributions
from lscd_core.families.gaussian.tracker import LEAST_THRESHOLD

LONGEST_VISIT = 50_000
# A single location is never left, so its readings are flown in visits of this many cycles, with no leg.
_CYCLES_ALONE = 32


@dataclass(frozen=True)
class FlownLocation:
    """A location as the simulation needs it."""

    distributions: Distributions[Any]
    limits: Limits
    leg: float
    after_change: Any = None
    """The parameters of its readings once the change has begun, if it begins here."""
    rise_slots: float = 0.0


def flown_locations(config: MissionConfig, settings: Settings, leg_scale: float) -> list[FlownLocation]:
    flown = []
    for distributions, threshold, cycles, cap, leg in zip(
        distributions_in(config), *settings, config.visit_caps, config.legs, strict=True
    ):
        threshold = max(threshold, LEAST_THRESHOLD * distributions.keeps_statistic)
        count = _CYCLES_ALONE if math.isinf(cycles) else int(cycles)
        limits = Limits(threshold, count, cap or math.inf, distributions.tie_tolerance)
        flown.append(
            FlownLocation(distributions, limits, leg * leg_scale, rise_slots=config.rise_slots or 0.0)
        )
    return flown


class Lanes:
    """All lanes visit the same location at once, but each keeps its own clock."""

    def __init__(
        self, locations: list[FlownLocation], lanes: int, rng: np.random.Generator, work: Work
    ) -> None:
        self.locations, self._work = locations, work
        self.clock = np.zeros(lanes)
        self.change_at = np.full(lanes, np.inf)
        self.readings = 0
        self._streams = [each.distributions.stream(lanes, rng) for each in locations]
        self._last_read_at = {
            index: np.full(lanes, -np.inf)
            for index, each in enumerate(locations)
            if each.distributions.has_memory
        }

    @property
    def has_memory(self) -> bool:
        return bool(self._last_read_at)

    def keep(self, lanes: Array) -> None:
        """Go on with only these lanes."""
        self.clock, self.change_at = self.clock[lanes], self.change_at[lanes]
        self._last_read_at = {index: times[lanes] for index, times in self._last_read_at.items()}
        for index in self._last_read_at:
            self._streams[index].keep(lanes)

    def gaps(self, index: int) -> Floats:
        """The slots from each lane's last reading at a location with memory to its next one there."""
        return np.asarray(np.maximum(self.clock + 1 - self._last_read_at[index], 1))

    def visit(self, index: int, copies: int = 1, cut_at: int | None = None) -> tuple[Array, Array]:
        """Fly a visit in every lane. Returns its readings and whether it alarmed; the clocks are not moved.

        Independent `copies` of each lane are only right without memory and without a change.
        """
        here, stream = self.locations[index], self._streams[index]
        distributions, count = here.distributions, len(self.clock) * copies
        alternatives, remembers = len(distributions.posts), distributions.has_memory
        tracks, wander = distributions.keeps_statistic, distributions.wander_rate(here.limits.threshold)
        step_cost = 15 + 30 * remembers + 60 * tracks + 6 * alternatives
        reading_cost = (0.015 + distributions.reading_cost * (0.4 + 0.6 * alternatives)) * (
            1 + remembers + tracks
        )

        max_slots = min(here.limits.max_slots, cut_at or LONGEST_VISIT + 1)
        visit = VisitInProgress(here.limits._replace(max_slots=max_slots), count, alternatives)
        slots, alarmed = np.empty(count, dtype=np.int64), np.zeros(count, dtype=bool)
        sensing = np.arange(count)
        gaps: Floats | float = self.gaps(index) if remembers else 1.0
        while sensing.size:
            self._work.spend(step_cost + reading_cost * len(sensing))
            self.readings += len(sensing)
            changed = None
            if here.after_change is not None:
                age = self.clock[sensing] + visit.slots - self.change_at[sensing]
                changed = (age >= 0) * np.clip((age + 1) / max(here.rise_slots, 1), 0, 1)
            readings = stream.draw(sensing, gaps, changed, here.after_change)
            scores = stream.score(sensing, gaps, readings)
            if wander:
                slots_passed = np.nan_to_num(gaps, posinf=1)
                scores[:, stream.rng.random(len(sensing)) < -np.expm1(-wander * slots_passed)] = np.inf
            outcome = visit.observe(scores, is_statistic=tracks)
            gaps = 1.0
            if outcome.leaving.any():
                # Lanes that stay are written again later, which is cheaper than picking out those that leave.
                slots[sensing] = visit.slots
                alarmed[sensing[outcome.alarmed]] = True
                staying = np.flatnonzero(~outcome.leaving)
                sensing = sensing[staying]
                visit.keep(staying)

        if not cut_at and visit.slots > LONGEST_VISIT:
            raise self._work.refusal(
                f"A visit lasted over {LONGEST_VISIT:,} slots, too long to simulate. Use `bounds`, or watch"
                " for a larger change."
            )
        if remembers:
            self._last_read_at[index] = self.clock + slots
            stream.forget_evidence(np.flatnonzero(alarmed))
        return slots, alarmed

    def fly_on(self, index: int, cut_at: int | None = None) -> Array:
        """A visit and the leg after it, whether or not it alarms. Returns the visit's readings."""
        slots = self.visit(index, cut_at=cut_at)[0]
        self.clock += slots + self.locations[index].leg
        return slots
