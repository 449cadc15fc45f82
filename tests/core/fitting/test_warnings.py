"""Each fault of a baseline gets its warning, and a faultless one gets none."""

import numpy as np
import pytest

from lscd_core import fit
from tests.core.fitting.simulation import ar1


def spiked(readings, rows, value):
    readings[rows] = value
    return readings


FAULTS = {
    "a dozen readings": ("few_readings", lambda r: r.normal(size=12), {}),
    "three events": ("few_readings", lambda r: np.arange(900) % 300 == 0, {"shift": 0.2}),
    "a short baseline": ("short_baseline", lambda r: r.normal(size=40), {}),
    "gaps": ("missed_readings", lambda r: spiked(r.normal(size=900), [5], np.nan), {}),
    "modelled correlation": ("autocorrelation", lambda r: ar1(r, 0.5, 900), {}),
    "ignored correlation": ("autocorrelation", lambda r: ar1(r, 0.5, 900), {"independent": True}),
    "a trend": ("drift", lambda r: r.normal(size=900) + np.linspace(0, 1, 900), {}),
    "a random walk": ("drift", lambda r: r.normal(size=900).cumsum(), {"shift": 40}),
    "a spike": ("outliers", lambda r: spiked(r.normal(size=900), [77], 9), {}),
    "student's t": ("heavy_tails", lambda r: r.standard_t(4, 2000), {}),
    "bursts of few counts": ("overdispersed", lambda r: r.negative_binomial(2, 0.4, 900), {"shift": 4}),
    "bursts of many counts": ("overdispersed", lambda r: r.negative_binomial(20, 0.2, 900), {"shift": 40}),
    "not exponential": ("wrong_family", lambda r: r.normal(9, 1, 900), {"family": "exponential", "shift": 9}),
    "no room below": ("one_direction", lambda r: r.poisson(1, 900), {"direction": "either"}),
    "an event in the log": (
        "baseline_alarms",
        lambda r: spiked(r.normal(size=2000), slice(900, 1100, 20), 12),
        {"min_arl": 1e6, "shift": 6, "baseline": "fixed"},
    ),
    "a smoothing sensor": ("slow_sensor", lambda r: ar1(r, 0.9, 3000), {}),
    "a long promise": ("unproven", lambda r: r.normal(size=900).cumsum(), {"shift": 40, "min_arl": 1e5}),
    "a shift within the wandering": (
        "slow_detection",
        lambda r: r.normal(size=3000).cumsum(),
        {"shift": 6, "min_arl": 1e5},
    ),
    "a tiny shift": ("slow_detection", lambda r: r.normal(size=20_000), {"shift": 0.05}),
}


@pytest.mark.parametrize(("code", "draw", "settings"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_told_with_its_mend(code, draw, settings):
    report = fit({"A": draw(np.random.default_rng(1))}, **{"shift": 2, "min_arl": 1000, **settings})
    (warning,) = [each for each in report.warnings if each.code == code]
    assert warning.location == (None if code in ("short_baseline", "unproven") else "A")
    assert warning.mend


def test_an_outlier_s_row_is_named():
    (warning, *_) = fit({"A": FAULTS["a spike"][1](np.random.default_rng(1))}, 2, 500, from_row=50).warnings
    assert "row 77; the furthest is 9" in warning.message


def test_warnings_are_ranked_and_one_serves_all_locations():
    rng = np.random.default_rng(2)
    readings = {name: spiked(rng.normal(size=60), [5], np.nan) for name in "ABC"}
    warnings = fit(readings, 3, 1000, 3, allowance=False).warnings
    assert [(each.code, each.locations) for each in warnings if each.locations] == [
        ("few_readings", ("A", "B", "C")),
        ("missed_readings", ("A", "B", "C")),
    ]


ROWS = np.arange(1500)


@pytest.mark.parametrize(
    ("added", "first", "end"),
    [
        (5 * (ROWS >= 400), 0, 400),
        (3 * (ROWS >= 1200), 0, 1200),
        (9 * (np.abs(ROWS - 720) <= 20), 0, 700),
        (9 * (ROWS < 25), 25, 1500),
        (np.clip((ROWS - 900) / 20, 0, 10), 0, 900),
    ],
    ids=["a step", "a small step", "a puff", "from the start", "a ramp"],
)
def test_a_change_among_the_quiet_rows_is_the_one_warning_and_the_quiet_rows_are_named(added, first, end):
    noise = np.random.default_rng(3).normal(size=(2, len(ROWS)))
    [warning] = fit({"A": noise[0], "B": noise[1] + added}, 3, 10_000, 3).warnings
    assert (warning.code, warning.locations) == ("change_in_baseline", ("B",))
    from_row, rows = warning.quiet_rows
    assert first <= from_row <= first + 20
    assert end - 30 <= rows <= end + 25


def test_wild_readings_are_no_change_in_the_baseline():
    noise = spiked(np.random.default_rng(3).normal(size=1500), [300, 301, 800], 50)
    assert "change_in_baseline" not in [each.code for each in fit({"A": noise}, 3, 1000).warnings]


@pytest.mark.slow
def test_faultless_baselines_seldom_get_a_warning():
    readings = np.random.default_rng(4).normal(size=(40, 2000))
    assert sum(bool(fit({"A": each}, 2, 1000, allowance=False).warnings) for each in readings) <= 2
