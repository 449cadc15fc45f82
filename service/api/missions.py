import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from lscd_core import AlarmOpen, Infeasible, InvalidJson, NotAnalysable, TooMuchWork
from lscd_core.messages import Battery, Mission, MissionPage, NewMission, Relocation, Skipped
from service.api.problems import MISSION_ERRORS, documented
from service.api.routing import JsonRoute, MissionInPath, PageSize, json_response, runtime_of
from service.errors import Busy, Damaged, MissionExists, StoreUnavailable, TooLarge, UnsupportedFormat
from service.limits import MIB
from service.missions.draft import Draft

router = APIRouter(prefix="/v1/missions", tags=["Missions"], route_class=JsonRoute)

_CHANGE_ERRORS = (*MISSION_ERRORS, InvalidJson, TooLarge, Busy)
_TAKES_KEY: dict[str, Any] = {
    "parameters": [
        {
            "name": "Idempotency-Key",
            "in": "header",
            "description": "Any text that is new for each request. The same key again changes nothing.",
            "schema": {"type": "string"},
        }
    ]
}


@router.post(
    "",
    status_code=201,
    response_model=Mission,
    responses={200: {"model": Mission, "description": "The mission was there already, with this config."}}
    | documented(
        *(InvalidJson, TooLarge, MissionExists, UnsupportedFormat, Damaged, StoreUnavailable),
        *(Infeasible, NotAnalysable, TooMuchWork, Busy),
    ),
)
async def create_mission(request: Request, body: NewMission) -> Response:
    """Create a mission, designing any threshold or cycles left out. Safe to repeat when it has an id."""
    mission_id, mission, created = await runtime_of(request).catalogue.create(body.id, body.config)
    response = json_response(mission, 201 if created else 200)
    response.headers["Location"] = f"/v1/missions/{mission_id}"
    return response


@router.get("", response_model=MissionPage, responses=documented(StoreUnavailable))
async def list_missions(
    request: Request,
    after: Annotated[str, Query(max_length=128, description="The last page's `next_after`.")] = "",
    limit: PageSize = 100,
) -> Response:
    """List missions in the order of their ids."""
    pieces = await runtime_of(request).catalogue.missions(after, limit)
    if sum(map(len, pieces)) <= MIB:
        return json_response(b"".join(pieces))
    return StreamingResponse(_one_by_one(pieces), media_type="application/json")


@router.get("/{mission_id}", response_model=Mission, responses=documented(*MISSION_ERRORS))
async def get_mission(request: Request, mission_id: MissionInPath) -> Response:
    """Get a mission's completed config and its state."""
    return json_response(await runtime_of(request).catalogue.get(mission_id))


@router.post(
    "/{mission_id}/relocate",
    response_model=Mission,
    responses=documented(*_CHANGE_ERRORS, AlarmOpen),
    openapi_extra=_TAKES_KEY,
)
async def relocate(request: Request, mission_id: MissionInPath, body: Relocation) -> Response:
    """Send the vehicle elsewhere. A fresh visit starts there. An open alarm must be acknowledged first."""
    return await _change(request, mission_id, Draft.relocate, (body, _key_of(request)))


@router.put("/{mission_id}/skipped", response_model=Mission, responses=documented(*_CHANGE_ERRORS))
async def set_skipped(request: Request, mission_id: MissionInPath, body: Skipped) -> Response:
    """Leave locations out of the round until the list is changed. Safe to repeat."""
    return await _change(request, mission_id, Draft.skip, body)


@router.post(
    "/{mission_id}/battery",
    response_model=Mission,
    responses=documented(*_CHANGE_ERRORS),
    openapi_extra=_TAKES_KEY,
)
async def set_battery(request: Request, mission_id: MissionInPath, body: Battery) -> Response:
    """Record a swap with `{}`, or take the vehicle's own figure of what is `left`."""
    return await _change(request, mission_id, Draft.set_battery, (body, _key_of(request)))


@router.delete("/{mission_id}", status_code=204, responses=documented(*MISSION_ERRORS))
async def delete_mission(request: Request, mission_id: MissionInPath) -> None:
    """Delete a mission with its history and alarms."""
    await runtime_of(request).catalogue.delete(mission_id)


async def _change(
    request: Request, mission_id: str, make: Callable[[Draft, Any], Awaitable[bytes]], argument: object
) -> Response:
    return json_response(await runtime_of(request).decider.submit(mission_id, make, argument))


async def _one_by_one(pieces: list[bytes]) -> AsyncIterator[bytes]:
    for piece in pieces:
        yield piece
        await asyncio.sleep(0)


def _key_of(request: Request) -> str | None:
    return request.headers.get("Idempotency-Key") or None
