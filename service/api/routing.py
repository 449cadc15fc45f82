"""Route classes that hand a body's bytes straight to pydantic.

FastAPI's own way decodes JSON to Python objects first and then solves dependencies, which costs more than
the decision itself. It also refuses a body without a JSON content type. Endpoints are still declared as
usual, so the OpenAPI document comes from their signatures; the body parameter must be called `body`.
"""

import asyncio
from collections.abc import Callable, Coroutine
from functools import cache
from typing import Annotated, Any, get_type_hints

from fastapi import Path, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import TypeAdapter
from starlette.requests import HTTPConnection

from lscd_core import InvalidJson
from lscd_core.parsing import parse_json
from service.errors import TooLarge
from service.limits import MAX_ANALYSIS_BODY_BYTES, MAX_BODY_BYTES, MAX_PAGE, MIB
from service.runtime import Runtime

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

MissionInPath = Annotated[str, Path(examples=["wells"])]
PageSize = Annotated[int, Query(ge=1, le=MAX_PAGE, description="The most to return.")]

_UPLOAD_SECONDS = 120


def runtime_of(connection: HTTPConnection) -> Runtime:
    runtime: Runtime = connection.scope["state"]["runtime"]
    return runtime


def too_large(limit: int) -> TooLarge:
    return TooLarge(f"The body is over the limit of {limit // MIB} MiB. Send less at a time.", limit=limit)


class JsonRoute(APIRoute):
    """An endpoint with a body is called as `endpoint(request, body, **path_parameters)`."""

    def get_route_handler(self) -> Handler:
        if self.body_field is None:
            return super().get_route_handler()
        endpoint, (body_type, reply_type) = self.endpoint, _schemas(self.endpoint)
        exclude_defaults = self.response_model_exclude_defaults

        async def handle(request: Request) -> Response:
            body = parse_json(body_type, await _read(request, MAX_BODY_BYTES))
            reply = await endpoint(request, body=body, **request.path_params)
            if isinstance(reply, Response):
                return reply
            return json_response(reply_type.dump_json(reply, exclude_defaults=exclude_defaults))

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
                        data = await _read(request, MAX_ANALYSIS_BODY_BYTES)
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


async def _read(request: Request, limit: int) -> bytes:
    chunks, size = [], 0
    while True:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise InvalidJson("The connection closed before the body ended.")
        chunks.append(message.get("body", b""))
        size += len(chunks[-1])
        if size > limit:
            raise too_large(limit)
        if not message.get("more_body"):
            return b"".join(chunks)
        if len(chunks) == 1 and int(request.headers.get("content-length", 0)) > limit:
            raise too_large(limit)
