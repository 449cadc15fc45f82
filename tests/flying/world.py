"""The bridge, the simulated vehicle and the rule in one process, with real MAVLink bytes and no clock."""

import heapq
import math
from datetime import UTC, datetime
from itertools import count

from geographiclib.geodesic import Geodesic
from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.actions import PostBattery, PostReading, Say
from lscd_client.mavlink.bridge import Bridge, Options
from lscd_client.mavlink.geometry import Point
from lscd_client.mavlink.simulation.autopilot import Autopilot
from lscd_client.mavlink.wire import Encoder, Parser
from lscd_core import MissionConfig, Patrol
from lscd_core.messages import Mission, MissionState

HOME = Point(51.14, -1.44, 584.0)
QUIET, HIGH = -1.0, 3.0
VEHICLE = {"speed_mps": 10, "leg_overhead_seconds": 5.4, "hover_watts": 900, "battery_wh": 526}
STEP = 0.25


def point(north, east, height=20):
    way = Geodesic.WGS84.Direct(
        HOME.lat, HOME.lon, math.degrees(math.atan2(east, north)), math.hypot(north, east)
    )
    return Point(round(way["lat2"], 7), round(way["lon2"], 7), HOME.alt + height)


SITES = {"A": point(30, 0), "B": point(30, 60), "C": point(-20, 40)}


def config(sites=SITES, altitude=None, cycles=3, **more):
    """A value is its own score: three quiet readings end a visit, and two high ones raise an alarm."""
    locations = [
        {
            "id": name,
            "model": {"family": "log_likelihood_ratio"},
            "threshold": 5,
            "cycles": cycles,
            "position": {"lat": site.lat, "lon": site.lon, **({"alt": 20} if altitude is None else altitude)},
        }
        for name, site in sites.items()
    ]
    given = {"locations": locations, "slot_seconds": 1, "vehicle": VEHICLE, **more}
    return {name: value for name, value in given.items() if value is not None}


def state_of(patrol):
    state = patrol.state
    return MissionState(
        status=state.status,
        next_location=patrol.next_location,
        statistic=state.statistic,
        cycles_done=state.cycles_done,
        last_seq=state.last_seq,
        observations=state.observations,
        elapsed_slots=patrol.elapsed_slots,
        energy_used=patrol.energy_used,
        alarms=state.alarms,
        unacknowledged_alarms=0,
        open_alarm=state.open_alarm,
        battery_left=patrol.battery_left,
        skipped=list(patrol.skipped),
    )


def mission_of(patrol):
    return Mission.model_construct(
        id="test", config=patrol.config, state=state_of(patrol), created_at=datetime.now(UTC)
    )


def is_reposition(message):
    return getattr(message, "command", None) == mavlink.MAV_CMD_DO_REPOSITION


def target_of(command):
    return Point(command.x / 1e7, command.y / 1e7, command.z)


class World:
    """The vehicle hovers 20 m above home in its guided mode. It reads high everywhere but at a quiet site."""

    def __init__(self, mission=None, kind="ardupilot", height=20, sites=SITES, **options):
        self.patrol = Patrol(MissionConfig.model_validate(mission or config(sites)))
        self.options = Options(**{"sensor_names": ("CH4",), **options})
        self.sites = sites
        self.autopilot = Autopilot(HOME, kind)
        self.autopilot.endurance_seconds = 526 / 900 * 3600
        if height:
            self.autopilot.armed, self.autopilot.airframe.height = True, height
            self.autopilot.set_mode("guided")
        self.others = []
        self.leaks = set()
        self.sensor_period = 1.0
        self.service_is_up = True
        self.service_seconds = 0.0
        self.downlink = self.uplink = lambda message: [0]
        """The delay of each copy of a message that arrives."""
        self.sent, self.posts, self.decisions, self.said = [], [], [], []
        self._under_way, self._order = [], count()
        self._read_at = self._polled_at = 0.0
        self.restart()

    def restart(self):
        self.bridge = Bridge(mission_of(self.patrol), self.options)
        self._encoder = Encoder(self.bridge.vehicle)

    @property
    def now(self):
        return self.autopilot.seconds

    @property
    def position(self):
        return self.autopilot.airframe.position

    @property
    def commands(self):
        return [each for each in self.sent if is_reposition(each)]

    @property
    def route(self):
        """The sites that were commanded, in order, with `?` for any other place."""
        return "".join(self.site_at(target_of(each), 0.1) or "?" for each in self.commands)

    def site_at(self, place, metres=3):
        return next((name for name, site in self.sites.items() if site.across(place) <= metres), None)

    def has_said(self, words):
        return any(words in each for each in self.said)

    def press_enter(self):
        self.bridge.hand_over(self.now)

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()
        return self

    def until(self, condition, seconds=300):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, self.said
            self.step()
        return self

    def until_phase(self, phase, location=None):
        return self.until(lambda: self.bridge.phase == phase and location in (None, self.bridge.wanted))

    def step(self):
        packets = [packet for each in (self.autopilot, *self.others) for packet in each.advance(STEP)]
        if self.sensor_period and self.now >= self._read_at + self.sensor_period:
            self._read_at = self.now
            self.autopilot.report("CH4", self.reading())
            packets += self.autopilot.advance(1e-9)
        for message in Parser().feed(b"".join(packets)):
            message.sent_at = self.now
            for delay in self.downlink(message):
                self._after(delay, self.deliver, message)
        if self.now - self._polled_at >= 0.5 and not self.bridge.awaits_decision:
            self._polled_at = self.now
            self._poll()
        self._deliver_due()
        for action in self.bridge.step(self.now):
            self.perform(action)

    def reading(self):
        site = self.site_at(self.position)
        return QUIET if site and site not in self.leaks else HIGH

    def deliver(self, message):
        self.bridge.hear(message, self.now)

    def perform(self, action):
        if isinstance(action, Say):
            self.said.append(action.text)
        elif isinstance(action, PostReading):
            self.posts.append(action)
            self._after(self.service_seconds, self._observe, action)
        elif isinstance(action, PostBattery):
            if self.service_is_up:
                self.patrol.set_battery(action.left)
        else:
            for message in Parser().feed(b"".join(self._encoder.encode(action))):
                self.transmit(message)

    def transmit(self, message):
        message.sent_at = self.now
        self.sent.append(message)
        for delay in self.uplink(message):
            for each in (self.autopilot, *self.others):
                self._after(delay, each.receive, message)

    def _observe(self, post):
        if not self.service_is_up:
            self.bridge.decided(None)
            self._poll()
            return
        decision = self.patrol.observe(post.value, post.location, post.seq, None, post.travel_slots)
        self.decisions.append(decision)
        self.bridge.decided(decision)

    def _poll(self):
        if self.service_is_up:
            self.bridge.mission_is(state_of(self.patrol))
        else:
            self.bridge.service_failed("No answer.")

    def _after(self, delay, receiver, item):
        heapq.heappush(self._under_way, (self.now + delay, next(self._order), receiver, item))

    def _deliver_due(self):
        while self._under_way and self._under_way[0][0] <= self.now:
            _, _, receiver, item = heapq.heappop(self._under_way)
            receiver(item)


def without(*kinds):
    """A link that loses all messages of these types."""
    return lambda message: [] if message.get_type() in kinds else [0]


def handed_over(kind="ardupilot", mission=None, **options):
    world = World(mission, kind, **options).run(3)
    if kind == "px4":
        world.press_enter()
    return world
