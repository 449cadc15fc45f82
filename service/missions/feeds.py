"""Follows missions' histories for watchers.

Watchers poll the history rather than subscribe: that works alike on one server, on a cluster and through
a failover, and takes no connection of its own. Polls fall on common ticks, so watchers of one mission
soon stand at the same place, and from then on share one read and one encoding.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from typing import NamedTuple

from fastapi.sse import format_sse_event
from pydantic import TypeAdapter

from lscd_core import Alarm
from lscd_core.messages import Battery, LateReadings, RecordedDecision, Relocation, Skipped
from service.errors import Damaged, MissionNotFound, StoreUnavailable, UnsupportedFormat
from service.missions.rulebooks import Rulebooks
from service.missions.views import EVENT_ID, event_id
from service.store.history import HistoryPage, log_hole
from service.store.records import Mark
from service.store.rows import Event, RowCodec
from service.store.store import Store

_TICK_SECONDS = 0.1
_IDLE_TICK_SECONDS = 0.5
_SECONDS_UNTIL_IDLE = 10
_HEARTBEAT_SECONDS = 5
_ENTRIES_PER_READ = 64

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
    version: bytes
    """That of the commit that made the mark, or empty if it is not known."""

    @property
    def event_id(self) -> str:
        return event_id(self.incarnation, self.mark, self.version)


class _News(NamedTuple):
    text: bytes
    reaches: _Place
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
        place, opening = _Place(mission_id, mission.incarnation, Mark(), b""), _HEARTBEAT
        if last_event_id is None:
            place = place._replace(mark=mission.progress.mark, version=mission.version)
            # With no id yet, a watcher that reconnects would start afresh, and miss what came in between.
            opening = b": alive\nid: %b\n\n" % place.event_id.encode()
        elif last_event_id != "0":
            match = EVENT_ID.fullmatch(last_event_id.encode())
            if match and match["incarnation"] == mission.incarnation:
                place = place._replace(mark=Mark.of_entry(match["entry"]), version=match["version"] or b"")
            else:
                opening = _gap("unknown_event_id")
        return self._follow(place, (await self._rulebooks.of(mission, evict=False)).codec, opening)

    async def _follow(self, place: _Place, codec: RowCodec, opening: bytes) -> AsyncIterator[bytes]:
        yield opening
        last_news = last_sent = time.monotonic()
        while not self._is_stopping():
            try:
                news = await self._shared_read(place, codec)
            except StoreUnavailable:
                # A browser's EventSource gives up for good on a 503, so the stream waits instead.
                news = _News(b"", place, True)
            except MissionNotFound:
                yield format_sse_event(event="deleted", data_str="{}")
                return
            except (UnsupportedFormat, Damaged):
                # The watcher is told why when it reconnects.
                return
            place, now = news.reaches, time.monotonic()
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
        # From the mark's own entry, which shows whether the history still leads through it.
        try:
            page = await self._store.history(place.mission_id, place.mark, _ENTRIES_PER_READ)
        finally:
            del self._reads[place]
        if page.incarnation != place.incarnation:
            raise MissionNotFound.named(place.mission_id)
        return _news(page, place, codec)


def _news(page: HistoryPage, place: _Place, codec: RowCodec) -> _News:
    if not _leads_through(page, place, codec):
        return _leap_to_end("rewound", page, place)
    parts = []
    if page.trimmed.event > place.mark.event:
        parts.append(_gap("trimmed"))
        place = place._replace(mark=page.trimmed, version=page.trimmed_version)
    for entry in page.entries:
        if entry.end.event <= place.mark.event:
            continue
        if entry.follows_a_hole(place.mark, codec):
            parts.append(_gap("damaged"))
        for mark, event in entry.happenings(codec):
            if mark.event > place.mark.event:
                data = _EVENT.dump_json(event, exclude_defaults=True).decode()
                identity = event_id(page.incarnation, mark, entry.version)
                parts.append(format_sse_event(event=_NAMES[type(event)], data_str=data, id=identity))
        place = place._replace(mark=entry.end, version=entry.version)
        if not entry.happenings(codec):
            parts.append(_gap("damaged", place.event_id))
    if not parts and place.mark.event < page.end.event:
        log_hole(place.mission_id, place.mark)
        return _leap_to_end("damaged", page, place)
    return _News(b"".join(parts), place, place.mark.event >= page.end.event)


def _leap_to_end(reason: str, page: HistoryPage, place: _Place) -> _News:
    end = place._replace(mark=page.end, version=page.end_version)
    return _News(_gap(reason, end.event_id), end, True)


def _leads_through(page: HistoryPage, place: _Place, codec: RowCodec) -> bool:
    """Whether the watcher's last event is in this history, or may have been until it was trimmed."""
    mark = place.mark
    if mark.event < page.trimmed.event:
        return mark.last_seq <= page.trimmed.last_seq
    if mark.event == page.trimmed.event:
        version, is_there = page.trimmed_version, mark == page.trimmed
    elif page.entries:
        first = page.entries[0]
        version, is_there = first.version, mark == first.end
        if not is_there and mark.event < first.end.event:
            happenings = first.happenings(codec)
            is_there = not happenings or any(each.mark == mark for each in happenings)
    else:
        version, is_there = page.end_version, mark == page.end
    return is_there and (version == place.version or not (version and place.version))


def _gap(reason: str, identity: str | None = None) -> bytes:
    return format_sse_event(event="gap", data_str=f'{{"reason":"{reason}"}}', id=identity)
