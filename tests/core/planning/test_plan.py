from functools import cache

import numpy as np
import pytest
from pytest import approx

from lscd_core import InvalidInput, Site, design, feasibility, plan
from lscd_core.planning.tours import shortest_tour
from tests.core.planning.missions import DRONE, at, mission, without
from tests.core.planning.oracles import brute_force, partitions, proven_shortest, tour_length
from tests.missions import gaussian

PLAIN = {"speed_mps": 10}


def scattered(count, seed, size=2000):
    return np.random.default_rng(seed).uniform(0, size, (count, 2))


def seconds_between(points):
    return np.hypot(*(points[:, None] - points).T) / 10


def ids(report):
    return ["".join(location.id for location in each.config.locations) for each in report.missions]


@pytest.mark.parametrize("count", range(2, 10))
def test_the_route_equals_brute_force(count):
    points = scattered(count, seed=count)
    [designed] = plan(mission(points, PLAIN)).missions
    assert sorted(each.id for each in designed.config.locations) == list("ABCDEFGHI"[:count])
    assert sum(designed.config.legs) == approx(brute_force(seconds_between(points).tolist(), range(count)))


@pytest.mark.parametrize(
    ("count", "seed"), [(10, 0), (25, 1), *(pytest.param(64, n, marks=pytest.mark.slow) for n in range(3))]
)
def test_a_searched_route_is_near_the_proven_best_and_always_the_same(count, seed):
    legs = seconds_between(scattered(count, seed))
    tour = shortest_tour(legs)
    assert (sorted(tour), shortest_tour(legs)) == (list(range(count)), tour)
    assert tour_length(legs, tour) <= 1.01 * proven_shortest(legs)


def test_three_vehicles_on_nine_sites():
    document = mission(scattered(9, seed=1), PLAIN, {}, min_arl=1e5)
    alone, fleet = plan(document), plan(document, 3)
    assert fleet.max_wadd < 0.6 * alone.max_wadd
    assert sorted("".join(ids(fleet))) == list("ABCDEFGHI")
    checks = [feasibility(each.config) for each in fleet.missions]
    assert checks == [each.feasibility for each in fleet.missions]
    assert all(each.feasible for each in checks)
    assert fleet.max_wadd == max(each.max_wadd for each in checks)
    assert fleet.fleet_arl == approx(1e5 / 3, rel=0.05)
    assert plan(document, 3) == fleet


@pytest.mark.parametrize("vehicle", [PLAIN, DRONE], ids=["no swaps", "swaps"])
@pytest.mark.parametrize("seed", range(2))
def test_the_split_is_as_good_as_designing_every_split(seed, vehicle):
    """Two sites have faint changes, so the shortest rounds are not the best."""
    document = mission(scattered(5, seed, size=600), vehicle, {"cycles": 4}, min_arl=1e4)
    for location in document["locations"][:2]:
        location["model"] = gaussian(post=0.7)

    @cache
    def delay(share):
        locations = [document["locations"][index] for index in share]
        return plan({**document, "locations": locations}).max_wadd

    best = min(max(map(delay, split)) for split in partitions(range(5), 2))
    assert plan(document, 2).max_wadd == approx(best, rel=0.01)


def test_a_mission_is_the_design_of_its_order_and_old_legs_are_replaced():
    square = [(0, 0), (300, 300), (0, 300), (300, 0)]
    document = mission(square, DRONE, {"travel_slots": 1}, min_arl=1e4, travel_slots=2)
    report = plan(document)
    assert ids(report) == ["ACBD"]
    assert report.missions[0].config.legs == approx([35] * 4)
    ordered = [without(document["locations"][index], "travel_slots") for index in (0, 2, 1, 3)]
    assert report.missions == [design({**without(document, "travel_slots"), "locations": ordered})]


def test_the_round_starts_where_one_battery_is_enough():
    """400 Wh last nearly 20 km. From A the round is 21.5 km; from B or C it is 18.7 km."""
    corners = [(7000, 0), (1000, 2600), (1000, -2600)]
    document = mission(corners, without(DRONE, "swap_seconds"))
    assert feasibility(document).violated == ["battery"]
    assert plan(document).missions[0].feasibility.feasible


def test_sites_give_positions_by_id_or_borrow_the_only_model():
    sites = [Site(id=name, position=at(east)) for name, east in (("B", 200), ("A", 0), ("C", 900))]
    unplaced = {"locations": [{"id": name, "model": gaussian()} for name in "AB"], "min_arl": 1e3}
    report = plan({**unplaced, "vehicle": PLAIN, "slot_seconds": 2}, sites=sites)
    assert report.missions[0].config.legs == approx([10, 10])
    assert "not patrolled: 'C'" in report.notes[0]
    assert ids(plan(mission([(5, 5)], PLAIN), 2, sites)) == ["BA", "C"]


def test_given_settings_stay_unless_they_break_the_promise():
    """Alone at a site, a vehicle senses all the time, so its false alarms come sooner."""
    far_apart = design(mission([(0, 0), (3000, 0)], PLAIN, {}, min_arl=2e4)).config
    with_allowance = far_apart.model_copy(update={"min_arl": 1e4})
    assert plan(with_allowance).missions[0].config == with_allowance
    report = plan(with_allowance, 2)
    assert [each.feasibility.locations[0].arl for each in report.missions] == approx([2e4] * 2, rel=1e-3)
    assert [each.config.min_arls for each in report.missions] == [(1e4,)] * 2
    assert "designed afresh" in report.notes[0]


@pytest.mark.parametrize("count", [4, 12])
def test_sites_in_one_place(count):
    report = plan(mission([(0, 0)] * count, PLAIN), 2)
    assert sorted(map(len, ids(report))) == [count // 2] * 2


@pytest.mark.parametrize(
    ("document", "vehicles", "cause"),
    [
        (mission([(0, 0), (9, 9)]), 3, "vehicles: expected at most 2"),
        (mission([(0, 0), (9, 9)]), 0, "vehicles"),
        (mission([(0, 0), (9, 9)], None), 1, "vehicle is missing"),
        (mission([(0, 0), (9, 9)], settings={"position": None}), 1, "no position for 'A', 'B'"),
    ],
)
def test_a_refusal_names_the_cause(document, vehicles, cause):
    with pytest.raises(InvalidInput, match=cause):
        plan(document, vehicles)


def test_a_site_with_a_very_faint_change_gets_a_vehicle_to_itself():
    document = mission(scattered(12, seed=4, size=300), PLAIN, {"cycles": 2}, min_arl=1e5)
    document["locations"][5]["model"] = gaussian(post=0.3)
    assert "F" in ids(plan(document, 2))
