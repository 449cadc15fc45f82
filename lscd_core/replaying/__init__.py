"""Flies a mission over a recording."""

from lscd_core.replaying.flight import Observe, Step, fly
from lscd_core.replaying.messages import (
    ReplayAlarm,
    ReplayDecision,
    ReplayLocation,
    ReplayReport,
    ReplayRequest,
)
from lscd_core.replaying.summary import ready_to_fly, replay, replay_request

__all__ = [
    "Observe",
    "ReplayAlarm",
    "ReplayDecision",
    "ReplayLocation",
    "ReplayReport",
    "ReplayRequest",
    "Step",
    "fly",
    "ready_to_fly",
    "replay",
    "replay_request",
]
