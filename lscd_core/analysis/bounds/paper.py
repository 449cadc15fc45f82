"""The paper's theorems with their O(1) terms dropped, each held against the true figure.

They are read as the paper's appendix has them. docs/method.md says where they fail.
"""

import math

import numpy as np

from lscd_core.analysis.bounds.proven import run_lengths_given
from lscd_core.analysis.reports import CEILING, Asymptotes, PaperBounds, PaperConstants, PaperRunLength
from lscd_core.analysis.route.performance import Performance
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.settings import Settings
from lscd_core.analysis.visit.interface import VisitSolver
from lscd_core.families.laws import Law


def constants_of(quiet: Law, changed: Law) -> PaperConstants:
    q, mean_square = min(changed.moment(0, 1), 1.0), changed.mean**2 + changed.std**2
    return PaperConstants(
        kl_pre_post=-quiet.mean,
        kl_post_pre=changed.mean,
        q=q,
        J=mean_square,
        K=q * math.exp(-mean_square / max(q * changed.mean, 1e-300)),
        C=quiet.moment(1, 1) / -quiet.mean,
    )


def cusum_corollary(solver: VisitSolver, threshold: float, arl: float) -> PaperRunLength | None:
    """Corollary 1 for one location: e^γ ≤ ARL ≤ e^γ (1 + C) / K."""
    if not solver.classical_laws:
        return None
    constants, scale = constants_of(*solver.classical_laws), float(np.exp(threshold))
    return _held_against(arl, scale, scale * (1 + constants.C) / max(constants.K, 1e-305), constants)


def theorems(route: Route, settings: Settings, performance: Performance) -> list[PaperBounds] | None:
    """For each of the two locations. None for a mission outside the paper's setting."""
    (thresholds, cycles), legs = settings, route.longest_legs
    laws = [solver.classical_laws for solver in route.solvers if solver.classical_laws]
    if not len(laws) == len(legs) == 2 or cycles[0] != cycles[1] or legs[0] != legs[1] or len(route.ends) > 1:
        return None
    n, travel = cycles[0], float(legs[0])
    both = [constants_of(*each) for each in laws]
    most_psi = np.exp(-np.array(thresholds))
    lowers = run_lengths_given(np.ones(2), most_psi, cycles, legs)
    uppers = run_lengths_given(
        np.array([1 + x.C for x in both]), most_psi * [x.K for x in both], cycles, legs
    )

    results = []
    for here, other in ((0, 1), (1, 0)):
        arl = float(performance.arl[0, here])
        c1, c2 = _delay_constants(both[here], both[other], n, travel)
        overhead = max(c1 + thresholds[other] / both[other].kl_pre_post, c2)
        wadd_upper = thresholds[here] / both[here].kl_post_pre + overhead
        alike = route.solvers[0] is route.solvers[1] and thresholds[0] == thresholds[1]
        results.append(
            PaperBounds(
                **dict(_held_against(arl, lowers[here], uppers[here], both[here])),
                wadd_upper=wadd_upper,
                wadd_upper_holds=bool(performance.wadd[0, here] <= wadd_upper),
                C1=c1,
                C2=c2,
                asymptotes=_asymptotes(both[here], travel / n, thresholds[here], arl) if alike else None,
            )
        )
    return results


def _held_against(arl: float, lower: float, upper: float, constants: PaperConstants) -> PaperRunLength:
    return PaperRunLength(
        arl_lower=lower,
        arl_lower_holds=bool(min(lower, CEILING) <= arl * (1 + 1e-9)),
        arl_upper=upper,
        arl_upper_holds=bool(min(arl, CEILING) <= upper),
        constants=constants,
    )


def _delay_constants(
    here: PaperConstants, other: PaperConstants, n: float, travel: float
) -> tuple[float, float]:
    """Theorem 2's C1 and C2, with e^(−w*) taken as 1, as the paper's remark allows."""
    missed = (1 - here.q) ** n
    found, cycle = max(1 - missed, 1e-300), 1 + other.C
    lingering = (n - 1) * (2 - math.exp(-other.kl_pre_post) / 2)
    return travel * (1 + missed) / found + cycle * (n * missed / found + lingering), (
        2 * travel + n * cycle
    ) / found


def _asymptotes(
    constants: PaperConstants, travel_per_cycle: float, threshold: float, arl: float
) -> Asymptotes:
    lower = 1 + travel_per_cycle
    upper = (1 + constants.C + travel_per_cycle) / max(constants.K, 1e-305)
    ratio = math.exp(math.log(arl) - threshold) if arl < CEILING else None
    holds = None if ratio is None else lower <= ratio <= upper
    return Asymptotes(lower=lower, upper=upper, ratio=ratio, holds=holds)
