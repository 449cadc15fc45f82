"""One WebSocket, against a FastAPI socket that validates and answers from memory."""

import json
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count

from benchmarks.harness import CONFIG, Figure, baseline, in_turn, lscd, p99, readings, seconds
from benchmarks.wire import Wire, encode, open_wire
from tests.missions import Mission
from tests.processes import Service

SENT_AHEAD = 50_000
WINDOW = 1000
ROUND_TRIPS = 1000

_names = (f"stream{number}" for number in count())


@contextmanager
def checked_wire(service: Service, expected: int) -> Iterator[Wire]:
    """A stream to a new mission, whose replies must all be applied decisions, in order."""
    mission = Mission(service, CONFIG, next(_names))
    with open_wire(service, mission.id) as wire:
        yield wire
        replies = [json.loads(reply) for reply in wire.replies()]
    assert [each["seq"] for each in replies if each["applied"]] == list(range(1, expected + 1))
    assert mission.state["observations"] == expected


def sent_ahead(service: Service, memory: Service, repeats: int) -> Figure:
    frames = encode(readings(SENT_AHEAD, first_seq=1))

    def ours() -> float:
        with checked_wire(service, len(frames)) as wire:
            return wire.send_ahead(frames, WINDOW)

    def theirs() -> float:
        with open_wire(memory, "m") as wire:
            return wire.send_ahead(frames, WINDOW)

    rate, baseline_rate = in_turn(repeats, ours, theirs)
    return (
        "WebSocket, sent ahead; against one that answers from memory",
        rate,
        baseline_rate,
        "observations/s",
    )


def lock_step(service: Service, memory: Service, repeats: int) -> list[Figure]:
    """The two sides alternate reading by reading, since the disk's speed changes by the second."""
    frames = encode(readings(ROUND_TRIPS, first_seq=1))
    medians, tails = [], []
    with service.embedded_redis() as redis:
        durable_call = partial(redis.register_script("return redis.call('INCR', KEYS[1])"), ["bare"])
        for _ in range(repeats):
            with checked_wire(service, len(frames)) as ours, open_wire(memory, "m") as theirs:
                pairs = [
                    (ours.round_trip(frame), theirs.round_trip(frame) + seconds(durable_call))
                    for frame in frames
                ]
            sides = list(zip(*pairs, strict=True))
            medians.append([statistics.median(side) for side in sides])
            tails.append([p99(side) for side in sides])
    figures = []
    for name, rounds in (("median", medians), ("p99", tails)):
        our_ms, their_ms = (1000 * statistics.median(side) for side in zip(*rounds, strict=True))
        work = f"WebSocket, lock step, {name}; against that one plus a durable script call"
        figures.append((work, our_ms, their_ms, "ms"))
    return figures


def run(repeats: int) -> list[Figure]:
    with lscd() as service, baseline() as memory:
        return [sent_ahead(service, memory, repeats), *lock_step(service, memory, repeats)]
