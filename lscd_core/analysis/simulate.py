"""Monte Carlo of the rule itself, on random readings. It shares no formula with the exact figures."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from lscd_core.analysis.families import family_at
from lscd_core.analysis.fleet import LONGEST_VISIT, Fleet, Stop
from lscd_core.analysis.laws import Array
from lscd_core.analysis.memory import lag_one_at
from lscd_core.analysis.mission import given_settings
from lscd_core.analysis.reports import Estimate, SimulatedLocation, SimulationReport
from lscd_core.analysis.requests import Change, SimulateRequest
from lscd_core.analysis.work import LIMIT, Work
from lscd_core.config import Energy, MissionConfig
from lscd_core.errors import InvalidInput
from lscd_core.parsing import explain

_MEND = (
    "Ask for fewer runs, end quiet runs early with horizon_slots, or use `bounds`, which has no such cost."
)
_LANES = 16_384
_MOST_CELLS = 8_000_000
# A single location is never left, so its readings are flown in visits of this many cycles, with no leg.
_CYCLES_ALONE = 32


class _Tally:
    """Running sums, for a mean and its standard error."""

    def __init__(self) -> None:
        self.count, self._total, self._squares = 0, 0.0, 0.0

    def add(self, values: Array) -> "_Tally":
        values = values.astype(float)
        self.count += len(values)
        self._total += float(values.sum())
        self._squares += float(values @ values)
        return self

    def estimate(self) -> Estimate | None:
        if self.count < 2:
            return None
        mean = self._total / self.count
        variance = max(self._squares / self.count - mean * mean, 0)
        return Estimate(value=mean, standard_error=math.sqrt(variance / (self.count - 1)))


class _Simulation:
    def __init__(self, request: SimulateRequest) -> None:
        self.request, self.work = request, Work(_MEND)
        self.stops = _stops(request.config)
        self.false_alarms = np.zeros(len(self.stops), dtype=np.int64)
        self.sojourns = [_Tally() for _ in self.stops]
        self.readings = 0
        self.notes: list[str] = []
        self._rng = np.random.default_rng(request.seed)

    def quiet_runs(self) -> dict[str, Any]:
        runs, horizon = self.request.runs, self.request.horizon_slots
        deadline = math.inf if horizon is None else horizon
        fleet = self._fleet()
        lengths, sensed, rounds_flown = _Tally(), _Tally(), 0
        while alive := len(fleet.clock):
            # Without memory rounds are independent, so the last few runs fly many of theirs at once.
            copies = 1 if fleet.has_memory else max(1, min(_LANES // alive, 4 + rounds_flown // 2))
            rounds_flown += copies
            duration, sensing = np.zeros(alive * copies), np.zeros(alive * copies)
            alarm_place = np.full(alive * copies, -1)
            start = fleet.clock
            for index, stop in enumerate(self.stops):
                slots, alarmed = fleet.visit(index, copies)
                self.sojourns[index].add(slots)
                sensing += slots
                duration += (alarm_place < 0) * (slots + stop.leg * ~alarmed)
                alarm_place[alarmed & (alarm_place < 0)] = index
                fleet.clock = start + duration if copies == 1 else start
            sensed.add(sensing)

            places = alarm_place.reshape(alive, copies)
            ended = (places >= 0).any(axis=1)
            last = np.arange(alive), np.where(ended, (places >= 0).argmax(axis=1), copies - 1)
            fleet.clock = start + duration.reshape(alive, copies).cumsum(axis=1)[last]
            in_time = ended & (fleet.clock <= deadline * (1 + 1e-12))
            lengths.add(fleet.clock[in_time])
            self.false_alarms += np.bincount(places[last][in_time], minlength=len(self.stops))
            fleet.keep(~ended & (fleet.clock < deadline))
            self._look_ahead(fleet, deadline)

        self.readings = fleet.readings
        figures = {"energy_rate": _energy_rate(self.request.config.energy_costs, sensed, self.stops)}
        if horizon is None:
            return {"arl": lengths.estimate(), **figures}
        if not lengths.count:
            self.notes.append(f"No run raised a false alarm, so the chance is very likely below 3 in {runs}.")
        return {
            "false_alarm_probability": _Tally().add(np.arange(runs) < lengths.count).estimate(),
            **figures,
        }

    def changed_runs(self, change: Change) -> dict[str, Any]:
        target = _changed_index(self.request.config, change)
        self.stops[target] = replace(self.stops[target], after_change=_source(self.stops[target], change))
        fleet, count, index = self._fleet(), len(self.stops), 0
        # A single location is never left, and its change is hardest to see if no quiet reading precedes it.
        slot = (change.slot or 0.0) if count == 1 else change.slot
        if slot is None:
            index = (target + 1) % count
            # Correlated readings need a round before the change, to have something to remember.
            for offset in range(count * fleet.has_memory):
                fleet.fly_on((index + offset) % count)
            fleet.clock += self.stops[target].leg * (not fleet.has_memory)
            fleet.change_at = fleet.clock - self.stops[target].leg
        else:
            fleet.change_at[:] = slot

        delays = _Tally()
        while len(fleet.clock):
            slots, alarmed = fleet.visit(index)
            fleet.clock += slots
            early = alarmed & (fleet.clock - 1 < fleet.change_at) & (slot is not None)
            found = alarmed & ~early & (index == target)
            self.false_alarms[index] += early.sum()
            delays.add((fleet.clock - fleet.change_at)[found])
            fleet.clock += self.stops[index].leg
            fleet.keep(~(early | found))
            self._look_ahead(fleet, slot or math.inf)
            index = (index + 1) % count

        self.readings = fleet.readings
        if delays.count < 2:
            self.notes.append(
                "False alarms ended the runs before the change. Let it begin at an earlier slot."
            )
        return {"delay": delays.estimate(), "detections": delays.count}

    def _fleet(self) -> Fleet:
        runs = self.request.runs
        cells = runs * sum(3 * bool(stop.lag_one) for stop in self.stops)
        cells += runs * max(
            len(stop.family.posts) + np.size(stop.family.draw(self._rng, stop.family.pre, 1))
            for stop in self.stops
        )
        if cells > _MOST_CELLS:
            fitting = int(runs * _MOST_CELLS / cells)
            raise self.work.refusal(f"Ask for at most {fitting} runs.", runs_that_fit=fitting)
        if max(stop.cycles for stop in self.stops) > LONGEST_VISIT and self.request.change is None:
            raise self.work.refusal(f"Use `bounds`, or at most {LONGEST_VISIT:,} cycles.")
        return Fleet(self.stops, runs, self._rng, self.work)

    def _look_ahead(self, fleet: Fleet, deadline: float) -> None:
        """Refuse early if the pace so far shows that the runs cannot be finished."""
        self.work.spend(60 + 0.02 * len(fleet.clock))
        if self.work.spent < 0.04 * LIMIT:
            return
        runs = self.request.runs
        progress = runs - len(fleet.clock) + float(np.minimum(fleet.clock / deadline, 1).sum())
        affordable = LIMIT / self.work.spent
        if (progress + 3 * math.sqrt(progress) + 3 * (not math.isfinite(deadline))) * affordable < runs:
            fitting = int(0.5 * progress * affordable)
            advice = f"About {fitting} runs would fit. " if fitting >= 2 else ""
            raise self.work.refusal(advice + _MEND, runs_that_fit=fitting)


def report_simulation(request: SimulateRequest) -> SimulationReport:
    if request.change is not None and request.horizon_slots is not None:
        raise InvalidInput("horizon_slots: it is for quiet runs; leave out either it or change.")
    simulation = _Simulation(request)
    figures = simulation.changed_runs(request.change) if request.change else simulation.quiet_runs()
    main = figures.get("arl") or figures.get("delay") or figures.get("false_alarm_probability")
    return SimulationReport(
        method="simulation",
        relative_error=main.standard_error / main.value if main and main.value else 1.0,
        notes=simulation.notes,
        runs=request.runs,
        seed=request.seed,
        observations=simulation.readings,
        locations=[
            SimulatedLocation(
                id=location.id,
                false_alarms=int(alarms),
                sojourn=sojourns.estimate() if len(simulation.stops) > 1 else None,
            )
            for location, alarms, sojourns in zip(
                request.config.locations, simulation.false_alarms, simulation.sojourns, strict=True
            )
        ],
        **figures,
    )


def _stops(config: MissionConfig) -> list[Stop]:
    families = [family_at(location) for location in config.locations]
    return [
        Stop(
            family, lag_one_at(location), threshold, _CYCLES_ALONE if math.isinf(cycles) else int(cycles), leg
        )
        for family, location, threshold, cycles, leg in zip(
            families, config.locations, *given_settings(config), config.legs, strict=True
        )
    ]


def _changed_index(config: MissionConfig, change: Change) -> int:
    ids = [location.id for location in config.locations]
    if change.location is not None and change.location not in ids:
        raise InvalidInput(
            f"change.location: {change.location!r} is not in this mission;"
            f" give one of {', '.join(map(repr, ids))}"
        )
    return ids.index(change.location or ids[0])


def _source(stop: Stop, change: Change) -> Any:
    """The parameters that the readings follow after the change."""
    posts, pre = stop.family.posts, stop.family.pre
    if change.post is None:
        if change.alternative >= len(posts):
            raise InvalidInput(
                f"change.alternative: expected at most {len(posts) - 1}, got {change.alternative}"
            )
        return posts[change.alternative]
    try:
        source = type(pre).model_validate(change.post)
    except ValidationError as error:
        raise InvalidInput(f"change.post: {explain(error, change.post)}") from None
    if [np.shape(value) for _, value in source] != [np.shape(value) for _, value in pre]:
        raise InvalidInput("change.post: it must have as many components as the location's pre")
    return source


def _energy_rate(energy: Energy | None, sensed: _Tally, stops: list[Stop]) -> Estimate | None:
    if energy is None or (per_round := sensed.estimate()) is None:
        return None
    travelled = sum(stop.leg for stop in stops)
    round_trip = per_round.value + travelled
    surcharge = (energy.moving - energy.sensing) * travelled / round_trip
    return Estimate(
        value=energy.sensing + surcharge,
        standard_error=abs(surcharge) * per_round.standard_error / round_trip,
    )
