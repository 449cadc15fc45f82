"""Missions in Redis: each operation is one atomic command or script."""

import re
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from pydantic_core import from_json, to_json

from lscd_core import Alarm, MissionConfig
from lscd_core.messages import MISSION_ID_PATTERN
from service.errors import MissionNotFound
from service.store.database import Database, Script
from service.store.records import (
    ALARM,
    FORMAT,
    INDEX_KEY,
    PROGRESS,
    Mark,
    Progress,
    keys_of,
    read_format,
)
from service.store.rows import Row

_CREATE, _COMMIT, _CONFIRM, _HISTORY, _DELETE = map(
    Script, ("create", "commit", "confirm", "history", "delete")
)

# Few enough that finding one decision decodes little, enough that a batch costs Redis little.
_ROWS_PER_ENTRY = 64
_MISSION_ID = re.compile(MISSION_ID_PATTERN)


@dataclass(slots=True)
class StoredMission:
    id: str
    format: int
    incarnation: bytes
    version: bytes
    config_json: bytes
    requested: bytes
    created: float
    progress: Progress


@dataclass(slots=True)
class Step:
    """What one commit writes."""

    progress: Progress
    rows: list[Row]
    alarms: list[Alarm]
    """Those raised or acknowledged, in order."""
    fields: dict[str, bytes]
    """Further fields of the mission's hash. An empty value deletes one."""


@dataclass(frozen=True, slots=True)
class HistoryPage:
    incarnation: bytes
    rows: list[tuple[int, Row]]
    """Each with its event's number. Entries come whole, so the first rows may be earlier than asked."""
    trimmed: Mark
    end: Mark


class Store:
    """Every method may raise `StoreUnavailable`; those that name a mission, `MissionNotFound` too."""

    def __init__(
        self, database: Database, *, history_limit: int, idle_expiry: float | None, wait_replicas: int
    ) -> None:
        self._database = database
        self._history_limit = history_limit
        self._events_between_trims = max(1, min(history_limit // 10, 256))
        self._expiry_ms = max(1, round(idle_expiry * 1000)) if idle_expiry else 0
        self._awaiting_replicas = int(wait_replicas > 0)
        # Named after this worker: a bare count could repeat after a failover rewound it.
        writer = secrets.token_urlsafe(6).encode()
        self._versions = (b"%b%x" % (writer, number) for number in count())

    async def create(self, mission_id: str, config: MissionConfig, requested: bytes) -> bool:
        """Returns False, and changes nothing, if the id is taken."""
        incarnation = secrets.token_urlsafe(8).encode()
        fields: dict[str, bytes | str | int] = {
            "format": FORMAT,
            "version": next(self._versions),
            "config": config.model_dump_json(),
            "requested": requested,
            "created": f"{time.time():.3f}",
            "state": PROGRESS.dump_json(Progress()),
        }
        arguments = (self._expiry_ms, incarnation, *(item for pair in fields.items() for item in pair))
        # In a cluster the index is on another server. Listed before, a mission survives a crash here;
        # listed after, it survives a concurrent `unlist`.
        await self._list(mission_id)
        holder = await self._database.run(_CREATE, keys_of(mission_id), arguments, replicate=True)
        await self._list(mission_id)
        if self._expiry_ms:
            await self._unlist_some_expired()
        return bool(holder == incarnation)

    async def load(self, mission_id: str) -> StoredMission:
        if not _MISSION_ID.fullmatch(mission_id):
            raise MissionNotFound.named(mission_id)
        names = ("format", "incarnation", "version", "config", "requested", "created", "state")
        stored_format, *fields = await self._database.call("HMGET", keys_of(mission_id)[0], *names)
        known_format = _check_readable(mission_id, stored_format)
        incarnation, version, config, requested, created, state = fields
        progress = PROGRESS.validate_json(state)
        return StoredMission(
            mission_id, known_format, incarnation, version, config, requested, float(created), progress
        )

    async def commit(self, mission: StoredMission, step: Step) -> bool:
        """Store a step taken from `mission`, and bring `mission` up to date.

        Returns False, having stored nothing, if `mission` was stale. With no rows it only checks that.
        """
        keys = keys_of(mission.id)
        if step.rows:
            version = next(self._versions)
            arguments = self._commit_arguments(mission, version, step)
            outcome = await self._database.run(_COMMIT, keys, arguments, replicate=True)
            if outcome == 1:
                mission.format, mission.version, mission.progress = FORMAT, version, step.progress
        else:
            arguments = [mission.version, self._awaiting_replicas]
            outcome = await self._database.run(_CONFIRM, keys[:1], arguments, replicate=True)
        if outcome == 1:
            return True
        stored_format, incarnation, version, state = outcome
        mission.format = _check_readable(mission.id, stored_format)
        if incarnation != mission.incarnation:
            raise Replaced
        mission.version, mission.progress = version, PROGRESS.validate_json(state)
        return False

    async def history(self, mission_id: str, start: Mark, entries: int) -> HistoryPage:
        """Up to so many entries, from the first that ends at `start` or later."""
        fields, found = await self._database.run(
            _HISTORY, keys_of(mission_id)[:2], (start.entry_id(), entries)
        )
        stored_format, incarnation, trimmed, state = fields
        _check_readable(mission_id, stored_format)
        numbered: list[tuple[int, Row]] = []
        for entry_id, (_, _, _, rows_json) in found:
            rows = from_json(rows_json)
            numbered += enumerate(rows, start=Mark.of_entry(entry_id).event - len(rows) + 1)
        end = PROGRESS.validate_json(state).mark
        return HistoryPage(incarnation, numbered, Mark.of_entry(trimmed) if trimmed else Mark(), end)

    async def alarms(self, mission: StoredMission, ids: Sequence[int]) -> list[Alarm]:
        """Those of `ids` that exist."""
        found = await self.fields(mission, *(f"alarm:{alarm_id}" for alarm_id in ids))
        return [ALARM.validate_json(alarm) for alarm in found if alarm]

    async def fields(self, mission: StoredMission, *names: str) -> list[bytes | None]:
        """Fields of the mission's hash."""
        key = keys_of(mission.id)[0]
        incarnation, *found = await self._database.call("HMGET", key, "incarnation", *names)
        if incarnation != mission.incarnation:
            raise Replaced
        return found

    async def delete(self, mission_id: str) -> None:
        await self._database.run(_DELETE, keys_of(mission_id), (), replicate=True)
        await self.unlist(mission_id)

    async def ids(self, after: str, limit: int) -> list[str]:
        """Listed ids, in order. Some may belong to missions that have expired."""
        found = await self._database.call("ZRANGE", INDEX_KEY, f"({after}", "+", "BYLEX", "LIMIT", 0, limit)
        return [mission_id.decode() for mission_id in found]

    async def unlist(self, mission_id: str) -> None:
        """Take a mission that is gone out of the index, unless it has just been made again."""
        await self._database.call("ZREM", INDEX_KEY, mission_id)
        if await self._exists(mission_id):
            await self._list(mission_id)

    async def _list(self, mission_id: str) -> None:
        await self._database.call("ZADD", INDEX_KEY, 0, mission_id, replicate=True)

    async def _exists(self, mission_id: str) -> bool:
        return bool(await self._database.call("EXISTS", keys_of(mission_id)[0]))

    async def _unlist_some_expired(self) -> None:
        """Two looks for each creation keep the index within about twice the live missions."""
        for member in await self._database.call("ZRANDMEMBER", INDEX_KEY, 2):
            if not await self._exists(member.decode()):
                await self.unlist(member.decode())

    def _commit_arguments(
        self, mission: StoredMission, version: bytes, step: Step
    ) -> list[bytes | str | int]:
        progress, rows, earlier_events = step.progress, step.rows, mission.progress.events
        period = self._events_between_trims
        trim_is_due = earlier_events // period != progress.events // period
        trim_through = max(progress.events - self._history_limit, 0) if trim_is_due else 0
        starts = range(0, len(rows), _ROWS_PER_ENTRY)
        fields, duties = step.fields, []
        if step.alarms:
            fields = fields | {f"alarm:{alarm.id}": ALARM.dump_json(alarm) for alarm in step.alarms}
        if mission.format != FORMAT:
            fields, duties = fields | {"format": b"%d" % FORMAT}, [b""]
        arguments: list[bytes | str | int] = [mission.version, version, PROGRESS.dump_json(progress)]
        arguments += self._expiry_ms, trim_through, len(starts), len(fields)
        for start in starts:
            entry = rows[start : start + _ROWS_PER_ENTRY]
            arguments += Mark(entry[-1][0], earlier_events + start + len(entry)).entry_id(), to_json(entry)
        for field in fields.items():
            arguments += field
        arguments += duties
        return arguments


class Replaced(Exception):
    """The mission was deleted, and perhaps made again, since it was loaded."""


def _check_readable(mission_id: str, stored_format: bytes | None) -> int:
    if stored_format is None:
        raise MissionNotFound.named(mission_id)
    return read_format(mission_id, stored_format)
