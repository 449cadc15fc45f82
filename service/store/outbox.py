"""Each mission's duties to announce its alarms. They are part of the stored format.

A commit stores the duties with its alarms, in the mission's own cluster slot. A duty is a member of a sorted
set in which all scores are 0: its lane (8 bytes), when it is due (13 digits of Unix milliseconds), and a
`Notice` as JSON. So each lane, which is one destination, is a queue in order of time. A worker takes a duty
by moving it to a later time, and only one can; if that worker dies, the duty falls due again.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import TypeAdapter

from lscd_core import Alarm, Position
from service.store.database import Database, Script
from service.store.records import keys_of
from service.store.store import Store

LANE_BYTES = 8
_NOTICE_START = LANE_BYTES + 13
_MOVE = Script("move")


@dataclass(frozen=True, slots=True)
class Notice:
    id: str
    """Never used twice, even where a failover makes a mission use an alarm's id again."""
    alarms: tuple[Alarm, ...]
    """Each as it was when it was raised or acknowledged."""
    position: Position | None = None


NOTICE = TypeAdapter(Notice)


class Duty(NamedTuple):
    member: bytes

    @classmethod
    def new(cls, lane: bytes, delay: float, notice_json: bytes) -> "Duty":
        return cls(b"%b%013d%b" % (lane, 1000 * (time.time() + delay), notice_json))

    @property
    def lane(self) -> bytes:
        return self.member[:LANE_BYTES]

    @property
    def seconds_until_due(self) -> float:
        digits = self.member[LANE_BYTES:_NOTICE_START]
        return (int(digits) if digits.isdigit() else 0) / 1000 - time.time()

    def notice(self) -> Notice:
        """Raises `ValueError` if it is damaged."""
        return NOTICE.validate_json(self.member[_NOTICE_START:])

    def due_in(self, delay: float, lane: bytes | None = None) -> "Duty":
        return self.new(lane or self.lane, delay, self.member[_NOTICE_START:])


class Outbox:
    """Every method may raise `StoreUnavailable`."""

    def __init__(self, database: Database, store: Store) -> None:
        self._database = database
        self._store = store

    async def lanes(self, mission_id: str) -> list[bytes]:
        """Those that hold duties."""
        lanes, after = [], b"("
        while found := await self._range(mission_id, after, b"+", 1):
            lanes.append(found[0].lane)
            after = b"(" + max(lanes[-1] + b"\xff", found[0].member)
        return lanes

    async def first(self, mission_id: str, lane: bytes, count: int) -> list[Duty]:
        """The duties of a lane that are due soonest."""
        return await self._range(mission_id, b"[" + lane, b"(" + lane + b"\xff", count)

    async def move(self, mission_id: str, successors: Mapping[Duty, Sequence[Duty]]) -> list[Duty]:
        """Replace each duty that is still there with its successors, if any. Returns those successors."""
        arguments: list[bytes | int] = []
        for duty, following in successors.items():
            arguments += duty.member, len(following), *(each.member for each in following)
        mission, _, outbox = keys_of(mission_id)
        mission_lives, found = await self._database.run(_MOVE, (mission, outbox), arguments)
        if not mission_lives:
            await self._store.unlist(mission_id)
        moved = zip(successors.values(), found, strict=True)
        return [each for following, was_there in moved if was_there for each in following]

    async def _range(self, mission_id: str, start: bytes, end: bytes, count: int) -> list[Duty]:
        key = keys_of(mission_id)[2]
        return [*map(Duty, await self._database.call("ZRANGE", key, start, end, "BYLEX", "LIMIT", 0, count))]
