"""Exact answers, by methods that share nothing with the planner."""

from itertools import combinations, permutations

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import connected_components


def tour_length(legs, tour):
    return sum(legs[tour[place - 1]][site] for place, site in enumerate(tour))


def brute_force(legs, sites):
    first, *rest = sites
    return min(tour_length(legs, (first, *order)) for order in permutations(rest))


def proven_shortest(legs):
    """Dantzig, Fulkerson and Johnson's integer program: two legs a site, and subtours cut as they appear."""
    sites = np.arange(len(legs))
    start, end = np.array(list(combinations(sites, 2))).T
    rules = [LinearConstraint((start == sites[:, None]) | (end == sites[:, None]), 2, 2)]
    while True:
        result = milp(legs[start, end], constraints=rules, integrality=1, bounds=(0, 1))
        used = np.zeros(legs.shape)
        used[start, end] = result.x.round()
        loops, loop_of = connected_components(used, directed=False)
        if loops == 1:
            return result.fun
        rules += [LinearConstraint((loop_of[start] == k) != (loop_of[end] == k), 2) for k in range(loops)]


def partitions(items, parts):
    """Every way to share the items among that many groups, none empty."""
    if parts == 1:
        yield [tuple(items)]
        return
    first, *rest = items
    for size in range(len(rest) - parts + 2):
        for mates in combinations(rest, size):
            for others in partitions([each for each in rest if each not in mates], parts - 1):
                yield [(first, *mates), *others]
