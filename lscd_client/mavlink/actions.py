"""All that the bridge can ask for. No action arms, takes off or changes the mode."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, TypeAlias

from lscd_client.mavlink.geometry import Point
from lscd_core.families.model import Value

Level: TypeAlias = Literal["info", "warning", "alarm"]


@dataclass(frozen=True, slots=True)
class Reposition:
    point: Point
    speed: float | None


@dataclass(frozen=True, slots=True)
class RequestMessage:
    message_id: int
    per_second: float | None
    """None asks for it once."""


@dataclass(frozen=True, slots=True)
class Heartbeat:
    pass


@dataclass(frozen=True, slots=True)
class TellPilot:
    text: str
    level: Level


@dataclass(frozen=True, slots=True)
class PostReading:
    value: Value
    location: str
    seq: int
    travel_slots: float | None


@dataclass(frozen=True, slots=True)
class PostBattery:
    left: float


@dataclass(frozen=True, slots=True)
class Say:
    """A line for the operator's terminal."""

    text: str
    level: Level


ToVehicle: TypeAlias = Reposition | RequestMessage | Heartbeat | TellPilot
Action: TypeAlias = ToVehicle | PostReading | PostBattery | Say


class Phase(StrEnum):
    WAITING = "waiting"
    TRAVELLING = "travelling"
    SENSING = "sensing"
    ALARM = "alarm"
    HOLDING = "holding"


@dataclass(frozen=True, slots=True)
class Status:
    """What the terminal shows."""

    phase: Phase
    why: str
    location: str
    metres: float | None
    bearing: float | None
    statistic: float
    threshold: float | None
    battery: float | None
    """The share that is left."""
    concerns: tuple[str, ...]
