"""Creating, reading and deleting missions. Everything here comes from Redis, never from memory."""

import asyncio
import hashlib
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress
from itertools import accumulate

from lscd_core import MissionConfig
from lscd_core.config import with_legs_written
from lscd_core.messages import AlarmPage, DamagedSpan, DecisionPage, MissionPage, RecordedDecision
from service.errors import Damaged, MissionExists, MissionNotFound, UnsupportedFormat
from service.limits import MAX_PAGE_BYTES, MIB
from service.missions.rulebooks import Rulebooks
from service.missions.views import mission_json
from service.pacing import aside
from service.store.history import log_hole
from service.store.records import Mark
from service.store.store import Replaced, Store, StoredMission

_ENTRIES_PER_READ = 100
_MISSIONS_PER_READ, _BYTES_PER_READ = 32, MIB


class Catalogue:
    """A `Mission` or a `MissionPage` is returned as JSON."""

    def __init__(
        self, store: Store, rulebooks: Rulebooks, design: Callable[[MissionConfig], Awaitable[MissionConfig]]
    ) -> None:
        self._store = store
        self._rulebooks = rulebooks
        self._design = design

    async def create(self, mission_id: str | None, config: MissionConfig) -> tuple[str, bytes, bool]:
        """The id, the mission, and whether it is new. Safe to repeat with the same id and config."""
        mission_id = mission_id or uuid.uuid4().hex
        # Kept beside the designed config, which a later release might design a little differently.
        requested = await aside(True, _digest, config)
        created, mission = False, None
        # A failover or a deletion can take the mission away between its creation and its reading.
        while mission is None:
            try:
                mission = await self._store.load(mission_id)
            except MissionNotFound:
                complete = with_legs_written(await self._design(config) if config.undesigned else config)
                created = await self._store.create(mission_id, await aside(True, _json, complete), requested)
        patrol = (await self._rulebooks.of(mission)).patrol
        if mission.requested != requested and not await aside(True, patrol.config.__eq__, config):
            raise MissionExists(
                f"id: mission {mission_id!r} exists with another config, and a config never changes. "
                "Choose another id, or delete that mission first."
            )
        return mission_id, mission_json(mission, patrol), created

    async def get(self, mission_id: str) -> bytes:
        mission = await self._store.load(mission_id)
        return mission_json(mission, (await self._rulebooks.of(mission, evict=False)).patrol)

    async def delete(self, mission_id: str) -> None:
        # Loading first refuses a later format, which may have keys that this release would leave behind.
        with suppress(Damaged):
            await self._store.load(mission_id)
        await self._store.delete(mission_id)

    async def missions(self, after: str, limit: int) -> list[bytes]:
        """The page, in pieces."""
        ids = await self._store.ids(after, limit + 1)
        views: list[bytes] = []
        unreadable: list[str] = []

        async def view(mission_id: str) -> bytes | None:
            try:
                return await self.get(mission_id)
            except MissionNotFound:
                await self._store.unlist(mission_id)
            except (UnsupportedFormat, Damaged):
                unreadable.append(mission_id)
            return None

        waiting, read = ids[:limit], 0
        while read < len(waiting) and sum(map(len, views)) < MAX_PAGE_BYTES:
            # Commits share the connection, and would wait behind many large configs.
            group = waiting[read : read + _MISSIONS_PER_READ]
            sizes = await asyncio.gather(*map(self._store.config_size, group))
            group = group[: max(1, sum(total <= _BYTES_PER_READ for total in accumulate(sizes)))]
            views += filter(None, await asyncio.gather(*map(view, group)))
            read += len(group)
        next_after = ids[read - 1] if len(ids) > read else None
        rest = MissionPage(missions=[], unreadable=sorted(unreadable), next_after=next_after)
        items = [piece for each in views for piece in (b",", each)][1:]
        return [b'{"missions":[', *items, b"],", rest.model_dump_json(exclude={"missions"}).encode()[1:]]

    async def decisions(self, mission_id: str, after: int, limit: int) -> DecisionPage:
        while True:
            with suppress(Replaced):
                return await self._decisions(await self._store.load(mission_id), after, limit)

    async def alarms(self, mission_id: str, after: int, limit: int) -> AlarmPage:
        while True:
            mission = await self._store.load(mission_id)
            total = mission.progress.patrol.alarms
            last = min(after + limit, total)
            with suppress(Replaced):
                found = await self._store.alarms(mission, range(after + 1, last + 1))
                return AlarmPage(
                    alarms=[alarm for alarm in found.values() if alarm],
                    next_after=last if last < total else None,
                    damaged=[alarm_id for alarm_id, alarm in found.items() if not alarm] or None,
                )

    async def _decisions(self, mission: StoredMission, after: int, limit: int) -> DecisionPage:
        codec = (await self._rulebooks.of(mission, evict=False)).codec
        found: list[RecordedDecision] = []
        damaged: list[DamagedSpan] = []
        # From the entry that holds `after`, so that a hole just behind it shows.
        start, passed, trimmed = Mark(after, 0), after, False
        reached: Mark | None = None

        def lost_through(last_seq: int) -> None:
            if last_seq > passed:
                damaged.append(DamagedSpan(first_seq=passed + 1, last_seq=last_seq))

        while True:
            page = await self._store.history(mission.id, start, min(limit, _ENTRIES_PER_READ))
            if page.incarnation != mission.incarnation:
                raise Replaced
            trimmed |= page.trimmed.last_seq > passed
            passed = max(passed, page.trimmed.last_seq)
            if start <= page.trimmed:
                reached = page.trimmed
            for entry in page.entries:
                events = [each.event for each in entry.happenings(codec)]
                found += (each for each in events if isinstance(each, RecordedDecision) and each.seq > after)
                if not events:
                    lost_through(entry.end.last_seq)
                elif reached and entry.follows_a_hole(reached, codec):
                    lost_through(entry.happenings(codec)[0].last_seq_before)
                reached = entry.end
                start, passed = Mark(entry.end.last_seq, entry.end.event + 1), entry.end.last_seq
                if len(found) >= limit:
                    break
            if not page.entries and page.end.last_seq > passed:
                log_hole(mission.id, reached or start)
                lost_through(page.end.last_seq)
            if len(found) >= limit or not page.entries or start.event > page.end.event:
                break
        more = len(found) >= limit and found[limit - 1].seq < page.end.last_seq
        return DecisionPage(
            decisions=found[:limit],
            trimmed=trimmed,
            next_after=found[limit - 1].seq if more else None,
            damaged=damaged or None,
        )


def _json(config: MissionConfig, *, exclude_defaults: bool = False) -> bytes:
    """The same as `model_dump_json`, but a location at a time, so that a thread gives way in between."""
    locations = ",".join(each.model_dump_json(exclude_defaults=exclude_defaults) for each in config.locations)
    rest = config.model_dump_json(exclude={"locations"}, exclude_defaults=exclude_defaults)
    ending = "}" if rest == "{}" else "," + rest[1:]
    return f'{{"locations":[{locations}]{ending}'.encode()


def _digest(config: MissionConfig) -> bytes:
    return hashlib.sha256(_json(config, exclude_defaults=True)).hexdigest().encode()
