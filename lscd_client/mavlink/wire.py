"""Actions to MAVLink, and bytes to messages."""

import math
import unicodedata
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from lscd_client.mavlink.actions import Heartbeat, Reposition, RequestMessage, TellPilot, ToVehicle
from lscd_client.mavlink.vehicle import Message, Vehicle

# System 255 is the pilot's station, whose loss the autopilot must be able to notice.
_PILOTS_STATION = 255
_OWN_SYSTEM = 254
# The first companion's id, 191, is often the sensor's.
_OWN_COMPONENT = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER3
_NO_FLAGS = 0  # DO_REPOSITION's only flag of note is CHANGE_MODE, which overrides the pilot and failsafes.
_UNCHANGED = -1
_TEXT_LENGTH = 50
_SEVERITIES = {
    "info": mavlink.MAV_SEVERITY_NOTICE,
    "warning": mavlink.MAV_SEVERITY_WARNING,
    "alarm": mavlink.MAV_SEVERITY_CRITICAL,
}


class Parser:
    """Reads MAVLink 1 and 2 from a stream that may be cut anywhere, and passes over what is damaged."""

    def __init__(self) -> None:
        self._mavlink = mavlink.MAVLink(None)
        self._mavlink.robust_parsing = True

    def feed(self, data: bytes) -> list[Message]:
        return [each for each in self._mavlink.parse_buffer(data) or () if each.get_msgId() >= 0]


def packed(sender: Any, message: Message, version_1: bool = False) -> bytes:
    data: bytes = message.pack(sender, force_mavlink1=version_1)
    sender.seq = (sender.seq + 1) % 256
    return data


class Encoder:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._mavlink = mavlink.MAVLink(None, _OWN_SYSTEM, _OWN_COMPONENT)

    def encode(self, action: ToVehicle) -> list[bytes]:
        heartbeat = self._vehicle.heartbeat
        # The bridge speaks as a part of the vehicle, since a station shows the texts of its vehicle only.
        if heartbeat and self._vehicle.system != _PILOTS_STATION:
            self._mavlink.srcSystem = self._vehicle.system
        version_1 = bool(heartbeat and heartbeat.get_msgbuf()[0] == mavlink.PROTOCOL_MARKER_V1)
        return [packed(self._mavlink, message, version_1) for message in self._messages(action)]

    def _messages(self, action: ToVehicle) -> list[Message]:
        vehicle, make = self._vehicle, self._mavlink
        match action:
            case Heartbeat():
                kind, autopilot = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
                return [make.heartbeat_encode(kind, autopilot, 0, 0, mavlink.MAV_STATE_ACTIVE)]
            case TellPilot(text, level):
                return [make.statustext_encode(_SEVERITIES[level], _ascii(f"lscd: {text}"))]
            case RequestMessage(message_id, None):
                return [self._command(mavlink.MAV_CMD_REQUEST_MESSAGE, message_id)]
            case RequestMessage(message_id, per_second):
                assert per_second
                return [self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / per_second)]
            case Reposition(point, speed):
                reposition = make.command_int_encode(
                    vehicle.system,
                    vehicle.component,
                    mavlink.MAV_FRAME_GLOBAL,
                    mavlink.MAV_CMD_DO_REPOSITION,
                    current=0,
                    autocontinue=0,
                    param1=speed or _UNCHANGED,
                    param2=_NO_FLAGS,
                    param3=0,
                    param4=math.nan,
                    x=round(point.lat * 1e7),
                    y=round(point.lon * 1e7),
                    z=point.alt,
                )
                if speed is None or vehicle.is_px4:
                    return [reposition]
                # ArduCopter ignores that speed, and forgets this one whenever it enters GUIDED.
                over_ground = mavlink.SPEED_TYPE_GROUNDSPEED
                change = self._command(mavlink.MAV_CMD_DO_CHANGE_SPEED, over_ground, speed, _UNCHANGED)
                return [reposition, change]

    def _command(self, command: int, *params: float) -> Message:
        padded = (*params, *[0.0] * (7 - len(params)))
        vehicle = self._vehicle
        return self._mavlink.command_long_encode(vehicle.system, vehicle.component, command, 0, *padded)


def _ascii(text: str) -> bytes:
    plain = (char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))
    return "".join(char if " " <= char <= "~" else "?" for char in plain).encode()[:_TEXT_LENGTH]
