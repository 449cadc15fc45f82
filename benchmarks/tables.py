"""Time and memory to read and replay long tables. The baseline is `numpy.loadtxt` on the clean file."""

import io
import math
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.harness import Figure, in_turn, seconds
from lscd_core import MissionConfig, read_table, replay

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
    european = "Pegel Mühlbach\n\n" + wide.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    return {
        "clean CSV": wide.encode(),
        "UTF-16 with a title and decimal commas": european.encode("utf-16"),
        "one reading a line": ("time,site,value\n" + long).encode(),
    }


def load_with_numpy(data: bytes) -> object:
    return np.loadtxt(io.BytesIO(data), delimiter=",", skiprows=1)


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    return in_turn(min(repeats, 3), partial(seconds, work))[0]


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def run(repeats: int) -> list[Figure]:
    results = []
    for rows in SIZES:
        saved = files(rows)
        clean = saved["clean CSV"]
        for kind, data in saved.items():
            ours = median_seconds(partial(read_table, data), repeats)
            baseline = median_seconds(partial(load_with_numpy, data), repeats) if data is clean else math.nan
            results.append((f"Read {rows:,} rows: {kind}", ours, baseline, "s"))
        peaks = [peak_megabytes(partial(read, clean)) for read in (read_table, load_with_numpy)]
        results.append((f"Peak memory to read {rows:,} rows ({len(clean) / 1e6:.1f} MB)", *peaks, "MB"))
        flight = partial(replay, MISSION, read_table(clean).readings)
        results.append((f"Replay {rows:,} rows", median_seconds(flight, repeats), math.nan, "s"))
    return results
