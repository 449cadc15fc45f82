"""A stored mission as users see it."""

from datetime import UTC, datetime

from lscd_core import Patrol
from lscd_core.messages import Mission, MissionState, Unapplied
from service.store.records import Mark
from service.store.store import StoredMission


def mission_view(mission: StoredMission, patrol: Patrol) -> Mission:
    progress = mission.progress
    state = patrol.state = progress.patrol
    reason = progress.unapplied_reason
    return Mission(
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
        last_event_id=event_id(mission.incarnation, progress.mark),
        unapplied=Unapplied(count=progress.unapplied, reason=reason) if reason else None,
    )


def event_id(incarnation: bytes, mark: Mark) -> str:
    return f"{incarnation.decode()}.{mark.entry_id().decode()}"
