"""The accuracy tables of docs/sensors.md: fitted missions, flown in an independent simulation.

python -m benchmarks.sensors
"""

import numpy as np

from lscd_core import MissionConfig, design, fit
from tests.core.fitting.simulation import ar1, delay, normal_world, run_length

MIN_ARL = 1000
TRAVEL = 3
FITS = 20
SHIFTS = (0.5, 1, 2, 4)


def achieved_run_lengths(
    lag_one: float, locations: int, readings: int = 5000, **settings: bool
) -> list[float]:
    """The true run length of each of 20 missions, fitted on AR(1) noise for 2 standard deviations."""
    achieved = []
    for seed in range(FITS):
        random = np.random.default_rng([seed, locations, readings])
        quiet = {name: ar1(random, lag_one, readings) for name in "AB"[:locations]}
        config = fit(quiet, 2, MIN_ARL, TRAVEL, **settings).config
        achieved.append(run_length(config, normal_world(lag_one), 500, seed))
    return achieved


def two_sided_mission() -> MissionConfig:
    """The baseline is so long that the fitted model is all but the true one, as the informed missions' is."""
    quiet = np.random.default_rng(0).standard_normal((2, 100_000))
    readings = {"A": quiet[0], "B": quiet[1]}
    return fit(readings, min(SHIFTS), MIN_ARL, TRAVEL, direction="either", at_least=True).config


def delays_by_shift(two_sided: MissionConfig, runs: int = 20_000) -> dict[float, list[float]]:
    """The delay of the best mission that knows the shift, then the two-sided one's for a rise and a fall."""
    table = {}
    for shift in SHIFTS:
        model = {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": shift, "std": 1}}
        locations = [{"id": name, "model": model} for name in "AB"]
        informed = design(MissionConfig(locations=locations, travel_slots=TRAVEL, min_arl=MIN_ARL)).config
        flights = [(informed, shift), (two_sided, shift), (two_sided, -shift)]
        table[shift] = [
            delay(config, normal_world(), change, runs, seed) for seed, (config, change) in enumerate(flights)
        ]
    return table


def _spread(achieved: list[float]) -> str:
    low, median, high = np.quantile(achieved, [0.1, 0.5, 0.9])
    return f"{median:,.0f} ({low:,.0f} to {high:,.0f})"


def _print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    _print_row("Lag-1", "Locations", "As fitted", "With `--independent --no-allowance`")
    for lag_one in (0.5, 0.9):
        for locations in (1, 2):
            modelled = achieved_run_lengths(lag_one, locations)
            ignored = achieved_run_lengths(lag_one, locations, independent=True, allowance=False)
            _print_row(lag_one, locations, _spread(modelled), _spread(ignored))

    print()
    _print_row("Readings a location", "As fitted", "With `--no-allowance`")
    for readings in (50, 200, 1000):
        both = (achieved_run_lengths(0, 2, readings, allowance=allow) for allow in (True, False))
        _print_row(readings, *map(_spread, both))

    two_sided = two_sided_mission()
    print(f"\nTwo-sided run length: {run_length(two_sided, normal_world(), 10_000, 0):,.0f}")
    _print_row("Shift", "Shift known", "Two-sided, a rise", "Two-sided, a fall")
    for shift, (informed, *either) in delays_by_shift(two_sided).items():
        _print_row(shift, f"{informed:.1f}", *(f"{each:.1f} ({each / informed:.2f}×)" for each in either))


if __name__ == "__main__":
    main()
