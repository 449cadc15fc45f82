"""Serving under a proxy's path prefix.

ASGI servers differ on whether `path` begins with `root_path`, and on slashes between them. If the access
control and the router read a path differently, a request gets past the keys. So it is settled once, here.
"""

from starlette.types import ASGIApp, Message, Receive, Scope, Send


def route_path(scope: Scope) -> str:
    """The path that the router will match, for whatever lies inside `Prefix`."""
    path: str = scope["path"][len(scope["root_path"]) :]
    return path


class Prefix:
    """ASGI middleware. Inside it `path` is `root_path`, with no slash at its end, then `/` and the rest."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan":
            given = scope.setdefault("root_path", "")
            if given or self._root_path:
                root = self._root_path or given.rstrip("/")
                scope = {**scope, "root_path": root, "path": root + _without(given, scope["path"])}
                send = _prefixing_locations(send, root.encode())
        await self._app(scope, receive, send)


def _without(root: str, path: str) -> str:
    for prefix in (root, root.rstrip("/")):
        if f"{path}/".startswith(f"{prefix}/"):
            path = path.removeprefix(prefix)
            break
    return path if path.startswith("/") else f"/{path}"


def _prefixing_locations(send: Send, root: bytes) -> Send:
    async def prefixing(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [
                (name, root + value if name == b"location" and value.startswith(b"/") else value)
                for name, value in message.get("headers", ())
            ]
        await send(message)

    return prefixing
