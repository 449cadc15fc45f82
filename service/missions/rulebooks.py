"""Compiled configs, kept so that a fleet that shares a config parses it once."""

from dataclasses import dataclass

from cachetools import LRUCache

from lscd_core import MissionConfig, Patrol
from service.limits import MAX_BODY_BYTES
from service.store.rows import RowCodec


@dataclass(frozen=True, slots=True)
class Rulebook:
    """Missions share the patrol, so its state must be set before each use, and again after any `await`."""

    patrol: Patrol
    codec: RowCodec
    config_json: bytes


class Rulebooks:
    def __init__(self) -> None:
        # Sized by their JSON; compiled, they take some twenty times as much.
        self._cache: LRUCache[bytes, Rulebook] = LRUCache(
            MAX_BODY_BYTES, getsizeof=lambda book: min(len(book.config_json), MAX_BODY_BYTES // 4)
        )

    def of(self, config_json: bytes) -> Rulebook:
        try:
            return self._cache[config_json]
        except KeyError:
            config = MissionConfig.model_validate_json(config_json)
            book = self._cache[config_json] = Rulebook(Patrol(config), RowCodec(config), config_json)
            return book
