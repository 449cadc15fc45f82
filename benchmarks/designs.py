"""Designs that an operator waits for, against the last release. Each has a fresh process and one thread."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, in_turn
from tests.core.analysis.cases import normal, poisson
from tests.processes import ROOT
from tests.release import release_tree

# The first design only loads scipy.
TIMED = f"""
import json, sys, time
from lscd_core import design
config = json.load(sys.stdin)
design(dict(locations=[dict(id="a", model={normal(1)})], min_arl=100))
start = time.perf_counter()
report = design(config)
print(time.perf_counter() - start, report.feasibility.max_wadd)
"""

BUDGET = {"sensing": 1, "moving": 4, "budget": 2.4}
CASES = {
    "two Poisson locations with rates near 3,000": ([poisson(3000, 3100), poisson(3200, 3300)], None),
    "eight with rates from 100 to 240": ([poisson(rate, rate + 15) for rate in range(100, 241, 20)], None),
    "eight two-sided Gaussian ones": ([normal(1 + step / 5, -1 - step / 5) for step in range(8)], None),
    "sixteen nearly equal Gaussian ones": ([normal(2 + step / 100) for step in range(16)], BUDGET),
    "sixty-four Gaussian ones": ([normal(1 + step / 32) for step in range(64)], None),
}


def timed(tree: Path, config: object, delays: dict[Path, float]) -> float:
    environment = {**os.environ, "PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output(
        [sys.executable, "-c", TIMED], input=json.dumps(config), text=True, cwd=tree, env=environment
    )
    seconds, delays[tree] = map(float, output.split())
    return seconds


def run(repeats: int) -> list[Figure]:
    figures: list[Figure] = []
    trees = ROOT, release_tree()
    for name, (models, energy) in CASES.items():
        locations = [{"id": str(index), "model": model} for index, model in enumerate(models)]
        config = {"locations": locations, "travel_slots": 3, "min_arl": 10_000, "energy": energy}
        delays: dict[Path, float] = {}
        ours, released = in_turn(min(repeats, 3), *(partial(timed, tree, config, delays) for tree in trees))
        figures.append((f"Design of {name}", ours, released, "s"))
        figures.append(("  its delay", delays[trees[0]], delays[trees[1]], "slots"))
    return figures
