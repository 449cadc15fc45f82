"""A simulated autopilot, with no I/O. It is as willing to do harm as the real ones.

ArduCopter's behaviour was measured on version 4.5.7 in its own simulator. PX4's follows descriptions
of it, such as its issue 10246 on altitudes.
"""

import math
from dataclasses import replace
from typing import Literal, TypeAlias

from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.geometry import Point
from lscd_client.mavlink.simulation.airframe import Airframe
from lscd_client.mavlink.vehicle import Message
from lscd_client.mavlink.wire import packed

Kind: TypeAlias = Literal["ardupilot", "px4"]
Mode: TypeAlias = Literal["guided", "loiter", "rtl", "land"]
"""On PX4, `guided` is Hold and `loiter` is Position."""

_CUSTOM_MODES: dict[Kind, dict[Mode, int]] = {
    "ardupilot": {"guided": 4, "loiter": 5, "rtl": 6, "land": 9},
    "px4": {"guided": 0x03040000, "loiter": 0x00030000, "rtl": 0x05040000, "land": 0x06040000},
}
_DEFAULT_SPEEDS = {"ardupilot": 10.0, "px4": 5.0}
_FAILSAFE_CHARGE = 0.1
_STATION_TIMEOUT = 5.0
_BATTERY_MAH, _BATTERY_MV = 10_000, 22_200
_POSITION_ONLY = 0xFDF8
_STREAMS = (
    mavlink.MAVLINK_MSG_ID_HEARTBEAT,
    mavlink.MAVLINK_MSG_ID_TIMESYNC,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT,
    mavlink.MAVLINK_MSG_ID_HOME_POSITION,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
    mavlink.MAVLINK_MSG_ID_BATTERY_STATUS,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS,
)


class Autopilot:
    def __init__(self, home: Point, kind: Kind = "ardupilot", system: int = 1) -> None:
        self.airframe = Airframe(home)
        self.kind, self.system = kind, system
        self.mode: Mode = "loiter"
        self.armed = self.failsafe = self.crashed = False
        self.target: Point | None = None
        self.speed = _DEFAULT_SPEEDS[kind]
        self.seconds = 0.0
        self.charge = 1.0
        self.endurance_seconds = 7200.0
        self.fence_metres = math.inf
        self.says_unsupported = kind == "px4"
        """From 2023 to mid-2026 PX4 said so of a DO_REPOSITION without CHANGE_MODE, and flew it."""
        self.texts: list[str] = []
        """What it has passed on to the pilot's station."""
        self._taking_off = False
        self._station_heard_at: float | None = None
        self._intervals = {mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0, mavlink.MAVLINK_MSG_ID_TIMESYNC: 10.0}
        self._due: dict[int, float] = {}
        self._mavlink = mavlink.MAVLink(None, system, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._companion = mavlink.MAVLink(None, system, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._outgoing: list[bytes] = []

    # The pilot.

    def take_off(self, height: float) -> None:
        self.set_mode("guided")
        self.armed, self.failsafe, self._taking_off = True, False, True
        self.target = self.airframe.point(self.airframe.place, height)

    def set_mode(self, mode: Mode) -> None:
        """Entering a mode forgets the speed and the target. On PX4, entering Hold again is a pause."""
        self.mode, self.speed, self._taking_off = mode, _DEFAULT_SPEEDS[self.kind], False
        self.target = self.airframe.stopping_point() if (self.kind, mode) == ("px4", "guided") else None

    def start_failsafe(self) -> None:
        self.failsafe = True
        self.set_mode("rtl")

    # The link.

    def report(self, name: str, value: float) -> None:
        """A companion's reading, which the autopilot forwards."""
        message = self._companion.named_value_float_encode(self._boot_ms, name.encode()[:10], value)
        self._outgoing.append(packed(self._companion, message))

    def receive(self, message: Message) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT":
            px4_station = self.kind == "px4" and message.type == mavlink.MAV_TYPE_GCS
            if px4_station or (self.kind == "ardupilot" and message.get_srcSystem() == 255):
                self._station_heard_at = self.seconds
        elif kind == "STATUSTEXT":
            self.texts.append(message.text)
        elif kind in ("COMMAND_INT", "COMMAND_LONG") and message.target_system in (0, self.system):
            result = self._obey(message)
            source = message.get_srcSystem(), message.get_srcComponent()
            self._send(self._mavlink.command_ack_encode(message.command, result, 0, 0, *source))

    def advance(self, seconds: float) -> list[bytes]:
        """Let time pass. Returns the packets that it has sent since the last call."""
        self.seconds += seconds
        if self.armed:
            self._fly(seconds)
        for message_id, interval in self._intervals.items():
            due = self._due.get(message_id, self.seconds)
            if self.seconds >= due - 1e-6:
                self._due[message_id] = max(due + interval, self.seconds)
                self._send(self._telemetry(message_id))
        packets, self._outgoing = self._outgoing, []
        return packets

    def _fly(self, seconds: float) -> None:
        airframe = self.airframe
        was_airborne = airframe.height > 0
        self.charge = max(self.charge - was_airborne * seconds / self.endurance_seconds, 0.0)
        heard_at = self._station_heard_at
        station_lost = heard_at is not None and self.seconds - heard_at > _STATION_TIMEOUT
        if was_airborne and not self.failsafe and (self.charge < _FAILSAFE_CHARGE or station_lost):
            self.start_failsafe()
        if self.mode == "rtl":
            self.target = airframe.point(0j, airframe.height if abs(airframe.place) > 1 else -1)
        elif self.mode == "land":
            self.target = airframe.point(airframe.place, -1)
        airframe.advance(self.target if was_airborne or self._taking_off else None, self.speed, seconds)
        if self._taking_off and self.target and airframe.position.vertically(self.target) < 0.01:
            self.set_mode("guided")
        if was_airborne and not airframe.height:
            self.armed, self.crashed = False, self.mode not in ("rtl", "land")

    def _obey(self, message: Message) -> int:
        accepted: int = mavlink.MAV_RESULT_ACCEPTED
        denied: int = mavlink.MAV_RESULT_DENIED
        match message.command:
            case mavlink.MAV_CMD_DO_REPOSITION if message.get_type() == "COMMAND_INT":
                return int(self._reposition(message))
            case mavlink.MAV_CMD_DO_CHANGE_SPEED:
                self.speed = message.param2 if message.param2 > 0 else self.speed
                return accepted
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL if int(message.param1) in _STREAMS:
                self._intervals[int(message.param1)] = message.param2 / 1e6 or 1.0
                if message.param2 < 0:
                    del self._intervals[int(message.param1)]
                return accepted
            case mavlink.MAV_CMD_REQUEST_MESSAGE if int(message.param1) in _STREAMS:
                self._send(self._telemetry(int(message.param1)))
                return accepted
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL | mavlink.MAV_CMD_REQUEST_MESSAGE:
                return denied
        return int(mavlink.MAV_RESULT_UNSUPPORTED)

    def _reposition(self, message: Message) -> int:
        px4 = self.kind == "px4"
        changes_mode = int(message.param2) & mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE
        # PX4 takes the altitude as above sea level, whatever the frame.
        relative = message.frame in (3, 6) and not px4
        target = Point(message.x / 1e7, message.y / 1e7, message.z + relative * self.airframe.home.alt)
        if math.isnan(message.z) and px4:
            target = replace(target, alt=self.airframe.position.alt)
        allowed = self.mode == "guided" or changes_mode
        result: int = mavlink.MAV_RESULT_ACCEPTED
        if not allowed or math.isnan(target.alt) or (relative and message.z == 0):
            result = mavlink.MAV_RESULT_DENIED
        elif abs(self.airframe.place_of(target)) > self.fence_metres:
            result = mavlink.MAV_RESULT_ACCEPTED if px4 else mavlink.MAV_RESULT_FAILED
        else:
            if self.mode != "guided":
                self.set_mode("guided")
            self.target, self._taking_off = target, False
            if px4:
                self.speed = message.param1 if message.param1 > 0 else _DEFAULT_SPEEDS["px4"]
        return int(mavlink.MAV_RESULT_UNSUPPORTED) if self.says_unsupported and not changes_mode else result

    @property
    def _boot_ms(self) -> int:
        return round(self.seconds * 1000) % 2**32

    def _send(self, message: Message) -> None:
        if message:
            self._outgoing.append(packed(self._mavlink, message))

    def _telemetry(self, message_id: int) -> Message:
        make, airframe, percent = self._mavlink, self.airframe, int(self.charge * 100)
        match message_id:
            case mavlink.MAVLINK_MSG_ID_HEARTBEAT:
                return self._heartbeat()
            case mavlink.MAVLINK_MSG_ID_TIMESYNC:
                return make.timesync_encode(0, round(self.seconds * 1e9))
            case mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
                speeds = (airframe.velocity.real, airframe.velocity.imag, -airframe.climb)
                return make.global_position_int_encode(
                    self._boot_ms,
                    *_as_integers(airframe.position),
                    round(airframe.height * 1000),
                    *(max(-32767, min(round(each * 100), 32767)) for each in speeds),
                    65535,
                )
            case mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT:
                if self.target is None or self.mode == "loiter" or self._taking_off:
                    return None
                lat, lon, _ = _as_integers(self.target)
                return make.position_target_global_int_encode(
                    self._boot_ms, 0, _POSITION_ONLY, lat + lat % 2, lon - lon % 2, self.target.alt, *[0] * 8
                )
            case mavlink.MAVLINK_MSG_ID_HOME_POSITION:
                return make.home_position_encode(*_as_integers(airframe.home), 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)
            case mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
                return make.extended_sys_state_encode(mavlink.MAV_VTOL_STATE_MC, self._landed_state())
            case mavlink.MAVLINK_MSG_ID_BATTERY_STATUS:
                used_mah, voltages = round((1 - self.charge) * _BATTERY_MAH), [_BATTERY_MV] + [65535] * 9
                # ArduCopter's charge_state stayed OK down to 0%.
                ok = mavlink.MAV_BATTERY_CHARGE_STATE_OK
                return make.battery_status_encode(0, 0, 0, 32767, voltages, -1, used_mah, -1, percent, 0, ok)
        return make.sys_status_encode(0, 0, 0, 0, _BATTERY_MV, -1, percent, 0, 0, 0, 0, 0, 0)

    def _heartbeat(self) -> Message:
        status = mavlink.MAV_STATE_ACTIVE if self.airframe.height else mavlink.MAV_STATE_STANDBY
        return self._mavlink.heartbeat_encode(
            mavlink.MAV_TYPE_QUADROTOR,
            mavlink.MAV_AUTOPILOT_PX4 if self.kind == "px4" else mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
            mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | self.armed * mavlink.MAV_MODE_FLAG_SAFETY_ARMED,
            _CUSTOM_MODES[self.kind][self.mode],
            mavlink.MAV_STATE_CRITICAL if self.failsafe else status,
        )

    def _landed_state(self) -> int:
        if not self.airframe.height:
            return int(mavlink.MAV_LANDED_STATE_ON_GROUND)
        if self._taking_off:
            return int(mavlink.MAV_LANDED_STATE_TAKEOFF)
        landing = self.mode in ("rtl", "land") and self.airframe.climb < 0
        return int(mavlink.MAV_LANDED_STATE_LANDING if landing else mavlink.MAV_LANDED_STATE_IN_AIR)


def _as_integers(point: Point) -> tuple[int, int, int]:
    return round(point.lat * 1e7), round(point.lon * 1e7), round(point.alt * 1000)
