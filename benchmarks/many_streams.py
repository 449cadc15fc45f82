"""A thousand open streams, each with ten observations a second."""

import asyncio
import json
import math
import resource
import statistics
import time
from contextlib import AsyncExitStack

import uvloop
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.harness import Figure, applied, create_missions, lscd, p99, readings, resident_mib
from tests.missions import Mission

STREAMS = 1000
PER_SECOND = 10
SECONDS = 20


async def fly(stream: ClientConnection, frames: list[str], start: float) -> list[float]:
    """Delays count from when a reading was due, so that a server that falls behind cannot hide it."""
    delays = []
    for index, frame in enumerate(frames):
        due = start + index / PER_SECOND
        await asyncio.sleep(due - time.perf_counter())
        await stream.send(frame)
        reply = await stream.recv()
        delays.append(time.perf_counter() - due)
        assert json.loads(reply)["applied"]
    return delays


async def hold_streams(missions: list[Mission]) -> tuple[list[float], float]:
    """Every reading's delay, and the worker's memory with the streams still open."""
    service, frames = missions[0].service, readings(PER_SECOND * SECONDS, first_seq=1)
    async with AsyncExitStack() as stack:
        streams = [await stack.enter_async_context(connect(service.stream_url(each.id))) for each in missions]
        start, stagger = time.perf_counter() + 1, 1 / PER_SECOND / STREAMS
        flights = (fly(stream, frames, start + index * stagger) for index, stream in enumerate(streams))
        delays = await asyncio.gather(*flights)
        return [delay for flight in delays for delay in flight], resident_mib(service)


def run(repeats: int) -> list[Figure]:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 4 * STREAMS), most_files))
    rounds = []
    for _ in range(min(repeats, 3)):
        with lscd() as service:
            missions = create_missions(service, "m", STREAMS)
            idle = resident_mib(service)
            delays, memory = uvloop.run(hold_streams(missions))
            assert applied(missions) == len(delays)
        rounds.append((1000 * statistics.median(delays), 1000 * p99(delays), memory, idle))
    median, tail, memory, idle = map(statistics.median, zip(*rounds, strict=True))
    return [
        ("1,000 streams at 10 a second each, median", median, math.nan, "ms"),
        ("1,000 streams at 10 a second each, p99", tail, math.nan, "ms"),
        ("A worker with 1,000 streams; against none", memory, idle, "MiB"),
    ]
