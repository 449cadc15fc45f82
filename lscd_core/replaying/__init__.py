"""Flies a mission over a recording."""

from lscd_core.replaying.flight import Observe, ReplayStep, fly
from lscd_core.replaying.messages import (
    ReplayAlarm,
    ReplayDecision,
    ReplayLocation,
    ReplayReport,
    ReplayRequest,
)
from lscd_core.replaying.summary import ready_to_fly, replay, replay_request, sites_of

__all__ = [
    "Observe",
    "ReplayAlarm",
    "ReplayDecision",
    "ReplayLocation",
    "ReplayReport",
    "ReplayRequest",
    "ReplayStep",
    "fly",
    "ready_to_fly",
    "replay",
    "replay_request",
    "sites_of",
]
