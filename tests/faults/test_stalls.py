"""Peers that stop reading."""

import json
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from websockets.frames import Frame, Opcode

from tests.missions import Mission, config
from tests.processes import eventually

UPGRADE = (
    "Upgrade: websocket\r\nConnection: Upgrade\r\n"
    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n"
)


def request(service, path, headers):
    peer = socket.socket()
    peer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    peer.connect(("127.0.0.1", service.port))
    peer.sendall(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n{headers}\r\n".encode())
    peer.recv(999)
    peer.settimeout(5)
    return peer


def is_held(service, peer):
    """Whether a process still has the service's end of the connection. One that was closed has no inode."""
    ends = [f"0100007F:{port:04X}" for port in (service.port, peer.getsockname()[1])]
    sockets = map(str.split, Path("/proc/net/tcp").read_text().splitlines())
    return any(each[1:3] == ends and each[9] != "0" for each in sockets)


@pytest.mark.slow
@pytest.mark.timeout(300)
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_stream_and_a_watcher_that_read_nothing_are_dropped_after_a_minute(serve):
    service = serve()
    mission, quiet = Mission(service, config(ids="A")), Mission(service)
    batch = json.dumps({"observations": [{"value": -1}] * 3000}).encode()
    with (
        request(service, f"{mission.path}/events", "") as watcher,
        request(service, f"{quiet.path}/events", "") as idle_watcher,
        request(service, f"{mission.path}/stream", UPGRADE) as stream,
    ):
        began = time.monotonic()
        with suppress(TimeoutError):
            for _ in range(400):
                stream.sendall(Frame(Opcode.TEXT, batch).serialize(mask=True))
        assert is_held(service, stream) and is_held(service, watcher)
        eventually(lambda: time.sleep(1) or not (is_held(service, stream) or is_held(service, watcher)), 120)
        assert time.monotonic() - began > 55
        assert is_held(service, idle_watcher)
    assert mission.observe(-1)["applied"]
