"""Runs the suites and prints their medians and ratios. Each suite is a module with `run(repeats)`."""

import argparse
import math
from importlib import import_module

SUITES = (
    "posts",
    "stream",
    "interference",
    "big_missions",
    "last_release",
    "analysis",
    "designs",
    "growth",
    "many_streams",
    "tables",
    "flying",
    "planning",
)


def number(value: float) -> str:
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of: {', '.join(SUITES)}")
    parser.add_argument("--repeats", type=int, default=7, help="turns that each side gets")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(unknown)}")
    print(f"{'Work':76}{'lscd':>12}{'Baseline':>12}{'Ratio':>8}  Unit")
    for suite in arguments.suites or SUITES:
        for work, ours, baseline, unit in import_module(f"benchmarks.{suite}").run(arguments.repeats):
            ratio = number(ours / baseline)
            print(f"{work:76}{number(ours):>12}{number(baseline):>12}{ratio:>8}  {unit}", flush=True)


if __name__ == "__main__":
    main()
