"""What a fit takes and answers."""

from typing import Annotated, Literal, TypeAlias

from pydantic import ConfigDict, Discriminator, Field, StrictBool, Tag, field_validator

from lscd_core.analysis.reports import DesignReport
from lscd_core.config import MAX_LOCATIONS, Count, Energy, LocationId, Share, Site, Vehicle
from lscd_core.families import FittedFamily
from lscd_core.families.multivariate_gaussian.model import Vector
from lscd_core.logs import ReadingsSource
from lscd_core.logs.findings import FindingCode
from lscd_core.messages import Reply
from lscd_core.schema import WHOLE, NonNegative, Positive, Real, Schema

ROWS_TO_CONFIRM = 3
"""No alarm in three times a run length confirms it with 95% confidence: the rule of three."""

BaselineChoice: TypeAlias = Literal["auto", "fixed", "tracked"]
Direction: TypeAlias = Literal["up", "down", "either"]
WarningCode: TypeAlias = Literal[
    "few_readings",
    "short_baseline",
    "missed_readings",
    "autocorrelation",
    "drift",
    "outliers",
    "heavy_tails",
    "overdispersed",
    "wrong_family",
    "one_direction",
    "baseline_alarms",
    "slow_detection",
    "change_in_baseline",
    "unproven",
    "slow_sensor",
    FindingCode,
]
Shift: TypeAlias = Annotated[
    Annotated[Real, Tag("one")] | Annotated[Vector, Tag("list")],
    Discriminator(lambda shift: "list" if isinstance(shift, list | tuple) else "one"),
]
Legs: TypeAlias = Annotated[
    Annotated[NonNegative, Tag("one")] | Annotated[dict[LocationId, NonNegative], Tag("by location")],
    Discriminator(lambda legs: "by location" if isinstance(legs, dict) else "one"),
]

_READINGS = {
    "A": [2.03, 1.96, 2.11, None, 1.98, 2.05, 1.92, 2.01, 2.07, 1.99, 1.95, 2.04],
    "B": [2.21, 2.30, 2.18, 2.26, 2.33, 2.24, 2.15, 2.28, 2.22, 2.31, 2.19, 2.25],
}


class FitSettings(Schema):
    """The change that matters and the mission's constraints."""

    shift: Shift
    """The smallest change of the mean that matters, in the sensor's unit. For vectors, one a component."""
    min_arl: Positive
    """The least mean time to a false alarm, in slots."""
    travel_slots: Legs | None = None
    """The time from one location to the next, or by id the leg that leaves each. One location needs none,
    and `vehicle` with `sites` gives those that are left out."""
    direction: Direction | None = None
    """Left out, it is the sign of `shift`."""
    at_least: StrictBool = False
    """Whether to look for larger changes too, with a list of alternatives."""
    family: FittedFamily | None = None
    """Left out, it is chosen for each location from its readings."""
    independent: StrictBool = False
    """Whether to leave out `autocorrelation`, even where the readings call for it."""
    allowance: StrictBool = True
    """Whether to raise the thresholds for what a baseline of this length leaves uncertain."""
    rows: Annotated[int, Field(strict=True, ge=1, le=10**12), WHOLE] | None = None
    """How many of the first rows are quiet. Left out, all are."""
    from_row: Annotated[int, Field(strict=True, ge=0, le=10**12), WHOLE] = 0
    """The first quiet row. `rows` still counts from row 0."""
    baseline: BaselineChoice = "auto"
    """Whether the quiet level is `fixed` or `tracked` in flight. `auto` chooses from the readings."""
    rise_slots: NonNegative | None = None
    """The longest that a change may take to build up and still must be found: a slow leak or sensor."""
    max_visit_slots: Count | None = None
    """The most readings in one visit. A tracked mission gets a limit of its own if this is left out."""
    energy: Energy | None = None
    on_alarm: Literal["hold", "resume"] = "hold"
    slot_seconds: Positive | None = None
    sites: Annotated[tuple[Site, ...], Field(max_length=MAX_LOCATIONS)] = ()
    """Each location takes the position of the site with its id."""
    vehicle: Vehicle | None = None
    """It needs `slot_seconds`."""
    travel_margin: Share | None = None
    """Legs may be this share shorter or longer, as in wind."""

    @field_validator("shift")
    @classmethod
    def _check_shift(cls, shift: float | tuple[float, ...]) -> float | tuple[float, ...]:
        if not any(shift if isinstance(shift, tuple) else [shift]):
            raise ValueError("must not be 0; give the smallest change that matters, in the sensor's unit")
        return shift


class FitRequest(FitSettings, ReadingsSource):
    """Quiet readings for each location, and the smallest change that matters."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"readings": _READINGS, "shift": 0.3, "min_arl": 1000, "travel_slots": 3}]  # type: ignore[dict-item]
        }
    )

    locations: Annotated[tuple[LocationId, ...], Field(max_length=MAX_LOCATIONS)] = ()
    """Which locations to patrol, in order. Left out, all."""


class FitWarning(Reply):
    """A reason to doubt the fitted mission, or a thing that was done about one."""

    code: WarningCode
    """Stable, for programs."""
    location: str | None
    """Null if it concerns the whole mission. If it concerns several locations, the first of them."""
    message: str
    mend: str
    locations: tuple[str, ...] = ()
    """All that it concerns."""
    quiet_rows: tuple[int, int] | None = None
    """With `change_in_baseline`: the `from_row` and `rows` to fit again with."""


class LocationFit(Reply):
    """What one location's quiet readings say. Vectors are measured along the change that matters."""

    id: str
    family: FittedFamily
    readings: int
    missed: int
    effective_readings: float
    """How many independent readings would tell as much about the mean."""
    mean: float
    std: float
    shift_in_stds: float
    autocorrelation: float
    """As measured at lag 1, whether or not the model uses it."""
    skewness: float
    excess_kurtosis: float
    dispersion: float | None
    """For counts: the variance over the mean, which is 1 for Poisson counts."""


class RunLengthOutlook(Reply):
    """What the mean time to a false alarm may really be, since a log tells only so much. In slots."""

    asked: float
    designed: float
    """What the mission achieves if the fitted models are exactly right."""
    allowance: float
    """The factor on `min_arl` that the thresholds were designed for."""
    low: float
    """With bad luck. Fixed baseline: one log in ten misleads `fit` so far that the true figure is lower.
    Tracked: the figure if the level wanders twice as far as in the log."""
    median: float
    high: float
    """With good luck. Fixed: it is higher for one log in ten. Tracked: if the level wanders as in the log."""
    supported: float | None = None
    """The longest that a log of this length could confirm by itself. Beyond it, the promise rests on the
    model."""
    rows_needed: float | None = None
    """The quiet rows that could confirm `asked`."""


class BaselineVerdict(Reply):
    """Whether the quiet level is followed in flight, and why."""

    kind: Literal["fixed", "tracked"]
    reason: str


class FitReport(DesignReport):
    """A complete mission, with the evidence for and against it."""

    locations: list[LocationFit]
    arl: RunLengthOutlook
    warnings: list[FitWarning]
    """The one that matters most comes first."""
    baseline: BaselineVerdict | None = None


def roughly(slots: float, digits: int = 2) -> str:
    """A run length as people read it.

    >>> roughly(158_489.3), roughly(3.2e15)
    ('160,000', '3.2e+15')
    """
    rounded = f"{slots:.{digits}g}"
    return f"{float(rounded):,.0f}" if 10 <= slots < 1e9 else rounded
