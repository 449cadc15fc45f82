"""Quick estimates of a round's worst delay, in place of a design for every split that is tried."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig, slots_from_home

# Where changes are missed this often, more precision would only overflow.
_MOST_WAITS = 1e12


class SiteDelay(NamedTuple):
    """A site's worst delay as a straight line in the time for which the vehicle is elsewhere. In slots."""

    visit: float
    """The mean length of a quiet visit, which the other sites of the round must wait for."""
    search: float
    """The delay if the vehicle never left."""
    waits: float
    """How many absences a change lasts: one, and more where a visit can miss it."""
    lingering: float = 0.0
    """How much longer the other sites wait at worst, when noise here looks like the start of a change."""
    swap: float = 0.0
    """The absence for a fresh battery, if that is fetched from this site."""
    alone: float | None = None
    """The true delay with a vehicle of its own, which senses all the time and so needs a higher threshold."""


@dataclass(frozen=True)
class DelayModel:
    legs: Sequence[Sequence[float]]
    sites: Sequence[SiteDelay]

    def worst_delay(self, tour: Sequence[int], travel: float) -> float:
        if not tour:
            return 0.0
        sites = [self.sites[each] for each in tour]
        if len(sites) == 1 and sites[0].alone is not None:
            return sites[0].alone + sites[0].swap
        one_round = travel + sum([site.visit for site in sites])
        delays = [site.search + site.waits * (one_round - site.visit) for site in sites]
        slowest = max(sites, key=attrgetter("lingering"))
        # A site does not wait for itself.
        delays[sites.index(slowest)] -= slowest.lingering
        return max(delays) + slowest.lingering + max([site.swap for site in sites])

    def travel(self, tour: Sequence[int]) -> float:
        return sum([self.legs[tour[place - 1]][site] for place, site in enumerate(tour)])


def first_guesses(config: MissionConfig) -> list[SiteDelay]:
    """Until something is designed, sites are taken to differ only in their way home."""
    vehicle, from_home = config.vehicle, slots_from_home(config)
    assert vehicle and config.slot_seconds
    swaps = [0.0] * len(config.locations)
    if from_home and vehicle.swap_seconds is not None and config.battery_costs:
        wind = 1 + (config.travel_margin or 0)
        swaps = [2 * wind * way + vehicle.swap_seconds / config.slot_seconds for way in from_home]
    return [SiteDelay(visit=3, search=3, waits=1, swap=swap) for swap in swaps]


@np.errstate(all="ignore")
def measured_delays(designed: MissionConfig) -> dict[str, SiteDelay]:
    """Each location's line, by its id, from the parts of its true delay. Swaps are left out."""
    # These load scipy, which importing `plan` must not.
    from lscd_core.analysis.route.route import Route
    from lscd_core.analysis.settings import given_settings

    route = Route(designed, Work())
    performance = route.evaluate(given_settings(designed))
    figures, delays, lines = performance.figures, performance.delays, {}
    for index, location in enumerate(designed.locations):
        change = delays.by_alternative[0, index].argmax()
        away = delays.away[0, index]
        waits = min(1 + np.exp(figures.log_returns[0, index, change]), _MOST_WAITS)
        own_delay = delays.cut_short[0, index, change] + delays.after_arrival[0, index, change]
        # The site just left waits longest: the vehicle can start to linger here one leg later.
        lingering = figures.excess[0, index] - route.longest_legs[index - 1]
        lines[location.id] = SiteDelay(
            visit=float(figures.sojourn[0, index]),
            search=float(max(own_delay - waits * away, 1)),
            waits=float(waits),
            lingering=float(max(lingering, 0)),
        )
    return lines
