"""Observations over HTTP, under wrk, against river behind FastAPI."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.harness import TRACKED, Figure, applied, baseline, create_missions, in_turn, lscd, readings
from tests.missions import Mission
from tests.processes import Service

CONNECTIONS = 64
BATCH = 1000
BATCH_MISSIONS = 8


def wrk(
    server: Service, posts: list[tuple[str, str]], connections: int = CONNECTIONS, seconds: int = 2
) -> tuple[int, float]:
    """Send paths and bodies round and round. Returns the requests answered, and their rate."""
    with tempfile.NamedTemporaryFile("w") as file:
        print(*map(" ".join, posts), sep="\n", file=file, flush=True)
        options = f"--threads 1 --connections {connections} --duration {seconds} --timeout 30".split()
        script = str(Path(__file__).with_name("load.lua"))
        report = subprocess.check_output(
            ["wrk", *options, "--script", script, server.url, file.name], text=True
        )
    answered, microseconds, failed = map(float, report.splitlines()[-1].split())
    assert not failed, report
    return int(answered), answered / microseconds * 1e6


def singles(mission_ids: list[str], each: int) -> list[tuple[str, str]]:
    """So many readings for each mission, the missions in turn."""
    paths = [f"/v1/missions/{name}/observations" for name in mission_ids] * each
    return list(zip(paths, readings(len(paths)), strict=True))


def batch(size: int) -> str:
    return f'{{"observations": [{", ".join(readings(size))}]}}'


def checked_rate(missions: list[Mission], batch_size: int = 1) -> float:
    """Observations a second, each of which is afterwards found applied in Redis."""
    service, before = missions[0].service, applied(missions)
    if batch_size > 1:
        posts = [(f"{each.path}/observations/batch", batch(batch_size)) for each in missions]
        answered, rate = wrk(service, posts, connections=len(missions))
    else:
        answered, rate = wrk(service, singles([each.id for each in missions], 200))
    assert applied(missions) - before >= answered * batch_size
    return rate * batch_size


def run(repeats: int) -> list[Figure]:
    with lscd() as service, baseline() as river:
        forgetful, many, tracked, one, batched = in_turn(
            repeats,
            lambda: wrk(river, singles([f"many{number}" for number in range(CONNECTIONS)], 200))[1],
            partial(checked_rate, create_missions(service, "many", CONNECTIONS)),
            partial(checked_rate, create_missions(service, "tracked", CONNECTIONS, TRACKED)),
            partial(checked_rate, create_missions(service, "one", 1)),
            partial(checked_rate, create_missions(service, "batched", BATCH_MISSIONS), BATCH),
        )
    unit = "observations/s"
    return [
        ("POST, 64 connections on 64 missions; against river", many, forgetful, unit),
        ("POST, 64 connections on 64 tracked missions; against river", tracked, forgetful, unit),
        ("POST, 64 connections on one mission; against 64 missions", one, many, unit),
        ("Batches of 1,000 on 8 missions; against river", batched, forgetful, unit),
    ]
