"""`fit` on levels that wander: what it chooses, and whether the promise holds on later readings."""

import numpy as np
import pytest
from scipy.signal import lfilter

from lscd_core import Infeasible, InvalidInput, MissionConfig, feasibility, fit, replay
from tests.core.fitting.simulation import ar1


def wandering(rng, rows):
    return 20 + ar1(rng, 0.998, rows) + rng.standard_t(4, rows) / 5


def rolling(rng, rows, rates=0.5):
    return np.convolve(rng.poisson(rates, rows + 59), np.ones(60), "valid")


@pytest.mark.parametrize(
    ("draw", "settings", "kind"),
    [
        (lambda r: r.normal(size=2000), {}, "fixed"),
        (lambda r: ar1(r, 0.8, 2000), {}, "fixed"),
        (lambda r: r.poisson(4, 2000), {}, "fixed"),
        (lambda r: r.normal(size=2000), {"baseline": "tracked"}, "tracked"),
        (lambda r: wandering(r, 2000), {}, "tracked"),
        (lambda r: r.standard_t(3, 2000), {}, "tracked"),
        (lambda r: r.poisson(np.linspace(3, 6, 2000)), {}, "tracked"),
        (lambda r: wandering(r, 2000), {"baseline": "fixed"}, "fixed"),
        (lambda r: wandering(r, 2000), {"independent": True}, "fixed"),
        (lambda r: wandering(r, 2000), {"allowance": False}, "fixed"),
        (lambda r: r.poisson(np.linspace(3, 6, 2000)), {"family": "poisson"}, "fixed"),
    ],
)
def test_the_baseline_suits_the_readings_and_the_options(draw, settings, kind):
    report = fit({"A": draw(np.random.default_rng(7))}, 4, 1000, **settings)
    assert report.baseline.kind == kind
    assert ("tracking" in report.config.model_dump_json()) == (kind == "tracked")
    assert report.method == ("simulation" if kind == "tracked" else "exact")


@pytest.mark.parametrize("ids", ["A", pytest.param("ABC", marks=pytest.mark.slow)])
def test_the_promise_holds_later_and_changes_are_found(ids):
    rng, false_alarms, found = np.random.default_rng(8), 0, 0
    for _ in range(4):
        readings = {name: wandering(rng, 22_000) for name in ids}
        config = fit(readings, 3, 1000, 3, rows=2000, on_alarm="resume").config
        false_alarms += len(replay(config, readings, from_row=2000).alarms)
        for start in range(2000, 22_000, 2000):
            part = {name: each[start : start + 600].copy() for name, each in readings.items()}
            part["A"][400:] += 3
            found += any(each.location == "A" and each.row >= 400 for each in replay(config, part).alarms)
    assert false_alarms <= 1.25 * 80
    assert found >= 36


def test_fit_and_check_agree_and_the_budget_and_the_direction_hold():
    rng, energy = np.random.default_rng(9), {"sensing": 1, "moving": 4, "budget": 1.5}
    readings = {name: wandering(rng, 3000) for name in "AB"}
    report = fit(readings, 4, 2000, 10, rows=2000, direction="either", energy=energy, on_alarm="resume")
    assert feasibility(MissionConfig.from_json(report.config.model_dump_json())) == report.feasibility
    assert report.feasibility.feasible
    assert (report.arl.supported, report.arl.rows_needed) == (pytest.approx(2000 / 3), 6000)

    readings["B"][2500:] -= 4
    flown = replay(report.config, readings, from_row=2000)
    assert flown.energy_used / flown.elapsed_slots == pytest.approx(1.5, rel=0.03)
    assert [(each.location, each.alternative) for each in flown.alarms if each.row >= 2500] == [("B", 1)]


def test_what_cannot_be_had_is_refused():
    rng = np.random.default_rng(9)
    readings = {name: wandering(rng, 500) for name in "AB"}
    with pytest.raises(Infeasible, match="raise max_visit_slots"):
        fit(readings, 4, 1000, 50, energy={"sensing": 1, "moving": 4, "budget": 1.5}, max_visit_slots=5)
    with pytest.raises(InvalidInput, match="a tracked baseline needs"):
        fit({"A": rng.random(500) < 0.2}, 0.3, 1000, baseline="tracked")
    with pytest.raises(InvalidInput, match="from_row: expected a row before 500"):
        fit(readings, 4, 1000, 3, from_row=500)


def test_an_outage_is_neither_quiet_time_nor_a_step():
    rng, rows = np.random.default_rng(12), np.arange(2000)
    # While A is out, B's level rises by twice the shift, too slowly to matter.
    readings = {"A": rng.normal(size=2000), "B": rng.normal(size=2000) + np.clip(rows - 300, 0, 1400) / 100}
    readings["A"][300:1700] = np.nan
    report = fit(readings, 7, 1000, 3, baseline="tracked")
    assert [each.model.tracking.excursions.log_slots for each in report.config.locations] == [600, 600]
    assert report.arl.supported == pytest.approx(600 / 3)
    assert max(each.threshold for each in report.config.locations) < 3


def test_locations_that_were_recorded_in_turn_are_each_measured():
    rng, first_half = np.random.default_rng(13), np.arange(3000) < 1500
    spiky = rng.normal(size=3000) + 8 * (np.arange(3000) % 200 > 170)
    readings = {"A": np.where(first_half, rng.normal(size=3000), np.nan), "B": spiky}
    readings["B"][first_half] = np.nan
    calm, rough = fit(readings, 6, 2000, 3, baseline="tracked").config.locations
    # B has a burst in every 200 rows.
    assert 100 < rough.model.tracking.excursions.every_slots[0] < 400
    assert calm.model.tracking.excursions.every_slots[0] > 2000


def test_short_gaps_count_as_quiet_time():
    readings = np.where(np.arange(3000) % 10, np.nan, wandering(np.random.default_rng(14), 3000))
    assert fit({"A": readings}, 3, 1000).arl.supported == pytest.approx(3000 / 3)


def test_a_swing_that_locations_share_is_subtracted():
    rng = np.random.default_rng(10)
    weather = ar1(rng, 0.995, 3000)
    readings = {
        name: share * weather + rng.normal(0, 0.1, 3000) for name, share in {"A": 1, "B": 1, "C": 0}.items()
    }
    references = [each.model.tracking.references for each in fit(readings, 3, 1000, 3).config.locations]
    assert [list(each or ()) for each in references] == [["B"], ["A"], []]


def lagged(rng, rows, step_at):
    inputs = rng.normal(size=rows) * np.sqrt(1.9 / 0.1) + 4 * (np.arange(rows) >= step_at)
    return lfilter([0.1], [1, -0.9], inputs)


@pytest.mark.parametrize(
    ("draw", "shift", "rise"),
    [
        (lagged, 4, 30),
        (lambda r, rows, at: rolling(r, rows, 0.5 + (np.arange(rows + 59) >= at + 59) / 2), 30, 60),
    ],
    ids=["a lag", "a rolling count"],
)
def test_a_slow_sensor_keeps_its_promised_delay(draw, shift, rise):
    rng = np.random.default_rng(11)
    report = fit({"A": draw(rng, 3000, np.inf)}, shift, 10_000, rise_slots=rise)
    flights = [replay(report.config, {"A": draw(rng, 1200, 200)}) for _ in range(40)]
    # A change that is never found counts until the recording ends.
    rows = [each.last_row for each in flights]
    assert np.mean([row - 199 for row in rows if row >= 200]) <= 1.5 * report.feasibility.max_wadd
