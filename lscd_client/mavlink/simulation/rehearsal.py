"""Flies a mission with the simulated vehicle, its pilot and the real bridge, over UDP on loopback.

The bridge and the vehicle share a simulated clock, which waits for each decision. So a rehearsal can run
faster than real time, and a busy machine slows it down without changing what happens.
"""

import queue
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace

from lscd_client.blocking import Client
from lscd_client.mavlink.actions import Phase, Say
from lscd_client.mavlink.bridge import Bridge, Options
from lscd_client.mavlink.geometry import Point
from lscd_client.mavlink.link import UdpLink
from lscd_client.mavlink.runner import Clock, Runner, Screen
from lscd_client.mavlink.simulation.autopilot import Autopilot, Kind, Mode
from lscd_client.mavlink.simulation.field import Field
from lscd_client.mavlink.sites import Sites
from lscd_client.mavlink.wire import Parser
from lscd_core import LscdError, MissionConfig
from lscd_core.messages import Mission

_LOOPBACK = "127.0.0.1"
_HEIGHT = 20.0
_GROUND_ALT = 100.0
_STEP_SECONDS = 0.1
_STUCK_SECONDS = 240.0
"""Longer than the bridge needs to measure the simulated battery's drain."""
_MODES: dict[str, Mode] = {
    "guided": "guided",
    "hold": "guided",
    "loiter": "loiter",
    "rtl": "rtl",
    "land": "land",
}


class Stuck(LscdError):
    """A rehearsal that was to end at an alarm cannot get there."""

    code = "stuck"


@dataclass(frozen=True)
class Scenario:
    kind: Kind = "ardupilot"
    leak: str | None = None
    speedup: float = 1.0
    seed: int = 1
    until_alarm: bool = False


class _SimulatedClock(Clock):
    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot, self._start = autopilot, time.time()

    def now(self) -> float:
        return self._autopilot.seconds

    def unix_time(self) -> float:
        return self._start + self.now()


class Rehearsal:
    def __init__(self, config: MissionConfig, options: Options, scenario: Scenario, screen: Screen) -> None:
        self._sites = Sites(config, options.limits)
        self._field = Field(config, scenario.leak, scenario.seed, options.radius)
        self._names = tuple(f"SENSOR{number}" for number in range(self._field.width))
        self._options = replace(options, sensor_names=self._names)
        self._scenario, self._screen = scenario, screen
        self._slot = config.slot_seconds or 1.0
        self._read_at = self._flying_at = 0.0
        self._typed: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._has_consented = False
        self.autopilot = Autopilot(_home(config), scenario.kind)
        if (costs := config.battery_costs) and costs.capacity and costs.sensing:
            self.autopilot.endurance_seconds = costs.capacity / costs.sensing * self._slot

    def type(self, line: str) -> None:
        """An empty line hands over, and the name of a mode is the pilot's switch. Safe in any thread."""
        self._typed.put(line)

    def run(self, client: Client, mission: Mission, done: Callable[[Bridge], bool]) -> None:
        autopilot, step = self.autopilot, min(_STEP_SECONDS, self._slot)
        with ExitStack() as stack:
            link = stack.enter_context(closing(UdpLink(_LOOPBACK, 0, listens=True)))
            radio = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            radio.bind((_LOOPBACK, 0))
            radio.connect((_LOOPBACK, link.port))
            radio.setblocking(False)
            clock = _SimulatedClock(autopilot)
            runner = stack.enter_context(Runner(client, mission, self._options, link, self._screen, clock))
            self._narrate(f"The pilot takes off. Type one of {', '.join(_MODES)} to switch the mode.")
            autopilot.take_off(_HEIGHT)
            due = time.monotonic()
            while not done(runner.bridge):
                self._sense()
                if packets := autopilot.advance(step):
                    radio.send(b"".join(packets))
                    runner.listen(1)
                self._act_the_people(runner)
                runner.turn(0)
                while runner.bridge.awaits_decision:
                    runner.turn(_STEP_SECONDS)
                with suppress(BlockingIOError):
                    while data := radio.recv(65535):
                        for message in Parser().feed(data):
                            autopilot.receive(message)
                due = max(due + step / self._scenario.speedup, time.monotonic() - _STEP_SECONDS)
                time.sleep(max(due - time.monotonic(), 0))

    def _sense(self) -> None:
        autopilot, field = self.autopilot, self._field
        if autopilot.seconds < self._read_at + self._slot - 1e-6:
            return
        self._read_at += self._slot
        was_leaking = field.leaking
        values = field.read(autopilot.airframe.position, abs(autopilot.airframe.velocity) < 0.5)
        for name, value in zip(self._names, values, strict=False):
            autopilot.report(name, max(-3e38, min(value, 3e38)))
        if field.leaking and not was_leaking:
            self._narrate(f"A leak starts at {field.leak}.")

    def _act_the_people(self, runner: Runner) -> None:
        autopilot, bridge = self.autopilot, runner.bridge
        while not self._typed.empty():
            self._obey(self._typed.get().strip().lower(), runner)
        if self._options.advise_only:
            if bridge.phase == Phase.TRAVELLING and autopilot.mode in ("guided", "loiter"):
                home, own_alt = autopilot.airframe.home, autopilot.airframe.position.alt
                autopilot.mode, autopilot.target = "loiter", self._sites.point(bridge.wanted, home, own_alt)
        elif autopilot.kind == "px4" and not self._has_consented and bridge.vehicle.airborne:
            self._has_consented = True
            self._narrate("The operator presses Enter.")
            runner.hand_over()
        if bridge.phase not in (Phase.WAITING, Phase.HOLDING):
            self._flying_at = autopilot.seconds
        elif self._scenario.until_alarm and autopilot.seconds - self._flying_at > _STUCK_SECONDS:
            raise Stuck(f"The rehearsal has stopped short of an alarm. {bridge.why}")

    def _obey(self, word: str, runner: Runner) -> None:
        autopilot = self.autopilot
        if not word:
            runner.hand_over()
        elif word not in _MODES:
            self._narrate(f"The pilot knows only {', '.join(_MODES)}.")
        elif not autopilot.armed and _MODES[word] == "guided":
            self._narrate("The pilot swaps the battery and takes off.")
            autopilot.charge = 1.0
            autopilot.take_off(_HEIGHT)
        else:
            self._narrate(f"The pilot switches to {word}.")
            autopilot.set_mode(_MODES[word])

    def _narrate(self, text: str) -> None:
        self._screen.say(Say(f"[rehearsal] {text}", "info"))


def _home(config: MissionConfig) -> Point:
    """The vehicle's own, or else 20 m from the first site, on ground that is below all the sites."""
    positions = [each.position for each in config.locations if each.position]
    above_sea = [each.alt for each in positions if each.alt is not None and each.alt_above == "sea"]
    alt = min(above_sea) - _HEIGHT if above_sea else _GROUND_ALT
    if home := config.vehicle and config.vehicle.home:
        return Point(
            home.lat, home.lon, home.alt if home.alt is not None and home.alt_above == "sea" else alt
        )
    first = positions[0]
    return Point(first.lat + (-0.00018 if first.lat > 0 else 0.00018), first.lon, alt)
