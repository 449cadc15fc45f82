"""uvicorn's protocols, fitted to a poor link: stalled peers are dropped, and a decision is one packet."""

import asyncio
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from service.limits import STALL_SECONDS

_SECONDS_BETWEEN_LOOKS = 5


class _DropsStalled(asyncio.Protocol):
    """Closing a socket waits for what was written to go out, which a peer that reads nothing never allows."""

    transport: asyncio.Transport
    connections: set[Any]

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._unsent = self._stalled_seconds = 0
        self._look_later()

    def connection_lost(self, exc: Exception | None) -> None:
        self._next_look.cancel()
        super().connection_lost(exc)

    def resume_writing(self) -> None:
        self._stalled_seconds = 0
        super().resume_writing()

    def _look_later(self) -> None:
        self._next_look = asyncio.get_running_loop().call_later(_SECONDS_BETWEEN_LOOKS, self._look)

    def _look(self) -> None:
        # An upgrade hands the connection to another protocol, with no call of `connection_lost`.
        if self not in self.connections:
            return
        earlier, self._unsent = self._unsent, self.transport.get_write_buffer_size()
        is_stalled = self._unsent >= max(earlier, 1)
        self._stalled_seconds = self._stalled_seconds + _SECONDS_BETWEEN_LOOKS if is_stalled else 0
        if self._stalled_seconds >= STALL_SECONDS:
            self.transport.abort()
        else:
            self._look_later()


class _HeadWithBody:
    """A transport for one reply. uvicorn writes the head and the body apart, each with a system call."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._head: bytes | None = None

    def write(self, data: bytes) -> None:
        if self._head is None and data.startswith(b"HTTP/1.1 200"):
            self._head = data
        elif self._head:
            self._transport.write(self._head + data)
            self._head = b""
        else:
            self._transport.write(data)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class HttpProtocol(_DropsStalled, HttpToolsProtocol):
    def on_headers_complete(self) -> None:
        earlier = self.cycle
        super().on_headers_complete()
        # No reply to a POST is streamed, so its body follows its head at once.
        if self.cycle is not earlier and self.scope["method"] == "POST":
            self.cycle.transport = _HeadWithBody(self.transport)  # type: ignore[assignment]


class WebSocketProtocol(_DropsStalled, WebSocketsSansIOProtocol):
    pass
