"""What analyses cost the decisions that are made meanwhile."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.synchronize import Event

import httpx

from benchmarks.harness import Figure, in_turn, lscd, p99, readings
from benchmarks.stream import checked_wire
from benchmarks.wire import encode
from tests.missions import gaussian
from tests.processes import Service

PER_SECOND = 100
SECONDS = 8


def design_until(url: str, begun: Event, stop: Event) -> None:
    """Each design is of new models, so that no cache answers it."""
    with httpx.Client(base_url=url, timeout=120) as http:
        while not stop.is_set():
            shift = 1 + time.time() % 1
            locations = [{"id": f"L{n}", "model": gaussian(post=shift + n / 4)} for n in range(4)]
            config = {"locations": locations, "travel_slots": 3, "min_arl": 10_000}
            http.post("/v1/analysis/design", json={"config": config}).raise_for_status()
            begun.set()


@contextmanager
def designs_running(service: Service) -> Iterator[None]:
    begun, stop = multiprocessing.Event(), multiprocessing.Event()
    designer = multiprocessing.Process(target=design_until, args=(service.url, begun, stop))
    designer.start()
    try:
        assert begun.wait(120)
        yield
    finally:
        stop.set()
        designer.join()
    assert designer.exitcode == 0


def steady_p99(service: Service) -> float:
    frames, trips = encode(readings(PER_SECOND * SECONDS, first_seq=1)), []
    with checked_wire(service, len(frames)) as wire:
        for frame in frames:
            trips.append(wire.round_trip(frame))
            time.sleep(max(0.0, 1 / PER_SECOND - trips[-1]))
    return 1000 * p99(trips)


def p99_beside_designs(service: Service) -> float:
    with designs_running(service):
        return steady_p99(service)


def run(repeats: int) -> list[Figure]:
    with lscd() as service:
        disturbed, quiet = in_turn(repeats, lambda: p99_beside_designs(service), lambda: steady_p99(service))
    return [("p99 at 100 a second while designs run; against no analysis", disturbed, quiet, "ms")]
