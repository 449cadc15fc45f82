from typing import Annotated

from fastapi import APIRouter, Path, Query, Request

from lscd_core import Alarm
from lscd_core.messages import AlarmPage
from lscd_core.patrol import MAX_SEQ
from service.api.problems import MISSION_ERRORS, documented
from service.api.routing import MissionInPath, PageSize, runtime_of
from service.errors import AlarmNotFound, Busy
from service.missions.draft import Draft

router = APIRouter(prefix="/v1/missions/{mission_id}/alarms", tags=["Alarms"])


@router.get("", responses=documented(*MISSION_ERRORS))
async def list_alarms(
    request: Request,
    mission_id: MissionInPath,
    after: Annotated[int, Query(ge=0, le=MAX_SEQ, description="Only alarms with a greater id.")] = 0,
    limit: PageSize = 100,
) -> AlarmPage:
    """List a mission's alarms, oldest first. They are kept when decisions are trimmed."""
    return await runtime_of(request).catalogue.alarms(mission_id, after, limit)


@router.post("/{alarm_id}/ack", responses=documented(*MISSION_ERRORS, AlarmNotFound, Busy))
async def acknowledge_alarm(
    request: Request, mission_id: MissionInPath, alarm_id: Annotated[int, Path(examples=[1])]
) -> Alarm:
    """Acknowledge an alarm. If it holds the vehicle, the patrol goes on. Safe to repeat."""
    return await runtime_of(request).decider.submit(mission_id, Draft.acknowledge, alarm_id)
