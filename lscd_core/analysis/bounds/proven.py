"""Bounds that are theorems: Wald's on the run length, and Lorden's and Spitzer's on the delay."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from lscd_core.analysis.route import formulas
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.settings import Settings
from lscd_core.analysis.visit.interface import VisitFigures
from lscd_core.analysis.visit.renewal import log_passing, until_alarm
from lscd_core.arrays import Floats
from lscd_core.families.laws import Law

_MOST_TERMS = 20_000
# Covers rounding, where a bound is all but attained.
_SLACK = 1e-9


def least_run_lengths(route: Route, settings: Settings) -> Floats:
    """From Wald's ψ ≤ e^(−γ) and a cycle of at least one slot.

    This holds for correlated readings and lists too. A capped visit has at most one cycle for each slot.
    Of a tracked location nothing is proven, so its first reading is taken to alarm.
    """
    cycles = np.minimum(settings.cycles, [solver.max_slots for solver in route.solvers]).tolist()
    most_psi = np.exp(-np.array(settings.thresholds) * [each.is_likelihood_ratio for each in route.solvers])
    return run_lengths_given(np.ones(len(cycles)), most_psi, cycles, route.shortest_legs) * (1 - _SLACK)


def run_lengths_given(length: Floats, psi: Floats, cycles: Sequence[float], legs: Floats) -> Floats:
    """The run lengths that cycles of this mean length and chance of a false alarm would give."""
    counts = np.array(cycles, dtype=float)
    return formulas.run_lengths(until_alarm(length, psi, counts), counts * log_passing(psi), legs)


def greatest_delays(route: Route, settings: Settings) -> Floats | None:
    """The delay's formula with a bound in place of each figure. None unless the theorems apply everywhere."""
    laws = [solver.classical_laws for solver in route.solvers if solver.classical_laws]
    if len(laws) < len(route.solvers):
        return None
    ladders = cache(_ladder_bounds)
    sojourn, excess, search, returns, zero = np.zeros((5, len(laws)))
    for index, ((quiet, changed), threshold, count) in enumerate(zip(laws, *settings, strict=True)):
        search[index] = _crossing_time(changed, threshold)
        if math.isfinite(count):
            quiet_length, detection = ladders(quiet, changed)
            sojourn[index] = count * quiet_length
            excess[index] = max(_crossing_time(quiet, threshold) - quiet_length, 0)
            returns[index] = 1 / np.expm1(-count * log_passing(np.array(detection)))
    visits = VisitFigures(sojourn, zero, excess, search[:, None], np.log(returns)[:, None], zero[:, None])
    return formulas.delays(visits, route.longest_legs, route.config.rise_slots or 0.0).worst * (1 + _SLACK)


def _crossing_time(law: Law, distance: float) -> float:
    """Lorden's bound on the mean time that a walk takes to drift this far."""
    return distance / abs(law.mean) + law.moment(2, 1 if law.mean > 0 else -1) / law.mean**2


def _ladder_bounds(quiet: Law, changed: Law) -> tuple[float, float]:
    """An upper bound on a quiet cycle's length and a lower bound on 1 − β, whatever the threshold."""
    # Chernoff: either chance in Spitzer's series is at most affinity^k. That bounds the series' tail too.
    log_affinity = min(quiet.log_mgf(0.5), -1e-300)
    terms = np.arange(1.0, min(_MOST_TERMS, math.ceil(-30 / log_affinity)) + 1)
    chernoff = np.exp(terms * log_affinity)

    def spitzer(chances: Floats) -> float:
        """exp(Σ chance_k / k): Chernoff's whole series in closed form, less what the true terms save."""
        saved = ((chernoff - np.fmin(chances, chernoff)) / terms).sum()
        return float(np.exp(-np.log(-np.expm1(log_affinity)) - saved))

    quiet_length = spitzer(1 - quiet.total_at_most_zero(terms))
    cycles_to_detect = spitzer(changed.total_at_most_zero(terms))
    return (
        min(quiet_length, _crossing_time(quiet, 0)),
        1 / min(cycles_to_detect, _crossing_time(changed, 0)),
    )
