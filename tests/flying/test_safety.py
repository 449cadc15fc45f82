"""Each safety rule of docs/flying.md, with its hazard staged."""

import pytest
from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.simulation.autopilot import Autopilot
from lscd_client.mavlink.sites import Limits
from tests.flying.world import (
    HIGH,
    HOME,
    SITES,
    VEHICLE,
    World,
    config,
    handed_over,
    point,
    without,
)

BOTH = pytest.mark.parametrize("kind", ["ardupilot", "px4"])
FAR = {"A": SITES["A"], "B": point(30, 900), "C": SITES["C"]}


def on_the_way_to_b(kind="ardupilot", **options):
    return handed_over(kind, **options).until_phase("travelling", "B").run(3)


def tempt(world, location="C", seconds=20):
    """Gives the bridge a reason to command, and returns the commands that it then sends."""
    before = len(world.commands)
    world.patrol.relocate(location)
    return world.run(seconds).commands[before:]


def altered(kind, **fields):
    def downlink(message):
        if message.get_type() == kind:
            vars(message).update(fields)
        return [0]

    return downlink


class TestItNeverArmsTakesOffOrChangesTheMode:
    @BOTH
    def test_a_patrol_sends_only_these_commands(self, kind):
        world = handed_over(kind).run(60)
        assert world.route.startswith("ABC")
        assert {each.get_type() for each in world.sent} == {
            "HEARTBEAT",
            "STATUSTEXT",
            "COMMAND_LONG",
            "COMMAND_INT",
        }
        assert {each.command for each in world.sent if hasattr(each, "command")} <= {178, 192, 511, 512}

    @BOTH
    def test_a_command_that_crosses_the_pilots_rtl_does_not_override_it(self, kind):
        world = on_the_way_to_b(kind)
        world.downlink = lambda message: []
        world.autopilot.set_mode("rtl")
        assert len(tempt(world)) == 1
        assert world.autopilot.mode == "rtl"


class TestItCommandsOnlyAFitVehicle:
    @pytest.mark.parametrize("armed", [False, True])
    def test_not_on_the_ground(self, armed):
        world = World(height=0)
        world.autopilot.set_mode("guided")
        world.autopilot.armed = armed
        world.downlink = altered("HEARTBEAT", system_status=mavlink.MAV_STATE_ACTIVE)
        world.run(5).press_enter()
        assert world.run(10).commands == []
        assert ("not airborne" if armed else "not armed") in world.bridge.why

    @pytest.mark.parametrize("lost", [(), ("EXTENDED_SYS_STATE",)])
    def test_not_until_the_take_off_is_over(self, lost):
        world = World(config(altitude={}), height=0)
        world.downlink = without(*lost)
        world.run(3).autopilot.take_off(35)
        world.until(lambda: world.commands)
        assert world.commands[0].z == pytest.approx(HOME.alt + 35, abs=0.1)

    def test_not_just_above_the_ground(self):
        world = World(height=0.8).run(10)
        assert world.commands == []
        assert "Climb" in world.bridge.why

    @BOTH
    def test_not_in_a_failsafe_that_keeps_the_mode_nor_after_it(self, kind):
        world = on_the_way_to_b(kind)
        world.autopilot.failsafe = True
        assert tempt(world.run(1.5)) == []
        world.autopilot.failsafe = False
        assert tempt(world, "A") == []

    @pytest.mark.parametrize("lost", ["HEARTBEAT", "GLOBAL_POSITION_INT"])
    def test_not_on_old_telemetry_but_again_on_fresh(self, lost):
        world = on_the_way_to_b()
        world.downlink = without(lost)
        assert tempt(world.run(3)) == []
        assert "Telemetry" in world.bridge.why
        world.downlink = without()
        assert world.run(5).route == "ABC"

    def test_not_on_one_position_that_a_router_keeps_repeating(self):
        world = on_the_way_to_b()
        world.downlink = altered("GLOBAL_POSITION_INT", time_boot_ms=99_000, lat=511402000, lon=-14400000)
        assert tempt(world.run(3)) == []

    @pytest.mark.parametrize("fields", [{"type": mavlink.MAV_TYPE_FIXED_WING}, {"autopilot": 0}])
    def test_not_where_mode_4_means_something_else(self, fields):
        world = World()
        world.downlink = altered("HEARTBEAT", **fields)
        assert world.run(10).commands == []
        assert "--advise-only" in world.bridge.why


class TestThePilotTakesOver:
    @pytest.mark.parametrize("mode", ["loiter", "rtl", "land"])
    def test_by_the_mode_and_hands_back_by_entering_guided(self, mode):
        world = on_the_way_to_b(mission=config(vehicle=VEHICLE | {"speed_mps": 4}))
        world.autopilot.set_mode(mode)
        assert tempt(world.run(1.5), seconds=5) == []
        assert "lscd: stopped commanding" in world.autopilot.texts
        world.autopilot.set_mode("guided")
        world.until_phase("sensing", "C")
        assert world.autopilot.speed == 4

    def test_one_late_heartbeat_is_no_hand_back(self):
        world = on_the_way_to_b()
        old = world.bridge.vehicle.heartbeat
        world.autopilot.set_mode("loiter")
        world.run(8).deliver(old)
        assert tempt(world) == []

    @BOTH
    @pytest.mark.parametrize("target", [point(-40, -40), SITES["A"], point(30, 60, height=40)])
    def test_by_setting_a_target(self, kind, target):
        world = on_the_way_to_b(kind)
        world.autopilot.target = target
        assert tempt(world.run(1), seconds=40) == []
        assert "Someone else" in world.bridge.why
        world.press_enter()
        world.until_phase("sensing", "C")

    def test_a_retry_does_not_override_a_target_set_meanwhile(self):
        world = handed_over().until_phase("sensing", "A")
        world.uplink = without("COMMAND_INT")
        world.until_phase("travelling", "B").autopilot.target = point(-40, -40)
        assert world.run(20).route == "AB"

    def test_a_target_set_while_the_echo_is_lost_is_not_overridden(self):
        world = on_the_way_to_b()
        world.downlink = without("POSITION_TARGET_GLOBAL_INT")
        world.autopilot.target = point(-40, -40)
        assert tempt(world.run(3), seconds=40) == []

    def test_fly_to_here_enters_guided_and_is_no_hand_over(self):
        world = World().run(0.25)
        world.autopilot.set_mode("loiter")
        world.run(3).autopilot.set_mode("guided")
        world.autopilot.target = point(-60, -60)
        assert world.run(40).commands == []

    @pytest.mark.parametrize("phase", ["travelling", "sensing"])
    def test_on_px4_by_a_pause_which_is_hold_too(self, phase):
        world = handed_over("px4", config(cycles=30)).until_phase(phase, "A").run(3)
        world.autopilot.set_mode("guided")
        assert tempt(world.run(1)) == []

    def test_on_px4_hold_is_never_consent_and_enter_is_not_kept(self):
        world = World(kind="px4").run(10)
        assert "Press Enter" in world.bridge.why
        world.autopilot.set_mode("loiter")
        world.run(2).press_enter()
        world.autopilot.set_mode("guided")
        assert world.run(10).commands == []
        world.press_enter()
        assert world.run(1).route == "A"


class TestAltitudes:
    @BOTH
    @pytest.mark.parametrize(
        ("altitude", "above_sea"),
        [({"alt": 20}, 604), ({"alt": 630, "alt_above": "sea"}, 630), ({}, 617), ({"alt": 0}, 617)],
    )
    def test_are_sent_above_sea_level_in_frame_0(self, kind, altitude, above_sea):
        world = handed_over(kind, config(altitude=altitude), height=33).until_phase("sensing", "B")
        assert [(each.frame, each.z) for each in world.commands] == [(0, above_sea)] * 2
        assert world.position.alt == pytest.approx(above_sea, abs=0.1)

    @pytest.mark.parametrize(
        "altitude",
        [
            {"alt": 20, "alt_above": "sea"},
            {"alt": 0, "alt_above": "sea"},
            {"alt": 604},
            {"alt": -5},
            {"alt": 1},
        ],
    )
    def test_an_implausible_one_is_refused(self, altitude):
        world = World(config(altitude=altitude)).run(10)
        assert world.commands == []
        assert "implausible" in world.bridge.why

    def test_the_limits_can_be_widened(self):
        world = World(config(altitude={"alt": 150}), limits=Limits(max_height=150)).run(4)
        assert world.commands[0].z == 734

    def test_swapped_coordinates_are_named_before_take_off(self):
        mission = config()
        mission["locations"][2]["position"] = {"lat": -1.44, "lon": 51.14}
        assert World(mission, height=0).run(5).has_said("C is refused")

    def test_nothing_is_sent_without_home(self):
        world = World()
        world.downlink = without("HOME_POSITION")
        assert world.run(15).commands == []
        assert "HOME_POSITION" in world.bridge.why

    def test_a_home_that_has_moved_is_not_used(self):
        world = World(height=0).run(5)
        world.downlink = without("HOME_POSITION")
        world.autopilot.airframe.home = point(0, 0, height=50)
        world.autopilot.take_off(20)
        assert world.run(20).commands == []
        world.downlink = without()
        assert world.run(5).commands[0].z == 654


class TestConfirmation:
    def test_px4s_unsupported_is_no_refusal(self):
        world = handed_over("px4").until_phase("sensing", "C")
        assert (world.route, world.bridge.vehicle.answer) == ("ABC", "unsupported")

    @BOTH
    def test_a_target_outside_the_fence_is_tried_four_times_whatever_the_answer(self, kind):
        world = handed_over(kind)
        world.autopilot.fence_metres, world.autopilot.says_unsupported = 50, False
        assert world.run(90).route == "ABBBB"
        assert "fence" in world.bridge.why
        assert {post.location for post in world.posts} == {"A"}
        world.patrol.skip(["B"])
        world.until_phase("sensing", "C")

    def test_a_lost_command_is_sent_again_and_enter_allows_more_tries(self):
        world = World()
        world.uplink = without("COMMAND_INT")
        assert world.run(60).route == "AAAA"
        world.uplink = without()
        world.press_enter()
        world.until_phase("sensing", "A")

    @pytest.mark.parametrize(("wind", "why"), [(13.5, "not nearing"), (12.8, "too long")])
    def test_a_leg_is_bounded(self, wind, why):
        world = handed_over().until_phase("sensing", "A")
        world.autopilot.airframe.wind = -1j * wind
        world.run(70)
        assert why in world.bridge.why
        assert world.route == "AB"

    def test_a_vehicle_with_no_echo_is_confirmed_by_its_position_and_not_fought(self):
        world = World()
        world.downlink = without("POSITION_TARGET_GLOBAL_INT", "COMMAND_ACK")
        world.until_phase("travelling", "C").run(4)
        sent = len(world.commands)
        world.autopilot.target = point(100, 100)
        assert len(world.run(60).commands) == sent
        assert world.bridge.phase == "waiting"


@BOTH
def test_it_does_not_hide_the_loss_of_the_pilots_station(kind):
    world = handed_over(kind)
    station = mavlink.MAVLink(None, 255, 190)
    heartbeat = station.heartbeat_encode(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 4)
    heartbeat.pack(station)
    world.autopilot.receive(heartbeat)
    assert world.run(7).autopilot.failsafe
    assert 255 not in {each.get_srcSystem() for each in world.sent}


class TestWhoseMessagesAndWhichReadings:
    def second_vehicle(self, world, mode):
        other = Autopilot(SITES["A"], system=2)
        other.armed, other.airframe.height = True, 0.5
        other.set_mode(mode)
        other._intervals[mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT] = 0.25
        world.others.append(other)
        return other

    def test_a_second_vehicle_changes_nothing(self):
        world = World()
        other = self.second_vehicle(world, "loiter")
        while world.route != "ABCA":
            other.report("CH4", HIGH)
            world.step()
        assert {post.value for post in world.posts} == {-1}
        assert {each.target_system for each in world.sent if hasattr(each, "command")} == {1}

    @pytest.mark.parametrize(("system", "route"), [(None, ""), (1, "A")])
    def test_it_does_not_guess_between_two_in_guided(self, system, route):
        world = World(system=system)
        self.second_vehicle(world, "guided")
        assert world.run(8).route == route
        assert world.has_said("--system") == (system is None)

    def test_high_readings_in_transit_are_not_observations(self):
        world = World().run(120)
        assert len(world.posts) >= 18
        assert {post.value for post in world.posts} == {-1}

    def test_nor_with_a_radius_that_covers_all_the_sites(self):
        world = World(radius=100).run(3).until_phase("sensing", "A")
        assert {post.value for post in world.run(60).posts} == {-1}

    def test_readings_from_the_leg_that_arrive_late_are_not_observations(self):
        world = World(config(cycles=20)).until_phase("travelling", "B").run(2)
        held_until = world.now + 14
        world.downlink = lambda message: [
            max(held_until - world.now, 0) if message.get_type() == "NAMED_VALUE_FLOAT" else 0
        ]
        world.until_phase("travelling", "C")
        assert {post.value for post in world.posts} == {-1}

    def test_nor_are_readings_above_a_site_whose_altitude_is_not_known_yet(self):
        world = World(height=60, sites={"A": point(0, 0), "B": SITES["B"]})
        world.downlink = without("HOME_POSITION")
        assert world.run(15).posts == []

    def test_a_slow_service_builds_no_backlog(self):
        world = World(config(cycles=1000)).until_phase("sensing")
        world.service_seconds = 3.5
        assert len(world.run(40).posts) in (10, 11)
        assert world.has_said("longer than a slot")


class TestALostService:
    def test_it_holds_at_the_site_says_so_and_carries_on(self):
        world = handed_over().until_phase("sensing", "A").run(1)
        world.service_is_up = False
        posts = len(world.run(1).posts)
        assert (world.run(60).route, len(world.posts)) == ("A", posts)
        assert world.has_said("service is lost")
        assert "lscd: service lost, holding" in world.autopilot.texts
        world.service_is_up = True
        world.until_phase("sensing", "B")
        assert all(decision.applied for decision in world.decisions)

    @BOTH
    def test_it_stops_a_long_leg(self, kind):
        world = on_the_way_to_b(kind, sites=FAR).run(10)
        world.service_is_up = False
        lost_at = world.position
        assert world.run(60).position.distance(lost_at) < 10
        world.service_is_up = True
        assert world.until_phase("sensing", "B").route == "AB?B"


class TestTheBattery:
    # To B and home is 1,800 m and two overheads, then 20 m down: 211 s, or 10% of 526 Wh at 900 W.
    @pytest.mark.parametrize("lost", [(), ("BATTERY_STATUS",), ("SYS_STATUS",)])
    @pytest.mark.parametrize(("charge", "route"), [(0.29, "A"), (0.33, "AB")])
    def test_a_leg_needs_the_way_there_the_way_home_and_the_reserve(self, lost, charge, route):
        world = World(sites=FAR)
        world.autopilot.charge, world.downlink = charge, without(*lost)
        assert world.run(30).route == route
        assert world.has_said("battery cannot reach B") == (route == "A")

    def test_the_ledger_stands_in_for_a_vehicle_that_does_not_know(self):
        world = World(sites=FAR)
        world.downlink = without("BATTERY_STATUS", "SYS_STATUS")
        world.patrol.set_battery(0.28 * 526)
        assert world.run(30).route == "A"
        assert world.has_said("record each swap")
        world.patrol.set_battery()
        assert world.run(2).route == "AB"

    def test_with_no_figures_in_the_config_the_drain_is_measured(self):
        world = World(config(FAR, cycles=20, vehicle=None, travel_slots=90), sites=FAR)
        world.autopilot.endurance_seconds = 240
        assert world.run(60).route == "A"
        assert world.has_said("battery cannot reach B")

    def test_costs_in_another_unit_leave_the_battery_to_the_vehicle(self):
        world = World(config(FAR, energy={"sensing": 1, "moving": 4}), sites=FAR)
        world.downlink = without("BATTERY_STATUS", "SYS_STATUS")
        world.patrol.set_battery(0.28 * 526)
        assert world.run(30).route == "A"

    @pytest.mark.parametrize(("charge", "route"), [(0.25, ""), (0.9, "B")])
    def test_a_drain_that_is_not_known_yet_is_not_taken_for_none(self, charge, route):
        world = World(config(FAR, vehicle={"speed_mps": 10}), sites=FAR)
        world.autopilot.charge = charge
        world.patrol.relocate("B")
        assert world.run(15).route == route
        assert world.has_said("until its drain is measured") == (not route)

    def test_a_long_leg_starts_once_the_drain_is_measured(self):
        sites = {"A": point(4000, 0), "B": SITES["B"]}
        world = World(config(sites, vehicle={"speed_mps": 10}), sites=sites)
        assert (world.run(20).route, world.run(60).route) == ("", "A")

    def test_the_first_leg_waits_for_a_charge_that_comes_late(self):
        world = World(sites=FAR)
        world.autopilot.charge, world.downlink = 0.25, without("BATTERY_STATUS", "SYS_STATUS")
        world.patrol.relocate("B")
        world.run(5).downlink = without()
        assert world.run(15).route == ""

    @pytest.mark.parametrize(("seconds", "route"), [(20, "B"), (150, "")])
    def test_time_in_the_air_that_the_ledger_has_not_heard_of_counts(self, seconds, route):
        """150 s at 900 W are 7% of the battery."""
        world = World(sites=FAR)
        world.downlink = without("BATTERY_STATUS", "SYS_STATUS")
        world.patrol.set_battery(0.34 * 526)
        world.patrol.relocate("B")
        world.autopilot.set_mode("loiter")
        world.run(seconds).autopilot.set_mode("guided")
        assert world.run(10).route == route
        world.patrol.set_battery()
        assert world.run(2).route == "B"

    def test_time_that_the_ledger_has_heard_of_counts_once(self):
        world = World()
        world.downlink = without("BATTERY_STATUS", "SYS_STATUS")
        assert world.run(200).bridge.status(world.now).battery == pytest.approx(
            1 - 200 * 900 / 3600 / 526, abs=0.005
        )

    def test_a_gauge_that_stands_still_is_not_believed(self):
        """It shows 33%, enough for B. But 150 s at 900 W are 7% of the battery."""
        world = World(sites=FAR)
        world.downlink = altered("BATTERY_STATUS", battery_remaining=33)
        world.leaks.add("A")
        world.run(150).patrol.acknowledge()
        assert world.run(5).route == "A"
        assert "lscd: battery gauge stuck" in world.autopilot.texts
        assert world.patrol.battery_left == pytest.approx(0.33 * 526 - 155 / 4, abs=5)

    def test_the_pilot_is_told_when_a_hold_has_used_it_up(self):
        world = World()
        world.leaks.add("A")
        world.until_phase("alarm").autopilot.charge = 0.2
        assert "lscd: battery low, return home" in world.run(3).autopilot.texts


def test_advice_commands_nothing():
    world = World(advise_only=True).run(30)
    world.press_enter()
    assert {each.command for each in world.run(5).sent if hasattr(each, "command")} == {511, 512}
