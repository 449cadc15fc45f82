"""What the simulated sensor reads: each site's own model, and a change at one of them."""

import math

import numpy as np

from lscd_client.mavlink.geometry import Point
from lscd_core import InvalidInput, LogLikelihoodRatio, MissionConfig
from lscd_core.families import distributions_of
from lscd_core.families.gaussian.model import Gaussian, GaussianParams

_SITE_METRES = 5.0
_MOST_QUIET_READINGS = 60
# A shift of two standard deviations has log-likelihood ratios with these laws.
_SCORES = Gaussian(pre=GaussianParams(mean=-2, std=2), post=GaussianParams(mean=2, std=2))


class Field:
    """The leak starts after the first visit to its site, or 60 readings into that visit.

    Between the sites every reading is a changed one, so a bridge that took them would raise an alarm.
    """

    def __init__(self, config: MissionConfig, leak: str | None, seed: int, radius: float) -> None:
        ids = [each.id for each in config.locations]
        if leak is not None and leak not in ids:
            raise InvalidInput(f"--leak: {leak!r} is not in this mission; give one of {', '.join(ids)}")
        self.leak = leak
        self.leaking = False
        self._ids = ids
        positions = [each.position for each in config.locations]
        self._points = [Point(each.lat, each.lon, math.nan) for each in positions if each]
        self._metres = max(_SITE_METRES, radius + 1)
        rng = np.random.default_rng(seed)
        models = (each.model for each in config.locations)
        laws = [
            distributions_of(_SCORES if isinstance(each, LogLikelihoodRatio) else each) for each in models
        ]
        self._streams = [each.stream(1, rng) for each in laws]
        self._slot = self._quiet_readings = 0
        self._last_slots = [-math.inf] * len(ids)
        self.width = max(np.size(each.draw(rng, each.pre, 1)) for each in laws)
        """How many numbers a reading has."""

    def read(self, here: Point, hovering: bool) -> list[float]:
        """The next slot's reading."""
        metres, index = min((here.across(point), index) for index, point in enumerate(self._points))
        at_site = metres <= self._metres
        at_leak = at_site and self._ids[index] == self.leak
        self._quiet_readings += at_leak and hovering
        if self._quiet_readings > (_MOST_QUIET_READINGS if at_leak else 0):
            self.leaking = True
        self._slot += 1
        gap, self._last_slots[index] = self._slot - self._last_slots[index], self._slot
        changed, stream = not at_site or (at_leak and self.leaking), self._streams[index]
        reading = stream.draw(
            np.arange(1), np.array([gap]), np.array([changed]), stream.distributions.posts[0]
        )
        return [float(each) for each in np.ravel(reading)]
