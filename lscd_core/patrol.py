"""The LS-CD rule. Every transition of a patrol is in this file.

At the location being sensed, each reading adds its log-likelihood ratio to the statistic W.

- W reaches the threshold: alarm.
- W falls to zero or below: it is set to zero and a cycle ends. The visit's last cycle gives switch.
- Otherwise: continue.

With several alternatives, W is the logarithm of their mean likelihood ratio over the cycle so far.

    sensing --switch, relocate, alarm that resumes--> travelling --first reading there--> sensing
    sensing --alarm that holds--> alarmed --acknowledge--> travelling
"""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from unicodedata import normalize

from pydantic import TypeAdapter

from lscd_core.config import MissionConfig, as_config
from lscd_core.decisions import Action, Alarm, Decision, Reason, Status
from lscd_core.errors import AlarmOpen, InvalidInput
from lscd_core.models.base import Scorer, Value
from lscd_core.parsing import parse_json

MAX_SEQ = 2**53 - 1

_STANDING_ACTION: dict[Status, Action] = {"sensing": "continue", "travelling": "switch", "alarmed": "alarm"}


@dataclass(slots=True)
class PatrolState:
    """All that a patrol remembers. With the config, it is enough to carry on."""

    status: Status = "sensing"
    location_index: int = 0
    """Where the next observation is expected from."""
    statistic: float = 0.0
    evidence: tuple[float, ...] = ()
    """Each alternative's log-likelihood ratio over this cycle, where there are several."""
    cycle_start_seq: int | None = None
    cycles_done: int = 0
    last_seq: int | None = None
    observations: int = 0
    travelled_slots: float = 0.0
    leg_slots: float = 0.0
    """The leg under way. It is counted when the first observation after it is applied."""
    unseen_slots: int = 0
    """Readings that were lost or not applied: time in which a correlation fades."""
    last_readings: tuple[tuple[Value, float] | None, ...] = ()
    """Each location's last value and its slot, for models with memory."""
    alarms: int = 0
    open_alarm: Alarm | None = None

    def copy(self) -> "PatrolState":
        return PatrolState(*_state_fields(self))

    def to_json(self) -> str:
        return _STATE.dump_json(self).decode()

    @staticmethod
    def from_json(data: bytes | str) -> "PatrolState":
        """Read what `to_json` wrote, in this release or an earlier one."""
        return parse_json(_STATE, data)


_STATE = TypeAdapter(PatrolState)
_state_fields = attrgetter(*(field.name for field in fields(PatrolState)))


@dataclass(frozen=True, slots=True)
class _Site:
    """A location with everything resolved, so that a step looks nothing up."""

    id: str
    read: Callable[[object], Value]
    scorers: tuple[Scorer, ...]
    has_memory: bool
    tolerance: float
    threshold: float
    cycles: int | None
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
        self._sites = tuple(
            _Site(
                id=location.id,
                read=location.model.read,
                scorers=location.model.scorers(),
                has_memory=location.model.has_memory,
                tolerance=location.model.tie_tolerance,
                threshold=location.threshold or math.inf,
                cycles=location.cycles if len(config.locations) > 1 else None,
                leg=leg,
            )
            for location, leg in zip(config.locations, config.legs, strict=True)
        )
        # Systems differ in whether "é" is one character or two.
        self._site_by_id: dict[str | None, _Site] = {
            spelling: site
            for site in self._sites
            for spelling in (site.id, normalize("NFC", site.id), normalize("NFD", site.id))
        }
        if len(self._sites) == 1:
            self._site_by_id[None] = self._sites[0]
        self._sensing_cost = config.energy.sensing if config.energy else 0.0
        self._moving_cost = config.energy.moving if config.energy else 0.0

    @property
    def next_location(self) -> str:
        """Where the next observation is expected from."""
        return self._sites[self.state.location_index].id

    @property
    def elapsed_slots(self) -> float:
        """Applied observations, and the legs flown before them."""
        return self.state.observations + self.state.travelled_slots

    @property
    def energy_used(self) -> float:
        """The cost of `elapsed_slots`; 0 if the config has no `energy`."""
        return self.state.observations * self._sensing_cost + self.state.travelled_slots * self._moving_cost

    def read(self, value: object, location: str | None = None) -> tuple[Value, str]:
        """Check a reading without observing it. Returns its plain value and its location's id."""
        site = self._site(location)
        return site.read(value), site.id

    def observe(self, value: object, location: str | None = None, seq: int | None = None) -> Decision:
        """Take one reading. Raises `InvalidInput`, and changes nothing, if the reading cannot be right.

        A patrol keeps no history, so it answers any `seq` that it has passed as late.
        """
        state = self.state
        site = self._site_by_id.get(location) or self._site(location)
        reading = site.read(value)
        last_seq = state.last_seq
        if seq is None:
            seq = (last_seq or 0) + 1
        if not 0 <= seq <= MAX_SEQ:
            raise InvalidInput(f"seq: expected a whole number from 0 to {MAX_SEQ}, got {seq}")
        skipped = 0 if last_seq is None else seq - last_seq - 1
        if skipped < 0:
            return self._decline(site, seq, 0, _STANDING_ACTION[state.status], "late")

        state.last_seq = seq
        state.unseen_slots += skipped
        if state.status == "alarmed":
            state.unseen_slots += 1
            return self._decline(site, seq, skipped, "alarm", "alarm_open")
        if site is not self._sites[state.location_index]:
            # During a leg, the leg's own slots already cover this reading.
            state.unseen_slots += state.status == "sensing"
            return self._decline(site, seq, skipped, "switch", "wrong_location")
        return self._apply(site, reading, seq, skipped)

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
        destination = self._sites.index(self._site(location))
        if alarm := self.state.open_alarm:
            raise AlarmOpen(f"Alarm {alarm.id} is open; acknowledge it, then relocate.", alarm_id=alarm.id)
        self._start_visit(destination)

    def _apply(self, site: _Site, reading: Value, seq: int, skipped: int) -> Decision:
        state = self.state
        if state.status == "travelling":
            state.status = "sensing"
            state.travelled_slots += state.leg_slots
            state.leg_slots = 0.0
        state.observations += 1
        if state.cycle_start_seq is None:
            state.cycle_start_seq = seq

        previous, gap = self._swap_last_reading(reading) if site.has_memory else (None, 0.0)
        if len(site.scorers) == 1:
            statistic = state.statistic + site.scorers[0](reading, previous, gap)
        else:
            statistic = self._mix([score(reading, previous, gap) for score in site.scorers])

        action: Action = "continue"
        alarm = None
        cycles_done = state.cycles_done
        if statistic <= site.tolerance:
            statistic = 0.0
            cycles_done = state.cycles_done = cycles_done + 1
            self._start_cycle()
            if cycles_done == site.cycles:
                action = "switch"
                self._move_on()
        else:
            state.statistic = statistic
            if statistic >= site.threshold - site.tolerance:
                action = "alarm"
                alarm = self._raise_alarm(site, seq, state.cycle_start_seq)
        return Decision(
            seq,
            action,
            site.id,
            self._sites[state.location_index].id,
            True,
            statistic,
            site.threshold,
            cycles_done,
            self.elapsed_slots,
            self.energy_used,
            skipped,
            alarm,
        )

    def _decline(self, site: _Site, seq: int, skipped: int, action: Action, reason: Reason) -> Decision:
        state = self.state
        expected = self._sites[state.location_index]
        return Decision(
            seq=seq,
            decision=action,
            location=site.id,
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
        )

    def _swap_last_reading(self, reading: Value) -> tuple[Value | None, float]:
        """Remember this reading; return the location's one before it, and how many slots ago that was."""
        state = self.state
        now = self.elapsed_slots + state.unseen_slots
        readings = list(state.last_readings or [None] * len(self._sites))
        last, readings[state.location_index] = readings[state.location_index], (reading, now)
        state.last_readings = tuple(readings)
        return (None, 0.0) if last is None else (last[0], max(now - last[1], 1.0))

    def _mix(self, scores: list[float]) -> float:
        so_far = self.state.evidence or (0.0,) * len(scores)
        # The floor keeps a hopeless alternative finite, so that the state stays valid JSON.
        evidence = tuple(max(total + score, -1e300) for total, score in zip(so_far, scores, strict=True))
        self.state.evidence = evidence
        best = max(evidence)
        return best + math.log(sum(math.exp(total - best) for total in evidence) / len(evidence))

    def _raise_alarm(self, site: _Site, seq: int, change_seq: int) -> Alarm:
        state = self.state
        state.alarms += 1
        best = state.evidence.index(max(state.evidence)) if state.evidence else None
        alarm = Alarm(state.alarms, site.id, seq, change_seq, state.statistic, False, best)
        if self.config.on_alarm == "hold":
            state.status = "alarmed"
            state.open_alarm = alarm
        else:
            self._move_on()
        return alarm

    def _move_on(self) -> None:
        self._start_visit((self.state.location_index + 1) % len(self._sites))

    def _start_visit(self, destination: int) -> None:
        state = self.state
        # A vehicle that is redirected in flight keeps the leg that it is flying.
        if state.status != "travelling":
            leaving = destination != state.location_index
            state.status = "travelling" if leaving else "sensing"
            state.leg_slots = self._sites[state.location_index].leg if leaving else 0.0
        state.location_index = destination
        state.cycles_done = 0
        self._start_cycle()

    def _start_cycle(self) -> None:
        state = self.state
        state.statistic = 0.0
        state.evidence = ()
        state.cycle_start_seq = None

    def _site(self, location: str | None) -> _Site:
        if site := self._site_by_id.get(location):
            return site
        known = ", ".join(repr(site.id) for site in self._sites)
        problem = "missing" if location is None else f"{reprlib.repr(location)} is not in this mission"
        raise InvalidInput(f"location: {problem}; give one of {known}")
