from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from fastapi.responses import StreamingResponse

from service.api.problems import MISSION_ERRORS, documented
from service.api.routing import MissionInPath, runtime_of

router = APIRouter(prefix="/v1/missions/{mission_id}", tags=["Events"])

_MEDIA_TYPE = "text/event-stream"
# The second keeps nginx from holding events back.
_HEADERS = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}


@router.get(
    "/events",
    response_class=StreamingResponse,
    responses={200: {"content": {_MEDIA_TYPE: {"schema": {"type": "string"}}}}} | documented(*MISSION_ERRORS),
)
async def watch_events(
    request: Request,
    mission_id: MissionInPath,
    last_event_id: Annotated[
        str | None, Header(description="Resume after this event; `0` starts at the oldest one stored.")
    ] = None,
    after: Annotated[str | None, Query(description="The same, for clients that cannot set a header.")] = None,
) -> StreamingResponse:
    """Server-sent events: `decision`, `acknowledgement`, `relocation`, `skipped`, `battery`, `late`,
    `gap` and `deleted`.
    """
    runtime = runtime_of(request)
    events = await runtime.feeds.open(mission_id, last_event_id or after or None)

    async def counted() -> AsyncIterator[bytes]:
        with runtime.metrics.watchers.track_inprogress():
            async for text in events:
                yield text

    return StreamingResponse(counted(), headers=_HEADERS, media_type=_MEDIA_TYPE)
