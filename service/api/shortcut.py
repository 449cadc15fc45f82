"""Takes a busy route's requests straight to its handler.

FastAPI's routers and exit stacks cost about as much as a decision and its commit. The route is still
declared as usual, and whatever does not match here goes the long way.
"""

from fastapi import APIRouter, Request
from starlette.types import ASGIApp, Receive, Scope, Send

from lscd_core import LscdError
from service.api.prefix import route_path
from service.api.problems import problem_response
from service.api.routing import JsonRoute
from service.errors import problem_of


class Shortcut:
    """ASGI middleware for the `JsonRoute` of a POST endpoint. It must lie inside the access control."""

    def __init__(self, app: ASGIApp, router: APIRouter, endpoint: object) -> None:
        [route] = (
            each for each in router.routes if isinstance(each, JsonRoute) and each.endpoint is endpoint
        )
        self._app = app
        self._match = route.path_regex.fullmatch
        self._handle = route.get_route_handler()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        match = scope.get("method") == "POST" and self._match(route_path(scope))
        if not match:
            return await self._app(scope, receive, send)
        scope["path_params"] = match.groupdict()
        try:
            response = await self._handle(Request(scope, receive))
        except LscdError as refusal:
            response = problem_response(problem_of(refusal))
        return await response(scope, receive, send)
