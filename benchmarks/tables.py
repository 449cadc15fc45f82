"""Time and memory to read and replay long tables, against the last release and `numpy.loadtxt`."""

import io
import math
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, in_turn, seconds
from lscd_core import MissionConfig, read_table, replay
from tests.processes import ROOT
from tests.release import release_tree

# Each tree reads in a process of its own. Processor time suffers less from other work than the clock does.
READ = """
import sys, time, tracemalloc
from lscd_core import read_table
data = open(sys.argv[1], "rb").read()
if sys.argv[2] == "MB":
    tracemalloc.start()
start = time.process_time()
read_table(data)
print(tracemalloc.get_traced_memory()[1] / 1e6 if sys.argv[2] == "MB" else time.process_time() - start)
"""
SIZES = (100_000, 1_000_000)
MODEL = {"family": "gaussian", "pre": {"mean": 20, "std": 1}, "post": {"mean": 22, "std": 1}}
MISSION = MissionConfig.model_validate(
    {
        "locations": [{"id": name, "model": MODEL, "threshold": 8, "cycles": 3} for name in "ABCD"],
        "travel_slots": 3,
        "on_alarm": "resume",
    }
)


def files(rows: int) -> dict[str, bytes]:
    values = np.random.default_rng(1).normal(20, 1, (rows, 4)).round(4).tolist()
    wide = "time,A,B,C,D\n" + "".join(f"{row},{a},{b},{c},{d}\n" for row, (a, b, c, d) in enumerate(values))
    long = "".join(f"{row // 4},{'ABCD'[row % 4]},{each[0]}\n" for row, each in enumerate(values))
    times = np.datetime64("2026-05-04T00:00:00") + np.arange(rows)
    dated = "".join(f"{time},{each[0]}\n" for time, each in zip(times.astype(str), values, strict=True))
    european = "Pegel Mühlbach\n\n" + wide.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    return {
        "clean CSV": wide.encode(),
        "one column with dates": ("time,A\n" + dated).encode(),
        "UTF-16 with a title and decimal commas": european.encode("utf-16"),
        "one reading a line": ("time,site,value\n" + long).encode(),
    }


def load_with_numpy(data: bytes) -> object:
    return np.loadtxt(io.BytesIO(data), delimiter=",", skiprows=1)


def read_in(tree: Path, log: Path, unit: str) -> float:
    command, environment = [sys.executable, "-c", READ, log, unit], os.environ | {"PYTHONPATH": str(tree)}
    return float(subprocess.check_output(command, cwd=tree, env=environment))


def compared(data: bytes, unit: str, repeats: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        log.write_bytes(data)
        return in_turn(repeats, *(partial(read_in, tree, log, unit) for tree in (ROOT, release_tree())))


def run(repeats: int) -> list[Figure]:
    results, repeats = [], min(repeats, 3)
    for rows in SIZES:
        saved = files(rows)
        for kind, data in saved.items():
            results.append((f"Read {rows:,} rows: {kind}", *compared(data, "s", repeats), "s"))
        clean = saved["clean CSV"]
        readers = partial(read_table, clean), partial(load_with_numpy, clean)
        ours, numpys = in_turn(repeats, *(partial(seconds, each) for each in readers))
        results.append((f"Read {rows:,} rows: clean CSV; against numpy.loadtxt", ours, numpys, "s"))
        work = f"Peak memory to read {rows:,} rows ({len(clean) / 1e6:.1f} MB)"
        results.append((work, *compared(clean, "MB", 1), "MB"))
        flight = partial(seconds, partial(replay, MISSION, read_table(clean).readings))
        results.append((f"Replay {rows:,} rows", *in_turn(repeats, flight), math.nan, "s"))
    return results
