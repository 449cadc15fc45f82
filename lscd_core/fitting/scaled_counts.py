"""Whether a mission keeps its promise on readings that are Poisson counts times a factor.

No family has that law. But where the score is a·N − b for a count N of mean λ, θ times the score is the
Poisson log-likelihood ratio of λ·exp(θa) against λ, for the θ > 0 with λ(exp(θa) − 1) = θb. So the mission
takes the same decisions as a Poisson mission with θ times its threshold, whose run length is known.
"""

import math
from collections.abc import Mapping

from scipy.optimize import brentq

from lscd_core.analysis.api import feasibility
from lscd_core.config import Location, MissionConfig
from lscd_core.errors import LscdError
from lscd_core.families.gaussian.model import tracking_of
from lscd_core.families.poisson.model import Poisson, PoissonParams

# The range in which θ·|a|, the logarithm of the ratio of the two rates, is sought.
_LEAST_LOG_RATIO, _MOST_LOG_RATIO = 1e-6, 30.0


def true_run_length(config: MissionConfig, counts: Mapping[str, tuple[float, float]]) -> float:
    """`counts` has the factor and the mean count, by location. 0 if the run length cannot be had."""
    locations = [
        _as_poisson(each, *counts[each.id]) if each.id in counts else each for each in config.locations
    ]
    if None in locations:
        return 0.0
    try:
        report = feasibility(config.model_copy(update={"locations": tuple(locations)}))
    except LscdError:
        return 0.0
    return min(each.arl for each in report.locations)


def _as_poisson(location: Location, factor: float, rate: float) -> Location | None:
    model = location.model
    if model.has_memory or tracking_of(model) or len(model.scorers()) > 1:
        return None
    at_zero, at_one, at_two = (model.scorers()[0](count * factor, None, 0.0) for count in range(3))
    slope = at_one - at_zero

    def excess(theta: float) -> float:
        return rate * math.expm1(theta * slope) + theta * at_zero

    if not slope or not math.isclose(at_two - at_one, slope):
        return None
    low, high = _LEAST_LOG_RATIO / abs(slope), _MOST_LOG_RATIO / abs(slope)
    if not excess(low) < 0 < excess(high):
        return None
    theta = brentq(excess, low, high)
    same = Poisson(pre=PoissonParams(rate=rate), post=PoissonParams(rate=rate * math.exp(theta * slope)))
    return location.model_copy(update={"model": same, "threshold": theta * (location.threshold or 0)})
