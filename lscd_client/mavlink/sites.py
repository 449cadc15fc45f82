"""Where a mission's locations are in the air, and whether it is plausible to send a vehicle there."""

import math
from dataclasses import dataclass

from lscd_client.mavlink.geometry import Point
from lscd_core import InvalidInput, MissionConfig


@dataclass(frozen=True)
class Limits:
    """In metres from home. They catch mistakes in a config, and know nothing of terrain or obstacles."""

    min_height: float = 2.0
    max_height: float = 120.0
    max_distance: float = 10_000.0


class Sites:
    def __init__(self, config: MissionConfig, limits: Limits) -> None:
        if unplaced := [repr(each.id) for each in config.locations if each.position is None]:
            raise InvalidInput(
                f"locations: no position for {', '.join(unplaced)}, so there is nowhere to fly. Give each "
                'one "position": {"lat": ..., "lon": ...}, or fit the mission with --sites.'
            )
        self._positions = {each.id: each.position for each in config.locations if each.position}
        self._limits = limits

    def point(self, location: str, home: Point | None, own_alt: float = math.nan) -> Point:
        """`own_alt` stands in where the location has no altitude, or 0 above home."""
        position = self._positions[location]
        if position.alt is not None and position.alt_above == "sea":
            alt = position.alt
        elif position.alt:
            alt = home.alt + position.alt if home else math.nan
        else:
            alt = own_alt
        return Point(position.lat, position.lon, alt)

    def needs_home(self, location: str) -> bool:
        """Whether its altitude is unknown until home's is known."""
        position = self._positions[location]
        return bool(position.alt) and position.alt_above != "sea"

    def is_nearest(self, location: str, here: Point, home: Point | None) -> bool:
        """With a wide radius sites overlap, and a reading belongs to the nearest."""
        distance = self.point(location, home).distance(here)
        return all(distance <= self.point(each, home).distance(here) + 1 for each in self._positions)

    def has_one_at(self, target: Point) -> bool:
        return any(self.point(each, None).across(target) <= 1 for each in self._positions)

    def first_refusal(self, home: Point) -> str | None:
        return next(filter(None, (self.why_implausible(each, home) for each in self._positions)), None)

    def why_implausible(self, location: str, home: Point, own_alt: float = math.nan) -> str | None:
        limits = self._limits
        point = self.point(location, home, own_alt)
        if (distance := home.across(point)) > limits.max_distance:
            return (
                f"{location} is refused: it is {distance / 1000:,.1f} km from home. Check that its lat and "
                "lon are not swapped, or raise --max-distance."
            )
        # Rounded, so that a height exactly at a limit passes.
        height = round(point.alt - home.alt, 3)
        # A pilot who hands over higher than the limit has chosen that height.
        too_high = height > limits.max_height and point.alt != own_alt
        if too_high or height < limits.min_height:
            mend = "raise --max-height" if too_high else "lower --min-height if the ground falls away"
            return (
                f"{location} is refused: its altitude is implausible, {abs(height):,.0f} m "
                f"{'below' if height < 0 else 'above'} home. Check its alt and alt_above, or {mend}."
            )
        return None
