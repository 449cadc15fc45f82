"""The description of a mission."""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Literal, Self
from unicodedata import normalize

from pydantic import ConfigDict, Field, TypeAdapter, model_validator

from lscd_core.families import AnyModel
from lscd_core.families.gaussian.model import tracking_of
from lscd_core.families.gaussian.tracking import MEMORY_PER_RISE
from lscd_core.geodesy import metres_between
from lscd_core.parsing import checked, parse_json
from lscd_core.schema import LARGEST, WHOLE, NonNegative, Positive, Real, Schema

MAX_LOCATIONS = 64
SECONDS_PER_HOUR = 3600

LocationId = Annotated[str, Field(strict=True, min_length=1, max_length=128)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**9), WHOLE]
Share = Annotated[float, Field(strict=True, ge=0, lt=1)]


class Position(Schema):
    """A point in WGS 84 degrees. With a `vehicle`, positions give the legs."""

    lat: Annotated[float, Field(strict=True, ge=-90, le=90)]
    lon: Annotated[float, Field(strict=True, ge=-180, le=180)]
    alt: Real | None = None
    """Metres."""
    alt_above: Literal["home", "sea"] | None = None
    """What `alt` is measured from; `home` unless given."""


class Site(Schema):
    """A named place, as a site file gives it."""

    id: LocationId
    position: Position


class Location(Schema):
    """One place on the patrol."""

    id: LocationId
    model: AnyModel
    threshold: Positive | None = None
    """The statistic that raises the alarm (γ). Left out, it is designed."""
    cycles: Count | None = None
    """The returns to zero that end a visit (n). Left out, it is designed."""
    travel_slots: NonNegative | None = None
    """The leg that leaves this location, if it differs from the mission's."""
    min_arl: Positive | None = None
    """The least mean time to a false alarm for a patrol that starts here, if not the mission's."""
    position: Position | None = None
    max_visit_slots: Count | None = None
    """The most readings in one visit here, if not the mission's."""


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


class Vehicle(Schema):
    """An aircraft, as its data sheet describes it."""

    speed_mps: Positive
    """Its speed over the ground between locations, in metres a second."""
    leg_overhead_seconds: NonNegative | None = None
    """What speeding up, turning and stopping add to each leg."""
    hover_watts: Positive | None = None
    """The power drawn while sensing; `cruise_watts` unless given."""
    cruise_watts: Positive | None = None
    """The power drawn on a leg; `hover_watts` unless given."""
    battery_wh: Positive | None = None
    reserve: Share = 0.2
    """The share of the battery that must be left on landing."""
    swap_seconds: NonNegative | None = None
    """The time on the ground for a fresh battery. Left out, no swap is planned."""
    home: Position | None = None
    """Where it takes off, and where its battery is swapped."""

    def seconds_between(self, start: Position, end: Position) -> float:
        """How long the vehicle takes from one point to the other, without wind."""
        metres = metres_between(start.lat, start.lon, end.lat, end.lon)
        return metres / self.speed_mps + (self.leg_overhead_seconds or 0.0)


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
    """The length of a slot. It turns slots into time, and a `vehicle`'s figures into slots."""
    max_visit_slots: Count | None = None
    """The vehicle leaves a location after this many readings, whatever the statistic."""
    vehicle: Vehicle | None = None
    """Gives the legs that are not given, from the positions, and `energy` in Wh if that is left out."""
    travel_margin: Share | None = None
    """Legs may be this share shorter or longer, as in wind. The figures are those of the worse end."""
    rise_slots: NonNegative | None = None
    """The longest that a change may take to build up, as with a slow leak or sensor. Delays include it."""

    @classmethod
    def from_json(cls, data: bytes | str) -> Self:
        """Read a config as users save it. Raises `InvalidJson` or `InvalidInput`."""
        return parse_json(TypeAdapter(cls), data)

    @property
    def legs(self) -> tuple[float, ...]:
        """The travel time on leaving each location. A single location is never left."""
        if len(self.locations) == 1:
            return (0.0,)
        return tuple(self._leg_from(index) or 0.0 for index in range(len(self.locations)))

    @property
    def energy_costs(self) -> Energy | None:
        """`energy` if it is given, and otherwise what the vehicle draws in a slot, in Wh."""
        return self.energy or self._vehicle_costs()

    @property
    def battery_costs(self) -> Energy | None:
        """The costs with a capacity, if any. `energy` without one leaves the battery to the vehicle."""
        return next((each for each in (self.energy, self._vehicle_costs()) if each and each.capacity), None)

    @property
    def visit_caps(self) -> tuple[int | None, ...]:
        """The most readings in one visit to each location. A single location is never left."""
        if len(self.locations) == 1:
            return (None,)
        return tuple(each.max_visit_slots or self.max_visit_slots for each in self.locations)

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

    def _vehicle_costs(self) -> Energy | None:
        vehicle = self.vehicle
        if not vehicle or not self.slot_seconds or not (watts := vehicle.hover_watts or vehicle.cruise_watts):
            return None
        hours = self.slot_seconds / SECONDS_PER_HOUR
        moving = (vehicle.cruise_watts or watts) * hours
        return Energy.model_construct(sensing=watts * hours, moving=moving, capacity=vehicle.battery_wh)

    def _leg_from(self, index: int) -> float | None:
        for given in (self.locations[index].travel_slots, self.travel_slots):
            if given is not None:
                return given
        return direct_leg(self, index, (index + 1) % len(self.locations))

    @model_validator(mode="after")
    def _check_locations(self) -> Self:
        commonest, uses = Counter(normalize("NFC", each.id) for each in self.locations).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"locations: the id {commonest!r} is used {uses} times; give each its own")
        return self

    @model_validator(mode="after")
    def _check_rise(self) -> Self:
        rise = self.rise_slots or 0.0
        for location in self.locations:
            if (tracking := tracking_of(location.model)) and tracking.memory_slots < 2 * rise:
                raise ValueError(
                    f"rise_slots: the tracked level at {location.id!r} would absorb so slow a change; give "
                    f"it a tracking.memory_slots of {MEMORY_PER_RISE * rise:g}"
                )
        return self

    @model_validator(mode="after")
    def _check_legs(self) -> Self:
        if self.vehicle and not self.slot_seconds:
            raise ValueError("slot_seconds is missing; it turns the vehicle's seconds and watts into slots")
        if len(self.locations) == 1:
            return self
        for index, location in enumerate(self.locations):
            leg = self._leg_from(index)
            if leg is None and self.vehicle:
                unplaced = (
                    self.locations[(index + 1) % len(self.locations)] if location.position else location
                )
                raise ValueError(
                    f"locations: {unplaced.id!r} has no position, so the vehicle's leg from {location.id!r} "
                    "has no length; give the position, or travel_slots"
                )
            if leg is None:
                raise ValueError(f"travel_slots is missing; give it for the mission or for {location.id!r}")
            if leg > LARGEST:
                raise ValueError(f"vehicle: the leg from {location.id!r} takes more than {LARGEST:g} slots")
        return self


def direct_leg(config: MissionConfig, start: int, end: int) -> float | None:
    """The vehicle's slots from one location straight to another, or None without it or their positions."""
    here, there = config.locations[start].position, config.locations[end].position
    if config.vehicle and config.slot_seconds and here and there:
        return config.vehicle.seconds_between(here, there) / config.slot_seconds
    return None


def slots_from_home(config: MissionConfig) -> list[float] | None:
    """The vehicle's slots from its home to each location, or None without a home or a position."""
    vehicle, positions = config.vehicle, [each.position for each in config.locations if each.position]
    if not vehicle or not vehicle.home or not config.slot_seconds or len(positions) < len(config.locations):
        return None
    return [vehicle.seconds_between(vehicle.home, each) / config.slot_seconds for each in positions]


def with_legs_written(config: MissionConfig) -> MissionConfig:
    """The config with the legs that its vehicle gives as `travel_slots`, for programs that read those."""
    if not config.vehicle or config.travel_slots is not None or len(config.locations) == 1:
        return config
    pairs = zip(config.locations, config.legs, strict=True)
    locations = tuple(location.model_copy(update={"travel_slots": leg}) for location, leg in pairs)
    return config.model_copy(update={"locations": locations})


def as_config(config: MissionConfig | Mapping[str, object]) -> MissionConfig:
    """Lets a function take a config as a dictionary too. Raises `InvalidInput`."""
    return config if isinstance(config, MissionConfig) else checked(MissionConfig, **config)
