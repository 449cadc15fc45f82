"""Changes to one mission, made in memory and not yet committed."""

import asyncio
import hashlib
import time
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from operator import attrgetter, itemgetter

from lscd_core import Alarm, Decision, InvalidInput
from lscd_core.messages import Battery, Observation, RecordedDecision, Relocation, Skipped
from service.errors import AlarmNotFound, SeqConflict, SeqTooOld
from service.missions.rulebooks import Rulebook
from service.missions.views import mission_json
from service.pacing import TURN_SECONDS
from service.store.history import Entry
from service.store.records import FORMAT, Mark, Progress
from service.store.rows import Row, is_decision, stamp
from service.store.store import Replaced, Step, Store, StoredMission, damaged

_ENTRIES_PER_LOOKUP = 8
_KEYS_KEPT = 10_000
# Long enough for an ordinary batch, which is quicker in one piece.
_FIRST_TURN_SECONDS = 4 * TURN_SECONDS
_decision_fields = attrgetter(*(field.name for field in fields(Decision)))


class Draft(Step):
    """Each method is all or nothing. None of its answers may be sent before the commit succeeds.

    A `Mission` is returned as JSON.
    """

    __slots__ = (
        "_codec",
        "_mission",
        "_patrol",
        "_recalled",
        "_recalled_from",
        "_store",
        "_turn_ends",
        "late",
    )

    def __init__(self, store: Store, mission: StoredMission, rulebook: Rulebook) -> None:
        self._store = store
        self._mission = mission
        self._patrol = rulebook.patrol
        self._codec = rulebook.codec
        self._recalled: list[Entry] = []
        self._recalled_from = 0
        self._turn_ends = time.perf_counter() + _FIRST_TURN_SECONDS
        self.version, self.progress = store.new_version(), mission.progress
        self.rows, self.alarms, self.fields, self.duties = [], [], {}, ()
        self.late: Decision | None = None
        """The last answer to a late reading, if there was one."""

    async def observe(self, observation: Observation) -> Decision:
        return (await self.observe_all((observation,), in_batch=False))[0]

    async def observe_all(self, observations: Sequence[Observation], in_batch: bool = True) -> list[Decision]:
        patrol, rows, row_of = self._patrol, self.rows, self._codec.decision_row
        progress = self._begin()
        state, earlier_rows, earlier_alarms = progress.patrol, len(rows), len(self.alarms)
        decisions: list[Decision] = []
        late, last_late, clock = 0, self.late, time.perf_counter
        try:
            for each in observations:
                if clock() > self._turn_ends:
                    await self._give_way(progress)
                if each.seq is not None and state.last_seq is not None and each.seq <= state.last_seq:
                    decision = await self._answer_again(each, each.seq, progress)
                    if not decision.duplicate:
                        # Late readings in a row share one event.
                        late, last_late = late + 1, decision
                        if late > 1:
                            rows.pop()
                        rows.append(self._codec.late_row(decision, late))
                else:
                    decision = patrol.observe(
                        each.value, each.location, each.seq, each.time, each.travel_slots
                    )
                    if decision.alarm and decision.applied:
                        decision.alarm = self._raise(decision.alarm)
                    rows.append(row_of(decision, each))
                    late = 0
                decisions.append(decision)
                if (progress.unapplied or not decision.applied) and not decision.duplicate:
                    earlier = progress.unapplied if decision.reason == progress.unapplied_reason else 0
                    progress.unapplied = 0 if decision.applied else earlier + 1
                    progress.unapplied_reason = decision.reason
        except (InvalidInput, SeqConflict, SeqTooOld) as error:
            del rows[earlier_rows:], self.alarms[earlier_alarms:]
            prefix = f"observations[{len(decisions)}]." if in_batch else ""
            raise type(error)(prefix + error.detail, **error.facts) from None
        if state.last_seq != self.progress.patrol.last_seq:
            progress.observed_at = round(time.time(), 3)
        if len(rows) > earlier_rows:
            self._keep(progress)
        self.late = last_late
        return decisions

    async def acknowledge(self, alarm_id: int) -> Alarm:
        alarm = await self._find_alarm(alarm_id)
        if alarm.acknowledged:
            return alarm
        alarm = replace(alarm, acknowledged=True, acknowledged_at=stamp())
        progress = self._begin()
        progress.acknowledged += 1
        if progress.patrol.open_alarm and progress.patrol.open_alarm.id == alarm_id:
            self._patrol.acknowledge()
        self.alarms.append(alarm)
        self.rows.append(self._codec.acknowledgement_row(progress.mark.last_seq, alarm))
        self._keep(progress)
        return alarm

    async def relocate(self, request: tuple[Relocation, str | None]) -> bytes:
        """Takes the body and its Idempotency-Key."""
        body, key = request

        def relocate(last_seq: int) -> Row:
            self._patrol.relocate(body.location)
            return self._codec.relocation_row(last_seq, self._patrol.next_location)

        return await self._once(relocate, body, key)

    async def set_battery(self, request: tuple[Battery, str | None]) -> bytes:
        """Takes the body and its Idempotency-Key."""
        body, key = request

        def set_battery(last_seq: int) -> Row:
            self._patrol.set_battery(body.left)
            return self._codec.battery_row(last_seq, self._patrol.battery_left)

        return await self._once(set_battery, body, key)

    async def skip(self, body: Skipped) -> bytes:
        progress = self._begin()
        self._patrol.skip(body.locations)
        if progress.patrol.skipped != self.progress.patrol.skipped:
            self.rows.append(self._codec.skipped_row(progress.mark.last_seq, self._patrol.skipped))
            self._keep(progress)
        return self._view()

    async def _once(self, change: Callable[[int], Row], body: Relocation | Battery, key: str | None) -> bytes:
        """Make a change, unless a request with this key has made it."""
        fields: dict[str, bytes] = {}
        if key is not None:
            name, request = (
                "key:" + _digest(f"{type(body).__name__} {key}"),
                _digest(body.model_dump_json()).encode(),
            )
            place = f"keyed:{self.progress.keyed % _KEYS_KEPT}"
            earlier, oldest = await self._store.fields(self._mission, name, place)
            if earlier := self.fields.get(name, earlier):
                if earlier != request:
                    raise InvalidInput("Idempotency-Key: it was used with another body; give each its own")
                return self._view()
            fields = ({oldest.decode(): b""} if oldest else {}) | {name: request, place: name.encode()}
        progress = self._begin()
        self.rows.append(change(progress.mark.last_seq))
        progress.keyed += key is not None
        self.fields |= fields
        self._keep(progress)
        return self._view()

    def _raise(self, alarm: Alarm) -> Alarm:
        """Date an alarm that the patrol, which has no clock, has just raised."""
        alarm, state = replace(alarm, raised_at=stamp()), self._patrol.state
        if state.open_alarm:
            state.open_alarm = alarm
        self.alarms.append(alarm)
        return alarm

    def _view(self) -> bytes:
        mission = self._mission
        if self.rows:
            mission = replace(mission, format=FORMAT, version=self.version, progress=self.progress)
        return mission_json(mission, self._patrol)

    async def _give_way(self, progress: Progress) -> None:
        await asyncio.sleep(0)
        self._patrol.state, self._turn_ends = progress.patrol, time.perf_counter() + TURN_SECONDS

    def _begin(self) -> Progress:
        progress = self.progress.copy()
        self._patrol.state = progress.patrol
        return progress

    def _keep(self, progress: Progress) -> None:
        progress.events = self._mission.progress.events + len(self.rows)
        self.progress = progress

    async def _answer_again(self, observation: Observation, seq: int, progress: Progress) -> Decision:
        """The answer to a `seq` that the mission has passed."""
        # A refusal undoes its whole batch, so it names the number from before the batch.
        patrol, last_seq = self._patrol, self.progress.patrol.last_seq
        reading = patrol.read(observation.value, observation.location)
        stored = await self._recall(seq, last_seq)
        # Another mission may have used the shared patrol during that wait.
        patrol.state = progress.patrol
        if stored is None:
            return patrol.observe(observation.value, observation.location, seq)
        if patrol.read(stored.value, stored.location) != reading:
            raise SeqConflict(
                f"seq: {seq} is stored with another location or value. {_mend(last_seq)}",
                last_seq=last_seq,
            )
        return replace(Decision(*_decision_fields(stored)), duplicate=True)

    async def _recall(self, seq: int, last_seq: int | None) -> RecordedDecision | None:
        """The decision stored under `seq`, or None if that number was skipped."""
        if seq > self._mission.progress.mark.last_seq:
            row = _find(self.rows, seq)
            return self._codec.decision(row) if row else None
        # A resent batch asks for neighbours in turn, so the last page is kept.
        if not (self._recalled and self._recalled_from <= seq <= self._recalled[-1].end.last_seq):
            page = await self._store.history(self._mission.id, Mark(seq, 0), _ENTRIES_PER_LOOKUP)
            if page.incarnation != self._mission.incarnation:
                raise Replaced
            if seq <= page.trimmed.last_seq:
                raise SeqTooOld(
                    f"seq: {seq} is older than the stored history. {_mend(last_seq)}",
                    last_seq=last_seq,
                )
            self._recalled, self._recalled_from = page.entries, seq
        # With no such entry the mission was rewound meanwhile, and the commit will be refused.
        entry = next((each for each in self._recalled if each.end.last_seq >= seq), None)
        if entry is None:
            return None
        if not (happenings := entry.happenings(self._codec)):
            raise SeqTooOld(
                f"seq: {seq} is in a damaged part of the history. {_mend(last_seq)}", last_seq=last_seq
            )
        event = happenings[bisect_left(happenings, seq, key=lambda each: each.mark.last_seq)].event
        return event if isinstance(event, RecordedDecision) and event.seq == seq else None

    async def _find_alarm(self, alarm_id: int) -> Alarm:
        state = self.progress.patrol
        if not 1 <= alarm_id <= state.alarms:
            raise AlarmNotFound(f"There is no alarm {alarm_id}; this mission has {state.alarms}.")
        known = (state.open_alarm, *reversed(self.alarms))
        alarm = next((each for each in known if each and each.id == alarm_id), None)
        alarm = alarm or (await self._store.alarms(self._mission, [alarm_id]))[alarm_id]
        if alarm is None:
            raise damaged(self._mission.id, f"alarm {alarm_id}")
        return alarm


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _mend(last_seq: int | None) -> str:
    return "Give each reading its own number" + ("." if last_seq is None else f", above last_seq {last_seq}.")


def _find(rows: list[Row], seq: int) -> Row | None:
    index = bisect_left(rows, seq, key=itemgetter(0))
    return rows[index] if index < len(rows) and rows[index][0] == seq and is_decision(rows[index]) else None
