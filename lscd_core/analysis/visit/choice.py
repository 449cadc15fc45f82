"""Chooses each location's solver."""

from functools import cache
from typing import Any

from lscd_core.analysis.settings import distributions_in
from lscd_core.analysis.visit.capped import CappedSolver
from lscd_core.analysis.visit.cycle.solvers import EquationSolver, MixtureSolver
from lscd_core.analysis.visit.interface import VisitSolver
from lscd_core.analysis.visit.renewal import RenewalSolver
from lscd_core.analysis.visit.tracked import TrackedSolver
from lscd_core.analysis.visit.tracked_flights import Absence
from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig
from lscd_core.errors import NotAnalysable
from lscd_core.families.distributions import Distributions
from lscd_core.families.gaussian.trackers import TrackedDistributions

# The work to spend on sampling, shared by the locations that need it.
_SAMPLING_EFFORT = 1.6e6
_LEAST_SHARE_OF_EFFORT = 0.15


def solvers_for(config: MissionConfig, work: Work) -> list[VisitSolver]:
    """One for each location. Raises `NotAnalysable`."""
    models = distributions_in(config)
    for distributions, location in dict(zip(models, config.locations, strict=True)).items():
        _check_size(location.id, distributions)
    efforts, away = _sampling_efforts(set(models)), Absence(sum(config.legs), len(models) - 1)

    @cache
    def solver(distributions: Distributions[Any], cap: int | None) -> VisitSolver:
        if isinstance(distributions, TrackedDistributions):
            return TrackedSolver(distributions, cap, away, work)
        effort = efforts.get(distributions)
        cycles = MixtureSolver(distributions, effort, work) if effort else EquationSolver(distributions, work)
        return CappedSolver(cycles, cap, work) if cap else RenewalSolver(cycles, work)

    return list(map(solver, models, config.visit_caps))


def _sampling_efforts(models: set[Distributions[Any]]) -> dict[Distributions[Any], float]:
    """For those with a list of alternatives. The weaker the change, the larger and less certain its delay."""
    evidence = {each: min(each.law(x, x).mean for x in each.posts) for each in models if len(each.posts) > 1}
    if len(evidence) <= 2:
        return dict.fromkeys(evidence, _SAMPLING_EFFORT / 2)
    weakest, equal_share = min(evidence.values()), _SAMPLING_EFFORT / len(evidence)
    return {
        each: equal_share * max((weakest / own) ** 2, _LEAST_SHARE_OF_EFFORT)
        for each, own in evidence.items()
    }


def _check_size(location: str, distributions: Distributions[Any]) -> None:
    for post in distributions.posts:
        laws = distributions.law(post, distributions.pre), distributions.law(post, post)
        if not all(law.std < 1e70 and abs(law.mean) < 1e70 for law in laws):
            problem = "large to compute with. Bring post nearer to pre"
        elif min(-laws[0].mean, laws[1].mean) < 1e-12:
            problem = "small to compute with. Move post away from pre, or pool many readings into one slot"
        else:
            continue
        raise NotAnalysable(f"The change at location {location!r} is too {problem}.", location=location)
