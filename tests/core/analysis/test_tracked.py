"""The figures of tracked missions, against `Patrol` itself on random readings and against `simulate`."""

import numpy as np
import pytest
from pytest import approx

from lscd_core import bounds, design, feasibility, replay, run_length, simulate, sweep
from tests.core.analysis.cases import ENERGY, mission, normal
from tests.core.fitting.simulation import ar1


def tracked(shift, lag_one=None, **tracking):
    return normal(shift, autocorrelation=lag_one, tracking=tracking)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shift", "lag_one", "locations", "threshold"), [(1.5, 0, 1, 2.5), (3, 0.9, 1, 3), (2.5, 0.7, 2, 2.5)]
)
def test_the_figures_are_those_of_the_patrol(shift, lag_one, locations, threshold):
    config = mission(
        [tracked(shift, lag_one)] * locations, threshold, 2, max_visit_slots=30, on_alarm="resume"
    )
    report, rng = feasibility(config), np.random.default_rng(1)
    assert (report.method, "tracked" in report.notes[0]) == ("simulation", True)

    quiet = {name: ar1(rng, lag_one, 200_000) for name in "AB"[:locations]}
    assert 200_000 / len(replay(config, quiet).alarms) == approx(report.locations[0].arl, rel=0.3)

    delays = []
    for _ in range(150):
        readings = {
            name: ar1(rng, lag_one, 700) + shift * (np.arange(700) >= 300) * (name == "A") for name in quiet
        }
        rows = [each.row for each in replay(config, readings).alarms if each.location == "A"]
        delays += [rows[0] - 299] if rows and rows[0] >= 300 else []
    # The figure is for the worst moment, and these changes begin at any.
    assert (0.75 if locations == 1 else 0.4) < np.mean(delays) / report.max_wadd < 1.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("models", "thresholds", "cycles"),
    [([tracked(1)] * 6, 6, 3), ([tracked(1.2), normal(1)], [5, 30], [1, 25])],
    ids=["long cycles", "long visits elsewhere"],
)
def test_the_run_length_counts_the_true_time_away(models, thresholds, cycles):
    config = mission(models, thresholds, cycles, 1, max_visit_slots=60, on_alarm="resume")
    rng = np.random.default_rng(2)
    quiet = {each.id: rng.normal(size=300_000) for each in config.locations}
    assert 300_000 / len(replay(config, quiet).alarms) == approx(run_length(config), rel=0.35)


def test_simulate_agrees_and_counts_the_wandering_that_was_measured():
    excursions = {"heights": [2, 4], "every_slots": [300, 3000]}
    config = mission([tracked(5, excursions=excursions)] * 2, 3, 2, 10, energy=ENERGY)
    location, verdict = bounds(config).locations[0], feasibility(config, 200)
    # Half way between the two points, at each of two locations.
    assert location.arl.value == approx((300 * 3000) ** 0.5 / 2, rel=0.05)
    assert run_length(config) == location.arl.value
    quiet = simulate(config, 2000)
    assert quiet.arl.value == approx(location.arl.value, rel=0.1)
    assert quiet.energy_rate.value == approx(verdict.energy.rate, rel=0.01)
    short = simulate(config, 4000, horizon_slots=200).false_alarm_probability
    assert short.value == approx(verdict.false_alarm_probability, rel=0.12)
    assert simulate(config, change={}).delay.value == approx(location.wadd.value, rel=0.05)
    assert (location.wadd.upper, location.paper) == (None, None)


def test_a_change_that_the_level_absorbs_is_said_to_be_missed():
    config = mission([tracked(3)], 60)
    assert feasibility(config).locations[0].missed_share > 0.95
    assert "never alarm" in feasibility(config).notes[1]
    assert "absorbed the change" in simulate(config, 50, change={}).notes[0]
    assert sum("never alarm" in note for note in sweep(config, [30, 40, 60]).notes) == 1


@pytest.mark.slow
def test_a_design_keeps_its_constraints_and_is_as_good_as_a_sweep():
    config = mission(
        [tracked(2), tracked(3, 0.5), normal(2)], min_arl=20_000, max_visit_slots=20, energy=ENERGY
    )
    report = design(config)
    assert report.feasibility == feasibility(report.config)
    assert report.feasibility.feasible
    assert report.feasibility.max_wadd <= 1.03 * sweep(config, [3, 4, 5, 6, 7, 8, 9], [1, 2, 3]).best.max_wadd


@pytest.mark.parametrize("model", [normal(2), normal(3, autocorrelation=0.9), tracked(4)])
def test_a_slow_rise_is_found_no_later_than_is_said(model):
    sudden, slow = (mission([model], 4, rise_slots=rise) for rise in (None, 25))
    promised = feasibility(slow).max_wadd
    assert promised >= feasibility(sudden).max_wadd + 25 - 1e-9
    assert promised / 4 < simulate(slow, change={"slot": 200}).delay.value < promised
