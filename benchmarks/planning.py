"""The speed of `plan` on 64 scattered sites, and its route against a long run of the same solver."""

import math
from functools import partial

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations

from benchmarks.harness import Figure, in_turn, seconds
from lscd_core import MissionConfig, plan
from tests.missions import gaussian

SITES, LAYOUTS, LONG_RUN = 64, 3, 20_000


def scattered(seed: int, *, alike: bool = True) -> MissionConfig:
    """Sites within a square of about two kilometres."""
    places = np.random.default_rng(seed).uniform(0, 0.02, (SITES, 2)).tolist()
    locations = [
        {
            "id": str(n),
            "position": {"lat": lat, "lon": lon},
            "model": gaussian(post=2 if alike else 1 + n / 32),
        }
        for n, (lat, lon) in enumerate(places)
    ]
    return MissionConfig.model_validate(
        {"locations": locations, "min_arl": 360_000, "slot_seconds": 1, "vehicle": {"speed_mps": 10}}
    )


def long_run_seconds(config: MissionConfig) -> float:
    """The travel in a round that PyVRP finds, given one long search."""
    assert config.vehicle
    positions = [location.position for location in config.locations if location.position]
    legs = np.array([[config.vehicle.seconds_between(a, b) for b in positions] for a in positions])
    milliseconds = np.rint(1000 * legs).astype(int)
    problem = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in positions],
        [pyvrp.Client(location=site) for site in range(1, len(positions))],
        [pyvrp.Depot(location=0)],
        [pyvrp.VehicleType()],
        [milliseconds],
        [milliseconds],
    )
    return pyvrp.solve(problem, MaxIterations(LONG_RUN), seed=99, collect_stats=False).cost() / 1000


def run(repeats: int) -> list[Figure]:
    layouts = [scattered(seed) for seed in range(LAYOUTS)]
    rounds = [(sum(plan(each).missions[0].config.legs), long_run_seconds(each)) for each in layouts]
    ours, theirs = max(rounds, key=lambda pair: pair[0] / pair[1])
    figures = [
        (f"Round of {SITES} sites, against a long search; worst of {LAYOUTS} layouts", ours, theirs, "s")
    ]
    for kind, config in (("like", layouts[0]), ("unlike", scattered(0, alike=False))):
        for vehicles in (1, 3, 8):
            [spent] = in_turn(repeats, partial(seconds, partial(plan, config, vehicles)))
            figures.append((f"Plan of {SITES} {kind} sites, {vehicles} in the fleet", spent, math.nan, "s"))
    return figures
