"""Fitted missions, flown in an independent simulation of the world that their baselines came from."""

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.sensors import MIN_ARL, achieved_run_lengths, delays_by_shift, two_sided_mission
from lscd_core import MissionConfig, feasibility, fit, simulate
from lscd_core.config import PAPER_SCENARIO
from tests.core.fitting.simulation import ar1, delay, normal_world, run_length


def test_the_simulation_gives_the_paper_scenario_s_known_figures():
    config = MissionConfig(**PAPER_SCENARIO)
    assert run_length(config, normal_world(), 3000, 1, horizon=1000) == pytest.approx(466.35, rel=0.06)
    assert delay(config, normal_world(), 2, 20_000, 1) == pytest.approx(12.497, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("locations", [1, 2])
@pytest.mark.parametrize("lag_one", [0.5, 0.9])
def test_correlated_readings_keep_the_run_length(lag_one, locations):
    assert 800 < np.median(achieved_run_lengths(lag_one, locations)) < 1600


def test_modelling_the_correlation_is_what_keeps_the_promise():
    random = np.random.default_rng(0)
    quiet = {name: ar1(random, 0.5, 50_000) for name in "AB"}
    modelled, ignored = (
        run_length(
            fit(quiet, 2, 1000, 3, independent=flag, allowance=False).config, normal_world(0.5), 600, 0
        )
        for flag in (False, True)
    )
    assert 800 < modelled < 1250
    assert ignored < 300


@pytest.mark.slow
def test_a_two_sided_mission_is_nearly_as_quick_as_one_that_knew_the_shift():
    config = two_sided_mission()
    assert run_length(config, normal_world(), 4000, 0) > 0.95 * MIN_ARL
    for informed, rise, fall in delays_by_shift(config).values():
        assert max(rise, fall) <= 1.8 * informed


@pytest.mark.slow
def test_the_allowance_protects_a_short_baseline():
    bare, allowed = (np.array(achieved_run_lengths(0, 1, 50, allowance=flag)) for flag in (False, True))
    assert np.sum(allowed < MIN_ARL) <= 7
    assert np.mean(1 / allowed) < np.mean(1 / bare) / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "shift"),
    [
        (lambda random, size: random.poisson(3, size), 3),
        (lambda random, size: random.random(size) < 0.1, 0.3),
        (lambda random, size: random.exponential(2, size), 4),
        (lambda random, size: random.exponential(2, size), -1.5),
    ],
    ids=["poisson", "bernoulli", "exponential rise", "exponential fall"],
)
def test_the_other_families_keep_the_run_length(draw, shift):
    config = fit(
        dict(zip("AB", draw(np.random.default_rng(0), (2, 50_000)), strict=True)), shift, 500, 3
    ).config
    assert 400 < run_length(config, lambda random, last: draw(random, last.shape), 600, 0, 800) < 800


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"direction": "either", "at_least": True}], ids=["one", "several"])
def test_a_design_on_stand_ins_says_so_and_errs_on_the_safe_side(settings):
    random = np.random.default_rng(0)
    quiet = {name: ar1(random, 0.99, 400_000) for name in "AB"}
    report = fit(quiet, 3, 1000, 3, baseline="fixed", **settings)
    assert report.feasibility == feasibility(report.config)
    assert "simpler models" in report.notes[-1]
    assert report.method == "simulation"
    assert 1000 < run_length(report.config, normal_world(0.99), 500, 0) < 20_000


@pytest.mark.slow
def test_a_design_on_stand_ins_keeps_its_own_energy_budget():
    """The stand-ins alone would call a mission feasible that costs 2.6 a slot."""
    random = np.random.default_rng(1)
    quiet = {name: ar1(random, 0.99, 20_000) for name in "AB"}
    energy = {"sensing": 1, "moving": 4, "budget": 2}
    report = fit(quiet, 3, 1e5, 100, direction="either", energy=energy, allowance=False)
    assert report.feasibility == feasibility(report.config)
    assert simulate(report.config, 2000, horizon_slots=2000).energy_rate.value < 2


@pytest.mark.slow
def test_a_design_on_stand_ins_reports_a_battery_that_is_too_small():
    random = np.random.default_rng(1)
    quiet = {name: ar1(random, 0.99, 20_000) for name in "AB"}
    # The sites are 1.1 km apart, which takes 28 Wh.
    sites = [{"id": name, "position": {"lat": lat, "lon": 0}} for name, lat in (("A", 0), ("B", 0.01))]
    home = {"lat": 0, "lon": 0}
    vehicle = {"speed_mps": 10, "hover_watts": 900, "battery_wh": 20, "home": home}
    report = fit(quiet, 3, 1000, sites=sites, vehicle=vehicle, slot_seconds=10, baseline="fixed")
    assert "simpler models" in " ".join(report.notes)
    assert list(report.feasibility.violated) == ["battery"]


def test_the_promise_holds_for_visits_as_long_as_those_of_a_moving_sensors_log():
    rng, site = np.random.default_rng(6), np.arange(1200) // 50 % 4
    readings = {
        "A": np.where(site == 0, rng.normal(size=1200), np.nan),
        "B": np.where(site == 2, rng.normal(0, 0.8, 1200), np.nan),
    }
    locations = fit(readings, 5, 10_000, 50).config.locations
    # A quarter of the slots are spent at each site, and a single reading raises nearly every false alarm.
    rates = []
    for location, true_std in zip(locations, (1, 0.8), strict=True):
        pre = location.model.pre
        alarming = pre.mean + location.threshold * pre.std**2 / 5 + 5 / 2
        rates.append(norm.sf(alarming / true_std) / 4)
    assert sum(rates) < 1 / 10_000
