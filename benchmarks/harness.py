"""What the suites share: the two servers, their missions, and taking turns."""

import json
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from tests.missions import Mission, config, gaussian
from tests.processes import ROOT, Service

Figure: TypeAlias = tuple[str, float, float, str]
"""The work, our median, the baseline's or NaN, and the unit."""

# A load generator does not read its replies, so this vehicle never leaves A: every reading is applied.
CONFIG = config(gaussian(), threshold=50, cycles=10**9)
TRACKED = config(gaussian(tracking={}), threshold=50, cycles=10**9, max_visit_slots=10**9)


@contextmanager
def lscd(**environment: str) -> Iterator[Service]:
    """`lscd serve` with its defaults, on the checkout's disk: /tmp may be memory, where an fsync is free."""
    (ROOT / "build").mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=ROOT / "build") as directory,
        Service(directory, env=environment) as service,
    ):
        yield service


@contextmanager
def baseline() -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as directory:
        server = Service(directory)
        server.command = [sys.executable, "-m", "uvicorn", "benchmarks.baseline_app:app", "--no-access-log"]
        server.command += ["--app-dir", str(ROOT), "--port", str(server.port)]
        with server:
            yield server


def create_missions(service: Service, prefix: str, count: int, shared: object = CONFIG) -> list[Mission]:
    return [Mission(service, shared, f"{prefix}{number}") for number in range(count)]


def applied(missions: Iterable[Mission]) -> int:
    """How many observations Redis holds as applied. Fails if any was stored and not applied."""
    states = [mission.state for mission in missions]
    assert all(state["observations"] == (state["last_seq"] or 0) for state in states)
    return sum(state["observations"] for state in states)


def readings(count: int, first_seq: int | None = None) -> list[str]:
    """Quiet readings at A as JSON, numbered if `first_seq` is given."""
    noise = random.Random(1)
    bodies = [{"location": "A", "value": round(noise.gauss(0, 1), 4)} for _ in range(count)]
    if first_seq is not None:
        bodies = [{"seq": seq, **body} for seq, body in enumerate(bodies, first_seq)]
    return [json.dumps(body) for body in bodies]


def in_turn(repeats: int, *sides: Callable[[], float]) -> list[float]:
    """Each side's median. They alternate, so that the machine's moods fall on all alike."""
    rounds = [[side() for side in sides] for _ in range(repeats)]
    return [statistics.median(results) for results in zip(*rounds, strict=True)]


def seconds(work: Callable[[], object], calls: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


def p99(values: Iterable[float]) -> float:
    return statistics.quantiles(values, n=100)[-1]
