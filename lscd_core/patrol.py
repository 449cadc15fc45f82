"""The LS-CD rule. Every transition of a patrol is in this file.

At the location being sensed, each reading adds its log-likelihood ratio to the statistic W.

- W reaches the threshold: alarm.
- W falls to zero or below: it is set to zero and a cycle ends. The visit's last cycle gives switch.
- The visit has lasted `max_visit_slots` readings: switch, and drop the unfinished cycle's evidence.
- Otherwise: continue.

With several alternatives, W is the logarithm of their mean likelihood ratio over the cycle so far.
With `tracking`, W comes from the location's `Tracker`, which keeps it from one visit to the next.

    sensing --switch, relocate, skip, alarm that resumes--> travelling --first reading there--> sensing
    sensing --alarm that holds--> alarmed --acknowledge--> travelling
"""

import math
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Real
from unicodedata import normalize

from lscd_core.config import MissionConfig, as_config, direct_leg
from lscd_core.decisions import Action, Alarm, Decision, ObservedTime, Reason, Status
from lscd_core.errors import AlarmOpen, InvalidInput
from lscd_core.families.gaussian.model import Gaussian
from lscd_core.families.gaussian.tracker import LEAST_THRESHOLD, Tracker
from lscd_core.families.model import Scorer, Value
from lscd_core.patrol_state import PatrolState
from lscd_core.schema import LARGEST
from lscd_core.tracked import trackers_for

MAX_SEQ = 2**53 - 1

_STANDING_ACTION: dict[Status, Action] = {"sensing": "continue", "travelling": "switch", "alarmed": "alarm"}


@dataclass(frozen=True, slots=True)
class _ResolvedLocation:
    """A location with everything resolved, so that a step looks nothing up."""

    id: str
    read: Callable[[object], Value]
    scorers: tuple[Scorer, ...]
    remember: Callable[[Value, Value | None, float], Value] | None
    tracker: Tracker | None
    tolerance: float
    threshold: float
    cycles: float
    max_visit_slots: float
    leg: float


class Patrol:
    """One vehicle's detector.

    >>> model = {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": 2, "std": 1}}
    >>> patrol = Patrol(MissionConfig(locations=[{"id": "well", "model": model, "threshold": 4}]))
    >>> [patrol.observe(value).decision for value in (0.1, 2.2, 2.4)]
    ['continue', 'continue', 'alarm']
    """

    def __init__(self, config: MissionConfig, state: PatrolState | None = None) -> None:
        config = as_config(config)
        if missing := config.undesigned:
            raise InvalidInput(f"{', '.join(missing)}: missing. Give them, or let `design` choose them.")
        self.config = config
        self.state = state or PatrolState()
        self._locations = tuple(
            _ResolvedLocation(
                id=location.id,
                read=location.model.read,
                scorers=location.model.scorers(),
                remember=location.model.remember if location.model.has_memory else None,
                tracker=tracker,
                tolerance=location.model.tie_tolerance,
                threshold=max(location.threshold or math.inf, LEAST_THRESHOLD if tracker else 0.0),
                cycles=location.cycles or math.inf,
                max_visit_slots=cap or math.inf,
                leg=leg,
            )
            for location, leg, cap, tracker in zip(
                config.locations, config.legs, config.visit_caps, trackers_for(config), strict=True
            )
        )
        # Systems differ in whether "é" is one character or two.
        self._by_id: dict[str | None, _ResolvedLocation] = {
            spelling: each
            for each in self._locations
            for spelling in (each.id, normalize("NFC", each.id), normalize("NFD", each.id))
        }
        if len(self._locations) == 1:
            self._by_id[None] = self._locations[0]
        costs = config.energy_costs
        self._sensing_cost = costs.sensing if costs else 0.0
        self._moving_cost = costs.moving if costs else 0.0
        battery = config.battery_costs
        self._capacity = battery.capacity if battery else None
        self._sensing_drain = battery.sensing if battery else 0.0
        self._moving_drain = battery.moving if battery else 0.0

    @property
    def next_location(self) -> str:
        """Where the next observation is expected from."""
        return self._locations[self.state.location_index].id

    @property
    def elapsed_slots(self) -> float:
        """Applied observations, and the legs flown before them."""
        return self.state.observations + self.state.travelled_slots

    @property
    def energy_used(self) -> float:
        """The cost of `elapsed_slots`; 0 if the config gives no costs."""
        return self.state.observations * self._sensing_cost + self.state.travelled_slots * self._moving_cost

    @property
    def battery_left(self) -> float | None:
        """What is left since the last swap, or None without a capacity. Holds and lost readings count."""
        if self._capacity is None:
            return None
        return max(self._capacity + self.state.battery_credit - self._energy_drawn(), 0.0)

    @property
    def skipped(self) -> tuple[str, ...]:
        """The locations that are left out of the round."""
        return tuple(self._locations[index].id for index in self.state.skipped)

    def read(self, value: object, location: str | None = None) -> tuple[Value, str]:
        """Check a reading without observing it. Returns its plain value and its location's id."""
        here = self._find(location)
        return here.read(value), here.id

    def observe(
        self,
        value: object,
        location: str | None = None,
        seq: int | None = None,
        time: ObservedTime | None = None,
        travel_slots: float | None = None,
    ) -> Decision:
        """Take one reading. Raises `InvalidInput`, and changes nothing, if the reading cannot be right.

        A patrol keeps no history, so it answers any `seq` that it has passed as late. `time` only dates
        alarms. `travel_slots` is how long the leg really took; it counts on the first reading after one.
        """
        state = self.state
        here = self._by_id.get(location) or self._find(location)
        reading = here.read(value)
        last_seq = state.last_seq
        if seq is None:
            seq = (last_seq or 0) + 1
        if not 0 <= seq <= MAX_SEQ:
            raise InvalidInput(f"seq: expected a whole number from 0 to {MAX_SEQ}, got {seq}")
        if travel_slots is not None:
            travel_slots = _amount("travel_slots", travel_slots, LARGEST)
        skipped = 0 if last_seq is None else seq - last_seq - 1
        if skipped < 0:
            return self._decline(here, seq, 0, _STANDING_ACTION[state.status], "late")

        state.last_seq = seq
        state.unseen_slots += skipped
        if state.status == "alarmed":
            state.unseen_slots += 1
            return self._decline(here, seq, skipped, "alarm", "alarm_open")
        if here is not self._locations[state.location_index]:
            if state.status == "travelling":
                state.leg_readings += 1
            else:
                state.unseen_slots += 1
            return self._decline(here, seq, skipped, "switch", "wrong_location")
        if state.status == "travelling" or not state.observations:
            self._arrive(state.leg_slots if travel_slots is None else travel_slots)
        return self._apply(here, reading, seq, skipped, time)

    def acknowledge(self) -> Alarm | None:
        """End a hold and go on to the next location. Returns the alarm, or None if none was open."""
        alarm = self.state.open_alarm
        if alarm is None:
            return None
        self.state.open_alarm = None
        self._move_on()
        return replace(alarm, acknowledged=True)

    def relocate(self, location: str) -> None:
        """Send the vehicle to `location` for a fresh visit. Raises `AlarmOpen` during a hold."""
        destination = self._locations.index(self._find(location))
        if alarm := self.state.open_alarm:
            raise AlarmOpen(f"Alarm {alarm.id} is open; acknowledge it, then relocate.", alarm_id=alarm.id)
        if destination in self.state.skipped:
            raise InvalidInput(f"location: {location!r} is skipped; put it back in the round, then relocate")
        self._start_visit(destination)

    def skip(self, locations: Iterable[str]) -> None:
        """Leave these locations out of the round, in place of any that were left out before.

        A vehicle that is at one of them, or on its way there, moves on; during a hold it waits for the
        acknowledgement.
        """
        if isinstance(locations, str):
            raise InvalidInput(f"locations: expected a list of ids, such as [{locations!r}]")
        skipped = sorted({self._locations.index(self._find(each, "locations")) for each in locations})
        if len(skipped) == len(self._locations):
            raise InvalidInput("locations: that would skip them all; leave at least one in the round")
        state = self.state
        state.skipped = tuple(skipped)
        if state.location_index in skipped and state.status != "alarmed":
            self._move_on()

    def set_battery(self, left: float | None = None) -> None:
        """Record a swap for a full battery, or with `left` take the vehicle's own figure."""
        if self._capacity is None:
            raise InvalidInput(
                "This mission has no battery to record. Its config needs energy.capacity, or a vehicle "
                "with battery_wh and hover_watts."
            )
        left = self._capacity if left is None else _amount("left", left, self._capacity)
        self.state.battery_credit = self._energy_drawn() + left - self._capacity

    def _energy_drawn(self) -> float:
        state = self.state
        hovered, flown = state.observations + state.unseen_slots, state.travelled_slots + state.leg_readings
        return hovered * self._sensing_drain + flown * self._moving_drain

    def _arrive(self, leg_slots: float) -> None:
        state = self.state
        state.status = "sensing"
        state.travelled_slots += leg_slots
        # Readings that kept coming for longer than the leg show more time in the air than the ledger has.
        if state.leg_readings > leg_slots and self._capacity is not None:
            state.battery_credit -= (state.leg_readings - leg_slots) * self._moving_drain
        state.leg_slots, state.leg_readings = 0.0, 0

    def _apply(
        self, here: _ResolvedLocation, reading: Value, seq: int, skipped: int, time: ObservedTime | None
    ) -> Decision:
        state = self.state
        state.observations += 1
        state.visit_slots += 1

        level = level_moved = None
        if here.tracker:
            tracks = [*state.tracks] or [None] * len(self._locations)
            now = state.observations + state.travelled_slots + state.unseen_slots
            tracks[state.location_index], statistic, level, level_moved = here.tracker.observe(
                reading,  # type: ignore[arg-type]
                now,
                tracks,
            )
            state.tracks = tuple(tracks)
        else:
            memory, gap = self._recall_and_remember(here.remember, reading) if here.remember else (None, 0.0)
            if len(here.scorers) == 1:
                statistic = state.statistic + here.scorers[0](reading, memory, gap)
            else:
                statistic = self._mix([score(reading, memory, gap) for score in here.scorers])

        action: Action = "continue"
        alarm = None
        cycles_done = state.cycles_done
        visit_over = state.visit_slots >= here.max_visit_slots
        if statistic <= here.tolerance:
            statistic = 0.0
            cycles_done = state.cycles_done = cycles_done + 1
            # Most cycles last one reading, and leave nothing to clear.
            if state.statistic or state.evidence:
                self._start_cycle()
            visit_over = visit_over or cycles_done >= here.cycles
            if state.first_alarms and (visit_over or not self._can_leave()):
                self._set_first_alarm(None)
        else:
            state.statistic = statistic
            if state.cycle_start_seq is None:
                state.cycle_start_seq, state.cycle_start_time = seq, time
            if statistic >= here.threshold - here.tolerance:
                action = "alarm"
                alarm = self._raise_alarm(here, seq, state.cycle_start_seq, time)
        if visit_over and alarm is None and self._can_leave():
            action = "switch"
            self._move_on()
        # This runs for every reading, so it takes no keywords and spells out two properties.
        decision = Decision(
            seq,
            action,
            here.id,
            self._locations[state.location_index].id,
            True,
            statistic,
            here.threshold,
            cycles_done,
            state.observations + state.travelled_slots,
            state.observations * self._sensing_cost + state.travelled_slots * self._moving_cost,
            skipped,
            alarm,
        )
        if self._capacity is not None:
            decision.battery_left = self.battery_left
        if level is not None:
            decision.level, decision.level_moved = level, level_moved
        return decision

    def _can_leave(self) -> bool:
        return len(self._locations) - len(self.state.skipped) > 1

    def _decline(
        self, here: _ResolvedLocation, seq: int, skipped: int, action: Action, reason: Reason
    ) -> Decision:
        state = self.state
        expected = self._locations[state.location_index]
        return Decision(
            seq=seq,
            decision=action,
            location=here.id,
            next_location=expected.id,
            applied=False,
            statistic=state.statistic,
            threshold=expected.threshold,
            cycles_done=state.cycles_done,
            elapsed_slots=self.elapsed_slots,
            energy_used=self.energy_used,
            skipped=skipped,
            alarm=state.open_alarm,
            reason=reason,
            battery_left=self.battery_left,
            last_seq=state.last_seq if reason == "late" else None,
        )

    def _recall_and_remember(
        self, remember: Callable[[Value, Value | None, float], Value], reading: Value
    ) -> tuple[Value | None, float]:
        """Update the model's memory of this location. Returns the memory before, and its age in slots."""
        state = self.state
        now = self.elapsed_slots + state.unseen_slots
        memories = list(state.last_readings or [None] * len(self._locations))
        last = memories[state.location_index]
        memory, gap = (None, 0.0) if last is None else (last[0], max(now - last[1], 1.0))
        memories[state.location_index] = (remember(reading, memory, gap), now)
        state.last_readings = tuple(memories)
        return memory, gap

    def _mix(self, scores: list[float]) -> float:
        so_far = self.state.evidence or (0.0,) * len(scores)
        # The floor keeps a hopeless alternative finite, so that the state stays valid JSON.
        evidence = tuple(max(total + score, -1e300) for total, score in zip(so_far, scores, strict=True))
        self.state.evidence = evidence
        best = max(evidence)
        return best + math.log(sum(math.exp(total - best) for total in evidence) / len(evidence))

    def _raise_alarm(
        self, here: _ResolvedLocation, seq: int, change_seq: int, time: ObservedTime | None
    ) -> Alarm:
        state = self.state
        state.alarms += 1
        best = state.evidence.index(max(state.evidence)) if state.evidence else None
        if here.tracker:
            best = self._move_level(here.tracker)
        repeat_of = state.first_alarms[state.location_index] if state.first_alarms else None
        self._set_first_alarm(repeat_of or state.alarms)
        alarm = Alarm(
            id=state.alarms,
            location=here.id,
            seq=seq,
            change_seq=change_seq,
            statistic=state.statistic,
            acknowledged=False,
            alternative=best,
            repeat_of=repeat_of,
            time=time,
            change_time=state.cycle_start_time,
        )
        if self.config.on_alarm == "hold":
            state.status = "alarmed"
            state.open_alarm = alarm
        else:
            self._move_on()
        return alarm

    def _move_level(self, tracker: Tracker) -> int | None:
        """Take the change that has just alarmed for the new level. Returns the alternative that it was."""
        index, tracks = self.state.location_index, list(self.state.tracks)
        track, model = tracks[index], self.config.locations[index].model
        assert track is not None
        assert isinstance(model, Gaussian)
        tracks[index], change = tracker.after_alarm(track)
        self.state.tracks = tuple(tracks)
        return model.alternative_with(change)

    def _set_first_alarm(self, alarm_id: int | None) -> None:
        state = self.state
        first_alarms = list(state.first_alarms or [None] * len(self._locations))
        first_alarms[state.location_index] = alarm_id
        state.first_alarms = tuple(first_alarms) if any(first_alarms) else ()

    def _move_on(self) -> None:
        state, count = self.state, len(self._locations)
        destination = (state.location_index + 1) % count
        while destination in state.skipped:
            destination = (destination + 1) % count
        self._start_visit(destination)

    def _leg_to(self, destination: int) -> float:
        """Out of the planned order, a vehicle's leg is measured; without one, the planned leg stands in."""
        start = self.state.location_index
        in_order = destination == (start + 1) % len(self._locations)
        measured = None if in_order else direct_leg(self.config, start, destination)
        return self._locations[start].leg if measured is None else measured

    def _start_visit(self, destination: int) -> None:
        state = self.state
        # A vehicle that is redirected in flight keeps the leg that it is flying.
        if state.status != "travelling":
            leaving = destination != state.location_index
            state.status = "travelling" if leaving else "sensing"
            state.leg_slots = self._leg_to(destination) if leaving else 0.0
        state.location_index = destination
        state.cycles_done = state.visit_slots = 0
        self._start_cycle()

    def _start_cycle(self) -> None:
        state = self.state
        state.statistic = 0.0
        state.evidence = ()
        state.cycle_start_seq = state.cycle_start_time = None

    def _find(self, location: str | None, field: str = "location") -> _ResolvedLocation:
        if found := self._by_id.get(location):
            return found
        known = ", ".join(repr(each.id) for each in self._locations)
        problem = "missing" if location is None else f"{reprlib.repr(location)} is not in this mission"
        raise InvalidInput(f"{field}: {problem}; give one of {known}")


def _amount(field: str, value: float, most: float) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and 0 <= value <= most:
        return float(value)
    raise InvalidInput(f"{field}: expected a number from 0 to {most:g}, got {reprlib.repr(value)}")
