"""Shares the sites among several vehicles, so that the worst delay anywhere is least.

Routing libraries make the sum of the routes least, from a depot. Here the worst route counts, a route is
a closed round with no depot, and its cost is a delay. The search is ruin and recreate (Schrimpf and others,
2000): take out a few neighbouring sites, put each back where it costs least, and accept the result as
simulated annealing does.
"""

import math
from collections.abc import Sequence
from random import Random

from lscd_core.planning.estimates import DelayModel

Split = tuple[tuple[int, ...], ...]
"""Each vehicle's sites, sorted."""

_ITERATIONS_PER_SITE = 50
_MOST_ITERATIONS = 1600
_MOST_SITES_MOVED = 10
_MOST_VEHICLES_TRIED = 5
# The search makes a p-norm of the delays least. It is near their maximum, yet rewards any vehicle's gain.
_NORM = 24
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.05, 0.001


def best_splits(model: DelayModel, vehicles: int, most: int) -> dict[Split, float]:
    """The best splits that a seeded search meets, best first, with their delays. No vehicle is idle."""
    count, rng = len(model.sites), Random(0)
    nearest = [sorted(range(count), key=row.__getitem__) for row in model.legs]
    tours = _recreate(model, [[] for _ in range(vehicles)], list(range(count)))
    cost = math.inf
    met: dict[Split, list[float]] = {}
    iterations = min(_ITERATIONS_PER_SITE * count, _MOST_ITERATIONS)
    for iteration in range(iterations):
        moved = _choose_sites(rng, nearest)
        trial = _recreate(model, [[site for site in tour if site not in moved] for tour in tours], moved)
        delays = sorted((model.worst_delay(tour, model.travel(tour)) for tour in trial), reverse=True)
        split = tuple(sorted(tuple(sorted(tour)) for tour in trial))
        met[split] = min(delays, met.get(split, delays))
        trial_cost = (
            math.log(delays[0]) + math.log(sum((each / delays[0]) ** _NORM for each in delays)) / _NORM
        )
        temperature = _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** (
            iteration / iterations
        )
        if trial_cost < cost - temperature * math.log(1 - rng.random()):
            tours, cost = trial, trial_cost
    return {split: met[split][0] for split in sorted(met, key=met.__getitem__)[:most]}


def _choose_sites(rng: Random, nearest: Sequence[Sequence[int]]) -> list[int]:
    """Those around two places, so that two vehicles can trade sites, in a random order."""
    size = rng.randint(1, _MOST_SITES_MOVED)
    first = rng.randint(1, size)
    sites = list(dict.fromkeys([*rng.choice(nearest)[:first], *rng.choice(nearest)[: size - first]]))
    rng.shuffle(sites)
    return sites


def _recreate(model: DelayModel, tours: list[list[int]], sites: Sequence[int]) -> list[list[int]]:
    """Insert each site into the tour, and at the place in it, where it adds least to the norm."""
    legs = model.legs
    travels = [model.travel(tour) for tour in tours]
    delays = [model.worst_delay(tour, travel) for tour, travel in zip(tours, travels, strict=True)]
    for site in sites:
        to_site, options = legs[site], []
        for vehicle in _candidates(tours, to_site):
            tour = tours[vehicle]
            detours = [
                to_site[before] + to_site[after] - legs[before][after]
                for before, after in zip(tour[-1:] + tour, tour, strict=False)
            ]
            detour = min(detours, default=0.0)
            delay = model.worst_delay([*tour, site], travels[vehicle] + detour)
            options.append((vehicle, detours.index(detour) if tour else 0, detour, delay))
        scale = max(option[3] for option in options)
        vehicle, place, detour, delay = min(
            options, key=lambda option: (option[3] / scale) ** _NORM - (delays[option[0]] / scale) ** _NORM
        )
        tours[vehicle].insert(place, site)
        travels[vehicle] += detour
        delays[vehicle] = delay
    return tours


def _candidates(tours: list[list[int]], to_site: Sequence[float]) -> Sequence[int]:
    """The vehicles that may take a site: one that has none yet, or else those that pass nearest."""
    if [] in tours:
        return [tours.index([])]
    if len(tours) <= _MOST_VEHICLES_TRIED:
        return range(len(tours))
    nearness = [min(map(to_site.__getitem__, tour)) for tour in tours]
    return sorted(range(len(tours)), key=nearness.__getitem__)[:_MOST_VEHICLES_TRIED]
