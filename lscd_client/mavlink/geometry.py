"""Points in the air."""

import math
from dataclasses import dataclass

from geographiclib.geodesic import Geodesic

from lscd_core.geodesy import metres_between


@dataclass(frozen=True, slots=True)
class Point:
    lat: float
    lon: float
    alt: float
    """Metres above sea level; NaN where it is not known."""

    def across(self, other: "Point") -> float:
        """Metres over the ground."""
        return metres_between(self.lat, self.lon, other.lat, other.lon)

    def vertically(self, other: "Point") -> float:
        """Metres up or down; 0 if either altitude is not known."""
        difference = abs(self.alt - other.alt)
        return 0.0 if math.isnan(difference) else difference

    def distance(self, other: "Point") -> float:
        return math.hypot(self.across(other), self.vertically(other))

    def bearing(self, other: "Point") -> float:
        """Degrees clockwise from true north."""
        return float(Geodesic.WGS84.Inverse(self.lat, self.lon, other.lat, other.lon)["azi1"]) % 360
