"""Keeps strangers out, of HTTP, WebSockets and events alike.

Without keys the danger is a web page in the operator's own browser. Its requests carry a foreign Origin,
or, after DNS rebinding, a foreign Host; both are refused.
"""

import base64
import hashlib
import hmac
import ipaddress
from contextlib import suppress
from functools import lru_cache

from starlette.types import ASGIApp, Receive, Scope, Send

from service.api.prefix import route_path
from service.api.problems import problem_response
from service.errors import Forbidden, Unauthorized, problem_of
from service.settings import Settings, is_loopback

SUBPROTOCOL = "lscd"
_KEY_SUBPROTOCOL = b"bearer."

_READING = ("GET", "HEAD")
_PUBLIC_PATHS = ("", "/healthz", "/readyz", "/docs", "/openapi.json")
_PUBLIC_FOLDERS = ("/console/", "/docs/", "/static-offline-docs/")


class AccessControl:
    """ASGI middleware. Only reading the pages, the probes and the API's description needs no key."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._has_keys = settings.has_keys
        self._full_keys = [_digest(key.encode()) for key in settings.api_keys]
        self._read_keys = [_digest(key.encode()) for key in settings.read_keys]
        self._knows_host = lru_cache(maxsize=64)(self._is_own_host)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan":
            try:
                self._check(scope)
            except (Unauthorized, Forbidden) as refusal:
                return await problem_response(problem_of(refusal))(scope, receive, send)
        return await self._app(scope, receive, send)

    def _check(self, scope: Scope) -> None:
        headers = {name.lower(): value for name, value in scope["headers"]}
        host = headers.get(b"host", b"")
        if not self._knows_host(host):
            raise Forbidden("The Host header is foreign. Use 127.0.0.1, or add the name to --allowed-hosts.")
        if (origin := headers.get(b"origin")) is not None and not self._is_allowed_origin(origin, host):
            raise Forbidden("The Origin header is foreign. Add the page's origin to --allowed-origins.")
        if not self._has_keys:
            return
        path, reading = route_path(scope), scope.get("method") in _READING
        if reading and (path.removesuffix("/") in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS)):
            return
        key = _digest(_presented_key(scope, headers))
        if _is_among(key, self._full_keys):
            return
        if not _is_among(key, self._read_keys):
            raise Unauthorized("The key is missing or unknown. Send it as `Authorization: Bearer KEY`.")
        if not reading and not path.startswith("/v1/analysis/"):
            raise Forbidden("This key may only watch and analyse. Use one from LSCD_API_KEYS.")

    def _is_own_host(self, header: bytes) -> bool:
        settings, text = self._settings, header.decode("latin-1").lower()
        name = text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0]
        allowed = [each.lower() for each in settings.allowed_hosts]
        if is_loopback(name) or {name, text, "*"}.intersection(allowed) or (self._has_keys and not allowed):
            return True
        # Rebinding needs a name, so an address is safe wherever the service is meant to be reached by one.
        with suppress(ValueError):
            ipaddress.ip_address(name)
            return not is_loopback(settings.host)
        return name == settings.host.lower()

    def _is_allowed_origin(self, header: bytes, host: bytes) -> bool:
        allowed = self._settings.allowed_origins
        is_own = header.lower() in (b"http://" + host.lower(), b"https://" + host.lower())
        return is_own or "*" in allowed or header.decode("latin-1") in allowed


def _presented_key(scope: Scope, headers: dict[bytes, bytes]) -> bytes:
    scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
    if scheme.lower() == b"bearer":
        return key.strip()
    # A browser cannot set a WebSocket's headers, but it can offer subprotocols.
    for offer in map(str.encode, scope.get("subprotocols", ())):
        if offer.startswith(_KEY_SUBPROTOCOL):
            with suppress(ValueError):
                return base64.urlsafe_b64decode(offer.removeprefix(_KEY_SUBPROTOCOL) + b"==")
    return b""


def _digest(key: bytes) -> bytes:
    """Digests are compared in place of keys, so that not even a key's length shows in the timing."""
    return hashlib.sha256(key).digest()


def _is_among(digest: bytes, known: list[bytes]) -> bool:
    return sum(hmac.compare_digest(digest, each) for each in known) > 0
