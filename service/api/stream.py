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
from lscd_core.parsing import parse_json
from service.api.access import SUBPROTOCOL
from service.api.routing import runtime_of, too_large
from service.errors import Busy, StoreUnavailable, problem_of
from service.limits import MAX_BODY_BYTES
from service.missions.decider import Decider
from service.missions.draft import Draft

router = APIRouter()

# Reading stops at either of these until the frames are answered, which bounds a stream's memory.
_MOST_WAITING_FRAMES = 512
_MOST_WAITING_BYTES = 256 * 1024

_SEND_SECONDS = 60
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
    for answer in [_submit(decider, mission_id, frame) for frame in frames]:
        try:
            replies.append(_encode(await answer))
        except LscdError as error:
            all_stored &= not isinstance(error, StoreUnavailable | Busy)
            replies.append(StreamError(error=problem_of(error)).model_dump_json(exclude_unset=True))
    # Without a deadline, a peer that never reads would hold this task for ever.
    async with asyncio.timeout(_SEND_SECONDS):
        for reply in replies:
            await websocket.send_text(reply)
    return all_stored


def _submit(decider: Decider, mission_id: str, frame: bytes) -> asyncio.Future[Any]:
    try:
        if len(frame) > MAX_BODY_BYTES:
            raise too_large(MAX_BODY_BYTES)
        if _BATCH_KEY.search(frame):
            return decider.submit(mission_id, Draft.observe_all, parse_json(_BATCH, frame).observations)
        return decider.submit(mission_id, Draft.observe, parse_json(_OBSERVATION, frame))
    except LscdError as refusal:
        refused = asyncio.get_running_loop().create_future()
        refused.set_exception(refusal)
        return refused


def _encode(answer: Decision | list[Decision]) -> str:
    if isinstance(answer, list):
        return DecisionBatch(decisions=answer).model_dump_json(exclude_defaults=True)
    return _DECISION.dump_json(answer, exclude_defaults=True).decode()
