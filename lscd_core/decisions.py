"""What the rule answers. These are plain dataclasses because one is made for every reading."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from operator import is_
from typing import Annotated, Literal, TypeAlias

from pydantic import Field, with_config

Action: TypeAlias = Literal["continue", "switch", "alarm"]
Reason: TypeAlias = Literal["wrong_location", "alarm_open", "late"]
Status: TypeAlias = Literal["sensing", "travelling", "alarmed"]
ObservedTime: TypeAlias = int | float | str
"""RFC 3339 or Unix time, as the ground station sent it."""

# Called four times for every decision that is sent, so it is no Python function.
OMITTED_IF_NONE = Field(exclude_if=partial(is_, None))


@with_config(use_attribute_docstrings=True)
@dataclass(frozen=True, slots=True)
class Alarm:
    """A crossing of the threshold."""

    id: int
    """Counts from 1 within the mission."""
    location: str
    seq: int
    """The observation that crossed."""
    change_seq: int
    """When the change is estimated to have begun: the first observation of the cycle that crossed."""
    statistic: float
    acknowledged: bool
    alternative: Annotated[int | None, OMITTED_IF_NONE] = None
    """Where `post` is a list: the index, from 0, of the alternative that fits best."""
    repeat_of: Annotated[int | None, OMITTED_IF_NONE] = None
    """The first alarm of this change, if the location has had no quiet visit since its last alarm."""
    time: Annotated[ObservedTime | None, OMITTED_IF_NONE] = None
    """The time of the observation `seq`, if it had one."""
    change_time: Annotated[ObservedTime | None, OMITTED_IF_NONE] = None
    """The time of the observation `change_seq`, if it had one."""
    raised_at: Annotated[datetime | None, OMITTED_IF_NONE] = None
    """By the service's clock."""
    acknowledged_at: Annotated[datetime | None, OMITTED_IF_NONE] = None
    """By the service's clock."""


@with_config(use_attribute_docstrings=True)
@dataclass(slots=True)
class Decision:
    """What the vehicle should do now."""

    seq: int
    decision: Action
    location: str
    """Where the observation came from."""
    next_location: str
    """Where the next observation is expected from."""
    applied: bool
    """Whether the observation moved the statistic. If not, `reason` says why."""
    statistic: float
    threshold: float
    cycles_done: int
    elapsed_slots: float
    energy_used: float
    skipped: int = 0
    """How many numbers are missing just before this one."""
    alarm: Alarm | None = None
    reason: Reason | None = None
    duplicate: bool = False
    """Whether this is the stored answer to an observation that was sent before."""
    battery_left: Annotated[float | None, OMITTED_IF_NONE] = None
    """With a capacity: what is left since the last swap, after every slot in the air."""
    level: Annotated[float | None, OMITTED_IF_NONE] = None
    """With `tracking`: the quiet level that the reading was judged against."""
    last_seq: Annotated[int | None, OMITTED_IF_NONE] = None
    """With the reason `late`: the highest `seq` so far. Number the next reading above it."""
    level_moved: Annotated[float | None, OMITTED_IF_NONE] = None
    """With `tracking`, on the reading that completes a location's first level: that level less `pre.mean`,
    if they lie far apart. It counts as quiet, so a change that was there from the start raises no alarm."""
