"""What both clients know besides I/O: the connection's options, when to retry, and the numbering."""

import random
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal, TypeAlias, get_args

import httpx
from websockets.exceptions import InvalidStatus, WebSocketException

from lscd_client._calls import Call, encode, mission_path, refusal
from lscd_client.errors import ServiceError, Unreachable
from lscd_core import Decision, InvalidInput
from lscd_core.messages import DecisionBatch, Mission, Observation
from lscd_core.patrol import MAX_SEQ

Transport: TypeAlias = Literal["http", "websocket"]

DEFAULT_URL = "http://127.0.0.1:8000"
FAILURES = (OSError, httpx.TransportError, WebSocketException, ServiceError)

_WORTH_RETRYING = {429, 502, 503, 504}
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0
_ANALYSIS_SECONDS = 150.0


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

    def request(self, call: Call[Any]) -> dict[str, Any]:
        """The arguments of httpx's `request`."""
        return {
            "method": call.method,
            "url": self.url.rstrip("/") + call.path,
            "content": call.body,
            "headers": self.headers | {"Content-Type": "application/json"},
            "timeout": httpx.Timeout(self.timeout, read=max(self.timeout, call.analyses * _ANALYSIS_SECONDS)),
        }

    def socket(self, mission_id: str) -> dict[str, Any]:
        """The arguments of websockets' `connect`."""
        return {
            "uri": f"ws{self.url.removeprefix('http').rstrip('/')}{mission_path(mission_id)}/stream",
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


def streams(transport: Transport) -> bool:
    if transport not in get_args(Transport):
        raise InvalidInput(f"transport: expected 'websocket' or 'http', got {transport!r}")
    return transport == "websocket"


class Backoff:
    """The pauses between the attempts at one call."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._deadline = time.monotonic() + options.retry_for
        self._pause = _FIRST_PAUSE

    def pause_after(self, failure: Exception) -> float:
        """Seconds to wait. Raises if the failure is final or the time is up."""
        if isinstance(failure, InvalidStatus):
            failure = refusal(failure.response.status_code, bytes(failure.response.body))
        if isinstance(failure, ServiceError) and failure.status not in _WORTH_RETRYING:
            raise failure from None
        remaining = self._deadline - time.monotonic()
        if remaining <= 0:
            cause = str(failure) or type(failure).__name__
            raise Unreachable(f"No answer from {self._options.url}: {cause}") from failure
        # Jitter keeps a fleet that lost the service together from coming back together.
        pause = self._pause * random.uniform(0.5, 1)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        return min(pause, remaining)


class Numbering:
    """Numbers a flight's observations, so that the service can tell a retry from a new reading."""

    def __init__(self, mission: Mission) -> None:
        self._path = f"{mission_path(mission.id)}/observations"
        self.last_seq = mission.state.last_seq or 0

    def one(self, observation: Observation) -> Call[Decision]:
        return Call("POST", self._path, Decision, encode(self._number(observation)))

    def batch(self, observations: Iterable[Observation | Mapping[str, Any]]) -> Call[DecisionBatch]:
        body = encode({"observations": [self._number(each) for each in observations]})
        return Call("POST", f"{self._path}/batch", DecisionBatch, body)

    def _number(self, observation: Observation | Mapping[str, Any]) -> dict[str, Any]:
        given = observation if isinstance(observation, Mapping) else _fields_of(observation)
        seq = self.last_seq + 1 if given.get("seq") is None else given["seq"]
        # A number is never used twice, even after a failure: that request might still land.
        # One that the service will refuse must not move the count.
        if isinstance(seq, Real) and self.last_seq < float(seq) <= MAX_SEQ and float(seq).is_integer():
            self.last_seq = int(float(seq))
        return {name: value for name, value in given.items() if value is not None} | {"seq": seq}


def _fields_of(observation: Observation) -> dict[str, Any]:
    return {each.name: getattr(observation, each.name) for each in fields(observation)}
