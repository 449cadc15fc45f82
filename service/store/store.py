"""Missions in Redis: each operation is one atomic command or script."""

import re
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count

from pydantic_core import to_json

from lscd_core import Alarm
from lscd_core.messages import MISSION_ID_PATTERN
from service.errors import Damaged, MissionNotFound
from service.pacing import aside
from service.store.database import Database, Script
from service.store.history import Entry, HistoryPage, log_damage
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
_MANY_ROWS = 2000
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

    version: bytes
    progress: Progress
    rows: list[Row]
    alarms: list[Alarm]
    """Those raised or acknowledged, in order."""
    fields: dict[str, bytes]
    """Further fields of the mission's hash. An empty value deletes one."""
    duties: Sequence[bytes]
    """New members of the outbox."""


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

    def new_version(self) -> bytes:
        return next(self._versions)

    async def create(self, mission_id: str, config_json: bytes, requested: bytes) -> bool:
        """Returns False, and changes nothing, if the id is taken."""
        incarnation = secrets.token_urlsafe(8).encode()
        fields: dict[str, bytes | str | int] = {
            "format": FORMAT,
            "version": self.new_version(),
            "config": config_json,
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
        known_format = _check_readable(mission_id, stored_format, fields)
        if None in fields:
            raise damaged(mission_id, f"its field {names[1 + fields.index(None)]}")
        incarnation, version, config, requested, created, state = fields
        try:
            made = float(created)
            datetime.fromtimestamp(made, UTC)
        except (ValueError, OverflowError, OSError):
            raise damaged(mission_id, "its time of creation") from None
        progress = _progress(mission_id, state)
        return StoredMission(
            mission_id, known_format, incarnation, version, config, requested, made, progress
        )

    async def config_size(self, mission_id: str) -> int:
        """In bytes; 0 if there is no such mission."""
        return int(await self._database.call("HSTRLEN", keys_of(mission_id)[0], "config"))

    async def commit(self, mission: StoredMission, step: Step) -> bool:
        """Store a step taken from `mission`, and bring `mission` up to date.

        Returns False, having stored nothing, if `mission` was stale. With no rows it only checks that.
        """
        keys = keys_of(mission.id)
        if step.rows:
            arguments = await aside(len(step.rows) > _MANY_ROWS, self._commit_arguments, mission, step)
            outcome = await self._database.run(_COMMIT, keys, arguments, replicate=True)
            if outcome == 1:
                mission.format, mission.version, mission.progress = FORMAT, step.version, step.progress
        else:
            arguments = [mission.version, self._awaiting_replicas]
            outcome = await self._database.run(_CONFIRM, keys[:1], arguments, replicate=True)
        if outcome == 1:
            return True
        stored_format, incarnation, version, state = outcome
        mission.format = _check_readable(mission.id, stored_format, outcome)
        if incarnation != mission.incarnation:
            raise Replaced
        if version is None:
            raise damaged(mission.id, "its field version")
        mission.version, mission.progress = version, _progress(mission.id, state)
        return False

    async def history(self, mission_id: str, start: Mark, entries: int) -> HistoryPage:
        """About so many entries, or fewer large ones, from the first that ends at `start` or later."""
        keys = keys_of(mission_id)[:2]
        fields, found = await self._database.run(_HISTORY, keys, (start.entry_id(), entries))
        stored_format, incarnation, trimmed, trimmed_version, state, version = fields
        _check_readable(mission_id, stored_format, fields)
        return HistoryPage(
            incarnation=incarnation,
            entries=[Entry(mission_id, Mark.of_entry(entry_id), *rest) for entry_id, *rest in found],
            trimmed=Mark.of_entry(trimmed) if trimmed else Mark(),
            trimmed_version=trimmed_version or b"",
            end=_progress(mission_id, state).mark,
            end_version=version,
        )

    async def alarms(self, mission: StoredMission, ids: Sequence[int]) -> dict[int, Alarm | None]:
        """The alarms with these ids, which the mission has raised. None stands for one that is damaged."""
        found = await self.fields(mission, *(f"alarm:{alarm_id}" for alarm_id in ids))
        alarms: dict[int, Alarm | None] = dict.fromkeys(ids)
        for alarm_id, alarm_json in zip(ids, found, strict=True):
            try:
                alarms[alarm_id] = ALARM.validate_json(alarm_json or b"")
            except ValueError:
                log_damage(mission.id, f"alarm {alarm_id}")
        return alarms

    async def fields(self, mission: StoredMission, *names: str) -> list[bytes | None]:
        """Fields of the mission's hash."""
        key = keys_of(mission.id)[0]
        incarnation, *found = await self._database.call("HMGET", key, "incarnation", *names)
        if incarnation != mission.incarnation:
            raise Replaced
        return list(found)

    async def delete(self, mission_id: str) -> None:
        await self._database.run(_DELETE, keys_of(mission_id), (), replicate=True)
        await self.unlist(mission_id)

    async def ids(self, after: str, limit: int) -> list[str]:
        """Listed ids, in order. Some may belong to missions that have expired."""
        found = await self._database.call("ZRANGE", INDEX_KEY, f"({after}", "+", "BYLEX", "LIMIT", 0, limit)
        return [mission_id.decode(errors="replace") for mission_id in found]

    async def unlist(self, mission_id: str) -> None:
        """Take a mission that is gone out of the index, unless it has just been made again."""
        # A kill or an outage between the removal and its undoing would hide duties from every sweep.
        if await self._exists(mission_id):
            return
        await self._database.call("ZREM", INDEX_KEY, mission_id)
        if await self._exists(mission_id):
            await self._list(mission_id)

    async def _list(self, mission_id: str) -> None:
        await self._database.call("ZADD", INDEX_KEY, 0, mission_id, replicate=True)

    async def _exists(self, mission_id: str) -> bool:
        """Whether anything is left of the mission. Duties that outlive it are found through the index."""
        mission, _, outbox = keys_of(mission_id)
        return bool(
            await self._database.call("EXISTS", mission) or await self._database.call("EXISTS", outbox)
        )

    async def _unlist_some_expired(self) -> None:
        """Two looks for each creation keep the index within about twice the live missions."""
        for member in await self._database.call("ZRANDMEMBER", INDEX_KEY, 2):
            await self.unlist(member.decode(errors="replace"))

    def _commit_arguments(self, mission: StoredMission, step: Step) -> list[bytes | str | int]:
        progress, rows, earlier_events = step.progress, step.rows, mission.progress.events
        period = self._events_between_trims
        trim_is_due = earlier_events // period != progress.events // period
        trim_through = max(progress.events - self._history_limit, 0) if trim_is_due else 0
        starts = range(0, len(rows), _ROWS_PER_ENTRY)
        fields, duties = step.fields, step.duties
        if step.alarms:
            fields = fields | {f"alarm:{alarm.id}": ALARM.dump_json(alarm) for alarm in step.alarms}
        if mission.format != FORMAT:
            fields, duties = fields | {"format": b"%d" % FORMAT}, [b"", *duties]
        arguments: list[bytes | str | int] = [mission.version, step.version, PROGRESS.dump_json(progress)]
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


def damaged(mission_id: str, part: str) -> Damaged:
    log_damage(mission_id, part)
    return Damaged(
        f"Mission {mission_id!r} is damaged: {part} cannot be read. Restore a backup, or delete it."
    )


def _progress(mission_id: str, state: bytes | None) -> Progress:
    try:
        return PROGRESS.validate_json(state or b"")
    except ValueError:
        raise damaged(mission_id, "its state") from None


def _check_readable(mission_id: str, stored_format: bytes | None, fields: Sequence[bytes | None]) -> int:
    if stored_format is None and not any(fields):
        raise MissionNotFound.named(mission_id)
    if stored_format is None or not stored_format.isdigit():
        raise damaged(mission_id, "its format")
    return read_format(mission_id, stored_format)
