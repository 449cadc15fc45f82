"""Creating, reading and deleting missions. Everything here comes from Redis, never from memory."""

import asyncio
import hashlib
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress

from lscd_core import MissionConfig
from lscd_core.messages import AlarmPage, DecisionPage, Mission, MissionPage, RecordedDecision
from service.errors import MissionExists, MissionNotFound, UnsupportedFormat
from service.missions.rulebooks import Rulebooks
from service.missions.views import mission_view
from service.store.records import Mark
from service.store.rows import is_decision
from service.store.store import Replaced, Store, StoredMission

_ENTRIES_PER_READ = 100


class Catalogue:
    def __init__(
        self, store: Store, rulebooks: Rulebooks, design: Callable[[MissionConfig], Awaitable[MissionConfig]]
    ) -> None:
        self._store = store
        self._rulebooks = rulebooks
        self._design = design

    async def create(self, mission_id: str | None, config: MissionConfig) -> tuple[Mission, bool]:
        """The mission, and whether it is new. Safe to repeat with the same id and config."""
        mission_id = mission_id or uuid.uuid4().hex
        # Kept beside the designed config, which a later release might design a little differently.
        requested = (
            hashlib.sha256(config.model_dump_json(exclude_defaults=True).encode()).hexdigest().encode()
        )
        created = False
        try:
            mission = await self._store.load(mission_id)
        except MissionNotFound:
            complete = await self._design(config) if config.undesigned else config
            created = await self._store.create(mission_id, complete, requested)
            mission = await self._store.load(mission_id)
        view = self._view(mission)
        if mission.requested != requested and view.config != config:
            raise MissionExists(
                f"id: mission {mission_id!r} exists with another config, and a config never changes. "
                "Choose another id, or delete that mission first."
            )
        return view, created

    async def get(self, mission_id: str) -> Mission:
        return self._view(await self._store.load(mission_id))

    async def delete(self, mission_id: str) -> None:
        # Loading first refuses a later format, which may have keys that this release would leave behind.
        await self._store.load(mission_id)
        await self._store.delete(mission_id)

    async def missions(self, after: str, limit: int) -> MissionPage:
        ids = await self._store.ids(after, limit + 1)
        unreadable: list[str] = []

        async def view(mission_id: str) -> Mission | None:
            try:
                return await self.get(mission_id)
            except MissionNotFound:
                await self._store.unlist(mission_id)
            except UnsupportedFormat:
                unreadable.append(mission_id)
            return None

        views = await asyncio.gather(*map(view, ids[:limit]))
        return MissionPage(
            missions=[each for each in views if each],
            unreadable=sorted(unreadable),
            next_after=ids[limit - 1] if len(ids) > limit else None,
        )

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
                alarms = await self._store.alarms(mission, range(after + 1, last + 1))
                return AlarmPage(alarms=alarms, next_after=last if last < total else None)

    async def _decisions(self, mission: StoredMission, after: int, limit: int) -> DecisionPage:
        codec = self._rulebooks.of(mission.config_json).codec
        found: list[RecordedDecision] = []
        start, trimmed = Mark(after + 1, 0), False
        while True:
            page = await self._store.history(mission.id, start, min(limit, _ENTRIES_PER_READ))
            if page.incarnation != mission.incarnation:
                raise Replaced
            trimmed |= page.trimmed.last_seq > (found[-1].seq if found else after)
            wanted = [row for _, row in page.rows if row[0] > after and is_decision(row)]
            found += map(codec.decision, wanted[: limit - len(found)])
            if len(found) == limit or not page.rows or page.rows[-1][0] == page.end.event:
                break
            number, row = page.rows[-1]
            start = Mark(row[0], number + 1)
        more = found and found[-1].seq < page.end.last_seq
        return DecisionPage(decisions=found, trimmed=trimmed, next_after=found[-1].seq if more else None)

    def _view(self, mission: StoredMission) -> Mission:
        return mission_view(mission, self._rulebooks.of(mission.config_json).patrol)
