"""Stored format 1. Every later release must read it, so nothing here may change without a migration.

`lscd:{ID}:mission` is a hash:

    format       1
    incarnation  random; tells the mission from a deleted namesake
    version      random, new with each commit; a counter could repeat after a failover rewound it
    config       the completed config, as JSON
    requested    a digest of the config as it was sent
    created      Unix seconds
    state        `Progress`, as JSON
    alarm:N      the Nth `Alarm`, as JSON
    trimmed      the id of the last entry dropped from the history

`lscd:{ID}:history` is a stream. An entry holds its commit's version and a JSON list of rows, one for each
event. Its id is the `Mark` of its last row, so that it can be found by `seq` and by event alike.

`lscd:missions` is a sorted set of the ids.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from pydantic import TypeAdapter

from lscd_core import Alarm, Decision, MissionConfig, PatrolState
from lscd_core.decisions import Action, Reason
from lscd_core.messages import RecordedDecision, Relocation
from service.errors import UnsupportedFormat

FORMAT = 1
INDEX_KEY = "lscd:missions"

Row: TypeAlias = tuple[Any, ...] | list[Any]
"""The mission's last `seq` (-1 before the first), a letter for the kind of event, then its particulars."""

Event: TypeAlias = RecordedDecision | Alarm | Relocation
"""An `Alarm` here is its acknowledgement."""

ACTION_OF_LETTER: dict[str, Action] = {"c": "continue", "s": "switch", "a": "alarm"}
_LETTER_OF_ACTION = {action: letter for letter, action in ACTION_OF_LETTER.items()}
_REASONS: tuple[Reason | None, ...] = (None, "wrong_location", "alarm_open")
_ACKNOWLEDGED, _RELOCATED = "k", "r"


def keys_of(mission_id: str) -> tuple[str, str]:
    return f"lscd:{{{mission_id}}}:mission", f"lscd:{{{mission_id}}}:history"


def check_format(mission_id: str, stored_format: bytes) -> None:
    if stored_format != b"%d" % FORMAT:
        raise UnsupportedFormat(
            f"Mission {mission_id!r} is stored in format {stored_format.decode(errors='replace')}, and "
            f"this release reads format {FORMAT}. Upgrade lscd."
        )


class Mark(NamedTuple):
    """A place in the history: just after an event."""

    last_seq: int = -1
    event: int = 0
    """Events count from 1."""

    def entry_id(self) -> bytes:
        return b"%d-%d" % (self.last_seq + 1, self.event)

    @classmethod
    def of_entry(cls, entry_id: bytes) -> "Mark":
        next_seq, event = entry_id.split(b"-")
        return cls(int(next_seq) - 1, int(event))


@dataclass(slots=True)
class Progress:
    """The part of a mission that each commit rewrites."""

    patrol: PatrolState = field(default_factory=PatrolState)
    events: int = 0
    acknowledged: int = 0
    observed_at: float | None = None

    @property
    def mark(self) -> Mark:
        return Mark(-1 if self.patrol.last_seq is None else self.patrol.last_seq, self.events)

    def copy(self) -> "Progress":
        return Progress(self.patrol.copy(), self.events, self.acknowledged, self.observed_at)


PROGRESS = TypeAdapter(Progress)
ALARM = TypeAdapter(Alarm)


class RowCodec:
    """Rows name a location by its index and leave out what the config gives, to stay small."""

    __slots__ = ("_index", "_locations")

    def __init__(self, config: MissionConfig) -> None:
        self._locations = config.locations
        self._index = {location.id: index for index, location in enumerate(config.locations)}

    def decision_row(self, decision: Decision, value: object, time: object) -> Row:
        row = (
            decision.seq,
            _LETTER_OF_ACTION[decision.decision],
            self._index[decision.location],
            self._index[decision.next_location],
            value,
            time,
            decision.statistic,
            decision.cycles_done,
            decision.elapsed_slots,
            decision.energy_used,
        )
        if decision.applied and not decision.skipped and decision.alarm is None:
            return row
        alarm = self._alarm_items(decision.alarm) if decision.alarm else ()
        return (*row, decision.skipped, _REASONS.index(decision.reason), *alarm)

    def acknowledgement_row(self, last_seq: int, alarm: Alarm) -> Row:
        return (last_seq, _ACKNOWLEDGED, *self._alarm_items(alarm))

    def relocation_row(self, last_seq: int, location: str) -> Row:
        return (last_seq, _RELOCATED, self._index[location])

    def event(self, row: Row) -> Event:
        if row[1] == _ACKNOWLEDGED:
            return self._alarm(row[2:], acknowledged=True)
        if row[1] == _RELOCATED:
            return Relocation(location=self._locations[row[2]].id)
        return self.decision(row)

    def decision(self, row: Row) -> RecordedDecision:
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
            value=tuple(value) if isinstance(value, list) else value,
            time=time,
        )

    def _alarm_items(self, alarm: Alarm) -> Row:
        place = self._index[alarm.location]
        return (alarm.id, place, alarm.seq, alarm.change_seq, alarm.statistic, alarm.alternative)

    def _alarm(self, items: Row, *, acknowledged: bool) -> Alarm:
        alarm_id, place, seq, change_seq, statistic, alternative = items
        return Alarm(
            alarm_id, self._locations[place].id, seq, change_seq, statistic, acknowledged, alternative
        )


def is_decision(row: Row) -> bool:
    return row[1] in ACTION_OF_LETTER
