"""The bodies of the mission routes, shared by the service and the client."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema, with_config

from lscd_core.config import MAX_LOCATIONS, LocationId, MissionConfig
from lscd_core.decisions import OMITTED_IF_NONE, Alarm, Decision, Reason, Status
from lscd_core.families.model import Value
from lscd_core.patrol import MAX_SEQ
from lscd_core.schema import LARGEST, WHOLE, NonNegative, Schema

MAX_BATCH = 10_000

# Safe in a URL and in a Redis hash tag.
MISSION_ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._:-]{0,127}$"

# Also takes an offset without its colon, which is how strftime writes one.
_RFC_3339 = re.compile(
    r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:([0-5]\d|60)(\.\d{1,9})?([Zz]|[+-]\d\d:?\d\d)", re.ASCII
)


def _check_time(time: object) -> object:
    if isinstance(time, str) and _RFC_3339.fullmatch(time):
        # Python's calendar has no leap second, and the pattern has checked the seconds.
        datetime.fromisoformat(time[:16])
        return time
    if isinstance(time, int | float) and not isinstance(time, bool) and abs(time) <= LARGEST:
        return time
    raise ValueError(
        "expected Unix time as a number, or RFC 3339 with an offset, such as 2026-05-04T10:15:00Z"
    )


def _check_mission_id(mission_id: str) -> str:
    if not re.fullmatch(MISSION_ID_PATTERN, mission_id):
        raise ValueError("use up to 128 ASCII letters, digits and ._:- and start with a letter or a digit")
    return mission_id


Time = Annotated[Any, PlainValidator(_check_time, json_schema_input_type=str | float)]
Seq = Annotated[int, Field(strict=True, ge=0, le=MAX_SEQ), WHOLE]
MissionId = Annotated[
    str,
    Field(strict=True, json_schema_extra={"pattern": MISSION_ID_PATTERN}),
    AfterValidator(_check_mission_id),
]

# Left to the location's model, which knows what a value may be and says so better than a union could.
_UncheckedValue = Annotated[
    Any,
    WithJsonSchema(
        {"anyOf": [{"type": "number"}, {"type": "boolean"}, {"type": "array", "items": {"type": "number"}}]}
    ),
]


@with_config(
    extra="forbid",
    use_attribute_docstrings=True,
    json_schema_extra={"examples": [{"seq": 1, "location": "A", "value": -0.31}]},
)
@dataclass(slots=True)
class Observation:
    """One reading."""

    value: _UncheckedValue
    """A number, count, truth value or list of numbers, as the location's family requires."""
    location: LocationId | None = None
    """Required unless the mission has only one."""
    seq: Seq | None = None
    """Any rising whole number. Without it the next is taken, and a retry is not safe."""
    time: Time | None = None
    """RFC 3339, or Unix time in s, ms, µs or ns. It is stored as sent and never used to decide."""
    travel_slots: NonNegative | None = None
    """On the first reading after a leg: how long that leg really took."""


class ObservationBatch(Schema):
    """Readings in order, taken all or not at all."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"observations": [{"seq": 2, "location": "A", "value": 0.4}]}]}
    )

    observations: Annotated[list[Observation], Field(max_length=MAX_BATCH, fail_fast=True)]


class NewMission(Schema):
    """A mission to create."""

    id: Annotated[MissionId | None, Field(examples=["wells"])] = None
    """Letters, digits and `._:-`. Left out, one is made up."""
    config: MissionConfig


class Relocation(Schema):
    """Where the operator sends the vehicle."""

    location: Annotated[LocationId, Field(examples=["B"])]


class Skipped(Schema):
    """The locations that are left out of the round."""

    locations: Annotated[list[LocationId], Field(max_length=MAX_LOCATIONS, fail_fast=True, examples=[["A"]])]
    """It replaces the last list, so an empty one puts them all back. At least one location must stay."""


class Battery(Schema):
    """A swap, or the vehicle's own figure."""

    left: Annotated[NonNegative | None, Field(examples=[100])] = None
    """What is left, in the unit of the capacity. Left out, the battery is full."""


class Reply(BaseModel):
    """Ignores unknown fields, so that a client keeps working with a later service."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class MissionState(Reply):
    """Where a mission stands."""

    status: Status
    next_location: str
    statistic: float
    cycles_done: int
    last_seq: int | None
    observations: int
    """Those applied."""
    elapsed_slots: float
    energy_used: float
    alarms: int
    unacknowledged_alarms: int
    open_alarm: Alarm | None
    """The alarm that holds the vehicle."""
    skipped: list[str] = []
    """The locations that are left out of the round."""
    battery_left: Annotated[float | None, OMITTED_IF_NONE] = None
    """With a capacity: what is left since the last swap, after every slot in the air."""


class Unapplied(Reply):
    """The latest readings in a row that were not applied, for one reason."""

    count: int
    reason: Reason


class LateReadings(Reply):
    """Readings in a row that were not applied, because the mission had passed their numbers."""

    count: int
    seq: int
    """That of the latest."""
    location: str
    last_seq: int
    """The highest `seq` so far. Only readings above it are applied."""


class Mission(Reply):
    """A mission, with its config completed."""

    id: str
    config: MissionConfig
    state: MissionState
    created_at: datetime
    last_observed_at: datetime | None
    """When the last new observation came, by the service's clock."""
    last_event_id: str
    """Send it as `Last-Event-ID` to watch everything that happens after this state."""
    unapplied: Annotated[Unapplied | None, OMITTED_IF_NONE] = None
    """Present while the latest reading is one that was not applied."""


class MissionPage(Reply):
    """Missions in the order of their ids."""

    missions: list[Mission]
    unreadable: list[str]
    """The ids of missions that a later release stored in a format of its own, or that are damaged."""
    next_after: str | None
    """Pass it as `after` for the next page; null on the last."""


@with_config(use_attribute_docstrings=True)
@dataclass(slots=True, kw_only=True)
class RecordedDecision(Decision):
    """A decision with what was observed."""

    value: int | Value
    time: int | float | str | None = None
    travel_slots: Annotated[float | None, OMITTED_IF_NONE] = None


class DecisionBatch(Reply):
    """One decision for each observation, in order."""

    decisions: list[Decision]


class DamagedSpan(Reply):
    """Decisions that were stored and cannot be read lie within these numbers."""

    first_seq: int
    last_seq: int


class DecisionPage(Reply):
    """Decisions in the order of their `seq`."""

    decisions: list[RecordedDecision]
    trimmed: bool
    """Whether decisions that were asked for have been dropped from the history."""
    next_after: int | None
    """Pass it as `after` for the next page; null on the last."""
    damaged: Annotated[list[DamagedSpan] | None, OMITTED_IF_NONE] = None
    """What is missing from this page because its stored form is damaged."""


class AlarmPage(Reply):
    """Alarms in the order of their ids."""

    alarms: list[Alarm]
    next_after: int | None
    """Pass it as `after` for the next page; null on the last."""
    damaged: Annotated[list[int] | None, OMITTED_IF_NONE] = None
    """The ids of alarms that are missing from this page because their stored form is damaged."""


class FieldProblem(Reply):
    field: str
    """A path such as `config.locations[0].threshold`."""
    message: str


class Problem(Reply):
    """An RFC 9457 error. Some codes add further members."""

    model_config = ConfigDict(extra="allow")

    type: str
    title: str
    status: int
    code: str
    """Stable, for programs."""
    detail: str
    """The cause and the mend, for people."""
    errors: list[FieldProblem] | None = None
    """With `invalid_input`: the fields at fault."""
    last_seq: int | None = None
    """With `seq_conflict` and `seq_too_old`."""
    alarm_id: int | None = None
    """With `alarm_open`."""
    limit: int | None = None
    """With `too_large`, in bytes."""
    location: str | None = None
    """The location at fault, where an analysis can name one."""
    constraint: str | None = None
    """With `infeasible`: `arl` or `energy`."""
    required: float | None = None
    """With `infeasible`: what was asked."""
    reachable: float | None = None
    """With `infeasible`: the best that can be had."""
    runs_that_fit: int | None = None
    """With `too_much_work`, where a simulation with fewer runs would do."""


class StreamError(Reply):
    """The reply to a frame that was refused."""

    error: Problem
