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


def solvers_for(config: MissionConfig, work: Work) -> list[VisitSolver]:
    """One for each location. Raises `NotAnalysable`."""
    keys = list(zip(distributions_in(config), config.visit_caps, strict=True))
    sampled = {distributions for distributions, _ in keys if len(distributions.posts) > 1}
    effort = _SAMPLING_EFFORT / max(2, len(sampled))
    away = Absence(sum(config.legs), len(keys) - 1)

    @cache
    def solver(distributions: Distributions[Any], cap: int | None) -> VisitSolver:
        if isinstance(distributions, TrackedDistributions):
            return TrackedSolver(distributions, cap, away, work)
        several = len(distributions.posts) > 1
        cycles = (
            MixtureSolver(distributions, effort, work) if several else EquationSolver(distributions, work)
        )
        return CappedSolver(cycles, cap, work) if cap else RenewalSolver(cycles, work)

    for distributions, location in {
        key[0]: each for key, each in zip(keys, config.locations, strict=True)
    }.items():
        _check_size(location.id, distributions)
    return [solver(*key) for key in keys]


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
