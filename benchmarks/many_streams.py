"""A thousand open streams, each at a steady rate, against the socket that has no store."""

import resource
import selectors
import statistics
import time
from contextlib import ExitStack

from benchmarks.harness import Figure, applied, baseline, create_missions, lscd, p99, readings
from benchmarks.wire import Wire, encode, open_wire
from tests.processes import Service

STREAMS = 1000
SECONDS = 12


def delays_of(wires: list[Wire], frames: list[bytes], per_second: int) -> list[float]:
    """Readings leave on time, answered or not, so a server that falls behind cannot hide it."""
    total, interval = len(wires) * len(frames), 1 / (per_second * len(wires))
    start, sent, answered, delays = time.perf_counter(), 0, [0] * len(wires), []
    with selectors.DefaultSelector() as selector:
        for index, wire in enumerate(wires):
            selector.register(wire.connection, selectors.EVENT_READ, index)
        while len(delays) < total:
            while sent < total and start + sent * interval <= time.perf_counter():
                wires[sent % len(wires)].connection.sendall(frames[sent // len(wires)])
                sent += 1
            # Waking for each reply would take a core from the server.
            time.sleep(0.001)
            for key, _ in selector.select(0):
                for _ in range(wires[key.data].receive()):
                    due = start + (answered[key.data] * len(wires) + key.data) * interval
                    delays.append(time.perf_counter() - due)
                    answered[key.data] += 1
    return delays


def hold_streams(server: Service, per_second: int) -> tuple[float, float, float]:
    """The median and p99 delay in milliseconds, and the worker's memory with the streams still open."""
    with ExitStack() as stack:
        wires = [stack.enter_context(open_wire(server, f"m{number}")) for number in range(STREAMS)]
        delays = delays_of(wires, encode(readings(per_second * SECONDS, first_seq=1)), per_second)
        return 1000 * statistics.median(delays), 1000 * p99(delays), server.resident_mib()


def at_rate(per_second: int, repeats: int) -> list[Figure]:
    ours, theirs = [], []
    for _ in range(repeats):
        with lscd() as service:
            missions = create_missions(service, "m", STREAMS)
            ours.append(hold_streams(service, per_second))
            assert applied(missions) == STREAMS * per_second * SECONDS
        with baseline() as memory:
            theirs.append(hold_streams(memory, per_second))
    return [
        (
            f"1,000 streams at {per_second} a second each, {name}; against answering from memory",
            *(statistics.median(each[index] for each in side) for side in (ours, theirs)),
            unit,
        )
        for index, (name, unit) in enumerate((("median", "ms"), ("p99", "ms"), ("memory", "MiB")))
    ]


def run(repeats: int) -> list[Figure]:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 4 * STREAMS), most_files))
    return at_rate(10, min(repeats, 3)) + at_rate(2, min(repeats, 3))
