"""Route classes that hand a body's bytes straight to pydantic.

FastAPI's own way decodes JSON to Python objects first and then solves dependencies, which costs more than
the decision itself. It also refuses a body without a JSON content type. Endpoints are still declared as
usual, so the OpenAPI document comes from their signatures; the body parameter must be called `body`.
"""

import asyncio
from collections.abc import Callable, Coroutine
from functools import cache, partial
from typing import Annotated, Any, get_type_hints

from fastapi import Path, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import TypeAdapter
from starlette.requests import HTTPConnection

from lscd_core import InvalidJson
from lscd_core.messages import NewMission
from lscd_core.parsing import parse_json
from service.api.bodies import LARGE_BYTES, parse_body, read_body
from service.limits import MAX_ANALYSIS_BODY_BYTES, MAX_BODY_BYTES, MAX_PAGE
from service.pacing import aside
from service.runtime import Runtime

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

MissionInPath = Annotated[str, Path(examples=["wells"])]
PageSize = Annotated[int, Query(ge=1, le=MAX_PAGE, description="The most to return.")]

_UPLOAD_SECONDS = 120


def runtime_of(connection: HTTPConnection) -> Runtime:
    runtime: Runtime = connection.scope["state"]["runtime"]
    return runtime


class JsonRoute(APIRoute):
    """An endpoint with a body is called as `endpoint(request, body, **path_parameters)`."""

    def get_route_handler(self) -> Handler:
        if self.body_field is None:
            return super().get_route_handler()
        endpoint, (body_type, reply_type) = self.endpoint, _schemas(self.endpoint)
        encode = partial(reply_type.dump_json, exclude_defaults=self.response_model_exclude_defaults)
        # Even a short config may have hundreds of matrices to check.
        large_bytes = 0 if get_type_hints(endpoint)["body"] is NewMission else LARGE_BYTES

        async def handle(request: Request) -> Response:
            data = await read_body(request, MAX_BODY_BYTES)
            is_large = len(data) > large_bytes
            body = await aside(is_large, parse_body, body_type, data)
            reply = await endpoint(request, body=body, **request.path_params)
            return (
                reply if isinstance(reply, Response) else json_response(await aside(is_large, encode, reply))
            )

        return handle


class AnalysisRoute(APIRoute):
    """The endpoint runs in an analysis process, and so do the parsing and the encoding."""

    def get_route_handler(self) -> Handler:
        async def handle(request: Request) -> Response:
            analysts = runtime_of(request).analysts
            with analysts.admission():
                try:
                    # A stalled upload must not hold its place in the queue for ever.
                    async with asyncio.timeout(_UPLOAD_SECONDS):
                        data = await read_body(request, MAX_ANALYSIS_BODY_BYTES)
                except TimeoutError:
                    raise InvalidJson(f"The body did not arrive within {_UPLOAD_SECONDS} s.") from None
                return json_response(await analysts.run(_analyse, self.endpoint, data))

        return handle


def json_response(content: bytes | str, status: int = 200) -> Response:
    return Response(content, status, media_type="application/json")


def _analyse(endpoint: Callable[..., Any], data: bytes) -> bytes:
    body_type, reply_type = _schemas(endpoint)
    return reply_type.dump_json(endpoint(parse_json(body_type, data)))


@cache
def _schemas(endpoint: Callable[..., Any]) -> tuple[TypeAdapter[Any], TypeAdapter[Any]]:
    hints = get_type_hints(endpoint)
    body, reply = hints["body"], hints["return"]
    return TypeAdapter(body), TypeAdapter(object if reply is Response else reply)
