"""Drops connections whose peer has stopped reading.

Closing a socket waits until what was written to it has gone out, which such a peer never allows.
"""

import asyncio
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

from service.limits import STALL_SECONDS

_SECONDS_BETWEEN_LOOKS = 5


class _DropsStalled(asyncio.Protocol):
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


class HttpProtocol(_DropsStalled, HttpToolsProtocol):
    pass


class WebSocketProtocol(_DropsStalled, WebSocketsSansIOProtocol):
    pass
