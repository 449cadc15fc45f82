import random
from statistics import mean

import numpy as np
import pytest
from pytest import approx

from lscd_core import InvalidInput, MissionConfig, Patrol, Site, design, feasibility, fit, sweep
from tests.core.planning.missions import DRONE, at, mission, without
from tests.missions import config, gaussian

# On a line from home, so the way home takes 15, 45 and 105 s, and the legs 35, 65 and 95 s.
LINE = [(100, 0), (400, 0), (1000, 0)]
WAY_HOME = {"A": 15, "B": 45, "C": 105}
NO_SWAP = without(DRONE, "swap_seconds")


def fly_one_battery(patrol, noise, wind):
    """Start at the farthest site, and patrol until the gauge shows the reserve and the way home from it."""
    commute = WAY_HOME["C"] * wind
    patrol.relocate("C")
    patrol.observe(0.0, "C", travel_slots=commute)
    legs, seconds, visits, leg = dict(zip("ABC", (35, 65, 95), strict=True)), commute + 1, 0, None
    floor = 0.2 * 500 + commute * 720 / 3600
    while patrol.battery_left > floor:
        here = patrol.next_location
        decision = patrol.observe(noise.gauss(0, 1), here, travel_slots=leg)
        seconds, leg = seconds + 1 + (leg or 0), None
        if decision.next_location != here:
            visits, leg = visits + 1, legs[here] * wind
    # The gauge passed the floor part of the way through the last leg.
    overshoot = (floor - patrol.battery_left) / (720 / 3600)
    return seconds - overshoot + commute, visits / 3


@pytest.mark.parametrize("margin", [None, 0.3])
def test_the_figures_agree_with_flights_that_run_the_battery_down(margin):
    document = mission(LINE, settings={"threshold": 20, "cycles": 30}, travel_margin=margin)
    sorties, noise = feasibility(document).sorties, random.Random(1)
    ends = [
        np.mean([fly_one_battery(Patrol(document), noise, wind) for _ in range(10)], axis=0)
        for wind in {1 - (margin or 0), 1 + (margin or 0)}
    ]
    seconds, rounds = np.min(ends, axis=0)
    assert sorties.flight_seconds == approx(seconds, rel=0.01)
    # Only whole visits were counted.
    assert sorties.rounds == approx(rounds, abs=1 / 3)
    assert sorties.away_seconds == approx(2 * 105 * (1 + (margin or 0)) + 300)


@pytest.mark.parametrize(("battery_wh", "swaps"), [(500, 1), (70, 3)])
def test_the_delay_with_swaps_agrees_with_flights_that_swap(battery_wh, swaps):
    """The change begins as the vehicle leaves C, with just enough left to fly home."""
    document = mission(LINE, {**DRONE, "battery_wh": battery_wh}, {"threshold": 7, "cycles": 12})
    spare, noise, delays = 0.8 * battery_wh - 2 * 105 * 720 / 3600, random.Random(2), []
    for _ in range(100):
        patrol = Patrol({**document, "on_alarm": "resume"})
        patrol.observe(0.0, "A", travel_slots=94)
        while (
            alarm := patrol.observe(
                noise.gauss(2 * (patrol.next_location == "C"), 1), patrol.next_location
            ).alarm
        ) is None or alarm.location != "C":
            pass
        delays.append(patrol.elapsed_slots + np.ceil(patrol.energy_used / spare) * (2 * 105 + 300))
    report = feasibility(document)
    assert report.sorties.max_wadd >= report.max_wadd + swaps * 510
    # With many swaps in one delay, the figure errs on the safe side.
    assert mean(delays) * 0.99 <= report.sorties.max_wadd <= mean(delays) * (1.02 if swaps == 1 else 1.15)


def test_one_location_by_hand():
    """400 Wh, less 2 × 105 s at 720 W, leave 358 Wh: 1,432 s at 900 W."""
    sorties = feasibility(mission([(1000, 0)], slot_seconds=2)).sorties
    assert (sorties.flight_seconds, sorties.rounds, sorties.away_seconds) == (approx(1642), None, approx(510))


def test_a_flight_longer_than_the_battery_needs_a_swap():
    flight = feasibility(mission(LINE, NO_SWAP)).sorties.flight_seconds
    assert feasibility(mission(LINE, NO_SWAP), flight - 1).feasible
    report = feasibility(mission(LINE, NO_SWAP), flight + 1)
    assert (report.feasible, report.violated, report.sorties.away_seconds) == (False, ["battery"], None)
    assert "longer than the battery" in report.notes[0]
    assert feasibility(mission(LINE), 100 * flight).feasible


def test_without_a_home_the_reserve_still_counts():
    document = mission([(0, 0)], without(NO_SWAP, "home"))
    assert [feasibility(document, slots).violated for slots in (1599, 1601)] == [[], ["battery"]]
    assert feasibility(document).sorties is None


def test_a_capacity_in_any_unit_limits_the_flight():
    document = config(gaussian(), energy={"sensing": 2, "moving": 2, "capacity": 100})
    assert [feasibility(document, slots).violated for slots in (None, 50, 51)] == [[], [], ["battery"]]


def test_a_site_out_of_reach_is_named():
    """400 Wh last 2,000 s, so home is at most 9,950 m away, less one reading."""
    assert feasibility(mission([(100, 0), (9900, 0)])).feasible
    for document in (mission([(100, 0), (9960, 0)]), mission([(100, 0), (9000, 0)], travel_margin=0.2)):
        report = design(document).feasibility
        assert (report.violated, report.sorties.unreachable) == (["battery"], ["B"])
        assert "'B' and back" in report.notes[0]
        assert sweep(document, [9], [3]).points[0].verdict == "battery"


def test_a_round_longer_than_the_battery_needs_a_swap():
    points = [(6000, 0), (-6000, 0)]
    assert feasibility(mission(points, NO_SWAP)).violated == ["battery"]
    assert feasibility(mission(points)).feasible


@pytest.mark.parametrize(("metres", "violated"), [(19_900, []), (20_000, ["battery"])])
def test_no_swap_mends_a_leg_longer_than_the_battery(metres, violated):
    """400 Wh last 2,000 s, or 19,950 m, wherever home is."""
    assert feasibility(mission([(0, 0), (metres, 0)], without(DRONE, "home"))).violated == violated


def test_nor_one_that_is_given_as_longer():
    assert feasibility(mission(LINE, travel_slots=2001)).violated == ["battery"]


@pytest.mark.parametrize(
    ("home_alt", "alt", "alt_above", "noted"),
    [(None, 100, "home", True), (500, 600, "sea", True), (590, 600, "sea", False), (None, 600, "sea", False)],
)
def test_a_climb_that_is_not_counted_is_named(home_alt, alt, alt_above, noted):
    home = at(0) | ({"alt": home_alt, "alt_above": "sea"} if home_alt else {})
    document = mission(LINE, {**DRONE, "home": home})
    document["locations"][1]["position"] |= {"alt": alt, "alt_above": alt_above}
    assert any("100 m above home" in note for note in feasibility(document).notes) == noted


def test_costs_in_another_unit_leave_the_battery_to_the_vehicle():
    document = mission(LINE, energy={"sensing": 1, "moving": 4, "budget": 9})
    assert feasibility(document).sorties == feasibility(mission(LINE)).sorties
    decision = Patrol(document).observe(0, "A")
    assert (decision.energy_used, decision.battery_left) == (1, 499.75)


def test_a_battery_that_cannot_be_checked_and_a_stale_leg_are_named():
    report = feasibility(mission(LINE, {"speed_mps": 10, "battery_wh": 500}, travel_slots=3))
    assert "needs hover_watts" in report.notes[0]
    assert "given as 3 slots, but the vehicle's speed makes it 30" in report.notes[1]


def test_a_completed_config_has_its_legs_written():
    designed = design(mission(LINE, settings={}, min_arl=1e4)).config
    assert [each.travel_slots for each in designed.locations] == approx([35, 65, 95])
    assert MissionConfig(**without(designed.model_dump(), "vehicle")).legs == designed.legs


def test_fit_places_locations_by_id():
    readings = dict(zip("abc", np.random.default_rng(1).normal(size=(3, 600)), strict=True))
    sites = [Site(id=name, position=at(east)) for name, east in zip("CZAB", (1000, 0, 100, 400), strict=True)]
    asked = {"shift": 3, "min_arl": 1000, "vehicle": DRONE, "slot_seconds": 1}
    report = fit(readings, travel_slots={"b": 70}, sites=sites, **asked)
    assert [each.travel_slots for each in report.config.locations] == approx([35, 70, 95])
    assert report.feasibility.sorties.away_seconds == approx(510)
    assert any("not patrolled: 'Z'" in note for note in report.notes)
    with pytest.raises(InvalidInput, match="none named 'b'"):
        fit(readings, sites=sites[:3], **asked)
