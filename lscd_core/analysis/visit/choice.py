"""Chooses each location's solver."""

from typing import Any

from lscd_core.analysis.settings import distributions_at
from lscd_core.analysis.visit.cycle.solvers import EquationSolver, MixtureSolver
from lscd_core.analysis.visit.interface import VisitSolver
from lscd_core.analysis.visit.renewal import RenewalSolver
from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig
from lscd_core.errors import NotAnalysable
from lscd_core.families.distributions import Distributions

# The work to spend on sampling, shared by the locations that need it.
_SAMPLING_EFFORT = 1.6e6


def solvers_for(config: MissionConfig, work: Work) -> list[VisitSolver]:
    """One for each location. Raises `NotAnalysable`."""
    keys = list(zip(map(distributions_at, config.locations), config.visit_caps, strict=True))
    sampled = {distributions for distributions, _ in keys if len(distributions.posts) > 1}
    effort = _SAMPLING_EFFORT / max(2, len(sampled))
    solvers: dict[tuple[Distributions[Any], int | None], VisitSolver] = {}
    for location, key in zip(config.locations, keys, strict=True):
        if key not in solvers:
            _check_size(location.id, key[0])
            solvers[key] = _solver(*key, effort, work)
    return [solvers[key] for key in keys]


def _solver(distributions: Distributions[Any], cap: int | None, effort: float, work: Work) -> VisitSolver:
    several = len(distributions.posts) > 1
    cycles = MixtureSolver(distributions, effort, work) if several else EquationSolver(distributions, work)
    return RenewalSolver(cycles, work)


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
