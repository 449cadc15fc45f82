"""What the analyses read from a config."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from lscd_core.config import Location, MissionConfig
from lscd_core.errors import InvalidInput, NotAnalysable
from lscd_core.families import distributions_of
from lscd_core.families.distributions import Distributions
from lscd_core.families.model import ParametricModel


class Settings(NamedTuple):
    """What `design` chooses, for each location. A single location is never left: its cycles are infinite."""

    thresholds: Sequence[float]
    cycles: Sequence[float]


def given_settings(config: MissionConfig) -> Settings:
    """Those of a complete config."""
    if missing := config.undesigned:
        raise InvalidInput(f"{', '.join(missing[:6])}: missing. Give them, or let `design` choose them.")
    several = len(config.locations) > 1
    return Settings(
        [each.threshold or math.inf for each in config.locations],
        [each.cycles if each.cycles and several else math.inf for each in config.locations],
    )


def leg_scales(config: MissionConfig) -> tuple[float, ...]:
    """The factors on every leg at the ends of `travel_margin`, the shorter first; just 1 without a margin."""
    margin = config.travel_margin
    return (1 - margin, 1 + margin) if margin and any(config.legs) else (1.0,)


def distributions_in(config: MissionConfig) -> list[Distributions[Any]]:
    """Raises `NotAnalysable` if a location has none."""
    return [_distributions_at(each).building_up_over(config.rise_slots or 0.0) for each in config.locations]


def _distributions_at(location: Location) -> Distributions[Any]:
    model = location.model
    if not isinstance(model, ParametricModel):
        raise NotAnalysable(
            f"Location {location.id!r} has the family {model.family}, which does not say how its readings are"
            " distributed. Describe it with a family that has pre and post, or give every threshold and"
            " cycles yourself: a threshold of log(min_arl) everywhere keeps the promise for any true"
            " log-likelihood ratio.",
            location=location.id,
        )
    return distributions_of(model)
