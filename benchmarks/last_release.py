"""The decision benchmarks, with webhooks on, against the last release. Each runs on its default server."""

import os
import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from benchmarks.harness import Figure, applied, create_missions, in_turn, lscd, p99, readings
from benchmarks.interference import p99_beside_designs
from benchmarks.posts import BATCH, BATCH_MISSIONS, CONNECTIONS, checked_rate, singles, wrk
from benchmarks.stream import ROUND_TRIPS, SENT_AHEAD, WINDOW, checked_wire
from benchmarks.wire import encode
from tests.missions import Mission, config, gaussian
from tests.processes import Service, eventually
from tests.receiver import Receiver, announcing_to
from tests.release import release_tree

ALARMING = config(gaussian(), ids="A", threshold=50, on_alarm="resume")
READINGS_PER_ALARM = 1000


def rate_with_alarms(missions: list[Mission]) -> float:
    posts = singles([each.id for each in missions], 200)
    for index in range(0, len(posts), READINGS_PER_ALARM):
        posts[index] = (posts[index][0], '{"value": 99}')
    before = applied(missions)
    answered, rate = wrk(missions[0].service, posts)
    assert applied(missions) - before >= answered
    return rate


def sent_ahead(service: Service) -> float:
    with checked_wire(service, SENT_AHEAD) as wire:
        return wire.send_ahead(encode(readings(SENT_AHEAD, first_seq=1)), WINDOW)


def lock_step(ours: Service, released: Service, repeats: int) -> list[Figure]:
    """The two alternate reading by reading, since the disk's speed changes by the second."""
    frames, turns = encode(readings(ROUND_TRIPS, first_seq=1)), []
    for _ in range(repeats):
        with checked_wire(ours, len(frames)) as new, checked_wire(released, len(frames)) as old:
            turns.append([(new.round_trip(frame), old.round_trip(frame)) for frame in frames])

    def figure(name: str, summary: Callable[[list[float]], float]) -> Figure:
        new_ms, old_ms = (
            1000 * statistics.median(summary([pair[side] for pair in turn]) for turn in turns)
            for side in (0, 1)
        )
        return f"WebSocket, lock step, {name}; against the last release", new_ms, old_ms, "ms"

    return [figure("median", statistics.median), figure("p99", p99)]


def rates_of(service: Service) -> dict[str, Callable[[], float]]:
    create = partial(create_missions, service)
    return {
        "POST, 64 connections on 64 missions": partial(checked_rate, create("many", CONNECTIONS)),
        "The same, one reading in 1,000 an alarm": partial(
            rate_with_alarms, create("alarming", CONNECTIONS, ALARMING)
        ),
        "POST, 64 connections on one mission": partial(checked_rate, create("one", 1)),
        "Batches of 1,000 on 8 missions": partial(checked_rate, create("batched", BATCH_MISSIONS), BATCH),
    }


@contextmanager
def sharing_a_core(*services: Service) -> Iterator[None]:
    """The workers get one core between them. Their stores and the load get the others."""
    cores = os.sched_getaffinity(0)
    shared, others = {min(cores)}, cores - {min(cores)} or cores
    places = {0: others}
    for service in services:
        places |= {service.process.pid: shared} | dict.fromkeys(service.children("-server"), others)
    for pid, place in places.items():
        os.sched_setaffinity(pid, place)
    try:
        yield
    finally:
        for pid in places:
            os.sched_setaffinity(pid, cores)


def at_once(repeats: int, *sides: Callable[[], float]) -> list[float]:
    """Each side's mean. From one turn to the next, the machine's speed changes by more than theirs differ."""
    with ThreadPoolExecutor(len(sides)) as pool:
        rounds = [list(pool.map(lambda side: side(), sides)) for _ in range(repeats)]
    return [statistics.mean(results) for results in zip(*rounds, strict=True)]


def run(repeats: int) -> list[Figure]:
    figures: list[Figure] = []
    with (
        Receiver() as receiver,
        lscd(**announcing_to(receiver)) as ours,
        lscd(PYTHONPATH=str(release_tree())) as released,
    ):
        new, old = rates_of(ours), rates_of(released)
        with sharing_a_core(ours, released):
            rates = {work: at_once(repeats, new[work], old[work]) for work in new}
        rates["WebSocket, sent ahead"] = in_turn(
            3 * repeats, *(partial(sent_ahead, each) for each in (ours, released))
        )
        for work, (new_rate, old_rate) in rates.items():
            figures.append((f"{work}; against the last release", new_rate, old_rate, "observations/s"))
        figures += lock_step(ours, released, repeats)
        tails = in_turn(min(repeats, 3), *(partial(p99_beside_designs, each) for each in (ours, released)))
        figures.append(("p99 at 100 a second while designs run; against the last release", *tails, "ms"))
        raised = sum(
            each["state"]["alarms"] for each in ours.http.get("/v1/missions?limit=1000").json()["missions"]
        )
        eventually(lambda: len(receiver.delivered) == raised > 0)
    return figures
