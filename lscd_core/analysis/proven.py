"""Bounds that are theorems: Wald's on the run length, and Lorden's and Spitzer's on the delay."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from lscd_core.analysis import formulas
from lscd_core.analysis.laws import Floats, Law
from lscd_core.analysis.mission import Mission
from lscd_core.analysis.sites import Site

_MOST_TERMS = 20_000
# Covers rounding, where a bound is all but attained.
_SLACK = 1e-9


def least_run_lengths(thresholds: Sequence[float], cycles: Sequence[float], legs: Floats) -> Floats:
    """From ψ ≤ e^(−γ) and a cycle of at least one slot. This holds for correlated readings and lists too."""
    return run_lengths_given(np.ones(len(legs)), np.exp(-np.array(thresholds)), cycles, legs) * (1 - _SLACK)


def run_lengths_given(length: Floats, psi: Floats, cycles: Sequence[float], legs: Floats) -> Floats:
    """The run lengths that cycles of this mean length and chance of a false alarm would give."""
    counts = np.array(cycles, dtype=float)
    return formulas.run_lengths(
        formulas.until_alarm(length, psi, counts), counts * formulas.log_passing(psi), legs
    )


def greatest_delays(mission: Mission, thresholds: Sequence[float], cycles: Sequence[float]) -> Floats | None:
    """The delay's formula with a bound in place of each figure. None unless the theorems apply everywhere."""
    if not all(site.classical for site in mission.sites):
        return None
    ladders = cache(_ladder_bounds)
    sojourn, excess, search, returns = np.zeros((4, len(thresholds)))
    for index, (site, threshold, count) in enumerate(zip(mission.sites, thresholds, cycles, strict=True)):
        search[index] = _crossing_time(site.changed, threshold)
        if math.isfinite(count):
            quiet_length, detection = ladders(site)
            sojourn[index] = count * quiet_length
            excess[index] = max(_crossing_time(site.quiet, threshold) - quiet_length, 0)
            returns[index] = 1 / np.expm1(-count * formulas.log_passing(np.array(detection)))
    visits = formulas.Visits(sojourn, np.zeros(len(sojourn)), excess, search[:, None], returns[:, None])
    return formulas.delays(visits, mission.legs).worst * (1 + _SLACK)


def _crossing_time(law: Law, distance: float) -> float:
    """Lorden's bound on the mean time that a walk takes to drift this far."""
    return distance / abs(law.mean) + law.moment(2, 1 if law.mean > 0 else -1) / law.mean**2


def _ladder_bounds(site: Site) -> tuple[float, float]:
    """An upper bound on a quiet cycle's length and a lower bound on 1 − β, whatever the threshold."""
    # Chernoff: either chance in Spitzer's series is at most affinity^k. That bounds the series' tail too.
    log_affinity = min(site.quiet.log_mgf(0.5), -1e-300)
    terms = np.arange(1.0, min(_MOST_TERMS, math.ceil(-30 / log_affinity)) + 1)
    chernoff = np.exp(terms * log_affinity)

    def spitzer(chances: Floats) -> float:
        saved = ((chernoff - np.fmin(chances, chernoff)) / terms).sum()
        return float(np.exp(-np.log(-np.expm1(log_affinity)) - saved))

    quiet_length = spitzer(1 - site.quiet.total_at_most_zero(terms))
    cycles_to_detect = spitzer(site.changed.total_at_most_zero(terms))
    return (
        min(quiet_length, _crossing_time(site.quiet, 0)),
        1 / min(cycles_to_detect, _crossing_time(site.changed, 0)),
    )
