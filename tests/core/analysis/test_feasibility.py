import math
from fractions import Fraction

import pytest
from pytest import approx
from scipy import stats

from lscd_core import InvalidInput, feasibility, sweep
from tests.core.analysis.cases import ENERGY, bernoulli, mission, normal
from tests.core.analysis.oracle import walk_alarm_chance


def paper(threshold=4, cycles=3, **more):
    return mission([normal(2)] * 2, threshold, cycles, **{"energy": ENERGY, "min_arl": 500, **more})


@pytest.mark.parametrize(
    ("threshold", "cycles", "violated"),
    [(4, 3, ["arl"]), (4, 1, ["energy"]), (2, 1, ["arl", "energy"]), (5, 5, [])],
)
def test_the_verdict_names_the_broken_constraints(threshold, cycles, violated):
    report = feasibility(paper(threshold, cycles))
    assert (report.violated, report.feasible) == (violated, not violated)
    assert (report.locations[0].ok, report.energy.ok) == ("arl" not in violated, "energy" not in violated)


def test_margins_and_endurance():
    report = feasibility(paper(energy={**ENERGY, "capacity": 1000}))
    assert report.locations[0].margin == approx(466.348874 - 500)
    assert report.energy.margin == approx(3 - 2.34660566)
    assert report.energy.endurance_slots == approx(1000 / 2.34660566)


def test_a_locations_own_min_arl_counts():
    config = paper().model_dump()
    config["locations"][1]["min_arl"] = 400
    assert [(each.min_arl, each.ok) for each in feasibility(config).locations] == [(500, False), (400, True)]


def test_without_constraints_a_mission_is_feasible():
    report = feasibility(paper(energy=None, min_arl=None))
    assert (report.feasible, report.energy, report.false_alarm_probability) == (True, None, None)


def test_a_flight_of_one_slot_has_the_chance_of_one_reading():
    assert feasibility(paper(), 0.9).false_alarm_probability == 0
    assert feasibility(paper(), 1).false_alarm_probability == approx(stats.norm.sf(3), rel=1e-6)


@pytest.mark.parametrize("horizon", ["2", "3", "4", "7.5", "8.3", "40"])
@pytest.mark.parametrize(
    ("cycles", "legs"),
    [(None, ["0"]), (1, ["3", "3"]), (1, ["0.1", "0.1"]), (2, ["1.0723", "0", "2.5"]), (30, ["0.37", "9"])],
)
def test_short_flights_agree_with_following_every_path(cycles, legs, horizon):
    travel = [float(leg) for leg in legs]
    config = mission([bernoulli(0.2, 0.8)] * len(legs), 2.5 * math.log(4), cycles, travel)
    expected = walk_alarm_chance(0.2, 3, cycles, [Fraction(leg) for leg in legs], Fraction(horizon))
    assert feasibility(config, float(horizon)).false_alarm_probability == approx(expected, abs=1e-8)


def test_the_exponential_approximation_is_not_used_for_a_short_flight():
    report = feasibility(mission([normal(0.5)], 5), 10)
    assert report.false_alarm_probability < 0.1 * 10 / report.locations[0].arl


@pytest.mark.parametrize(("horizon", "blurred"), [(15_000, False), (1e6, True), (4.7e9, True), (1e30, True)])
def test_a_long_flight_approaches_it(horizon, blurred):
    report = feasibility(mission([normal(1)] * 2, 20, 3), horizon)
    expected = -math.expm1(-horizon / 4725734870)
    assert report.false_alarm_probability == approx(expected, rel=1e-3 if blurred else 1e-2)
    assert bool(report.notes) == blurred


@pytest.mark.parametrize("horizon", [-1, math.nan, math.inf, "10"])
def test_a_bad_horizon_is_named(horizon):
    with pytest.raises(InvalidInput, match="horizon_slots"):
        feasibility(paper(), horizon)


def test_a_sweep_gives_the_four_verdicts_and_the_best_point():
    report = sweep(paper(None, None), [2, 4, 5], [1, 5])
    assert [point.verdict for point in report.points] == [
        "both",
        "energy",
        "energy",
        "arl",
        "arl",
        "feasible",
    ]
    assert (report.best.thresholds, report.best.cycles) == ([5, 5], [5, 5])
    assert (report.best.max_wadd, report.best.energy_rate) == approx((15.4422046, 1.97914201))


def test_a_sweep_by_location_tries_every_combination():
    config = mission([normal(1), normal(0.5)], None, [2, 4], 1)
    points = sweep(config, {"B": [3, 4], "A": [5, 6]}).points
    assert [point.thresholds for point in points] == [[5, 3], [5, 4], [6, 3], [6, 4]]
    assert points[1].wadd == approx([40.0729209, 40.0124139])


def test_a_sweep_designs_the_thresholds_that_it_is_not_given():
    assert sweep(paper(None, None), {"A": [5]}, [2]).points[0].thresholds == approx([5, 3.8697], abs=1e-4)


def test_a_sweep_names_an_unknown_location():
    with pytest.raises(InvalidInput, match="'C' is not in this mission"):
        sweep(paper(), {"C": [4]})
