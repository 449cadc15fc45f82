"""What the analyses take. Each field is a keyword argument of the function with the same name."""

from typing import Annotated, Any, TypeAlias

from pydantic import ConfigDict, Discriminator, Field, Tag

from lscd_core.config import MAX_LOCATIONS, PAPER_SCENARIO, Count, LocationId, MissionConfig
from lscd_core.families.model import MAX_ALTERNATIVES
from lscd_core.schema import WHOLE, NonNegative, Positive, Schema

DEFAULT_RUNS = 1000
MAX_RUNS = 1_000_000
MAX_GRID_VALUES = 1000

_GAUSSIAN = {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": 2, "std": 1}}
_UNDESIGNED = {**PAPER_SCENARIO, "locations": [{"id": name, "model": _GAUSSIAN} for name in "AB"]}

_Grid = Annotated[tuple[Positive, ...], Field(min_length=1, max_length=MAX_GRID_VALUES)]
ThresholdGrid: TypeAlias = Annotated[
    Annotated[_Grid, Tag("list")]
    | Annotated[dict[LocationId, _Grid], Field(min_length=1, max_length=MAX_LOCATIONS), Tag("by location")],
    Discriminator(lambda grid: "by location" if isinstance(grid, dict) else "list"),
]


def _example(**body: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [body]})


class AnalysisRequest(Schema):
    """What every analysis takes."""

    config: MissionConfig


class BoundsRequest(AnalysisRequest):
    """A mission with its thresholds and cycles."""

    model_config = _example(config=PAPER_SCENARIO)


class FeasibilityRequest(AnalysisRequest):
    """A mission with its thresholds and cycles, to be held against its constraints."""

    model_config = _example(config=PAPER_SCENARIO, horizon_slots=200)

    horizon_slots: NonNegative | None = None
    """The length of a flight, to get the chance of a false alarm within it."""


class DesignRequest(AnalysisRequest):
    """A mission with thresholds or cycles left out. Those given stay fixed."""

    model_config = _example(config=_UNDESIGNED)


class SweepRequest(AnalysisRequest):
    """A mission and the settings to try it at."""

    model_config = _example(config=_UNDESIGNED, thresholds={"A": [3, 4, 5], "B": [3, 4, 5]}, cycles=[1, 3])

    thresholds: ThresholdGrid | None = None
    """A list gives each value to all locations at once. Lists by location id give every combination;
    the other locations keep their threshold, or get the designed one. The default is 1, 1.5, ... 10."""
    cycles: Annotated[tuple[Count, ...], Field(min_length=1, max_length=MAX_GRID_VALUES)] | None = None
    """Each value is given to all locations at once. The default is the config's own, or else 1, 3 and 5."""


class Change(Schema):
    """Where and when a simulated change begins, and what it is."""

    location: LocationId | None = None
    """The default is the first."""
    slot: NonNegative | None = None
    """How many slots pass before it. Left out, it begins just as the vehicle leaves the location, or
    at once if there is only one. A tracked level gets time to settle first."""
    alternative: Annotated[int, Field(strict=True, ge=0, lt=MAX_ALTERNATIVES), WHOLE] = 0
    """Where the model's `post` is a list: which one comes true, from 0."""
    post: Annotated[dict[str, Any], Field(max_length=8)] | None = None
    """Parameters like those of `pre`, for a change that the model does not expect."""


class SimulateRequest(AnalysisRequest):
    """A mission with its thresholds and cycles, to be flown on random readings."""

    model_config = _example(config=PAPER_SCENARIO, runs=1000, seed=1, change={"location": "B", "slot": 20})

    runs: Annotated[int, Field(strict=True, ge=2, le=MAX_RUNS), WHOLE] = DEFAULT_RUNS
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**64), WHOLE] = 0
    """The same seed gives the same result."""
    change: Change | None = None
    """Left out, all stays quiet and each run ends at its first false alarm."""
    horizon_slots: NonNegative | None = None
    """Without a change: end each run here, and estimate the chance of a false alarm by then."""
