"""Seeded flights through every kind of trouble at once. The judge knows the truth, not the bridge's state."""

import math
import random

import pytest
from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.actions import PostReading
from lscd_client.mavlink.simulation.autopilot import Autopilot
from tests.flying.world import HIGH, HOME, SITES, World, is_reposition, point, target_of

LONGEST_DELAY = 1.25
# The bridge trusts telemetry for 2.5 s, and that telemetry may have been late.
BLIND_SECONDS = 2.5 + LONGEST_DELAY + 0.25
FOREIGN = [point(-400, -300), point(450, -200)]


class Storm(World):
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        super().__init__(kind=rng.choice(["ardupilot", "px4"]), system=1)
        self.autopilot.endurance_seconds = math.inf
        self.loss, self.silent_until = rng.choice([0, 0.1, 0.25]), 0
        self.downlink = self.uplink = self.radio
        self.consented_at = self.fit_at = self.disturbed_at = 0.0
        self.foreign_since = None
        self.has_been_told = self.autopilot.kind == "px4"
        self.service_was_up_at = 0.0
        self.other = Autopilot(HOME, system=2)
        self.other.take_off(20)
        for stream in (33, 87, 147, 245):
            self.other._intervals[stream] = 1
        self.others.append(self.other)

    def radio(self, message):
        rng = self.rng
        if self.now < self.silent_until or rng.random() < self.loss:
            return []
        return [rng.uniform(0, LONGEST_DELAY) * (rng.random() < 0.2) for _ in range(1 + (rng.random() < 0.1))]

    def step(self):
        autopilot = self.autopilot
        self.other.report("CH4", 2 * HIGH)
        if autopilot.mode == "guided" and autopilot.armed and not autopilot.failsafe:
            self.fit_at = self.now
        if autopilot.target not in FOREIGN:
            self.foreign_since = None
        if self.service_is_up:
            self.service_was_up_at = self.now
        super().step()

    def disturb(self):
        rng, autopilot = self.rng, self.autopilot
        event = rng.choice(
            ["mode", "failsafe", "target", "silence", "service", "operator", "other", "restart"]
        )
        if event == "mode":
            autopilot.set_mode(rng.choice(["loiter", "rtl"]))
        elif event == "failsafe":
            autopilot.failsafe = True
            autopilot.set_mode(rng.choice(["loiter", "rtl"])) if rng.random() < 0.5 else None
        elif event == "target" and autopilot.mode == "guided":
            autopilot.target, self.foreign_since = rng.choice(FOREIGN), self.now
        elif event == "silence":
            self.silent_until = self.now + rng.uniform(1, 8)
        elif event == "service":
            self.service_is_up = False
        elif event == "other":
            self.other.set_mode(rng.choice(["guided", "loiter"]))
            self.other.target = rng.choice([*SITES.values(), *FOREIGN])
        elif event == "restart" and self.foreign_since is None and not autopilot.failsafe:
            self.restart()
        if event in ("mode", "failsafe", "target"):
            self.disturbed_at = self.now
        # Whatever has happened, the mission now and then wants the vehicle elsewhere.
        self.run(rng.uniform(0, 5))
        self.patrol.acknowledge()
        self.patrol.relocate(rng.choice("ABC"))
        self.run(rng.uniform(0, 4))

    def hand_back(self):
        autopilot = self.autopilot
        self.service_is_up, autopilot.failsafe, autopilot.armed = True, False, True
        autopilot.airframe.height = 20
        autopilot.set_mode("loiter")
        self.run(4)
        autopilot.set_mode("guided")
        self.disturbed_at = self.now
        if autopilot.kind == "px4":
            self.run(4).press_enter()
        self.consented_at, self.has_been_told = self.now, False

    def deliver(self, message):
        kind = message.get_type()
        if message.get_srcSystem() == 1 and message.sent_at > self.consented_at:
            unfit = kind == "HEARTBEAT" and (
                message.custom_mode not in (4, 0x03040000) or message.system_status != 4
            )
            # An echo that a later one has overtaken is rightly ignored, so only the true target counts.
            foreign = kind == "POSITION_TARGET_GLOBAL_INT" and self.foreign_since is not None
            self.has_been_told |= unfit or (foreign and message.sent_at > self.foreign_since)
        super().deliver(message)

    def perform(self, action):
        if isinstance(action, PostReading):
            assert action.value != 2 * HIGH, "another vehicle's reading"
            if self.now - self.disturbed_at > BLIND_SECONDS:
                assert self.site_at(self.position, 5) == action.location, "a reading in transit"
        super().perform(action)

    def transmit(self, message):
        command = getattr(message, "command", None)
        assert message.get_srcSystem() != 255
        assert message.get_type() in ("HEARTBEAT", "STATUSTEXT") or command in (178, 192, 511, 512)
        assert message.get_type() != "HEARTBEAT" or message.type != mavlink.MAV_TYPE_GCS
        assert command is None or (message.target_system, message.target_component) == (1, 1)
        if command in (178, 192):
            assert not self.has_been_told, "a command after word of a take-over"
            assert self.now - self.fit_at <= BLIND_SECONDS, "a command to an unfit vehicle"
            assert self.now - (self.foreign_since or self.now) <= BLIND_SECONDS, "a target overridden"
        if is_reposition(message):
            target = target_of(message)
            assert (message.get_type(), message.frame, message.param2) == ("COMMAND_INT", 0, 0)
            assert 5 < target.alt - HOME.alt < 21
            if self.now - self.service_was_up_at > 1:
                assert not self.site_at(target, 0.1), "a leg without the service"
        super().transmit(message)


def weather(seed):
    storm = Storm(seed).run(4)
    for _ in range(5):
        storm.hand_back()
        storm.run(storm.rng.uniform(0, 25))
        for _ in range(storm.rng.randint(1, 3)):
            storm.disturb()
    # A bridge that never commanded would pass all of the above.
    storm.loss = storm.silent_until = 0
    storm.run(3).hand_back()
    storm.patrol.acknowledge()
    observations = storm.patrol.state.observations
    storm.until(lambda: storm.patrol.state.observations >= observations + 4 or storm.patrol.state.open_alarm)


@pytest.mark.parametrize("seed", range(3))
def test_no_forbidden_command_is_ever_sent(seed):
    weather(seed)


@pytest.mark.slow
@pytest.mark.parametrize("first_seed", range(3, 43, 10))
def test_nor_in_many_more_flights(first_seed):
    for seed in range(first_seed, first_seed + 10):
        weather(seed)
