"""Whether time and memory per decision stay the same as missions and histories grow."""

import json
import math
import time
from functools import partial

from benchmarks.harness import CONFIG, Figure, create_missions, in_turn, lscd, readings
from benchmarks.posts import batch, checked_rate, singles, wrk
from tests.missions import Mission
from tests.processes import Service

FEW, MANY = 100, 100_000
MILLION = 1_000_000


def redis_bytes(service: Service) -> int:
    with service.embedded_redis() as redis:
        return int(redis.info("memory")["used_memory"])


def add_missions(service: Service, count: int) -> list[str]:
    """At least so many. Returns their ids, which the service makes up."""
    with service.embedded_redis() as redis:
        while redis.zcard("lscd:missions") < count:
            wrk(service, [("/v1/missions", json.dumps({"config": CONFIG}))], connections=256, seconds=2)
        # Listed before they are made, so the last few may still be on their way.
        time.sleep(1)
        return list(redis.zrange("lscd:missions", 0, -1))


def with_many_missions(repeats: int) -> list[Figure]:
    with lscd() as small, lscd() as large:
        empty = redis_bytes(large)
        idle = add_missions(large, MANY)
        idle_bytes = (redis_bytes(large) - empty) / len(idle)
        fleets = [create_missions(service, "live", FEW) for service in (large, small)]
        among_many, among_few = in_turn(repeats, *(partial(checked_rate, fleet) for fleet in fleets))
        all_in_turn = visit_all(large, idle[:MANY])
        memory = large.resident_mib(), small.resident_mib()
    return [
        ("POST to 100 of 100,000 missions; against 100 in all", among_many, among_few, "observations/s"),
        ("POST to each of 100,000 missions in turn; against 100", all_in_turn, among_few, "observations/s"),
        ("A worker that has served 100,000 missions; against 100", *memory, "MiB"),
        ("An idle two-location mission in Redis", idle_bytes, math.nan, "bytes"),
    ]


def visit_all(service: Service, mission_ids: list[str]) -> float:
    """The rate after a first round, when the worker remembers all that it can."""
    posts = singles(mission_ids, 1)
    answered, _ = wrk(service, posts, seconds=45)
    assert answered > len(posts)
    return wrk(service, posts, seconds=20)[1]


def with_a_long_history(repeats: int) -> list[Figure]:
    with lscd() as service:
        [old] = create_missions(service, "old", 1)
        body, sizes = batch(1000), []
        for _ in range(MILLION // 1000):
            service.http.post(f"{old.path}/observations/batch", content=body).raise_for_status()
            sizes.append(service.resident_mib())

        def young() -> float:
            service.http.delete("/v1/missions/young0")
            return checked_rate(create_missions(service, "young", 1))

        late, early = in_turn(repeats, partial(checked_rate, [old]), young)
        decision_bytes = stored_decision_bytes(service)
    return [
        ("POST after a million observations; against a new mission", late, early, "observations/s"),
        ("A worker after a million observations; against 100,000", sizes[-1], sizes[len(sizes) // 10], "MiB"),
        ("A stored decision in Redis, committed alone, with a time", decision_bytes, math.nan, "bytes"),
    ]


def stored_decision_bytes(service: Service, count: int = 2000) -> float:
    mission = Mission(service, CONFIG)
    for seq, reading in enumerate(map(json.loads, readings(count)), start=1):
        mission.observe(reading["value"], "A", seq, time="2026-05-04T10:15:00Z")
    with service.embedded_redis() as redis:
        return int(redis.memory_usage(f"lscd:{{{mission.id}}}:history", samples=0)) / count


def run(repeats: int) -> list[Figure]:
    return with_many_missions(repeats) + with_a_long_history(repeats)
