"""uvicorn's protocols, fitted to a poor link: stalled peers are dropped, and replies share packets."""

import asyncio
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from service.limits import STALL_SECONDS

_SECONDS_BETWEEN_LOOKS = 5
_MOST_GATHERED_BYTES = 64 * 1024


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


class _Gathering:
    """A transport that sends all that is written in one turn of the event loop together.

    uvicorn writes a reply's head, its body and each frame apart, and each write is a system call.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._call_soon = asyncio.get_running_loop().call_soon
        self._gathered = bytearray()
        self.is_closing = transport.is_closing

    def write(self, data: bytes) -> None:
        if not self._gathered:
            self._call_soon(self.flush)
        self._gathered += data
        # The transport must see large writes at once, so that it can pause their writer.
        if len(self._gathered) > _MOST_GATHERED_BYTES:
            self.flush()

    def flush(self) -> None:
        data, self._gathered = self._gathered, bytearray()
        if data and not self.is_closing():
            self._transport.write(data)

    def __getattr__(self, name: str) -> Any:
        """Whatever else is asked of the transport, such as closing, comes after what was written."""
        self.flush()
        return getattr(self._transport, name)


class _FlushesAtEnd(asyncio.Protocol):
    transport: asyncio.Transport

    def eof_received(self) -> None:
        """The peer has closed its half. The loop will now close the inner transport itself."""
        cast(_Gathering, self.transport).flush()
        super().eof_received()


class HttpProtocol(_DropsStalled, _FlushesAtEnd, HttpToolsProtocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        """An upgrade hands the same transport on to the WebSocket."""
        super().connection_made(cast(asyncio.Transport, _Gathering(cast(asyncio.Transport, transport))))


class WebSocketProtocol(_DropsStalled, _FlushesAtEnd, WebSocketsSansIOProtocol):
    pass
