"""Follows missions' histories for watchers.

Watchers poll the history rather than subscribe: that works alike on one server, on a cluster and through
a failover, and takes no connection of its own. Polls fall on common ticks, so watchers of one mission
soon stand at the same place, and from then on share one read and one encoding.
"""

import asyncio
import re
import time
from collections.abc import AsyncIterator, Callable
from typing import NamedTuple

from fastapi.sse import format_sse_event
from pydantic import TypeAdapter

from lscd_core import Alarm
from lscd_core.messages import Battery, LateReadings, RecordedDecision, Relocation, Skipped
from service.errors import MissionNotFound, StoreUnavailable
from service.missions.rulebooks import Rulebooks
from service.missions.views import event_id
from service.store.records import Mark
from service.store.rows import Event, RowCodec
from service.store.store import HistoryPage, Store

_TICK_SECONDS = 0.1
_IDLE_TICK_SECONDS = 0.5
_SECONDS_UNTIL_IDLE = 10
_HEARTBEAT_SECONDS = 5
_ENTRIES_PER_READ = 64

_EVENT_ID = re.compile(r"([\w-]+)\.(\d{1,16}-\d{1,16})", re.ASCII)
_EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_NAMES = {
    RecordedDecision: "decision",
    Alarm: "acknowledgement",
    Relocation: "relocation",
    Skipped: "skipped",
    Battery: "battery",
    LateReadings: "late",
}
_HEARTBEAT = b": alive\n\n"


class _Place(NamedTuple):
    mission_id: str
    incarnation: bytes
    mark: Mark


class _News(NamedTuple):
    text: bytes
    reaches: Mark
    is_latest: bool


class Feeds:
    def __init__(self, store: Store, rulebooks: Rulebooks, is_stopping: Callable[[], bool]) -> None:
        self._store = store
        self._rulebooks = rulebooks
        self._is_stopping = is_stopping
        self._reads: dict[_Place, asyncio.Task[_News]] = {}

    async def open(self, mission_id: str, last_event_id: str | None) -> AsyncIterator[bytes]:
        """Server-sent events after `last_event_id`: from now on if it is None, from the start if "0"."""
        mission = await self._store.load(mission_id)
        opening, mark = _HEARTBEAT, mission.progress.mark if last_event_id is None else Mark()
        if last_event_id not in (None, "0"):
            match = _EVENT_ID.fullmatch(last_event_id or "")
            if match and match[1].encode() == mission.incarnation:
                mark = Mark.of_entry(match[2].encode())
            else:
                opening = _gap("unknown_event_id")
        codec = self._rulebooks.of(mission.config_json).codec
        return self._follow(_Place(mission_id, mission.incarnation, mark), codec, opening)

    async def _follow(self, place: _Place, codec: RowCodec, opening: bytes) -> AsyncIterator[bytes]:
        yield opening
        last_news = last_sent = time.monotonic()
        while not self._is_stopping():
            try:
                news = await self._shared_read(place, codec)
            except StoreUnavailable:
                # A browser's EventSource gives up for good on a 503, so the stream waits instead.
                news = _News(b"", place.mark, True)
            except MissionNotFound:
                yield format_sse_event(event="deleted", data_str="{}")
                return
            place, now = place._replace(mark=news.reaches), time.monotonic()
            if news.text:
                last_news = now
            if news.text or now - last_sent >= _HEARTBEAT_SECONDS:
                last_sent = now
                yield news.text or _HEARTBEAT
            if news.is_latest:
                tick = _TICK_SECONDS if now - last_news < _SECONDS_UNTIL_IDLE else _IDLE_TICK_SECONDS
                await asyncio.sleep(tick - time.monotonic() % tick + 0.001)

    def _shared_read(self, place: _Place, codec: RowCodec) -> asyncio.Future[_News]:
        if place not in self._reads:
            self._reads[place] = asyncio.create_task(self._read(place, codec))
        return asyncio.shield(self._reads[place])

    async def _read(self, place: _Place, codec: RowCodec) -> _News:
        start = Mark(place.mark.last_seq, place.mark.event + 1)
        try:
            page = await self._store.history(place.mission_id, start, _ENTRIES_PER_READ)
        finally:
            del self._reads[place]
        if page.incarnation != place.incarnation:
            raise MissionNotFound.named(place.mission_id)
        return _news(page, place.mark, codec)


def _news(page: HistoryPage, mark: Mark, codec: RowCodec) -> _News:
    if mark.event > page.end.event or mark.last_seq > page.end.last_seq:
        return _News(_gap("rewound"), page.end, True)
    parts = [_gap("trimmed")] if page.trimmed.event > mark.event else []
    for number, row in page.rows:
        if number > mark.event:
            event, mark = codec.event(row), Mark(row[0], number)
            data = _EVENT.dump_json(event, exclude_defaults=True).decode()
            identity = event_id(page.incarnation, mark)
            parts.append(format_sse_event(event=_NAMES[type(event)], data_str=data, id=identity))
    return _News(b"".join(parts), mark, not page.rows or mark.event >= page.end.event)


def _gap(reason: str) -> bytes:
    return format_sse_event(event="gap", data_str=f'{{"reason":"{reason}"}}')
