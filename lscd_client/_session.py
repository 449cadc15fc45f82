"""What both clients know besides I/O: the connection's options, and when to retry."""

import random
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar, get_args

import httpx
from websockets.exceptions import ConnectionClosed, InvalidProxy, InvalidStatus, WebSocketException
from websockets.frames import CloseCode

from lscd_client import _proxies
from lscd_client._calls import FOREIGN_REPLY, Call, mission_path, own_refusal, refusal
from lscd_client.errors import ServiceError, Unreachable
from lscd_core import InvalidInput

T = TypeVar("T")

Transport: TypeAlias = Literal["http", "websocket"]

DEFAULT_URL = "http://127.0.0.1:8000"
# websockets raises ImportError for a SOCKS proxy whose package is missing.
FAILURES = (OSError, httpx.TransportError, WebSocketException, ServiceError, ImportError)

_WORTH_RETRYING = {429, 502, 503, 504}
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0
_ANALYSIS_SECONDS = 150.0
_LARGEST_FRAME = 4 * 2**20


@dataclass(frozen=True)
class Options:
    url: str
    api_key: str | None = field(repr=False)
    timeout: float
    retry_for: float

    def __post_init__(self) -> None:
        if not _is_http_url(self.url):
            raise InvalidInput(f"url: expected one such as {DEFAULT_URL} or https://host, got {self.url!r}")
        # Left to httpx, such a key would pass for an outage, and be quoted in the error.
        if not (self._key.isascii() and self._key.isprintable()):
            raise InvalidInput("api_key: it may hold only printable ASCII characters.")

    @property
    def _key(self) -> str:
        """A key read from a file often brings its line end."""
        return (self.api_key or "").strip()

    @property
    def headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self._key}"} if self._key else {}

    def address(self, transport: Transport) -> str:
        url = self.url.rstrip("/")
        return url if transport == "http" else f"ws{url.removeprefix('http')}"

    def http_transport(self, kind: Callable[..., T]) -> T:
        """An httpx client that is given its transport looks for no proxies of its own."""
        proxy = _proxies.proxy_for(self.url)
        try:
            return kind(proxy=proxy)
        except (ImportError, ValueError, httpx.InvalidURL) as error:
            if proxy is None:
                raise
            raise _proxies.unusable(proxy, self.url, error) from None

    def request(self, call: Call[Any]) -> dict[str, Any]:
        """The arguments of httpx's `request`."""
        return {
            "method": call.method,
            "url": self.address("http") + call.path,
            "content": call.body,
            "headers": self.headers | call.headers | {"Content-Type": "application/json"},
            "timeout": httpx.Timeout(self.timeout, read=max(self.timeout, call.analyses * _ANALYSIS_SECONDS)),
        }

    def socket(self, mission_id: str) -> dict[str, Any]:
        """The arguments of websockets' `connect`."""
        return {
            "uri": f"{self.address('websocket')}{mission_path(mission_id)}/stream",
            "proxy": _proxies.proxy_for(self.address("websocket")),
            "additional_headers": self.headers,
            "open_timeout": self.timeout,
            # A dead link is not worth a long goodbye.
            "close_timeout": 0.5,
            "compression": None,
            "max_size": None,
        }


def _is_http_url(text: str) -> bool:
    try:
        url = httpx.URL(text)
    except httpx.InvalidURL:
        return False
    return text.startswith(("http://", "https://")) and bool(url.host) and (url.port or 0) < 2**16


def check_transport(transport: Transport) -> None:
    if transport not in get_args(Transport):
        raise InvalidInput(f"transport: expected 'websocket' or 'http', got {transport!r}")


def goes_as_frame(call: Call[Any], transport: Transport) -> bool:
    """A huge frame only closes the socket, which looks like an outage. Over HTTP the service says why."""
    return transport == "websocket" and len(call.body or b"") <= _LARGEST_FRAME


class Backoff:
    """The pauses between the attempts at one call."""

    def __init__(self, options: Options, transport: Transport) -> None:
        self._options = options
        self._transport = transport
        self._deadline = time.monotonic() + options.retry_for
        self._pause = _FIRST_PAUSE

    def pause_after(self, failure: Exception) -> float:
        """Seconds to wait. Raises if the failure is final or the time is up."""
        address = self._options.address(self._transport)
        proxy = _proxies.proxy_for(address)
        if proxy and isinstance(failure, ImportError | InvalidProxy):
            raise _proxies.unusable(proxy, address, failure) from None
        failure = _as_refusal(failure)
        advice = f" {_proxies.advice(proxy, address)}" if proxy else ""
        if isinstance(failure, ServiceError) and failure.status not in _WORTH_RETRYING:
            if failure.code == FOREIGN_REPLY:
                failure = own_refusal(failure.status, FOREIGN_REPLY, failure.detail + advice)
            raise failure from None
        remaining = self._deadline - time.monotonic()
        if remaining <= 0:
            cause = str(failure).rstrip(".") or type(failure).__name__
            raise Unreachable(f"No answer from {self._options.url}: {cause}.{advice}") from failure
        # Jitter keeps a fleet that lost the service together from coming back together.
        pause = self._pause * random.uniform(0.5, 1)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        return min(pause, remaining)


def _as_refusal(failure: Exception) -> Exception:
    """A WebSocket's ways of saying no, as the error that HTTP would have given."""
    if isinstance(failure, InvalidStatus):
        return refusal(failure.response.status_code, bytes(failure.response.body))
    if (
        isinstance(failure, ConnectionClosed)
        and failure.rcvd
        and failure.rcvd.code == CloseCode.MESSAGE_TOO_BIG
    ):
        return own_refusal(413, "too_large", "The frame is over the server's limit. Send less at a time.")
    return failure
