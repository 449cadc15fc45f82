"""Whether the battery can take the vehicle to a site and home again. Amounts are shares of a full one."""

import statistics
from collections import deque

from lscd_client.mavlink.geometry import Point
from lscd_core import MissionConfig

ASSUMED_SPEED_MPS = 5.0
"""Where the config has no vehicle."""

_RESERVE = 0.2
_LEG_OVERHEAD_SECONDS = 5.0
_DESCENT_MPS = 1.0
_HOVER_MPS = 0.5
_FEWEST_FALLS = 3
_WAVER = 0.03
_STUCK_SHARE = 0.05
"""A gauge that has stood still while this much should have been drawn is not believed."""
_ASSUMED_ENDURANCE_SECONDS = 900.0
"""Until a drain is planned or measured. It is short for a multirotor."""


class Battery:
    """Trusts the vehicle's figure before the service's ledger, and the worse of planned and measured."""

    def __init__(self, config: MissionConfig) -> None:
        vehicle, costs = config.vehicle, config.battery_costs
        self.capacity = costs.capacity if costs else None
        self.speed = vehicle.speed_mps if vehicle else ASSUMED_SPEED_MPS
        self._ledger: float | None = None
        self._unbooked = 0.0
        """What has been drawn, and the ledger has not heard of. It hears only through readings."""
        self._unreported = 0.0
        """What has been drawn since the vehicle's own figure last fell."""
        self._drawn_at: float | None = None
        self._reserve = vehicle.reserve if vehicle else _RESERVE
        given = vehicle.leg_overhead_seconds if vehicle else None
        self._overhead = _LEG_OVERHEAD_SECONDS if given is None else given
        self._margin = 1 + (config.travel_margin or 0.0)
        self._hover_drain = self._cruise_drain = 0.0
        if costs and costs.capacity and config.slot_seconds:
            self._hover_drain = costs.sensing / costs.capacity / config.slot_seconds
            self._cruise_drain = costs.moving / costs.capacity / config.slot_seconds
        self._reported: tuple[float, float] | None = None
        self._lowest: tuple[float, float] | None = None
        self._refused: set[str | None] = set()
        self._drains: deque[float] = deque(maxlen=9)
        self._slowness: deque[float] = deque(maxlen=2 * len(config.locations))

    def report(self, charge: float, now: float) -> float:
        """Take the vehicle's own figure. Returns it, less what a gauge that is stuck has missed."""
        if self._lowest is None or charge > self._lowest[0] + 0.05:
            self._lowest, self._unreported = (charge, now), 0.0
        elif charge < self._lowest[0] and now > self._lowest[1]:
            self._drains.append((self._lowest[0] - charge) / (now - self._lowest[1]))
            self._lowest, self._unreported = (charge, now), 0.0
        if self.gauge_is_stuck:
            charge = max(round(charge - self._unreported, 2), 0.0)
        self._reported = charge, now
        return charge

    @property
    def gauge_is_stuck(self) -> bool:
        """As with a current sensor that reads nothing."""
        return self._reported is not None and self._unreported > _STUCK_SHARE

    @property
    def is_estimated(self) -> bool:
        """Whether only the ledger knows the charge, and so has to be told of a swap."""
        return self._reported is None and self._ledger is not None

    def land(self) -> None:
        """A gauge that is stuck shows no swap, so it gets the benefit of the doubt."""
        self._unreported = 0.0

    def ledger_has(self, battery_left: float | None) -> None:
        """Take the service's figure, in the unit of the capacity. A rise is a swap, or a correction."""
        if battery_left is None or not self.capacity:
            return
        before, self._ledger = self._ledger, battery_left / self.capacity
        if before is None or self._ledger > before:
            self._unbooked = 0.0
        else:
            self._unbooked = max(self._unbooked - (before - self._ledger), 0.0)

    def draw(self, speed: float | None, now: float) -> None:
        """Let time pass at this speed, or with None on the ground."""
        if speed is not None and self._drawn_at is not None:
            drain = self._cruise_drain if speed > _HOVER_MPS else self._hover_drain
            drawn = drain * (now - self._drawn_at)
            self._unbooked += drawn
            self._unreported += drawn
        self._drawn_at = now

    def flown(self, metres: float, seconds: float) -> None:
        """A leg that was slower than planned shows a wind, which may also blow on the way home."""
        # On a short leg the overhead hides the wind.
        if metres >= 10 * self.speed:
            self._slowness.append(seconds / (metres / self.speed + self._overhead))

    def left(self, now: float) -> float | None:
        if self._reported:
            charge, at = self._reported
            return max(charge - self._drain * (now - at), 0.0)
        return None if self._ledger is None else max(self._ledger - self._unbooked, 0.0)

    def allows(self, errand: str | None, here: Point, site: Point, home: Point, now: float) -> bool:
        """Whether it can fly to the site, return and land with the reserve. An unknown charge allows all."""
        # A gauge that wavers must not send off a vehicle whose pilot has been told to bring it home.
        margin = _WAVER if errand in self._refused else 0.0
        left = self.left(now)
        if left is not None and left < self._needed(here, site, home) + margin:
            self._refused.add(errand)
        else:
            self._refused.discard(errand)
        return errand not in self._refused

    def _needed(self, here: Point, site: Point, home: Point) -> float:
        level = (here.across(site) + site.across(home)) / self.speed + 2 * self._overhead
        upright = (here.vertically(site) + site.vertically(home)) / _DESCENT_MPS
        return self._reserve + self._drain * (level * max([self._margin, *self._slowness]) + upright)

    @property
    def knows_drain(self) -> bool:
        return self._known_drain > 0

    @property
    def _drain(self) -> float:
        return self._known_drain or 1 / _ASSUMED_ENDURANCE_SECONDS

    @property
    def _known_drain(self) -> float:
        """A second. The median passes over the steps of a gauge that corrects itself."""
        measured = statistics.median(self._drains) if len(self._drains) >= _FEWEST_FALLS else 0.0
        return max(self._hover_drain, self._cruise_drain, measured)
