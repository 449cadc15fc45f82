"""The rule's answers to long visits, lasting changes, operators and batteries. A value is its own score."""

import pytest
from pytest import approx

from lscd_core import InvalidInput, MissionConfig, Patrol, PatrolState
from tests.core.test_patrol import fly, patrol
from tests.missions import SCORED, config

BATTERY = {"sensing": 1, "moving": 4, "capacity": 100}

# One degree along the equator, which is the WGS 84 semi-major axis times π / 180.
METRES_PER_DEGREE = 111_319.490793


def on_the_equator(*degrees, **more):
    locations = [
        {"id": name, "model": SCORED, "threshold": 4, "cycles": 1, "position": {"lat": 0, "lon": lon}}
        for name, lon in zip("ABCD", degrees, strict=False)
    ]
    return {"locations": locations, "slot_seconds": 2, "vehicle": {"speed_mps": 10}, **more}


def actions(decisions):
    return [each.decision for each in decisions]


def test_a_capped_visit_ends_whatever_the_statistic_and_the_next_starts_from_zero():
    vehicle = patrol(max_visit_slots=3)
    first = fly(vehicle, [1, 1, 1])
    assert actions(first) == ["continue", "continue", "switch"]
    assert (first[-1].statistic, first[-1].next_location) == (3, "B")
    fly(vehicle, [-1, -1])
    assert fly(vehicle, [1])[0].statistic == 1


def test_the_last_reading_of_a_capped_visit_can_alarm():
    assert actions(fly(patrol(max_visit_slots=2), [2, 2])) == ["continue", "alarm"]


def test_a_locations_own_cap_comes_first():
    mission = config(max_visit_slots=3)
    mission["locations"][1]["max_visit_slots"] = 1
    assert [each.location for each in fly(Patrol(mission), [0.1] * 5)] == list("AAABA")


def test_a_single_location_keeps_its_evidence_past_the_cap():
    assert actions(fly(patrol(ids="A", max_visit_slots=2), [1] * 4)) == ["continue"] * 3 + ["alarm"]


def test_alarms_repeat_the_first_until_a_quiet_visit():
    vehicle = patrol(on_alarm="resume")
    quiet = [-1, -1]
    decisions = fly(vehicle, [5, *quiet, -1, 5, 5, 5, *quiet, *quiet, *quiet, 5])
    alarms = [(each.alarm.id, each.location, each.alarm.repeat_of) for each in decisions if each.alarm]
    assert alarms == [(1, "A", None), (2, "A", 1), (3, "B", None), (4, "A", 1), (5, "A", None)]


def test_a_visit_cut_short_with_evidence_in_hand_is_not_quiet():
    vehicle = patrol(on_alarm="resume", max_visit_slots=2)
    assert fly(vehicle, [5, -1, -1, 1, 1, -1, -1, 5])[-1].alarm.repeat_of == 1


def test_at_a_single_location_a_quiet_cycle_ends_the_change():
    decisions = fly(patrol(ids="A", on_alarm="resume"), [5, 2, 2, -1, 5])
    assert [each.alarm.repeat_of for each in decisions if each.alarm] == [None, 1, None]


def test_an_alarm_has_the_times_of_its_first_and_last_reading_across_a_restart():
    vehicle = patrol()
    vehicle.observe(-1, "A", time=1)
    vehicle.observe(2, "A", time="2026-05-04T10:15:00Z")
    restarted = Patrol(vehicle.config, PatrolState.from_json(vehicle.state.to_json()))
    alarm = restarted.observe(2, "A", time=3.5).alarm
    assert (alarm.change_time, alarm.time) == ("2026-05-04T10:15:00Z", 3.5)


def test_a_late_reading_is_told_the_last_seq():
    vehicle = patrol()
    assert vehicle.observe(1, "A", 255).last_seq is None
    assert vehicle.observe(1, "A", 0).last_seq == 255


def test_skipped_locations_are_passed_over_until_the_list_changes():
    vehicle = patrol(ids="ABC", cycles=1)
    vehicle.skip(["B"])
    assert [each.next_location for each in fly(vehicle, [-1] * 3)] == list("CAC")
    vehicle.skip([])
    assert [each.next_location for each in fly(vehicle, [-1] * 3)] == list("ABC")


def test_skipping_the_present_location_moves_on_but_not_from_a_hold():
    vehicle = patrol(ids="ABC")
    vehicle.skip(["A"])
    assert (vehicle.next_location, vehicle.skipped) == ("B", ("A",))
    fly(vehicle, [5])
    vehicle.skip(["B", "C"])
    assert (vehicle.next_location, vehicle.state.status) == ("B", "alarmed")
    vehicle.acknowledge()
    assert vehicle.next_location == "A"


def test_the_only_location_left_is_never_left():
    vehicle = patrol(max_visit_slots=2)
    vehicle.skip(["B"])
    assert actions(fly(vehicle, [-1, -1, -1, 1, 1, 1])) == ["continue"] * 6
    vehicle.skip([])
    assert actions(fly(vehicle, [-9])) == ["switch"]


@pytest.mark.parametrize(
    ("locations", "cause"), [(["A", "B"], "at least one"), (["Z"], "'Z'"), ("A", "a list")]
)
def test_a_list_that_cannot_be_skipped_changes_nothing(locations, cause):
    vehicle = patrol()
    with pytest.raises(InvalidInput, match=cause):
        vehicle.skip(locations)
    assert vehicle.state == PatrolState()


def test_the_vehicle_is_not_sent_to_a_skipped_location():
    vehicle = patrol()
    vehicle.skip(["B"])
    with pytest.raises(InvalidInput, match="skipped"):
        vehicle.relocate("B")


def test_a_vehicle_gives_the_legs_and_the_costs():
    vehicle = {"speed_mps": 10, "leg_overhead_seconds": 6, "hover_watts": 900, "cruise_watts": 720}
    mission = MissionConfig(**on_the_equator(0, 0.01, 0.03, vehicle=vehicle))
    legs = [(degrees * METRES_PER_DEGREE / 10 + 6) / 2 for degrees in (0.01, 0.02, 0.03)]
    assert mission.legs == approx(legs)
    assert fly(Patrol(mission), [-1, -1])[-1].energy_used == approx(2 * 0.5 + legs[0] * 0.4)


def test_a_vehicles_leg_past_a_skipped_location_is_measured():
    vehicle = Patrol(on_the_equator(0, 0.01, 0.03))
    vehicle.skip(["B"])
    assert fly(vehicle, [-1, -1])[-1].elapsed_slots == approx(2 + 0.03 * METRES_PER_DEGREE / 20)


def test_a_vehicle_without_what_it_needs_is_refused():
    with pytest.raises(InvalidInput, match="slot_seconds is missing"):
        Patrol(on_the_equator(0, 1, slot_seconds=None))
    mission = on_the_equator(0, 1)
    del mission["locations"][1]["position"]
    with pytest.raises(InvalidInput, match="'B' has no position"):
        Patrol(mission)


def test_the_real_leg_replaces_the_planned_one_once():
    vehicle = patrol()
    fly(vehicle, [-1, -1])
    arrival = vehicle.observe(1, "B", travel_slots=10)
    assert (arrival.elapsed_slots, arrival.energy_used) == (13, 43)
    assert vehicle.observe(1, "B", travel_slots=10).elapsed_slots == 14


@pytest.mark.parametrize("leg", [-1, float("nan"), float("inf"), True, "3"])
def test_an_impossible_leg_changes_nothing(leg):
    vehicle = patrol()
    with pytest.raises(InvalidInput, match="travel_slots"):
        vehicle.observe(1, "A", travel_slots=leg)
    assert vehicle.state == PatrolState()


def test_the_battery_counts_holds_and_lost_readings_and_the_ledger_does_not():
    vehicle = patrol(energy=BATTERY)
    assert vehicle.observe(1, "A", 1).battery_left == 99
    assert vehicle.observe(5, "A", 4).battery_left == 96
    held = [vehicle.observe(5, "A") for _ in range(10)]
    assert (held[-1].battery_left, held[-1].energy_used) == (86, 2)
    vehicle.acknowledge()
    assert vehicle.observe(1, "B").battery_left == 86 - 3 * 4 - 1


@pytest.mark.parametrize(("in_transit", "slots"), [(0, 3), (2, 3), (7, 7)])
def test_a_leg_costs_the_battery_at_least_the_readings_that_came_during_it(in_transit, slots):
    vehicle = patrol(energy=BATTERY)
    fly(vehicle, [-1, -1])
    for _ in range(in_transit):
        vehicle.observe(0, "A")
    assert vehicle.observe(1, "B").battery_left == 100 - 3 - 4 * slots


def test_a_swap_fills_the_battery_and_the_vehicles_figure_corrects_it():
    vehicle = patrol(energy=BATTERY)
    fly(vehicle, [0.01] * 120)
    assert vehicle.battery_left == 0
    vehicle.set_battery()
    assert fly(vehicle, [0.01])[0].battery_left == 99
    vehicle.set_battery(40)
    assert (fly(vehicle, [0.01])[0].battery_left, vehicle.energy_used) == (39, 122)
    with pytest.raises(InvalidInput, match="left: expected a number from 0 to 100"):
        vehicle.set_battery(5000)


def test_without_a_capacity_there_is_no_battery():
    vehicle = patrol()
    assert fly(vehicle, [1])[0].battery_left is None
    with pytest.raises(InvalidInput, match="no battery"):
        vehicle.set_battery()
