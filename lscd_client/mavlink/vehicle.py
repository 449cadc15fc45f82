"""What the chosen autopilot has said of itself. Messages of any other system change nothing here."""

import math
from collections import defaultdict
from typing import Any, TypeAlias

from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.actions import RequestMessage
from lscd_client.mavlink.geometry import Point
from lscd_client.mavlink.stamps import Stamps

Message: TypeAlias = Any
"""One of pymavlink's."""

FRESH_SECONDS = 2.5
ARDUCOPTER_GUIDED = 4
PX4_HOLD = 3 << 24 | 4 << 16  # The main mode AUTO, with its sub-mode LOITER.
LOWEST_AIRBORNE_HEIGHT = 2.0
ECHO_METRES = 0.06
"""An echo is off by up to 1e-7°, about a centimetre. A pause while hovering moves the target by more."""

_GUIDED_MODES = {
    mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUCOPTER_GUIDED,
    mavlink.MAV_AUTOPILOT_PX4: PX4_HOLD,
}
# Mode numbers mean other things on a plane or a rover, and neither can hover.
_ROTORCRAFT = {
    mavlink.MAV_TYPE_QUADROTOR,
    mavlink.MAV_TYPE_COAXIAL,
    mavlink.MAV_TYPE_HELICOPTER,
    mavlink.MAV_TYPE_HEXAROTOR,
    mavlink.MAV_TYPE_OCTOROTOR,
    mavlink.MAV_TYPE_TRICOPTER,
    mavlink.MAV_TYPE_DODECAROTOR,
    mavlink.MAV_TYPE_DECAROTOR,
    mavlink.MAV_TYPE_GENERIC_MULTIROTOR,
}
_PER_SECOND = {
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 5,
    mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT: 2,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 1,
    mavlink.MAVLINK_MSG_ID_BATTERY_STATUS: 1,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1,
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: 0.5,
}
_HOME_SECONDS = 10.0
_HOME_MISMATCH_METRES = 2.0
_FORGET_SECONDS = 10.0
_CHARGE_SECONDS = 7.0
"""Long enough for three requests."""
_HECTOJOULES_PER_WH = 36


def is_autopilot(message: Message) -> bool:
    """Whether this is the heartbeat of a vehicle, and not of a station, a camera or a companion."""
    return bool(
        message.get_type() == "HEARTBEAT"
        and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID
        and message.type not in (mavlink.MAV_TYPE_GCS, mavlink.MAV_TYPE_ONBOARD_CONTROLLER)
    )


def _is_armed(heartbeat: Message) -> bool:
    return bool(heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)


def _is_guided(heartbeat: Message) -> bool:
    return bool(heartbeat.custom_mode == _GUIDED_MODES.get(heartbeat.autopilot))


def _point(lat: int, lon: int, alt: float) -> Point | None:
    """Autopilots send zeros, or the largest integer, for a position that they do not have."""
    known = (lat, lon) != (0, 0) and abs(lat) <= 90e7 and abs(lon) <= 180e7
    return Point(lat / 1e7, lon / 1e7, alt) if known else None


class Vehicle:
    """The given system, or else the first autopilot that is heard."""

    def __init__(self, system: int | None = None) -> None:
        self.system = system
        self.component: int | None = None
        self.others: dict[int, bool] = {}
        """The other autopilots on the link, and whether each is armed and in its guided mode."""
        self.heartbeat: Message = None
        self.heartbeat_at = self.position_at = self.target_at = self._home_at = -math.inf
        self.position: Point | None = None
        self.height = 0.0
        """Above home."""
        self.speed = 0.0
        self.home: Point | None = None
        self.target: Point | None = None
        """Where the autopilot says that it is going."""
        self.target_repeats = 0
        self.answer: str | None = None
        """Its latest answer to DO_REPOSITION. Only for people: it may not be what the vehicle does."""
        self._landed_state = mavlink.MAV_LANDED_STATE_UNDEFINED
        self._batteries: dict[int | None, tuple[Message, float]] = {}
        """Each BATTERY_STATUS by its id, and SYS_STATUS under None."""
        self._found_at = math.inf
        self._heard_at: dict[int, float] = {}
        self._stamps: defaultdict[str, Stamps] = defaultdict(Stamps)

    def hear(self, message: Message, now: float) -> None:
        system, component = message.get_srcSystem(), message.get_srcComponent()
        if is_autopilot(message):
            if self.component is None and self.system in (None, system):
                self.system, self.component, self._found_at = system, component, now
            elif system != self.system:
                self.others[system] = _is_armed(message) and _is_guided(message)
        if (system, component) != (self.system, self.component):
            return
        self._heard_at[message.get_msgId()] = now
        match message.get_type():
            case "HEARTBEAT" if is_autopilot(message):
                if self.heartbeat and self.heartbeat.custom_mode != message.custom_mode:
                    self.forget_target()
                self.heartbeat, self.heartbeat_at = message, now
            case "GLOBAL_POSITION_INT":
                self._hear_position(message, now)
            case "POSITION_TARGET_GLOBAL_INT":
                self._hear_target(message, now)
            case "HOME_POSITION":
                self.home = _point(message.latitude, message.longitude, message.altitude / 1000)
                self._home_at = now
            case "EXTENDED_SYS_STATE":
                self._landed_state = message.landed_state
            case "BATTERY_STATUS":
                self._batteries[message.id] = message, now
            case "SYS_STATUS":
                self._batteries[None] = message, now
            case "COMMAND_ACK" if message.command == mavlink.MAV_CMD_DO_REPOSITION:
                result = mavlink.enums["MAV_RESULT"].get(message.result)
                self.answer = result.name.removeprefix("MAV_RESULT_").lower() if result else None

    def forget_target(self) -> None:
        self.target, self.target_repeats = None, 0

    @property
    def is_px4(self) -> bool:
        return bool(self.heartbeat and self.heartbeat.autopilot == mavlink.MAV_AUTOPILOT_PX4)

    @property
    def guided_mode(self) -> str:
        return "Hold" if self.is_px4 else "GUIDED"

    @property
    def armed(self) -> bool:
        return bool(self.heartbeat and _is_armed(self.heartbeat))

    @property
    def guided(self) -> bool:
        return bool(self.heartbeat and _is_guided(self.heartbeat))

    @property
    def airborne(self) -> bool:
        if self._landed_state == mavlink.MAV_LANDED_STATE_UNDEFINED:
            return self.height >= LOWEST_AIRBORNE_HEIGHT
        return bool(self._landed_state == mavlink.MAV_LANDED_STATE_IN_AIR)

    def charge(self, battery_wh: float | None, now: float) -> float | None:
        """The share that is left in its emptiest battery, if it has said so lately. -1 stands for unknown."""
        fresh = {key: message for key, (message, at) in self._batteries.items() if now - at < _FORGET_SECONDS}
        summary = [fresh.pop(None)] if None in fresh else []
        for messages in (fresh.values(), summary):
            if known := [each.battery_remaining for each in messages if 0 <= each.battery_remaining <= 100]:
                return float(min(known) / 100)
        used_wh = sum(max(each.energy_consumed, 0) for each in fresh.values()) / _HECTOJOULES_PER_WH
        return round(max(1 - used_wh / battery_wh, 0.0), 2) if used_wh and battery_wh else None

    def may_yet_tell_charge(self, now: float) -> bool:
        """Whether it has said nothing of its battery, and a lost request or answer may be why."""
        return not self._batteries and now - self._found_at < _CHARGE_SECONDS

    def why_unheard(self, now: float) -> str | None:
        if self.heartbeat is None:
            heard = f" Heard only system {', '.join(map(str, sorted(self.others)))}." if self.others else ""
            return f"No heartbeat from {f'system {self.system}' if self.system else 'an autopilot'}.{heard}"
        if now - self.heartbeat_at > FRESH_SECONDS:
            return "Telemetry is lost: no fresh heartbeat."
        if self.position is None or now - self.position_at > FRESH_SECONDS:
            return "Telemetry is not fresh: waiting for the vehicle's position."
        return None

    def why_not_flying(self) -> str | None:
        if not self.armed:
            return "The vehicle is not armed."
        return None if self.airborne else "The vehicle is not airborne, or is taking off or landing."

    def why_not_guided(self) -> str | None:
        """What, in its last heartbeat, forbids commands."""
        if self.heartbeat.autopilot not in _GUIDED_MODES or self.heartbeat.type not in _ROTORCRAFT:
            return "Only an ArduPilot or PX4 rotorcraft is commanded. Use --advise-only for this vehicle."
        if self.heartbeat.system_status != mavlink.MAV_STATE_ACTIVE:
            return "The autopilot's status is not active, as in a failsafe."
        return None if self.guided else f"The pilot has control: the mode is not {self.guided_mode}."

    def knows_home(self, now: float) -> bool:
        """Home moves when the vehicle is armed elsewhere, and its height above home then gives that away."""
        if self.home is None or self.position is None:
            return False
        agrees = abs(self.position.alt - self.height - self.home.alt) <= _HOME_MISMATCH_METRES
        return agrees or now - self._home_at <= _HOME_SECONDS

    def requests(self, now: float) -> list[RequestMessage]:
        """Asks for what is not coming. Streams that flow are left alone, as others may have set them."""
        wanted = [
            RequestMessage(message_id, rate)
            for message_id, rate in _PER_SECOND.items()
            if now - self._heard_at.get(message_id, -math.inf) > FRESH_SECONDS
        ]
        if now - self._home_at > _HOME_SECONDS / 2 or self.home is None:
            wanted.append(RequestMessage(mavlink.MAVLINK_MSG_ID_HOME_POSITION, None))
        return wanted

    def _hear_position(self, message: Message, now: float) -> None:
        position = _point(message.lat, message.lon, message.alt / 1000)
        delay = self._stamps["position"].delay(message.time_boot_ms, position, now)
        if delay is not None and position:
            self.position, self.position_at = position, now - delay
            self.height = message.relative_alt / 1000
            self.speed = math.hypot(message.vx, message.vy, message.vz) / 100

    def _hear_target(self, message: Message, now: float) -> None:
        frame = message.coordinate_frame
        if frame in (mavlink.MAV_FRAME_GLOBAL, mavlink.MAV_FRAME_GLOBAL_INT):
            alt = message.alt
        elif self.home and frame in (
            mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT,
            mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT,
        ):
            alt = self.home.alt + message.alt
        else:
            alt = math.nan
        target = _point(message.lat_int, message.lon_int, alt)
        delay = self._stamps["target"].delay(message.time_boot_ms, target, now)
        if delay is not None and target:
            repeated = self.target is not None and same_target(self.target, target)
            self.target_repeats = self.target_repeats + 1 if repeated else 0
            self.target, self.target_at = target, now - delay


def same_target(one: Point, other: Point, metres: float = ECHO_METRES) -> bool:
    return one.across(other) <= metres and one.vertically(other) <= max(metres, 0.5)
