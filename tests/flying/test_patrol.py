"""The loop: visits, alarms, operators, legs, sensors and restarts."""

import pytest
from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.bridge import Bridge, Options
from lscd_client.mavlink.sensor import NamedValues, Pace, Reading
from lscd_client.mavlink.stamps import Stamps
from lscd_client.mavlink.wire import Parser
from lscd_core import InvalidInput, MissionConfig, Patrol, read_sites
from tests.flying.world import QUIET, SITES, World, config, handed_over, mission_of, point


@pytest.mark.parametrize("kind", ["ardupilot", "px4"])
def test_it_holds_on_an_alarm_until_it_is_acknowledged(kind):
    world = handed_over(kind)
    world.leaks.add("B")
    world.until_phase("alarm").run(60)
    assert world.route == "AB"
    assert world.autopilot.texts.count("lscd: ALARM 1 at B") >= 6
    assert [each.reason for each in world.decisions].count("alarm_open") in (59, 60)
    world.patrol.acknowledge()
    assert world.until_phase("sensing", "C").route == "ABC"


def test_an_alarm_that_resumes_is_told_and_not_held():
    world = World(config(on_alarm="resume"))
    world.leaks.add("B")
    world.until_phase("sensing", "C")
    assert "lscd: ALARM 1 at B" in world.autopilot.texts


def test_a_text_for_the_pilot_fits_its_message():
    name = "Süd\n漢" + "x" * 100
    world = World(sites={name: SITES["A"]})
    world.leaks.add(name)
    assert "lscd: ALARM 1 at Sud??" + "x" * 28 in world.until_phase("alarm").run(1).autopilot.texts


@pytest.mark.parametrize("operate", [lambda patrol: patrol.relocate("C"), lambda patrol: patrol.skip(["B"])])
def test_it_follows_the_operator_in_the_middle_of_a_leg(operate):
    world = World().until_phase("travelling", "B").run(4)
    operate(world.patrol)
    world.until_phase("travelling", "A")
    assert (world.route, [post.location for post in world.posts]) == ("ABCA", list("AAACCC"))


def test_it_reports_each_legs_real_length_in_slots():
    sites = {"A": point(0, 0), "B": point(200, 0)}
    world = World(config(sites, slot_seconds=2), sites=sites)
    world.sensor_period, world.autopilot.airframe.wind = 2, -8
    world.until(lambda: len(world.posts) == 9)
    legs = [post.travel_slots for post in world.posts[3:]]
    # ArduCopter took 39 s against this wind and 25 s with it.
    assert legs == [pytest.approx(19.5, abs=0.5), None, None, pytest.approx(12.5, abs=0.5), None, None]
    assert [post.seq for post in world.posts] == list(range(1, 10))


def test_it_reports_the_vehicles_own_battery():
    world = World()
    world.autopilot.charge = 0.6
    world.until_phase("sensing", "B").run(2.5)
    assert world.patrol.battery_left == pytest.approx(526 * world.autopilot.charge, abs=6)


@pytest.mark.parametrize("phase", ["travelling", "sensing", "alarm"])
def test_a_restarted_bridge_carries_on(phase):
    world = World()
    world.leaks.add("B")
    world.until_phase(phase, "B").run(1).restart()
    world.until_phase("alarm").run(10).patrol.acknowledge()
    world.until_phase("travelling", "A")
    assert [each.location for each in world.decisions if each.applied] == list("AAABBCCC")
    assert "late" not in [each.reason for each in world.decisions]


def test_advice_leads_a_human_pilot_round():
    world = World(advise_only=True, radius=5)
    world.autopilot.set_mode("loiter")
    for name in "ABC":
        world.until_phase("travelling", name).run(1).autopilot.target = SITES[name]
    world.until_phase("travelling", "A")
    assert [post.location for post in world.posts] == list("AAABBBCCC")
    assert "lscd: go 60m bearing 090 to B" in world.autopilot.texts
    assert "lscd: stay at B" in world.autopilot.texts


def test_advice_over_the_site_gives_the_height():
    world = World(advise_only=True, radius=5, height=40, sites={"A": point(0, 0)})
    assert "lscd: go 20m down to A" in world.run(15).autopilot.texts


def test_it_needs_only_heartbeat_position_and_home_even_without_stamps():
    def sparse(message):
        message.time_boot_ms = 0
        needed = ("HEARTBEAT", "GLOBAL_POSITION_INT", "HOME_POSITION", "NAMED_VALUE_FLOAT")
        return [0] * (message.get_type() in needed)

    world = World(config(vehicle=None, slot_seconds=None, travel_slots=10))
    world.downlink = sparse
    world.until_phase("sensing", "C")
    assert world.has_said("charge is not known")
    assert world.posts[3].travel_slots == pytest.approx(11.4, abs=1)


def test_a_mission_without_positions_is_refused():
    mission = config(vehicle=None, travel_slots=3)
    del mission["locations"][1]["position"]
    with pytest.raises(InvalidInput, match="no position for 'B'"):
        World(mission)


class TestTheSensor:
    def stay(self, period, seconds=40, **options):
        world = World(config(cycles=1000), **options)
        world.sensor_period = period
        return world.until_phase("sensing").run(seconds)

    def test_a_fast_one_is_thinned_to_one_reading_a_slot(self):
        world = self.stay(0.25)
        assert [post.seq for post in world.posts] == list(range(1, 42))
        assert sum("faster than the mission: a reading every 0.25 s" in each for each in world.said) == 1

    def test_a_slow_one_is_not_repeated_and_its_empty_slots_are_numbered(self):
        world = self.stay(2.5)
        assert len(world.posts) in (16, 17)
        assert world.posts[-1].seq - 1 == pytest.approx(2.5 * (len(world.posts) - 1), abs=1)
        assert world.has_said("slower than the mission")

    def test_one_at_the_missions_rate_is_not_mentioned(self):
        assert not self.stay(1).has_said("sensor")

    def test_a_silent_one_is_named_and_the_vehicle_waits(self):
        world = self.stay(1, 5)
        world.sensor_period, posts = None, len(world.posts)
        assert len(world.run(30).posts) == posts
        assert "lscd: sensor silent" in world.autopilot.texts
        world.sensor_period = 1
        assert world.run(2).bridge.status(world.now).concerns == ()

    def test_a_wrong_name_gets_the_names_that_were_heard(self):
        assert self.stay(1, 5, sensor_names=("ch4",)).has_said("Heard instead: CH4")

    def test_stamps_in_seconds_are_named(self):
        def in_seconds(message):
            if message.get_type() == "NAMED_VALUE_FLOAT":
                message.time_boot_ms //= 1000
            return [0]

        world = World()
        world.downlink = in_seconds
        assert world.run(15).has_said("must count milliseconds")

    def test_a_value_that_is_no_number_is_named_and_not_posted(self):
        world = World()
        world.reading = lambda: float("nan")
        assert world.run(20).posts == []
        assert world.has_said("expected a finite number, got nan")

    def test_a_repeated_message_is_one_reading(self):
        world = World(config(cycles=1000, slot_seconds=None, vehicle=None, travel_slots=1))
        world.downlink = lambda message: [0, 0.5]
        assert len(world.until_phase("sensing").run(20).posts) in (20, 21)

    @pytest.mark.parametrize("period", [1.0, 0.9, 0.6, 0.1])
    def test_jitter_loses_no_slot(self, period):
        pace, taken = Pace(1.0), 0
        for number in range(round(200 / period)):
            reading = Reading(0.0, period * (number + 0.3 * (number * 7 % 5) / 4))
            pace.hear(reading)
            taken += pace.admits(reading)
        assert taken in (199, 200, 201)

    def test_long_names_are_cut_and_several_make_a_list(self):
        sender, values = mavlink.MAVLink(None, 1, 191), NamedValues(("METHANE_PPM_RAW", "N"))
        messages = [
            sender.named_value_float_encode(5, b"METHANE_PP", 2.5),
            sender.named_value_int_encode(5, b"N", 7),
        ]
        heard = Parser().feed(b"".join(each.pack(sender) for each in messages))
        assert [values.hear(each, 1, 9.0) for each in heard] == [None, Reading((2.5, 7), 9.0)]


class TestStamps:
    def test_a_sender_that_restarts_is_heard_again(self):
        stamps = Stamps()
        stamps.delay(900_000, 0, 0)
        delays = [stamps.delay(200 * n, n, 1 + 0.2 * n) for n in range(10)]
        assert (delays[0], delays[-1]) == (None, pytest.approx(0))

    @pytest.mark.parametrize("order", [(0, 0, 1, 1), (1, 0)], ids=["repeated", "reordered"])
    def test_also_through_a_router(self, order):
        stamps = Stamps()
        stamps.delay(900_000, 0, 0)
        numbers = [n + each for n in range(0, 20, 2) for each in order]
        assert any(stamps.delay(200 * n, n, 1 + 0.2 * n) is not None for n in numbers)

    def test_a_clock_that_runs_slow_is_no_delay(self):
        stamps = Stamps()
        assert max(stamps.delay(140 * n, n, 0.2 * n) for n in range(500)) == pytest.approx(0)


class TestArduCoptersRecording:
    """Three laps of 15 s at each site, flown by another program, and then a pilot's RTL at 277.6 s."""

    def replay(self, datasets, **options):
        sites = read_sites((datasets / "vehicle/patrol-sites.csv").read_bytes())
        mission = config(slot_seconds=0.5)
        for location, site in zip(mission["locations"], sites, strict=True):
            location["position"] = site.position.model_dump(exclude_none=True)
        patrol = Patrol(MissionConfig.model_validate(mission))
        bridge = Bridge(mission_of(patrol), Options(("CH4",), **options))
        log, at, start = (datasets / "vehicle/patrol.tlog").read_bytes(), 0, None
        while at < len(log):
            seconds, size = (
                int.from_bytes(log[at : at + 8]) / 1e6,
                log[at + 9] + (12 if log[at + 8] == 0xFD else 8),
            )
            (message,) = Parser().feed(log[at + 8 : at + 8 + size])
            at, start = at + 8 + size, start or seconds
            # The mission goes wherever the recorded program sent the vehicle.
            if message.get_type() == "COMMAND_INT":
                patrol.relocate(
                    next(each.id for each in sites if round(each.position.lon * 1e7) == message.y)
                )
                bridge.mission_is(mission_of(patrol).state)
            bridge.hear(message, seconds - start)
            for action in bridge.step(seconds - start):
                yield seconds - start, action
                bridge.decided(None)

    @pytest.mark.parametrize(("advise_only", "words"), [(False, "Reading at"), (True, "Stay at")])
    def test_it_sees_each_arrival_and_the_take_over(self, datasets, advise_only, words):
        actions = list(self.replay(datasets, advise_only=advise_only))
        said = [(at, each.text) for at, each in actions if type(each).__name__ == "Say"]
        arrivals = [(at, text[-2]) for at, text in said if words in text]
        departures = [41.0, 69.8, 98.6, 129.0, 157.6, 186.6, 217.0, 245.4, 274.2]
        assert arrivals == [
            (pytest.approx(at - 15, abs=1.5), name) for at, name in zip(departures, "ABC" * 3, strict=True)
        ]
        take_over = next(at for at, text in said if "The pilot has control" in text)
        assert take_over == pytest.approx(277.6, abs=0.05)
        commands = [at for at, each in actions if type(each).__name__ == "Reposition"]
        assert len(commands) == (0 if advise_only else 10)
        assert all(at < take_over for at in commands)


def test_the_status_has_the_site_the_distance_the_statistic_and_the_battery():
    world = World()
    world.leaks.add("A")
    status = world.run(2).bridge.status(world.now)
    assert (status.location, status.metres, status.battery) == ("A", pytest.approx(30, abs=0.5), 0.99)
    status = world.until(lambda: world.decisions).bridge.status(world.now)
    assert (status.phase, status.statistic, status.threshold) == ("sensing", 3, 5)


def test_a_battery_with_no_percentage_is_known_by_the_energy_drawn():
    def downlink(message):
        # 9,468 hJ are 263 Wh.
        vars(message).update(battery_remaining=-1, energy_consumed=9468)
        return [0]

    world = World()
    world.downlink = downlink
    assert world.run(2.5).patrol.battery_left == 263


@pytest.mark.parametrize("unknown_command", [511, 512])
def test_home_is_asked_for_in_both_ways(unknown_command):
    world = World()
    world.uplink = lambda each: (
        [0] * ((getattr(each, "command", 0), getattr(each, "param1", 0)) != (unknown_command, 242))
    )
    assert world.run(4).route == "A"


def test_the_operator_is_told_of_a_level_that_was_far_off_from_the_start():
    mission = config()
    for location, quiet in zip(mission["locations"], (QUIET, QUIET - 20, QUIET), strict=True):
        pre, post = {"mean": quiet, "std": 1}, {"mean": quiet + 6, "std": 1}
        location["model"] = {"family": "gaussian", "pre": pre, "post": post, "tracking": {}}
    world = handed_over(mission=mission)
    world.until(lambda: world.route == "ABCA")
    assert sum("quiet level" in each for each in world.said) == 1
    assert world.has_said("at B are 20 above")
