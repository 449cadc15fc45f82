"""What a replay takes and answers."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, with_config

from lscd_core.config import PAPER_SCENARIO, MissionConfig
from lscd_core.decisions import Alarm, Decision
from lscd_core.families.model import Value
from lscd_core.logs import Finding, ReadingsSource
from lscd_core.logs.source import Sites
from lscd_core.messages import Reply
from lscd_core.schema import WHOLE

MAX_DECISIONS = 10_000
MAX_ALARMS = 10_000

_READINGS = {"A": [0.1, -0.4, None, 0.3, 0, 0, 0, 0, 0], "B": [0, 0, 0, 0, 0, 0, 0, 2.4, 2.9]}


class ReplayRequest(ReadingsSource):
    """A mission and a recording to fly it over."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"config": PAPER_SCENARIO, "readings": _READINGS}]}  # type: ignore[dict-item]
    )

    config: MissionConfig
    """Thresholds and cycles that are left out are designed first."""
    from_row: Annotated[int, Field(strict=True, ge=0, le=10**9), WHOLE] = 0
    """Where the patrol starts. Rows count from 0, without the header."""
    sites: Sites = ()
    """For a moving sensor's log: where the locations are, if not at the config's positions."""
    max_decisions: Annotated[int, Field(strict=True, ge=0, le=MAX_DECISIONS), WHOLE] = 1000
    """How many of the last decisions to list. The totals cover all of them."""


@with_config(use_attribute_docstrings=True)
@dataclass(frozen=True, slots=True, kw_only=True)
class ReplayAlarm(Alarm):
    """An alarm, with its place in the recording. Its times are as the log writes them."""

    row: int
    change_row: int
    """The row of `change_seq`."""


@with_config(use_attribute_docstrings=True)
@dataclass(slots=True, kw_only=True)
class ReplayDecision(Decision):
    """A decision, with the row and the value that it answers."""

    row: int
    value: int | Value


class ReplayLocation(Reply):
    """What happened at one location."""

    id: str
    threshold: float | None
    cycles: int | None
    visits: int
    observations: int
    missed: int
    """Slots in which the vehicle was here and the recording had no reading."""
    missed_in_recording: int
    """Rows without a reading, whether or not the vehicle was here."""


class ReplayReport(Reply):
    """What the patrol did. Rows count from 0, without the header."""

    method: Literal["replay"] = "replay"
    """The rule itself was run, so nothing is estimated."""
    alarms: list[ReplayAlarm]
    switches: int
    """For a moving sensor's log: the moves that the vehicle made from one site to another."""
    observations: int
    missed: int
    """Slots in which the recording had no reading where the vehicle was. Each skips a `seq`."""
    ended: Literal["alarm", "end_of_recording"]
    rows: int
    """The length of the recording."""
    from_row: int
    last_row: int
    """The last that the vehicle spent at a location."""
    elapsed_slots: float
    energy_used: float
    locations: list[ReplayLocation]
    decisions: list[ReplayDecision]
    """The last `max_decisions`."""
    decisions_trimmed: bool
    """Whether earlier decisions are left out."""
    notes: tuple[str, ...] = ()
    """What was assumed or passed over in reading a table, and what is wrong with it."""
    findings: tuple[Finding, ...] = ()
    """Those of the notes that are faults, for programs."""
