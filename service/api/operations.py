from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from lscd_core.messages import Reply
from service.api.problems import documented
from service.api.routing import runtime_of
from service.errors import StoreUnavailable
from service.store.health import check_ready

router = APIRouter(tags=["Operations"])


class Health(Reply):
    status: Literal["ok"]


@router.get("/healthz", responses=documented(), openapi_extra={"security": []})
async def check_health() -> Health:
    """The process lives."""
    return Health(status="ok")


@router.get("/readyz", responses=documented(StoreUnavailable), openapi_extra={"security": []})
async def check_readiness(request: Request) -> Health:
    """Redis answers and would accept a write."""
    await check_ready(runtime_of(request).database)
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse, responses=documented())
def get_metrics(request: Request) -> PlainTextResponse:
    """Prometheus metrics, summed over the workers."""
    return PlainTextResponse(runtime_of(request).metrics.render(), media_type=CONTENT_TYPE_LATEST)
