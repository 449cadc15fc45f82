"""`lscd fly` as a process, from a reading's datagram to the datagram of the command that it causes."""

import json
import statistics
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from benchmarks.harness import Figure, create_missions, lscd, p99, seconds
from tests.flying.live import Fly, Radio
from tests.flying.world import QUIET, config
from tests.processes import Service

SLOT = 0.02
VISITS = 100
FLOOD_SECONDS, FLOOD_PERIOD = 3.0, 0.001
NEUTRAL = 1e-6


class Teleporter(Radio):
    """Arrives at once, so that a run has many switches, and keeps its clock with real time."""

    def __init__(self) -> None:
        super().__init__()
        self._time = time.monotonic()

    def tick(self, wait: float, value: float | None = None) -> None:
        airframe, target = self.autopilot.airframe, self.autopilot.target
        if target:
            airframe.place = airframe.place_of(target)
        now = time.monotonic()
        self.advance(now - self._time)
        self._time = now
        if value is not None:
            self.autopilot.report("CH4", value)
            self.advance(1e-9)
        self.receive(wait)

    def hover(self, duration: float) -> None:
        until = time.monotonic() + duration
        while time.monotonic() < until:
            self.tick(0.005)

    def seconds_to_command(self, period: float) -> float:
        """From the first quiet reading, of one sent each `period`, until the vehicle is sent on."""
        commands, start, sent = len(self.commands), time.perf_counter(), 0
        while len(self.commands) == commands:
            waited = time.perf_counter() - start
            assert waited < 60, "no command came"
            due = waited >= sent * period
            sent += due
            self.tick(min(period, 0.005), QUIET if due else None)
        return time.perf_counter() - start


@contextmanager
def flying(service: Service) -> Iterator[Teleporter]:
    path = service.directory / "mission.json"
    path.write_text(json.dumps(config(cycles=1, slot_seconds=SLOT, vehicle=None, travel_slots=1)))
    with closing(Teleporter()) as radio:
        flags = ("--connect", radio.address, "--sensor", "CH4", "--url", service.url)
        with Fly(service.directory, path, *flags) as fly:
            while not radio.commands:
                assert fly.process.poll() is None, fly.log
                radio.tick(0.005)
            yield radio


def one_reading(radio: Teleporter) -> float:
    # Long enough for the position, at 5 Hz, to show the arrival.
    radio.hover(0.3)
    return radio.seconds_to_command(period=1)


def after_a_flood(radio: Teleporter) -> float:
    """A bridge that queued readings would first have to work off 19 in each 20 of these."""
    start, sent = time.monotonic(), 0
    while (elapsed := time.monotonic() - start) < FLOOD_SECONDS:
        due = elapsed >= sent * FLOOD_PERIOD
        sent += due
        radio.tick(0 if due else FLOOD_PERIOD, NEUTRAL if due else None)
    return radio.seconds_to_command(FLOOD_PERIOD)


def run(repeats: int) -> Iterator[Figure]:
    with lscd() as service, flying(service) as radio:
        (mission,) = create_missions(service, "direct", 1)
        bridged, direct = [], []
        for _ in range(VISITS * repeats):
            bridged.append(1000 * one_reading(radio))
            direct.append(1000 * seconds(lambda: mission.observe(0.1)))
        work = "Reading to MAVLink command, against a bare POST"
        yield f"{work}, median", statistics.median(bridged), statistics.median(direct), "ms"
        yield f"{work}, p99", p99(bridged), p99(direct), "ms"
        worst = max(after_a_flood(radio) for _ in range(repeats))
        yield (
            "The same after a flood of 20 readings a slot, worst, against one slot",
            1000 * worst,
            1000 * SLOT,
            "ms",
        )
