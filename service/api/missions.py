from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from lscd_core import AlarmOpen, Infeasible, InvalidJson, NotAnalysable, TooMuchWork
from lscd_core.messages import Battery, Mission, MissionPage, NewMission, Relocation, Skipped
from service.api.problems import MISSION_ERRORS, documented
from service.api.routing import JsonRoute, MissionInPath, PageSize, json_response, runtime_of
from service.errors import Busy, MissionExists, StoreUnavailable, TooLarge, UnsupportedFormat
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
        *(InvalidJson, TooLarge, MissionExists, UnsupportedFormat, StoreUnavailable),
        *(Infeasible, NotAnalysable, TooMuchWork, Busy),
    ),
)
async def create_mission(request: Request, body: NewMission) -> Response:
    """Create a mission, designing any threshold or cycles left out. Safe to repeat when it has an id."""
    mission, created = await runtime_of(request).catalogue.create(body.id, body.config)
    response = json_response(mission.model_dump_json(), 201 if created else 200)
    response.headers["Location"] = f"/v1/missions/{mission.id}"
    return response


@router.get("", responses=documented(StoreUnavailable))
async def list_missions(
    request: Request,
    after: Annotated[str, Query(max_length=128, description="The last page's `next_after`.")] = "",
    limit: PageSize = 100,
) -> MissionPage:
    """List missions in the order of their ids."""
    return await runtime_of(request).catalogue.missions(after, limit)


@router.get("/{mission_id}", responses=documented(*MISSION_ERRORS))
async def get_mission(request: Request, mission_id: MissionInPath) -> Mission:
    """Get a mission's completed config and its state."""
    return await runtime_of(request).catalogue.get(mission_id)


@router.post(
    "/{mission_id}/relocate", responses=documented(*_CHANGE_ERRORS, AlarmOpen), openapi_extra=_TAKES_KEY
)
async def relocate(request: Request, mission_id: MissionInPath, body: Relocation) -> Mission:
    """Send the vehicle elsewhere. A fresh visit starts there. An open alarm must be acknowledged first."""
    return await runtime_of(request).decider.submit(mission_id, Draft.relocate, (body, _key_of(request)))


@router.put("/{mission_id}/skipped", responses=documented(*_CHANGE_ERRORS))
async def set_skipped(request: Request, mission_id: MissionInPath, body: Skipped) -> Mission:
    """Leave locations out of the round until the list is changed. Safe to repeat."""
    return await runtime_of(request).decider.submit(mission_id, Draft.skip, body)


@router.post("/{mission_id}/battery", responses=documented(*_CHANGE_ERRORS), openapi_extra=_TAKES_KEY)
async def set_battery(request: Request, mission_id: MissionInPath, body: Battery) -> Mission:
    """Record a swap with `{}`, or take the vehicle's own figure of what is `left`."""
    return await runtime_of(request).decider.submit(mission_id, Draft.set_battery, (body, _key_of(request)))


@router.delete("/{mission_id}", status_code=204, responses=documented(*MISSION_ERRORS))
async def delete_mission(request: Request, mission_id: MissionInPath) -> None:
    """Delete a mission with its history and alarms."""
    await runtime_of(request).catalogue.delete(mission_id)


def _key_of(request: Request) -> str | None:
    return request.headers.get("Idempotency-Key") or None
