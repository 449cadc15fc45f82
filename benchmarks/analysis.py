"""The speed of the analyses, in process. The run length's baseline needs R with `spc`."""

import math
import random
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from functools import partial

from benchmarks.harness import Figure, in_turn, seconds
from lscd_core import MissionConfig, Patrol, bounds, design, run_length, simulate

SHIFT, THRESHOLD, ACCURACY, CALLS = 1, 5, 1e-9, 5000
RUNS, CYCLES, TRAVEL = 1000, 3, 3

# spc gets the fewest nodes that reach the accuracy, which is quicker than its default of 30.
SPC = f"""
library(spc)
arl <- function(nodes) xcusum.arl({SHIFT / 2}, {THRESHOLD / SHIFT}, 0, r = nodes)
nodes <- 4
while (abs(arl(nodes) / arl(100) - 1) > {ACCURACY}) nodes <- nodes + 1
spent <- system.time(for (i in 1:{CALLS}) xcusum.arl({SHIFT / 2}, {THRESHOLD / SHIFT}, 0, r = nodes))
cat(format(arl(100), digits = 15), spent[["elapsed"]] / {CALLS})
"""


def mission(shifts: Sequence[float], **settings: float) -> MissionConfig:
    pre = {"mean": 0, "std": 1}
    models = [{"family": "gaussian", "pre": pre, "post": {**pre, "mean": shift}} for shift in shifts]
    return MissionConfig.model_validate(
        {
            "locations": [{"id": str(index), "model": each, **settings} for index, each in enumerate(models)],
            "travel_slots": TRAVEL,
            "min_arl": 1000,
            "energy": {"sensing": 1, "moving": 4, "budget": 3},
        }
    )


def spc_seconds(ours: float) -> float:
    """NaN without R or its package."""
    rscript = shutil.which("Rscript")
    result = rscript and subprocess.run([rscript, "-e", SPC], capture_output=True, text=True)
    if not result or result.returncode:
        return math.nan
    theirs, spent = map(float, result.stdout.split())
    assert math.isclose(ours, theirs, rel_tol=ACCURACY), (ours, theirs)
    return spent


def plain_loop() -> int:
    """Quiet runs of the rule at two like locations, as a user would write them. Returns the readings."""
    gauss, readings = random.Random(0).gauss, 0
    for _ in range(RUNS):
        statistic, cycles, clock = 0.0, 0, 0
        while statistic < THRESHOLD:
            readings += 1
            clock += 1
            statistic += SHIFT * (gauss() - SHIFT / 2)
            if statistic <= 0:
                statistic = 0.0
                cycles += 1
                if cycles == CYCLES:
                    cycles = 0
                    clock += TRAVEL
    return readings


def microseconds_a_decision(tracking: dict[str, object] | None) -> float:
    """A quiet patrol of four locations, in process. With tracking, each refers to the one before."""
    pre, names = {"mean": 0, "std": 1}, "ABCD"
    locations = [
        {
            "id": name,
            "threshold": 50,
            "cycles": CYCLES,
            "model": {
                "family": "gaussian",
                "pre": pre,
                "post": {**pre, "mean": 3},
                "tracking": tracking and {**tracking, "references": {names[index - 1]: 0.5}},
            },
        }
        for index, name in enumerate(names)
    ]
    patrol = Patrol(MissionConfig.model_validate({"locations": locations, "travel_slots": TRAVEL}))
    noise, location = random.Random(0), "A"
    values = [noise.gauss() for _ in range(50_000)]
    start = time.perf_counter()
    for value in values:
        location = patrol.observe(value, location).next_location
    return 1e6 * (time.perf_counter() - start) / len(values)


def millions_a_second(work: Callable[[], int]) -> float:
    start = time.perf_counter()
    return work() / (time.perf_counter() - start) / 1e6


def run(repeats: int) -> list[Figure]:
    alone = mission([SHIFT], threshold=THRESHOLD)
    pair = mission([SHIFT, SHIFT], threshold=THRESHOLD, cycles=CYCLES)
    two, sixteen = mission([1, 2]), mission([0.5 + 0.15 * index for index in range(16)])
    # Loads scipy. No result is kept from one call to the next.
    design(two)
    exact = run_length(alone)

    def medians(ours: Callable[[], float], theirs: Callable[[], float] = lambda: math.nan) -> list[float]:
        return in_turn(repeats, ours, theirs)

    lengths = medians(
        lambda: 1e6 * seconds(partial(run_length, alone), CALLS), lambda: 1e6 * spc_seconds(exact)
    )
    rates = medians(
        partial(millions_a_second, lambda: simulate(pair, RUNS).observations),
        partial(millions_a_second, plain_loop),
    )
    decisions = medians(*(partial(microseconds_a_decision, each) for each in ({"memory_slots": 150}, None)))
    lines = [
        ("A tracked decision in process, against a fixed one", decisions, "µs"),
        ("Exact run length of one Gaussian location, against xcusum.arl", lengths, "µs"),
        ("Its whole `bounds` report", medians(lambda: 1e6 * seconds(partial(bounds, alone), 200)), "µs"),
        ("Simulation, against a plain Python loop", rates, "million sensed slots/s"),
        ("Design of two unequal locations", medians(partial(seconds, partial(design, two))), "s"),
        ("Design of sixteen unequal locations", medians(partial(seconds, partial(design, sixteen))), "s"),
    ]
    return [(work, ours, baseline, unit) for work, (ours, baseline), unit in lines]
