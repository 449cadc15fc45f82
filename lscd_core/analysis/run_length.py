"""The run length alone, for callers that ask in a loop. The commonest case takes a short cut."""

import math
from functools import cache

import numpy as np
from scipy import special
from scipy.linalg import lapack

from lscd_core.analysis.reports import CEILING
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.settings import given_settings
from lscd_core.analysis.visit.cycle.meshes import WIDEST_NYSTROM, nystrom_size
from lscd_core.analysis.work import Work
from lscd_core.arrays import Floats
from lscd_core.config import MissionConfig
from lscd_core.families.gaussian.model import Gaussian, GaussianParams
from lscd_core.families.laws import gauss_legendre


def first_run_length(config: MissionConfig) -> float:
    model, threshold = config.locations[0].model, config.locations[0].threshold
    if (
        len(config.locations) == 1
        and threshold
        and type(model) is Gaussian
        and not (model.autocorrelation or model.tracking)
    ):
        pre, post = model.pre, model.post
        if type(post) is GaussianParams and post.std == pre.std:
            shift = abs(post.mean - pre.mean) / pre.std
            # Within these limits ψ cannot underflow, and the walk has a drift to compute with.
            if 1e-3 < shift < 20 and threshold <= min(WIDEST_NYSTROM * shift, 100):
                return _mean_shift_cusum(shift, threshold)
    with np.errstate(all="ignore"):
        return min(float(Route(config, Work()).evaluate(given_settings(config)).arl[0, 0]), CEILING)


def _mean_shift_cusum(shift: float, threshold: float) -> float:
    """T(0) / U(0), from one Nyström system in units of the standard deviation of Z."""
    width, drift = threshold / shift, shift / 2
    steps, weights, to_threshold = _unit_mesh(nystrom_size(threshold, shift))
    system = steps * width
    system += drift
    system *= system
    system *= -0.5
    np.exp(system, out=system)
    system *= weights * -width
    system.ravel()[:: len(system) + 1] += 1
    rewards = np.empty((2, len(system)))
    rewards[0] = 1
    special.ndtr(to_threshold * -width - drift, out=rewards[1])
    solution = lapack.dgesv(system, rewards.T)[2]
    return float(solution[0, 0] / solution[0, 1])


@cache
def _unit_mesh(size: int) -> tuple[Floats, Floats, Floats]:
    """The steps between levels, their weights, and their distances to 1. Zero is a level of no weight."""
    levels, weights = (np.append(0.0, each) for each in gauss_legendre(size))
    return levels - levels[:, None], weights / math.sqrt(2 * math.pi), 1 - levels
