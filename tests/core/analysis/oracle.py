"""Slow, plain solutions that share no code with the analyses."""

from collections import defaultdict
from functools import cache

import numpy as np
from scipy import special

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_ROOT_TAU = np.sqrt(2 * np.pi)


@cache
def _gaussian_cycle(drift, shift, threshold):
    """A cycle's mean length and chance of an alarm, from 200 levels that start at zero."""
    nodes, weights = threshold * (_NODES + 1) / 2, threshold * _WEIGHTS / 2
    levels = np.append(np.linspace(0, threshold, 200), nodes)
    kernel = np.exp(-(((nodes - levels[:, None] - drift) / shift) ** 2) / 2) * weights / shift / _ROOT_TAU
    rewards = np.column_stack([np.ones(len(levels)), special.ndtr((levels + drift - threshold) / shift)])
    return (rewards + kernel @ np.linalg.solve(np.eye(40) - kernel[200:], rewards[200:]))[:200].T


def gaussian_visit(shift, threshold, n):
    """Mean sojourn, chance of no false alarm, longest remaining sojourn, T₀ / (1 − β), and βⁿ / (1 − βⁿ)."""
    lengths, alarms = _gaussian_cycle(-(shift**2) / 2, shift, threshold)
    changed_length, detection = _gaussian_cycle(shift**2 / 2, shift, threshold)[:, 0]
    passing, missed = 1 - alarms[0], (1 - detection) ** n
    rest = lengths[0] * sum(passing**k for k in range(n - 1))
    remaining = lengths + (1 - alarms) * rest
    return remaining[0], passing**n, remaining.max(), changed_length / detection, missed / (1 - missed)


def two_locations(a, b, travel):
    """The least run length, the largest delay and the share of time spent moving. Arrays broadcast."""
    run_lengths, delays = [], []
    for (s, clear, _, search, returns), (other_s, other_clear, longest, _, _) in ((a, b), (b, a)):
        run_lengths.append(
            (s + clear * (travel + other_s + other_clear * travel)) / (1 - clear * other_clear)
        )
        away = 2 * travel + other_s
        delays.append(np.maximum(away, travel + longest) + search + away * returns)
    return np.minimum(*run_lengths), np.maximum(*delays), 2 * travel / (2 * travel + a[0] + b[0])


def walk_alarm_chance(up, height, cycles, legs, horizon):
    """The chance of an alarm within `horizon`, where W moves one step up or down and alarms at `height`."""
    states, total = {(0, 0, 0, 0): 1.0}, 0.0
    while states:
        later = defaultdict(float)
        for (clock, place, done, level), chance in states.items():
            if clock + 1 > horizon:
                continue
            if level + 1 == height:
                total += chance * up
            else:
                later[clock + 1, place, done, level + 1] += chance * up
            if level <= 1 and done + 1 == cycles:
                later[clock + 1 + legs[place], (place + 1) % len(legs), 0, 0] += chance * (1 - up)
            else:
                later[clock + 1, place, done + (level <= 1), max(level - 1, 0)] += chance * (1 - up)
        states = later
    return total
