"""The rows of a mission's history, one for each event. They are part of the stored format.

A row is a JSON list: the mission's last `seq` (-1 before the first), a letter, and then, by that letter:

    c s a  a decision (continue, switch, alarm): location, next location, value, time, statistic, cycles done,
           elapsed slots, energy used; and unless all are empty, numbers skipped, reason and the alarm's items
    k      an acknowledgement: the alarm's items
    r      a relocation: location
    x      a new list of skipped locations: each location
    b      a battery's record: what is left
    l      late readings: the last one's seq and location, and how many they were

An alarm's items are its id, location, seq, change_seq, statistic and alternative; then repeat_of, time,
change_time, and raised_at and acknowledged_at in Unix milliseconds. A decision's row
may end in an object with its `battery_left` (b), `level` (l), `level_moved` (m) and `travel_slots` (t).

Format 1 has no rows x, b and l, no such object, and no alarm's items after the alternative.
"""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any, TypeAlias

from lscd_core import Alarm, Decision, MissionConfig
from lscd_core.decisions import Action, Reason
from lscd_core.messages import Battery, LateReadings, Observation, RecordedDecision, Relocation, Skipped

Row: TypeAlias = tuple[Any, ...] | list[Any]

Event: TypeAlias = RecordedDecision | Alarm | Relocation | Skipped | Battery | LateReadings
"""An `Alarm` here is its acknowledgement."""

ACTION_OF_LETTER: dict[str, Action] = {"c": "continue", "s": "switch", "a": "alarm"}
_LETTER_OF_ACTION = {action: letter for letter, action in ACTION_OF_LETTER.items()}
_REASONS: tuple[Reason | None, ...] = (None, "wrong_location", "alarm_open")
_ACKNOWLEDGED, _RELOCATED, _SKIPPED, _BATTERY, _LATE = "krxbl"
_EPOCH, _MILLISECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(milliseconds=1)


class RowCodec:
    """Rows name a location by its index and leave out what the config gives, to stay small."""

    __slots__ = ("_index", "_locations")

    def __init__(self, config: MissionConfig) -> None:
        self._locations = config.locations
        self._index = {location.id: index for index, location in enumerate(config.locations)}

    def decision_row(self, decision: Decision, observation: Observation) -> Row:
        row: tuple[Any, ...] = (
            decision.seq,
            _LETTER_OF_ACTION[decision.decision],
            self._index[decision.location],
            self._index[decision.next_location],
            observation.value,
            observation.time,
            decision.statistic,
            decision.cycles_done,
            decision.elapsed_slots,
            decision.energy_used,
        )
        if decision.skipped or decision.alarm or not decision.applied:
            alarm = self._alarm_items(decision.alarm) if decision.alarm else ()
            row += (decision.skipped, _REASONS.index(decision.reason), *alarm)
        if decision.battery_left is None and decision.level is None and observation.travel_slots is None:
            return row
        extras = (
            ("b", decision.battery_left),
            ("l", decision.level),
            ("m", decision.level_moved),
            ("t", observation.travel_slots),
        )
        return (*row, {name: value for name, value in extras if value is not None})

    def acknowledgement_row(self, last_seq: int, alarm: Alarm) -> Row:
        return (last_seq, _ACKNOWLEDGED, *self._alarm_items(alarm))

    def relocation_row(self, last_seq: int, location: str) -> Row:
        return (last_seq, _RELOCATED, self._index[location])

    def skipped_row(self, last_seq: int, locations: Iterable[str]) -> Row:
        return (last_seq, _SKIPPED, *(self._index[each] for each in locations))

    def battery_row(self, last_seq: int, left: float | None) -> Row:
        return (last_seq, _BATTERY, left)

    def late_row(self, decision: Decision, count: int) -> Row:
        return (decision.last_seq, _LATE, decision.seq, self._index[decision.location], count)

    def event(self, row: Row) -> Event:
        letter = row[1]
        if letter == _ACKNOWLEDGED:
            return self._alarm(row[2:], acknowledged=True)
        if letter == _RELOCATED:
            return Relocation(location=self._locations[row[2]].id)
        if letter == _SKIPPED:
            return Skipped(locations=[self._locations[index].id for index in row[2:]])
        if letter == _BATTERY:
            return Battery(left=row[2])
        if letter == _LATE:
            last_seq, _, seq, place, count = row
            return LateReadings(seq=seq, location=self._locations[place].id, count=count, last_seq=last_seq)
        return self.decision(row)

    def decision(self, row: Row) -> RecordedDecision:
        row, extras = (row[:-1], row[-1]) if isinstance(row[-1], dict) else (row, {})
        seq, letter, here, following, value, time, statistic, cycles_done, elapsed, energy = row[:10]
        skipped, reason, *alarm = row[10:] or (0, 0)
        return RecordedDecision(
            seq=seq,
            decision=ACTION_OF_LETTER[letter],
            location=self._locations[here].id,
            next_location=self._locations[following].id,
            applied=not reason,
            statistic=statistic,
            threshold=self._locations[following if reason else here].threshold or 0.0,
            cycles_done=cycles_done,
            elapsed_slots=elapsed,
            energy_used=energy,
            skipped=skipped,
            alarm=self._alarm(alarm, acknowledged=False) if alarm else None,
            reason=_REASONS[reason],
            battery_left=extras.get("b"),
            level=extras.get("l"),
            level_moved=extras.get("m"),
            value=tuple(value) if isinstance(value, list) else value,
            time=time,
            travel_slots=extras.get("t"),
        )

    def _alarm_items(self, alarm: Alarm) -> Row:
        place = self._index[alarm.location]
        items = (alarm.id, place, alarm.seq, alarm.change_seq, alarm.statistic, alarm.alternative)
        stamps = (at and (at - _EPOCH) // _MILLISECOND for at in (alarm.raised_at, alarm.acknowledged_at))
        return (*items, alarm.repeat_of, alarm.time, alarm.change_time, *stamps)

    def _alarm(self, items: Row, *, acknowledged: bool) -> Alarm:
        alarm_id, place, seq, change_seq, statistic, alternative = items[:6]
        repeat_of, time, change_time, raised_ms, acknowledged_ms = items[6:] or (None,) * 5
        return Alarm(
            id=alarm_id,
            location=self._locations[place].id,
            seq=seq,
            change_seq=change_seq,
            statistic=statistic,
            acknowledged=acknowledged,
            alternative=alternative,
            repeat_of=repeat_of,
            time=time,
            change_time=change_time,
            raised_at=_moment(raised_ms),
            acknowledged_at=_moment(acknowledged_ms),
        )


def is_decision(row: Row) -> bool:
    return row[1] in ACTION_OF_LETTER


def stamp() -> datetime:
    """The present, as finely as a row keeps it."""
    now = datetime.now(UTC)
    return now.replace(microsecond=now.microsecond // 1000 * 1000)


def _moment(milliseconds: int | None) -> datetime | None:
    return None if milliseconds is None else _EPOCH + milliseconds * _MILLISECOND
