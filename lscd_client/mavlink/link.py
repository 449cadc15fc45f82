"""The link to the autopilot: UDP, TCP or a serial port.

pymavlink's own `mavlink_connection` is not used, because it runs some paths as programs.
"""

import os
import re
import select
import socket
import struct
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path

import serial

from lscd_client.mavlink.vehicle import Message
from lscd_client.mavlink.wire import Parser
from lscd_core import InvalidInput

_DEFAULT_BAUD = 115200
_WRITE_SECONDS = 0.2
_CONNECT_SECONDS = 2.0
_TCP_SILENCE_SECONDS = 5.0
_DISCARD_ON_CLOSE = struct.pack("HH" if os.name == "nt" else "ii", 1, 0)
_FORMS = "udp:HOST:PORT, udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, or a serial port as PORT[,BAUD]"


class Link(ABC):
    """One thread may receive while another sends. A lost link raises nothing: it falls silent."""

    @abstractmethod
    def receive(self, seconds: float) -> list[Message]:
        """What has come, after waiting up to `seconds` for it."""

    @abstractmethod
    def send(self, data: bytes, system: int | None, component: int | None) -> None:
        """Send at once or not at all, since a command that has waited may no longer be allowed."""

    @abstractmethod
    def close(self) -> None: ...


def open_link(address: str) -> Link:
    """Raises `InvalidInput` if the address has no known form, or cannot be opened."""
    network = re.fullmatch(r"(udp|udpin|udpout|tcp):\[?(.+?)\]?:([0-9]{1,5})", address)
    try:
        if network and int(network[3]) < 2**16:
            scheme, host, port = network[1], network[2], int(network[3])
            return TcpLink(host, port) if scheme == "tcp" else UdpLink(host, port, scheme != "udpout")
        if not is_serial_port(address):
            raise InvalidInput(f"--connect: expected {_FORMS}; got {address!r}, which is none of these.")
        return SerialLink(address)
    except (OSError, ValueError) as error:
        if isinstance(error, InvalidInput):
            raise
        raise InvalidInput(f"--connect: cannot open {address}: {_cause(error)}") from None


def is_serial_port(address: str) -> bool:
    port, _ = _port_and_baud(address)
    if os.name == "nt":
        return bool(re.fullmatch(r"(\\\\\.\\)?COM\d+", port, re.IGNORECASE))
    return Path(port).is_char_device()


def open_serial_port(address: str) -> serial.Serial:
    port, baud = _port_and_baud(address)
    return serial.Serial(port, baud, timeout=0.2, write_timeout=_WRITE_SECONDS)


def _port_and_baud(address: str) -> tuple[str, int]:
    with_baud = re.fullmatch(r"(.+),([0-9]{1,8})", address)
    return (with_baud[1], int(with_baud[2])) if with_baud else (address, _DEFAULT_BAUD)


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


class UdpLink(Link):
    """Listening, it answers where the autopilot's messages came from. Otherwise it speaks first."""

    def __init__(self, host: str, port: int, listens: bool) -> None:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        # As in pymavlink, a name such as localhost means its IPv4 address.
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._remote = None if listens else address
        self._peers: dict[tuple[int | None, int | None], object] = {}
        try:
            if listens:
                self._socket.bind(address)
            else:
                # Connected, it takes datagrams from that address alone.
                self._socket.connect(address)
        except OSError:
            self.close()
            raise

    @property
    def port(self) -> int:
        return int(self._socket.getsockname()[1])

    def receive(self, seconds: float) -> list[Message]:
        if not select.select([self._socket], [], [], seconds)[0]:
            return []
        try:
            data, peer = self._socket.recvfrom(65535)
        except OSError:
            return []
        # A datagram that is cut short must not swallow the start of the next.
        messages = Parser().feed(data)
        for message in messages:
            self._peers[message.get_srcSystem(), message.get_srcComponent()] = peer
        return messages

    def send(self, data: bytes, system: int | None, component: int | None) -> None:
        with suppress(OSError):
            if self._remote:
                self._socket.send(data)
            elif isinstance(peer := self._peers.get((system, component)), tuple):
                self._socket.sendto(data, peer)

    def close(self) -> None:
        self._socket.close()


class _StreamLink(Link):
    """Opens again after a failure, as when a radio is plugged back in."""

    def __init__(self) -> None:
        self._open()
        self._parser: Parser | None = Parser()

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _read(self, seconds: float) -> bytes: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    def receive(self, seconds: float) -> list[Message]:
        try:
            if self._parser is None:
                self._open()
                self._parser = Parser()
            return self._parser.feed(self._read(seconds))
        except OSError:
            self._parser = None
            self.close()
            time.sleep(seconds)
            return []

    def send(self, data: bytes, system: int | None, component: int | None) -> None:
        # pyserial raises TypeError where the other thread closes the port in the middle of a write.
        with suppress(OSError, TypeError):
            self._write(data)


class TcpLink(_StreamLink):
    def __init__(self, host: str, port: int) -> None:
        self._address = host, port
        super().__init__()

    def _open(self) -> None:
        self._socket = socket.create_connection(self._address, _CONNECT_SECONDS)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(_WRITE_SECONDS)
        self._heard_at = time.monotonic()

    def _read(self, seconds: float) -> bytes:
        if select.select([self._socket], [], [], seconds)[0]:
            if data := self._socket.recv(65535):
                self._heard_at = time.monotonic()
                return data
        elif time.monotonic() - self._heard_at < _TCP_SILENCE_SECONDS:
            return b""
        # TCP would deliver an unsent command whenever the link came back. This close discards it.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _DISCARD_ON_CLOSE)
        raise ConnectionResetError

    def _write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()


class SerialLink(_StreamLink):
    def __init__(self, address: str) -> None:
        self._address = address
        super().__init__()

    def _open(self) -> None:
        self._port = open_serial_port(self._address)

    def _read(self, seconds: float) -> bytes:
        return self._port.read(self._port.in_waiting or 1)

    def _write(self, data: bytes) -> None:
        self._port.write(data)

    def close(self) -> None:
        self._port.close()
