from typing import Annotated

from fastapi import APIRouter, Query, Request

from lscd_core import Decision, InvalidJson
from lscd_core.messages import DecisionBatch, DecisionPage, Observation, ObservationBatch
from lscd_core.patrol import MAX_SEQ
from service.api.problems import MISSION_ERRORS, documented
from service.api.routing import JsonRoute, MissionInPath, PageSize, runtime_of
from service.errors import Busy, SeqConflict, SeqTooOld, TooLarge
from service.missions.draft import Draft

router = APIRouter(prefix="/v1/missions/{mission_id}", tags=["Observations"], route_class=JsonRoute)

_ERRORS = documented(*MISSION_ERRORS, InvalidJson, TooLarge, SeqConflict, SeqTooOld, Busy)


@router.post("/observations", responses=_ERRORS, response_model_exclude_defaults=True)
async def observe(request: Request, mission_id: MissionInPath, body: Observation) -> Decision:
    """Send one observation and get what the vehicle should do now. The reply means that it is stored."""
    return await runtime_of(request).decider.submit(mission_id, Draft.observe, body)


@router.post("/observations/batch", responses=_ERRORS, response_model_exclude_defaults=True)
async def observe_batch(request: Request, mission_id: MissionInPath, body: ObservationBatch) -> DecisionBatch:
    """Send observations as if one by one, but all or nothing."""
    decisions = await runtime_of(request).decider.submit(mission_id, Draft.observe_all, body.observations)
    return DecisionBatch(decisions=decisions)


@router.get("/decisions", responses=documented(*MISSION_ERRORS), response_model_exclude_defaults=True)
async def list_decisions(
    request: Request,
    mission_id: MissionInPath,
    after: Annotated[int, Query(ge=-1, le=MAX_SEQ, description="Only decisions with a greater `seq`.")] = -1,
    limit: PageSize = 100,
) -> DecisionPage:
    """List stored decisions with the values observed, oldest first."""
    return await runtime_of(request).catalogue.decisions(mission_id, after, limit)
