"""One target, from the command until the vehicle is sent elsewhere."""

import math

from lscd_client.mavlink.geometry import Point
from lscd_client.mavlink.vehicle import ECHO_METRES, Vehicle, same_target

MOST_ATTEMPTS = 4
RETRY_SECONDS = 2.0
STALL_SECONDS = 15.0

_CLIMB_MPS = 1.0
# An autopilot keeps its target in metres from its origin, so far from there the echo is less exact.
_ROUNDING_METRES = 1.0
_HOVER_METRES = 5.0
_PROGRESS_METRES = 1.0
_LATE_ECHO_SECONDS = 2.0
_TURNING_SECONDS = 8.0


class Leg:
    """Keeps the evidence of whether the vehicle obeys. `location` is None for a halt on the way."""

    def __init__(
        self,
        location: str | None,
        point: Point,
        speed: float,
        vehicle: Vehicle,
        previous: "Leg | None",
        now: float,
    ) -> None:
        start = vehicle.position
        assert start
        self.location = location
        self.point = point
        self.attempts = 0
        self.sent_at = -math.inf
        self.confirmed_at: float | None = None
        self._echo: Point | None = None
        self._length = self._nearest = start.distance(point)
        self._progressed_at = now
        self._metres = start.across(point)
        # Three times as long as planned allows for a head wind of two thirds of the speed.
        self._allowed_seconds = 3 * (self._metres / speed + start.vertically(point) / _CLIMB_MPS) + 30
        self._arrived = False
        self._shows_wind = vehicle.speed < 1 and start.vertically(point) < _HOVER_METRES

        # Until the command has taken, the echo may still show an earlier target, give or take these metres.
        self._earlier: list[tuple[Point, float]] = []
        if vehicle.target:
            self._earlier.append(
                (vehicle.target, ECHO_METRES if vehicle.target_repeats else _ROUNDING_METRES)
            )
        if previous and previous._echo is None:
            self._earlier += [*previous._earlier, (previous.point, _ROUNDING_METRES)]
        elif not previous and not (vehicle.is_px4 and vehicle.target_repeats):
            self._earlier.append((start, _HOVER_METRES))

    def explains(self, target: Point, now: float) -> bool:
        """Takes an echoed target. False means that someone else has set it."""
        if self._echo and same_target(self._echo, target):
            return True
        if not same_target(self.point, target):
            under_way = self._echo is None or now - (self.confirmed_at or now) < _LATE_ECHO_SECONDS
            if under_way and any(same_target(each, target, metres) for each, metres in self._earlier):
                return True
            if self._echo or not same_target(self.point, target, _ROUNDING_METRES):
                return False
        self._echo, self.confirmed_at = target, now
        return True

    def contradicts(self, target: Point | None) -> bool:
        """Whether the vehicle took this leg's target, and now shows another."""
        return bool(self._echo and target and not same_target(self._echo, target))

    def follow(self, vehicle: Vehicle, there: bool, now: float) -> tuple[float, float] | None:
        """Takes the position. On arrival, gives the metres and seconds of a leg that shows the wind."""
        assert vehicle.position
        distance = vehicle.position.distance(self.point)
        # A vehicle that is redirected at speed first flies on a little.
        turning = now - self.sent_at < _TURNING_SECONDS and distance > self._nearest
        if there or turning or distance <= self._nearest - _PROGRESS_METRES:
            self._nearest, self._progressed_at = distance, now
        # This is all the confirmation that a vehicle with no echo gives.
        obeys = there or distance <= self._length - 2 * _PROGRESS_METRES
        if self.confirmed_at is None and self.attempts and vehicle.target is None and obeys:
            self.confirmed_at = now
        arrives, self._arrived = there and not self._arrived, there or self._arrived
        return (self._metres, now - self.sent_at) if arrives and self._shows_wind and self.attempts else None

    def excuse(self, now: float) -> None:
        """While the vehicle is not heard, neither a lack of progress nor a late arrival proves anything."""
        self._progressed_at, self._shows_wind = now, False

    def attempt(self, now: float) -> None:
        self.attempts += 1
        self.sent_at = self._progressed_at = now

    def attempt_is_due(self, heartbeat_at: float, now: float) -> bool:
        """A retry waits for a new heartbeat, which shows if a change of mode was why the last one failed."""
        waited = now - self.sent_at >= RETRY_SECONDS and heartbeat_at > self.sent_at
        return self.confirmed_at is None and self.attempts < MOST_ATTEMPTS and waited

    def is_ignored(self, now: float) -> bool:
        spent = self.attempts >= MOST_ATTEMPTS and now - self.sent_at >= RETRY_SECONDS
        return self.confirmed_at is None and spent

    def why_failed(self, now: float) -> str | None:
        if self._arrived:
            return "The vehicle has left its site." if now - self._progressed_at > STALL_SECONDS else None
        if self.confirmed_at is None:
            return None
        if now - self._progressed_at > STALL_SECONDS:
            return "The vehicle is not nearing its target."
        return "The leg has taken too long." if now - self.sent_at > self._allowed_seconds else None
