"""What the rule answers. These are plain dataclasses because one is made for every reading."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from pydantic import Field, with_config

Action: TypeAlias = Literal["continue", "switch", "alarm"]
Reason: TypeAlias = Literal["wrong_location", "alarm_open", "late"]
Status: TypeAlias = Literal["sensing", "travelling", "alarmed"]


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
    alternative: Annotated[int | None, Field(exclude_if=lambda index: index is None)] = None
    """Where `post` is a list: the index, from 0, of the alternative that fits best."""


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
