"""Errors over HTTP: the replies, and their entries in the OpenAPI document."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from lscd_core import InvalidInput, LscdError
from lscd_core.messages import Problem
from service.errors import (
    Damaged,
    Forbidden,
    MissionNotFound,
    StoreUnavailable,
    Unauthorized,
    UnsupportedFormat,
    problem,
    problem_of,
    status_of,
)

MEDIA_TYPE = "application/problem+json"
MISSION_ERRORS = (MissionNotFound, UnsupportedFormat, Damaged, StoreUnavailable)

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
_ROUTING_PROBLEMS = {
    404: ("route_not_found", "There is no such route; /docs lists them."),
    405: ("method_not_allowed", "This route does not take that method; /docs lists those that it does."),
}


def problem_response(body: Problem, headers: Mapping[str, str] | None = None) -> Response:
    content = body.model_dump_json(exclude_unset=True)
    return Response(content, body.status, headers or _HEADERS.get(body.status), MEDIA_TYPE)


def documented(*errors: type[LscdError]) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`: these errors, and those that any route can give."""
    lines = defaultdict(list)
    errors += (InvalidInput, Unauthorized, Forbidden)
    for error in errors:
        lines[status_of(error)].append(f"`{error.code}`: {error.__doc__}")
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": "\n\n".join(lines[status]), "content": content} for status in sorted(lines)
    }


def answer_errors_as_problems(app: FastAPI) -> None:
    @app.exception_handler(LscdError)
    async def refusal(request: Request, error: LscdError) -> Response:
        return problem_response(problem_of(error))

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> Response:
        errors = [{"field": str(each["loc"][-1]), "message": each["msg"]} for each in error.errors()]
        detail = "; ".join(f"{each['field']}: {each['message']}" for each in errors)
        return problem_response(problem_of(InvalidInput(detail, errors=errors)))

    @app.exception_handler(HTTPException)
    async def no_route(request: Request, error: HTTPException) -> Response:
        code, detail = _ROUTING_PROBLEMS.get(error.status_code, ("http_error", error.detail))
        return problem_response(problem(error.status_code, code, detail), error.headers)

    @app.exception_handler(Exception)
    async def our_fault(request: Request, error: Exception) -> Response:
        return problem_response(problem(500, "internal_error", "The service failed; its log has the cause."))
