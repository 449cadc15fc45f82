"""A stored mission as users see it."""

import re
from datetime import UTC, datetime

from lscd_core import Patrol
from lscd_core.messages import Mission, MissionState, Unapplied
from service.store.records import Mark
from service.store.store import StoredMission

EVENT_ID = re.compile(rb"(?P<incarnation>[\w-]+)\.(?P<entry>\d{1,16}-\d{1,16})(?:\.(?P<version>[\w-]+))?")


def mission_json(mission: StoredMission, patrol: Patrol) -> bytes:
    """A `Mission`. Its config goes out as it is stored, since a large one takes long to encode."""
    progress = mission.progress
    state = patrol.state = progress.patrol
    reason = progress.unapplied_reason
    # Until a mission is migrated, it shows the same id as under the release that stored it.
    version = mission.version if mission.format > 1 else b""
    view = Mission(
        id=mission.id,
        config=patrol.config,
        state=MissionState(
            status=state.status,
            next_location=patrol.next_location,
            statistic=state.statistic,
            cycles_done=state.cycles_done,
            last_seq=state.last_seq,
            observations=state.observations,
            elapsed_slots=patrol.elapsed_slots,
            energy_used=patrol.energy_used,
            alarms=state.alarms,
            unacknowledged_alarms=state.alarms - progress.acknowledged,
            open_alarm=state.open_alarm,
            skipped=list(patrol.skipped),
            battery_left=patrol.battery_left,
        ),
        created_at=datetime.fromtimestamp(mission.created, UTC),
        last_observed_at=datetime.fromtimestamp(progress.observed_at, UTC) if progress.observed_at else None,
        last_event_id=event_id(mission.incarnation, progress.mark, version),
        unapplied=Unapplied(count=progress.unapplied, reason=reason) if reason else None,
    )
    rest = view.model_dump_json(exclude={"id", "config"}).encode()
    return b'{"id":"%b","config":%b,%b' % (mission.id.encode(), mission.config_json, rest[1:])


def event_id(incarnation: bytes, mark: Mark, version: bytes) -> str:
    """The version of the event's commit tells it from another that took its place after a failover."""
    place = b"%b.%b" % (incarnation, mark.entry_id())
    whole = b"%b.%b" % (place, version)
    return (whole if mark.event and EVENT_ID.fullmatch(whole) else place).decode(errors="replace")
