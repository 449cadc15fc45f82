"""`simulate`: flies many runs until each has ended, and averages them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from lscd_core.analysis.reports import Estimate, SimulatedLocation, SimulationReport
from lscd_core.analysis.requests import Change, SimulateRequest
from lscd_core.analysis.settings import given_settings, leg_scales
from lscd_core.analysis.simulation.lanes import LONGEST_VISIT, FlownLocation, Lanes, flown_locations
from lscd_core.analysis.work import LIMIT, Work
from lscd_core.arrays import Array
from lscd_core.config import MissionConfig
from lscd_core.errors import InvalidInput
from lscd_core.parsing import explain

_MEND = (
    "Ask for fewer runs, end quiet runs early with horizon_slots, or use `bounds`, which has no such cost."
)
_LANES = 16_384
_MOST_CELLS = 8_000_000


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
        # Short legs bring false alarms sooner, and long ones a detection later.
        leg_scale = leg_scales(request.config)[-1 if request.change else 0]
        self.locations = flown_locations(request.config, given_settings(request.config), leg_scale)
        self.false_alarms = np.zeros(len(self.locations), dtype=np.int64)
        self.sojourns = [_Tally() for _ in self.locations]
        self.readings = 0
        self.notes: list[str] = []
        self._rng = np.random.default_rng(request.seed)

    def quiet_runs(self) -> dict[str, Any]:
        runs, horizon = self.request.runs, self.request.horizon_slots
        deadline = math.inf if horizon is None else horizon
        lanes = self._lanes()
        lengths, sensed, rounds_flown = _Tally(), _Tally(), 0
        while alive := len(lanes.clock):
            # Without memory rounds are independent, so the last few runs fly many of theirs at once.
            copies = 1 if lanes.has_memory else max(1, min(_LANES // alive, 4 + rounds_flown // 2))
            rounds_flown += copies
            duration, sensing = np.zeros(alive * copies), np.zeros(alive * copies)
            alarm_place = np.full(alive * copies, -1)
            start = lanes.clock
            for index, location in enumerate(self.locations):
                slots, alarmed = lanes.visit(index, copies)
                self.sojourns[index].add(slots)
                sensing += slots
                duration += (alarm_place < 0) * (slots + location.leg * ~alarmed)
                alarm_place[alarmed & (alarm_place < 0)] = index
                lanes.clock = start + duration if copies == 1 else start
            sensed.add(sensing)

            places = alarm_place.reshape(alive, copies)
            ended = (places >= 0).any(axis=1)
            last = np.arange(alive), np.where(ended, (places >= 0).argmax(axis=1), copies - 1)
            lanes.clock = start + duration.reshape(alive, copies).cumsum(axis=1)[last]
            in_time = ended & (lanes.clock <= deadline * (1 + 1e-12))
            lengths.add(lanes.clock[in_time])
            self.false_alarms += np.bincount(places[last][in_time], minlength=len(self.locations))
            lanes.keep(~ended & (lanes.clock < deadline))
            self._look_ahead(lanes, deadline)

        self.readings = lanes.readings
        figures = {"energy_rate": _energy_rate(self.request.config, sensed)}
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
        self.locations[target] = replace(
            self.locations[target], after_change=_source(self.locations[target], change)
        )
        lanes, count, index = self._lanes(), len(self.locations), 0
        changing, slot = self.locations[target], change.slot
        # A single location is never left, and its change is hardest to see if no quiet reading precedes it.
        if slot is None and count == 1 and not changing.distributions.keeps_statistic:
            slot = 0.0
        if slot is None:
            index = (target + 1) % count
            self._settle(lanes, target)
            lanes.change_at = lanes.clock - changing.leg
        else:
            lanes.change_at[:] = slot

        one_round = sum(each.leg + min(each.limits.cycles, each.limits.max_slots) for each in self.locations)
        patience = changing.rise_slots + changing.distributions.absorbed_after(one_round * (count > 1))
        delays, absorbed = _Tally(), 0
        while len(lanes.clock):
            slots, alarmed = lanes.visit(index)
            lanes.clock += slots
            early = alarmed & (lanes.clock - 1 < lanes.change_at) & (slot is not None)
            found = alarmed & ~early & (index == target)
            lost = (lanes.clock - lanes.change_at > patience) & ~found
            self.false_alarms[index] += early.sum()
            absorbed += int(lost.sum())
            delays.add((lanes.clock - lanes.change_at)[found])
            lanes.clock += self.locations[index].leg
            lanes.keep(~(early | found | lost))
            self._look_ahead(lanes, slot or math.inf)
            index = (index + 1) % count

        self.readings = lanes.readings
        if absorbed:
            self.notes.append(
                f"In {absorbed} runs the tracked level absorbed the change, and no alarm came. The delay is"
                " that of the other runs."
            )
        elif delays.count < 2:
            self.notes.append(
                "False alarms ended the runs before the change. Let it begin at an earlier slot."
            )
        return {"delay": delays.estimate(), "detections": delays.count}

    def _settle(self, lanes: Lanes, target: int) -> None:
        """Fly quiet rounds until the models have something to remember, and end by leaving `target`."""
        count = len(self.locations)
        needed = np.array([each.distributions.settling_readings for each in self.locations], dtype=float)
        if not needed.any():
            lanes.clock += self.locations[target].leg
        while (needed > 0).any():
            for index in np.roll(np.arange(count), -target - 1).tolist():
                needed[index] -= lanes.fly_on(index).mean()

    def _lanes(self) -> Lanes:
        runs = self.request.runs
        cells = runs * sum(
            3 * each.distributions.has_memory + 7 * each.distributions.keeps_statistic
            for each in self.locations
        )
        cells += runs * max(
            len(location.distributions.posts)
            + np.size(location.distributions.draw(self._rng, location.distributions.pre, 1))
            for location in self.locations
        )
        if cells > _MOST_CELLS:
            fitting = int(runs * _MOST_CELLS / cells)
            raise self.work.refusal(f"Ask for at most {fitting} runs.", runs_that_fit=fitting)
        if (
            max(min(location.limits.cycles, location.limits.max_slots) for location in self.locations)
            > LONGEST_VISIT
            and self.request.change is None
        ):
            raise self.work.refusal(f"Use `bounds`, or at most {LONGEST_VISIT:,} cycles.")
        return Lanes(self.locations, runs, self._rng, self.work)

    def _look_ahead(self, lanes: Lanes, deadline: float) -> None:
        """Refuse early if the pace so far shows that the runs cannot be finished."""
        self.work.spend(60 + 0.02 * len(lanes.clock))
        if self.work.spent < 0.04 * LIMIT:
            return
        runs = self.request.runs
        progress = runs - len(lanes.clock) + float(np.minimum(lanes.clock / deadline, 1).sum())
        affordable = LIMIT / self.work.spent
        # An upper confidence limit on the progress, as for a Poisson count, so that bad luck is not refused.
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
                sojourn=sojourns.estimate() if len(simulation.locations) > 1 else None,
            )
            for location, alarms, sojourns in zip(
                request.config.locations, simulation.false_alarms, simulation.sojourns, strict=True
            )
        ],
        **figures,
    )


def _changed_index(config: MissionConfig, change: Change) -> int:
    ids = [location.id for location in config.locations]
    if change.location is not None and change.location not in ids:
        raise InvalidInput(
            f"change.location: {change.location!r} is not in this mission;"
            f" give one of {', '.join(map(repr, ids))}"
        )
    return ids.index(change.location or ids[0])


def _source(location: FlownLocation, change: Change) -> Any:
    """The parameters that the readings follow after the change."""
    posts, pre = location.distributions.posts, location.distributions.pre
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


def _energy_rate(config: MissionConfig, sensed: _Tally) -> Estimate | None:
    energy = config.energy_costs
    if energy is None or (per_round := sensed.estimate()) is None:
        return None
    travelled = sum(config.legs) * leg_scales(config)[-1 if energy.moving > energy.sensing else 0]
    round_trip = per_round.value + travelled
    surcharge = (energy.moving - energy.sensing) * travelled / round_trip
    return Estimate(
        value=energy.sensing + surcharge,
        standard_error=abs(surcharge) * per_round.standard_error / round_trip,
    )
