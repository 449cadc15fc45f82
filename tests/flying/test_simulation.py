"""The simulated vehicle against what was measured on ArduCopter 4.5.7 and read of PX4."""

import math
import statistics

import pytest
from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.simulation.autopilot import Autopilot
from lscd_client.mavlink.simulation.field import Field
from lscd_client.mavlink.wire import Parser
from lscd_core import MissionConfig
from tests.flying.world import HOME, SITES, config, point
from tests.missions import gaussian

ACCEPTED, DENIED, UNSUPPORTED, FAILED = 0, 2, 3, 4
STATION = mavlink.MAVLink(None, 254, 190)


def hovering(kind="ardupilot"):
    autopilot = Autopilot(HOME, kind)
    autopilot.take_off(20)
    fly(autopilot, 12)
    return autopilot


def fly(autopilot, seconds):
    return Parser().feed(
        b"".join(each for _ in range(round(seconds * 10)) for each in autopilot.advance(0.1))
    )


def answer(autopilot, command):
    command.pack(STATION)
    autopilot.receive(command)
    return next((each.result for each in fly(autopilot, 0.1) if each.get_type() == "COMMAND_ACK"), None)


def reposition(frame=0, alt=604, flags=0, system=1, speed=-1):
    north = point(200, 0)
    where = round(north.lat * 1e7), round(north.lon * 1e7), alt
    return STATION.command_int_encode(system, 1, frame, 192, 0, 0, speed, flags, 0, math.nan, *where)


def command_long(command, *params):
    return STATION.command_long_encode(1, 1, command, 0, *params, *[0] * (7 - len(params)))


@pytest.mark.parametrize(
    ("command", "result"),
    [
        (reposition(), ACCEPTED),
        (reposition(6, 0), DENIED),
        (reposition(alt=math.nan), DENIED),
        (reposition(system=2), None),
        (command_long(192), UNSUPPORTED),
        (command_long(511, 251, 1e6), DENIED),
    ],
)
def test_arducopters_answers(command, result):
    assert answer(hovering(), command) == result


def test_change_mode_overrides_a_failsafe():
    autopilot = hovering()
    autopilot.start_failsafe()
    assert (answer(autopilot, reposition()), autopilot.mode) == (DENIED, "rtl")
    assert (answer(autopilot, reposition(flags=1)), autopilot.mode) == (ACCEPTED, "guided")


@pytest.mark.parametrize(
    ("kind", "frame", "crashes"), [("ardupilot", 0, True), ("ardupilot", 6, False), ("px4", 6, True)]
)
def test_20_m_above_sea_level_is_flown_into_the_ground(kind, frame, crashes):
    autopilot = hovering(kind)
    answer(autopilot, reposition(frame, 20))
    fly(autopilot, 20)
    assert autopilot.crashed == crashes


@pytest.mark.parametrize(("kind", "result"), [("ardupilot", FAILED), ("px4", ACCEPTED)])
def test_a_target_outside_the_fence_is_not_flown(kind, result):
    autopilot = hovering(kind)
    autopilot.fence_metres, autopilot.says_unsupported = 100, False
    assert answer(autopilot, reposition()) == result
    fly(autopilot, 5)
    assert abs(autopilot.airframe.place) < 1


@pytest.mark.parametrize(
    ("speed", "wind", "seconds"), [(10, 0, 25.4), (5, 0, 42.8), (10, -8, 39), (10, 8, 25)]
)
def test_a_leg_of_200_m_takes_as_long_as_measured(speed, wind, seconds):
    autopilot = hovering()
    autopilot.airframe.wind = wind
    answer(autopilot, command_long(178, 1, speed))
    start = autopilot.seconds
    answer(autopilot, reposition(speed=2))
    while autopilot.airframe.position.across(point(200, 0)) > 2 or abs(autopilot.airframe.velocity) > 0.5:
        autopilot.advance(0.1)
    assert autopilot.seconds - start == pytest.approx(seconds, abs=0.7)


def test_only_heartbeat_and_timesync_come_unasked():
    assert {each.get_type() for each in fly(hovering(), 12)} == {"HEARTBEAT", "TIMESYNC"}


@pytest.mark.parametrize(
    ("model", "quiet", "changed"),
    [
        (gaussian(2, 5, 0.5, autocorrelation=0.5), 2, 5),
        ({"family": "poisson", "pre": {"rate": 3}, "post": [{"rate": 9}, {"rate": 1}]}, 3, 9),
        ({"family": "log_likelihood_ratio"}, -2, 2),
    ],
)
def test_the_field_is_quiet_at_a_site_until_its_leak_and_changed_between_sites(model, quiet, changed):
    mission = config()
    for location in mission["locations"]:
        location["model"] = model
    field = Field(MissionConfig.model_validate(mission), "B", seed=1, radius=2)

    def mean(place, count=200):
        return statistics.mean(field.read(place, True)[0] for _ in range(count))

    means = [mean(SITES["B"], 50), mean(HOME), mean(SITES["A"]), mean(SITES["B"])]
    assert means == pytest.approx([quiet, changed, quiet, changed], abs=0.8)
