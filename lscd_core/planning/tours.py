"""The shortest round through a set of sites: a travelling salesman problem."""

from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

_MOST_SITES_ENUMERATED = 9
# Several short searches escape a local optimum more surely than one long one.
_SEARCHES = 12
_ITERATIONS_PER_SITE = 3
# PyVRP takes whole numbers, so the longest leg is scaled to this.
_LONGEST_LEG = 10**7


def shortest_tour(legs: Matrix) -> list[int]:
    """The order of the sites, from site 0. `legs` is symmetric, and the same legs give the same order.

    >>> corners = np.array([0, 1 + 1j, 1, 1j])
    >>> shortest_tour(abs(corners[:, None] - corners))
    [0, 2, 1, 3]
    """
    if len(legs) <= 3 or not legs.any():
        return list(range(len(legs)))
    tours = _all_tours(len(legs)) if len(legs) <= _MOST_SITES_ENUMERATED else _searched_tours(legs)
    best: list[int] = tours[legs[tours, np.roll(tours, 1, axis=1)].sum(axis=1).argmin()].tolist()
    # Either way round is as long; this one keeps an order that was already the best.
    return best if best[1] < best[-1] else [0, *best[:0:-1]]


@cache
def _all_tours(sites: int) -> NDArray[np.int8]:
    return np.array([(0, *rest) for rest in permutations(range(1, sites)) if rest[0] < rest[-1]], np.int8)


def _searched_tours(legs: Matrix) -> NDArray[np.int8]:
    """The given order, and what PyVRP's iterated local search finds. It stops by a count, never a clock."""
    import pyvrp
    from pyvrp.stop import MaxIterations

    distances = np.rint(legs * (_LONGEST_LEG / legs.max())).astype(np.int64)
    np.fill_diagonal(distances, 0)
    problem = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in legs],
        clients=[pyvrp.Client(location=site) for site in range(1, len(legs))],
        depots=[pyvrp.Depot(location=0)],
        vehicle_types=[pyvrp.VehicleType(num_available=1)],
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
    )
    tours = [list(range(len(legs)))]
    for seed in range(_SEARCHES):
        stop = MaxIterations(_ITERATIONS_PER_SITE * len(legs))
        [route] = pyvrp.solve(problem, stop, seed=seed, collect_stats=False).best.routes()
        tours.append([0, *(visit.idx + 1 for visit in route if visit.is_client())])
    return np.array(tours, np.int8)
