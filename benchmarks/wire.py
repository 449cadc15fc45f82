"""A WebSocket whose frames are encoded before the clock starts, so that the server is what is timed."""

import socket
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.uri import parse_uri

from tests.processes import Service

# Replies without an alarm are flat objects. A frame's header has this byte only at a length of 125.
_END_OF_REPLY = b"}"


def encode(texts: Iterable[str]) -> list[bytes]:
    return [Frame(Opcode.TEXT, text.encode()).serialize(mask=True) for text in texts]


class Wire:
    def __init__(self, connection: socket.socket, protocol: ClientProtocol) -> None:
        self.connection = connection
        self._protocol = protocol
        self._received: list[bytes] = []

    def round_trip(self, frame: bytes) -> float:
        """Seconds until the reply."""
        start = time.perf_counter()
        self.connection.sendall(frame)
        while not self.receive():
            pass
        return time.perf_counter() - start

    def send_ahead(self, frames: list[bytes], window: int) -> float:
        """Replies a second, with up to `window` frames unanswered."""
        start, sent, answered = time.perf_counter(), 0, 0
        while answered < len(frames):
            self.connection.sendall(b"".join(frames[sent : answered + window]))
            sent = answered + window
            answered += self.receive()
        return len(frames) / (time.perf_counter() - start)

    def replies(self) -> list[bytes]:
        """All that have come, decoded now that the clock has stopped."""
        self._protocol.receive_data(b"".join(self._received))
        events = self._protocol.events_received()
        return [bytes(each.data) for each in events if isinstance(each, Frame) and each.opcode is Opcode.TEXT]

    def receive(self) -> int:
        """Wait for data. Returns how many replies it completes."""
        data = self.connection.recv(2**20)
        if not data:
            raise ConnectionError("The server closed the stream.")
        self._received.append(data)
        return data.count(_END_OF_REPLY)


@contextmanager
def open_wire(server: Service, mission_id: str) -> Iterator[Wire]:
    """For less than 20 s, since it answers no ping."""
    protocol = ClientProtocol(parse_uri(server.stream_url(mission_id)))
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        protocol.send_request(protocol.connect())
        connection.sendall(b"".join(protocol.data_to_send()))
        while not protocol.events_received():
            protocol.receive_data(connection.recv(4096))
        yield Wire(connection, protocol)
