"""What `plan` takes and answers."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, field_validator

from lscd_core.analysis.reports import DesignReport, Figure
from lscd_core.config import MAX_LOCATIONS, MissionConfig, Site
from lscd_core.messages import Reply
from lscd_core.schema import WHOLE, Schema

_EXAMPLE: dict[str, Any] = {
    "config": {
        "locations": [
            {
                "id": name,
                "position": {"lat": lat, "lon": lon},
                "model": {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": 2, "std": 1}},
            }
            for name, lat, lon in (("A", 51.14, -1.44), ("B", 51.142, -1.437), ("C", 51.142, -1.44))
        ],
        "min_arl": 36_000,
        "slot_seconds": 1,
        "vehicle": {"speed_mps": 10},
    },
    "vehicles": 2,
}


class PlanRequest(Schema):
    """Locations with positions, and a `vehicle`. The order and the legs that the config has are replaced."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    config: MissionConfig
    vehicles: Annotated[int, Field(strict=True, ge=1, le=MAX_LOCATIONS), WHOLE] = 1
    """How many such vehicles share the locations."""
    sites: Annotated[tuple[Site, ...], Field(max_length=MAX_LOCATIONS)] = ()
    """Locations take their positions by id. A config's only location lends its model to all the sites."""

    @field_validator("config", mode="before")
    @classmethod
    def _allow_missing_legs(cls, config: object) -> object:
        """A config that waits for `sites` has no legs yet. Any will do, since the plan replaces them."""
        if not isinstance(config, dict) or not isinstance(locations := config.get("locations"), list | tuple):
            return config
        has_legs = config.get("vehicle") and all(
            isinstance(each, dict) and each.get("position") for each in locations
        )
        return config if has_legs or config.get("travel_slots") is not None else {**config, "travel_slots": 0}


class PlanReport(Reply):
    """A designed mission for each vehicle. `min_arl` holds for each one."""

    missions: list[DesignReport]
    """Each with its locations in the best order."""
    max_wadd: Figure
    """The worst mean delay anywhere, in slots, with swaps counted where they are planned."""
    fleet_arl: Figure
    """The mean time to a false alarm from any vehicle, in slots: the vehicles' rates add up."""
    notes: list[str]
