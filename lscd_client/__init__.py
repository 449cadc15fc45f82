"""What a ground station imports. The names exported here are the public ones."""

from lscd_client.asynchronous import AsyncClient, AsyncFlight
from lscd_client.blocking import Client, Flight
from lscd_client.errors import ServiceError, Unreachable
from lscd_core import Alarm, Decision
from lscd_core.messages import Mission, MissionState, Observation, Problem, RecordedDecision

__all__ = [
    "Alarm",
    "AsyncClient",
    "AsyncFlight",
    "Client",
    "Decision",
    "Flight",
    "Mission",
    "MissionState",
    "Observation",
    "Problem",
    "RecordedDecision",
    "ServiceError",
    "Unreachable",
]
