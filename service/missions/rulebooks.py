"""Compiled configs, kept so that a fleet that shares a config parses it once."""

import asyncio
from dataclasses import dataclass

from cachetools import LRUCache

from lscd_core import MissionConfig, Patrol
from service.limits import MIB
from service.pacing import aside
from service.store.rows import RowCodec
from service.store.store import StoredMission, damaged

_KEPT_BYTES = 400 * MIB


@dataclass(frozen=True, slots=True)
class Rulebook:
    """Missions share the patrol, so its state must be set before each use, and again after any `await`."""

    patrol: Patrol
    codec: RowCodec
    size: int
    """An estimate of its memory, in bytes."""


class Rulebooks:
    def __init__(self) -> None:
        self._cache: LRUCache[bytes, Rulebook] = LRUCache(_KEPT_BYTES, getsizeof=lambda book: book.size)
        self._compiling: dict[bytes, asyncio.Task[Rulebook]] = {}

    async def of(self, mission: StoredMission, *, evict: bool = True) -> Rulebook:
        """Without `evict`, a mere look at a mission takes no room from those that are flying."""
        try:
            book = self._cache[mission.config_json]
        except KeyError:
            book = await self._add(mission, evict)
        state, places = mission.progress.patrol, range(len(book.patrol.config.locations))
        if state.location_index not in places or (state.skipped and not set(state.skipped) < set(places)):
            raise damaged(mission.id, "its state")
        return book

    async def _add(self, mission: StoredMission, evict: bool) -> Rulebook:
        config_json = mission.config_json
        if config_json not in self._compiling:
            task = self._compiling[config_json] = asyncio.create_task(aside(True, _compile, config_json))
            task.add_done_callback(lambda _: self._compiling.pop(config_json))
        try:
            book = await asyncio.shield(self._compiling[config_json])
        except ValueError:
            raise damaged(mission.id, "its config") from None
        if evict or self._cache.currsize + book.size <= _KEPT_BYTES:
            self._cache[config_json] = book
        return book


def _compile(config_json: bytes) -> Rulebook:
    config = MissionConfig.model_validate_json(config_json)
    return Rulebook(Patrol(config), RowCodec(config), 10 * len(config_json) + 20_000)
