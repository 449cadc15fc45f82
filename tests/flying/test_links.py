"""Sockets, serial ports and pipes, all opened by the test itself."""

import os
import pty
import queue
import socket
import threading
import tty
from contextlib import closing

import pytest
from pymavlink.dialects.v10 import common as mavlink_1
from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.actions import Reposition
from lscd_client.mavlink.lines import Lines, parse_line
from lscd_client.mavlink.link import open_link
from lscd_client.mavlink.vehicle import Vehicle
from lscd_client.mavlink.wire import Encoder, Parser
from lscd_core import InvalidInput
from tests.flying.world import SITES
from tests.processes import eventually


def heartbeat(system=1, dialect=mavlink):
    sender = dialect.MAVLink(None, system, 1)
    return sender.heartbeat_encode(2, 3, 0, 4, 4).pack(sender)


def heard(link):
    return [each.get_srcSystem() for each in eventually(lambda: link.receive(0.05))]


@pytest.fixture
def terminal(stack):
    """A serial port's name, and the descriptor of its far end."""
    far, near = pty.openpty()
    tty.setraw(near)
    stack.callback(os.close, far)
    stack.callback(os.close, near)
    return os.ttyname(near), far


@pytest.mark.parametrize("scheme", ["udp", "udpin"])
def test_udp_answers_the_vehicle_and_not_the_last_to_speak(stack, scheme):
    link = stack.enter_context(closing(open_link(f"{scheme}:127.0.0.1:0")))
    radios = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(2)]
    for system, radio in enumerate(radios, 1):
        radio.bind(("127.0.0.1", 0))
        radio.settimeout(30)
        for data in (heartbeat()[:7], b"noise" + heartbeat(system)):
            radio.sendto(data, ("127.0.0.1", link.port))
        assert heard(link) == [system]
    link.send(b"go", 1, 1)
    assert radios[0].recv(99) == b"go"
    with pytest.raises(InvalidInput, match="in use"):
        open_link(f"udp:127.0.0.1:{link.port}")


def test_tcp_connects_again(stack):
    server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    link = stack.enter_context(closing(open_link(f"tcp:127.0.0.1:{server.getsockname()[1]}")))
    with server.accept()[0] as first:
        first.sendall(heartbeat(1) + heartbeat(1)[:5])
        assert heard(link) == [1]
    assert link.receive(0.2) + link.receive(0.01) + link.receive(0.01) == []
    with server.accept()[0] as second:
        second.sendall(heartbeat(2))
        assert heard(link) == [2]
        link.send(b"go", 2, 1)
        assert second.recv(99) == b"go"


def test_a_serial_port(stack, terminal):
    name, far = terminal
    link = stack.enter_context(closing(open_link(f"{name},57600")))
    os.write(far, b"\x00\x01" + heartbeat(7))
    assert heard(link) == [7]
    link.send(b"go", 7, 1)
    assert os.read(far, 99) == b"go"


@pytest.mark.parametrize("name", ["bin/radio", "radio.elf"])
def test_a_file_is_never_run(tmp_path, name):
    program = tmp_path / name
    program.parent.mkdir(exist_ok=True)
    program.write_text(f"#!/bin/sh\ntouch {tmp_path}/ran\n")
    program.chmod(0o755)
    with pytest.raises(InvalidInput, match="none of these"):
        open_link(str(program))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("address", ["", "udp:14550", "udp:127.0.0.1:99999", "tcpin:127.0.0.1:0", "a\0b"])
def test_other_addresses_get_the_forms(address):
    with pytest.raises(InvalidInput, match="udpout:HOST:PORT"):
        open_link(address)


def test_a_vehicle_that_speaks_mavlink_1_is_answered_in_it():
    vehicle = Vehicle()
    vehicle.hear(*Parser().feed(heartbeat(9, mavlink_1)), 0)
    (data,) = Encoder(vehicle).encode(Reposition(SITES["A"], None))
    (command,) = mavlink_1.MAVLink(None).parse_buffer(data)
    assert (data[0], command.target_system, command.z) == (0xFE, 9, 604)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("2.5", 2.5),
        ("-1E-3", -0.001),
        ("1, 2;3\t4", [1, 2, 3, 4]),
        ("[1.5]", [1.5]),
        ("True", True),
        ("2.1 ppm", "2.1 ppm"),
        ("1_0", "1_0"),
        ("1,", "1,"),
        ("[]", "[]"),
    ],
)
def test_a_line_is_read_whole_or_not_at_all(line, value):
    assert parse_line(line) == value


def follow(stack, lines):
    readings, stopped = queue.Queue(), threading.Event()
    arguments = (lambda *reading: readings.put(reading), lambda trouble: None, stopped)
    threading.Thread(target=lines.run, args=arguments, daemon=True).start()
    stack.callback(stopped.set)
    return lambda: readings.get(timeout=30)


def test_a_pipe_gives_its_newest_line_and_outlasts_its_writer(stack, tmp_path):
    os.mkfifo(tmp_path / "gas")
    next_reading = follow(stack, Lines(str(tmp_path / "gas")))
    (tmp_path / "gas").write_bytes(b"\xef\xbb\xbf1\r\n2\r\n\r\n3\r\n")
    assert next_reading() == (3, 3)
    (tmp_path / "gas").write_bytes(b"4\r")
    assert next_reading() == (4, 1)


def test_a_port_opened_in_the_middle_of_a_line_skips_it(stack, terminal):
    name, far = terminal
    lines = Lines(name)
    os.write(far, b"5\r\n2.15\r\n")
    assert follow(stack, lines)() == (2.15, 1)


def test_a_file_of_old_readings_is_refused(tmp_path):
    (tmp_path / "log").write_text("1\n")
    with pytest.raises(InvalidInput, match="lscd replay"):
        Lines(str(tmp_path / "log"))
