"""The description of a mission."""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Literal, Self
from unicodedata import normalize

from pydantic import ConfigDict, Field, TypeAdapter, model_validator

from lscd_core.models import AnyModel
from lscd_core.parsing import checked, parse_json
from lscd_core.schema import WHOLE, NonNegative, Positive, Real, Schema

MAX_LOCATIONS = 64

LocationId = Annotated[str, Field(strict=True, min_length=1, max_length=128)]
Cycles = Annotated[int, Field(strict=True, ge=1, le=10**9), WHOLE]


class Position(Schema):
    """Where a location is. It is kept for people and never used to decide."""

    lat: Annotated[float, Field(strict=True, ge=-90, le=90)]
    lon: Annotated[float, Field(strict=True, ge=-180, le=180)]
    alt: Real | None = None
    """Metres."""


class Location(Schema):
    """One place on the patrol."""

    id: LocationId
    model: AnyModel
    threshold: Positive | None = None
    """The statistic that raises the alarm (γ). Left out, it is designed."""
    cycles: Cycles | None = None
    """The returns to zero that end a visit (n). Left out, it is designed."""
    travel_slots: NonNegative | None = None
    """The leg that leaves this location, if it differs from the mission's."""
    min_arl: Positive | None = None
    """The least mean time to a false alarm for a patrol that starts here, if not the mission's."""
    position: Position | None = None


class Energy(Schema):
    """Costs and limits, all in one unit of your choice."""

    sensing: NonNegative
    """The cost of one slot of sensing."""
    moving: NonNegative
    """The cost of one slot of travel."""
    budget: NonNegative | None = None
    """The most that a slot may cost on average."""
    capacity: Positive | None = None
    """The whole battery."""


PAPER_SCENARIO = {
    "locations": [
        {
            "id": name,
            "threshold": 4,
            "cycles": 3,
            "model": {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": 2, "std": 1}},
        }
        for name in "AB"
    ],
    "travel_slots": 3,
    "energy": {"sensing": 1, "moving": 4, "budget": 3},
    "min_arl": 500,
}


class MissionConfig(Schema):
    """The places to watch and the rule's settings. Time is in slots: one observation takes one."""

    model_config = ConfigDict(json_schema_extra={"examples": [PAPER_SCENARIO]})  # type: ignore[list-item]

    locations: Annotated[tuple[Location, ...], Field(min_length=1, max_length=MAX_LOCATIONS)]
    """Visited in order, round and round, starting at the first."""
    travel_slots: NonNegative | None = None
    """The time from one location to the next (τ); a mean, where it varies."""
    min_arl: Positive | None = None
    """The least mean time to a false alarm."""
    energy: Energy | None = None
    on_alarm: Literal["hold", "resume"] = "hold"
    """`hold` stays until the alarm is acknowledged; `resume` reports it and moves on."""
    slot_seconds: Positive | None = None
    """The length of a slot, so that people can read slots as time."""

    @classmethod
    def from_json(cls, data: bytes | str) -> Self:
        """Read a config as users save it. Raises `InvalidJson` or `InvalidInput`."""
        return parse_json(TypeAdapter(cls), data)

    @property
    def legs(self) -> tuple[float, ...]:
        """The travel time on leaving each location. A single location is never left."""
        if len(self.locations) == 1:
            return (0.0,)
        shared = self.travel_slots or 0.0
        return tuple(shared if each.travel_slots is None else each.travel_slots for each in self.locations)

    @property
    def min_arls(self) -> tuple[float | None, ...]:
        """The run length required of a patrol that starts at each location."""
        return tuple(each.min_arl or self.min_arl for each in self.locations)

    @property
    def undesigned(self) -> tuple[str, ...]:
        """The fields that must be given or designed before the mission can fly."""
        needed = ("threshold", "cycles") if len(self.locations) > 1 else ("threshold",)
        return tuple(
            f"locations[{index}].{name}"
            for index, location in enumerate(self.locations)
            for name in needed
            if getattr(location, name) is None
        )

    @model_validator(mode="after")
    def _check_locations(self) -> Self:
        commonest, uses = Counter(normalize("NFC", each.id) for each in self.locations).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"locations: the id {commonest!r} is used {uses} times; give each its own")
        if len(self.locations) > 1 and self.travel_slots is None:
            for each in self.locations:
                if each.travel_slots is None:
                    raise ValueError(f"travel_slots is missing; give it for the mission or for {each.id!r}")
        return self


def as_config(config: MissionConfig | Mapping[str, object]) -> MissionConfig:
    """Lets a function take a config as a dictionary too. Raises `InvalidInput`."""
    return config if isinstance(config, MissionConfig) else checked(MissionConfig, **config)
