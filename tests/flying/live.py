"""`lscd fly` as a process, and the simulated vehicle on a real socket. For tests and benchmarks."""

import socket
import subprocess
import threading
import time
from contextlib import suppress

from lscd_client.mavlink.simulation.autopilot import Autopilot
from lscd_client.mavlink.wire import Parser
from tests.flying.world import HOME, is_reposition
from tests.processes import LSCD, Process, clean_environment, eventually


class Radio:
    """A hovering vehicle that answers whoever speaks to its port, as `udpout:` expects."""

    def __init__(self, kind="ardupilot"):
        self.autopilot = Autopilot(HOME, kind)
        self.autopilot.armed, self.autopilot.airframe.height = True, 20
        self.autopilot.set_mode("guided")
        self.commands = []
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.address = f"udpout:127.0.0.1:{self.socket.getsockname()[1]}"
        self._peer = None

    def close(self):
        self.socket.close()

    def advance(self, seconds):
        if (packets := self.autopilot.advance(seconds)) and self._peer:
            self.socket.sendto(b"".join(packets), self._peer)

    def receive(self, seconds):
        """Takes one datagram, if one comes in time."""
        self.socket.settimeout(max(seconds, 1e-6))
        with suppress(TimeoutError):
            data, self._peer = self.socket.recvfrom(65535)
            for message in Parser().feed(data):
                self.autopilot.receive(message)
                self.commands += [message] * is_reposition(message)


class FlyingRadio(Radio):
    """Flies in a thread at five times real time. `sense` is called ten times a real second."""

    def __init__(self, sense, kind="ardupilot"):
        super().__init__(kind)
        self._sense, self._stopped = sense, threading.Event()
        self._thread = threading.Thread(target=self._fly)
        self._thread.start()

    def close(self):
        self._stopped.set()
        self._thread.join()
        super().close()

    def _fly(self):
        while not self._stopped.is_set():
            self._sense(self.autopilot)
            for _ in range(5):
                self.advance(0.1)
                until = time.monotonic() + 0.02
                while (left := until - time.monotonic()) > 0:
                    self.receive(left)


class Fly(Process):
    def __init__(self, directory, *arguments):
        self.directory, self.command = directory, [*LSCD, "fly", *map(str, arguments)]

    def start(self):
        with (self.directory / "fly.log").open("wb") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.directory,
                env=clean_environment(),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
                start_new_session=True,
            )
        return self

    def kill(self):
        super().kill()
        self.process.stdin.close()

    @property
    def log(self):
        return (self.directory / "fly.log").read_text()

    def type(self, line):
        self.process.stdin.write(f"{line}\n".encode())

    def wait_for(self, words):
        eventually(lambda: words in self.log or self.process.poll() is not None, 120)
        assert words in self.log, self.log
