"""A point mass over flat ground, tuned to the legs of ArduCopter 4.5.7 in its own simulator."""

import math

from lscd_client.mavlink.geometry import Point

_EQUATOR_METRES = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669438
# Gives a leg the measured overhead: 5.4 s at 10 m/s, and 2.8 s at 5 m/s.
_ACCELERATION = 1.83
# Gives the measured 39 s for 200 m against a wind of 8 m/s.
_SPEED_IN_HAND = 3.5
_CLIMB_MPS, _DESCENT_MPS = 2.5, 1.5
_STRAY_METRES = 0.28


class Airframe:
    """Places over the ground are complex numbers: metres north of home, plus 1j for each metre east."""

    def __init__(self, home: Point) -> None:
        self.home = home
        self.place = self.velocity = self.wind = 0j
        self.height = self.climb = 0.0
        self._seconds = 0.0
        latitude = math.radians(home.lat)
        flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        self._north = math.radians(_EQUATOR_METRES * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5)
        self._east = math.radians(_EQUATOR_METRES * math.cos(latitude) / math.sqrt(flattening))

    @property
    def position(self) -> Point:
        stray = complex(math.sin(0.7 * self._seconds), math.sin(0.45 * self._seconds)) * _STRAY_METRES
        return self.point(self.place + (stray if self.height else 0), self.height)

    def point(self, place: complex, height: float) -> Point:
        lon = (self.home.lon + place.imag / self._east + 180) % 360 - 180
        return Point(self.home.lat + place.real / self._north, lon, self.home.alt + height)

    def place_of(self, point: Point) -> complex:
        degrees_east = (point.lon - self.home.lon + 180) % 360 - 180
        return complex((point.lat - self.home.lat) * self._north, degrees_east * self._east)

    def stopping_point(self) -> Point:
        braking = self.velocity * abs(self.velocity) / (2 * _ACCELERATION)
        return self.point(self.place_of(self.position) + braking, self.height)

    def advance(self, target: Point | None, speed: float, seconds: float) -> None:
        """Fly towards the target, or with None come to a hover."""
        self._seconds += seconds
        way = self.place_of(target) - self.place if target and self.height else 0j
        wanted = 0j
        if distance := abs(way):
            heading = way / distance
            head_wind = -(self.wind * heading.conjugate()).real
            most = min(speed, max(speed, 10) + _SPEED_IN_HAND - head_wind)
            # The speed from which it can still stop, less what one step's delay costs.
            stoppable = math.sqrt(2 * _ACCELERATION * distance) - _ACCELERATION * seconds / 2
            wanted = heading * max(min(most, stoppable, distance / seconds), 0.0)
        change = wanted - self.velocity
        self.velocity += change * min(1.0, _ACCELERATION * seconds / abs(change)) if change else 0
        self.place += self.velocity * seconds

        rise = target.alt - self.home.alt - self.height if target else 0.0
        self.climb = max(-_DESCENT_MPS, min(rise / seconds, _CLIMB_MPS))
        self.height = max(self.height + self.climb * seconds, 0.0)
        if not self.height:
            self.velocity, self.climb = 0j, 0.0
