"""What a patrol remembers between readings. Its JSON is stored, so a new field needs a default."""

from dataclasses import dataclass, fields
from operator import attrgetter, not_
from typing import Annotated

from pydantic import Field, TypeAdapter

from lscd_core.decisions import Alarm, ObservedTime, Status
from lscd_core.families.gaussian.tracker import Tracks
from lscd_core.families.model import Value
from lscd_core.parsing import parse_json


@dataclass(slots=True)
class PatrolState:
    """All that a patrol remembers. With the config, it is enough to carry on."""

    status: Status = "sensing"
    location_index: int = 0
    """Where the next observation is expected from."""
    statistic: float = 0.0
    evidence: tuple[float, ...] = ()
    """Each alternative's log-likelihood ratio over this cycle, where there are several."""
    cycle_start_seq: int | None = None
    cycles_done: int = 0
    last_seq: int | None = None
    observations: int = 0
    travelled_slots: float = 0.0
    leg_slots: float = 0.0
    """The leg under way. It is counted when the first observation after it is applied."""
    unseen_slots: int = 0
    """Readings that were lost or not applied: time in which a correlation fades."""
    last_readings: tuple[tuple[Value, float] | None, ...] = ()
    """For models with memory: what each location's model kept at its last reading, and that slot."""
    alarms: int = 0
    open_alarm: Alarm | None = None
    cycle_start_time: ObservedTime | None = None
    visit_slots: int = 0
    """Readings applied in this visit."""
    first_alarms: tuple[int | None, ...] = ()
    """For each location, the first alarm of a change that no quiet visit has ended yet."""
    skipped: tuple[int, ...] = ()
    """The indices of the locations that are left out of the round."""
    leg_readings: int = 0
    """Readings that came during the leg under way: it has lasted at least that many slots."""
    battery_credit: float = 0.0
    """What swaps and corrections have added to the first battery's capacity."""
    tracks: Annotated[Tracks, Field(exclude_if=not_)] = ()
    """With `tracking`: each location's level and evidence."""

    def copy(self) -> "PatrolState":
        return PatrolState(*_state_fields(self))

    def to_json(self) -> str:
        return _STATE.dump_json(self).decode()

    @staticmethod
    def from_json(data: bytes | str) -> "PatrolState":
        """Read what `to_json` wrote, in this release or an earlier one."""
        return parse_json(_STATE, data)


_STATE = TypeAdapter(PatrolState)
_state_fields = attrgetter(*(field.name for field in fields(PatrolState)))
