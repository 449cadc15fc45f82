"""The WebSocket: one reply to each frame, in order.

One task reads frames and another answers them, so that frames sent ahead share a commit.
"""

import asyncio
import re
from contextlib import suppress
from typing import Any, Literal

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from pydantic import TypeAdapter

from lscd_core import Decision, LscdError
from lscd_core.messages import DecisionBatch, Observation, ObservationBatch, StreamError
from service.api.access import SUBPROTOCOL
from service.api.bodies import LARGE_BYTES, parse_body, too_large
from service.api.routing import runtime_of
from service.errors import Busy, StoreUnavailable, problem_of
from service.limits import MAX_BODY_BYTES, STALL_SECONDS
from service.missions.decider import Decider
from service.missions.draft import Draft
from service.pacing import aside

router = APIRouter()

# Reading stops at either of these until the frames are answered, which bounds a stream's memory.
_MOST_WAITING_FRAMES = 512
_MOST_WAITING_BYTES = 256 * 1024

_SERVICE_RESTART, _TRY_AGAIN_LATER = 1012, 1013

_OBSERVATION, _BATCH, _DECISION = (
    TypeAdapter(Observation),
    TypeAdapter(ObservationBatch),
    TypeAdapter(Decision),
)
_BATCH_KEY = re.compile(rb'"observations"\s*:')


@router.websocket("/v1/missions/{mission_id}/stream")
async def stream(
    websocket: WebSocket, mission_id: str, on_unavailable: Literal["stay", "close"] = "stay"
) -> None:
    runtime = runtime_of(websocket)
    await websocket.accept(SUBPROTOCOL if SUBPROTOCOL in websocket.scope.get("subprotocols", ()) else None)
    inbox = _Inbox()
    reading = asyncio.create_task(inbox.fill(websocket))
    try:
        with (
            suppress(WebSocketDisconnect, TimeoutError),
            runtime.metrics.streams.track_inprogress(),
            runtime.shutdown.waits_for(inbox.close),
        ):
            while frames := await inbox.take():
                all_stored = await _answer(websocket, runtime.decider, mission_id, frames)
                if not all_stored and on_unavailable == "close":
                    return await websocket.close(_TRY_AGAIN_LATER)
            if not reading.done():
                await websocket.close(_SERVICE_RESTART)
    finally:
        reading.cancel()


class _Inbox:
    """Frames that have been read and not yet taken."""

    def __init__(self) -> None:
        self._frames: list[bytes] = []
        self._bytes = 0
        self._closed = False
        self._changed = asyncio.Event()
        self._emptied = asyncio.Event()

    async def fill(self, websocket: WebSocket) -> None:
        while (message := await websocket.receive())["type"] == "websocket.receive":
            if self._closed:
                continue
            frame = message.get("bytes") or (message.get("text") or "").encode()
            self._frames.append(frame)
            self._bytes += len(frame)
            self._changed.set()
            if len(self._frames) >= _MOST_WAITING_FRAMES or self._bytes >= _MOST_WAITING_BYTES:
                self._emptied.clear()
                await self._emptied.wait()
        self.close()

    async def take(self) -> list[bytes]:
        """All that are waiting; none once the inbox is closed and empty."""
        while not (self._frames or self._closed):
            self._changed.clear()
            await self._changed.wait()
        frames, self._frames, self._bytes = self._frames, [], 0
        self._emptied.set()
        return frames

    def close(self) -> None:
        self._closed = True
        self._changed.set()


async def _answer(websocket: WebSocket, decider: Decider, mission_id: str, frames: list[bytes]) -> bool:
    """Returns False if any frame has to be sent again."""
    replies, all_stored = [], True
    # All are parsed before any is queued, so that an outage refuses none without those behind it.
    bodies = [await aside(True, _parse, each) if len(each) > LARGE_BYTES else _parse(each) for each in frames]
    for frame, answer in zip(frames, [_submit(decider, mission_id, body) for body in bodies], strict=True):
        try:
            made = await answer
            replies.append(await aside(True, _encode, made) if len(frame) > LARGE_BYTES else _encode(made))
        except LscdError as error:
            all_stored &= not isinstance(error, StoreUnavailable | Busy)
            replies.append(StreamError(error=problem_of(error)).model_dump_json(exclude_unset=True))
    # Without a deadline, a peer that never reads would hold this task for ever.
    async with asyncio.timeout(STALL_SECONDS):
        for reply in replies:
            await websocket.send_text(reply)
    return all_stored


def _parse(frame: bytes) -> Observation | ObservationBatch | LscdError:
    if len(frame) > MAX_BODY_BYTES:
        return too_large(MAX_BODY_BYTES)
    try:
        return parse_body(_BATCH, frame) if _BATCH_KEY.search(frame) else parse_body(_OBSERVATION, frame)
    except LscdError as refusal:
        return refusal


def _submit(
    decider: Decider, mission_id: str, body: Observation | ObservationBatch | LscdError
) -> asyncio.Future[Any]:
    if isinstance(body, Observation):
        return decider.submit(mission_id, Draft.observe, body)
    if isinstance(body, ObservationBatch):
        return decider.submit(mission_id, Draft.observe_all, body.observations)
    refused = asyncio.get_running_loop().create_future()
    refused.set_exception(body)
    return refused


def _encode(answer: Decision | list[Decision]) -> str:
    if isinstance(answer, list):
        return DecisionBatch(decisions=answer).model_dump_json(exclude_defaults=True)
    return _DECISION.dump_json(answer, exclude_defaults=True).decode()
