"""What the analyses need to know of each family, one a file. A new family is listed here too."""

from typing import Any

from lscd_core.analysis.families.base import Family
from lscd_core.analysis.families.bernoulli import BernoulliFamily
from lscd_core.analysis.families.exponential import ExponentialFamily
from lscd_core.analysis.families.gaussian import GaussianFamily
from lscd_core.analysis.families.multivariate_gaussian import MultivariateGaussianFamily
from lscd_core.analysis.families.poisson import PoissonFamily
from lscd_core.config import Location
from lscd_core.errors import NotAnalysable
from lscd_core.families.model import ParametricModel

FAMILIES: dict[str, type[Family[Any]]] = {
    "bernoulli": BernoulliFamily,
    "exponential": ExponentialFamily,
    "gaussian": GaussianFamily,
    "multivariate_gaussian": MultivariateGaussianFamily,
    "poisson": PoissonFamily,
}


def family_at(location: Location) -> Family[Any]:
    """Raises `NotAnalysable` if the location has no distributions."""
    model = location.model
    if not isinstance(model, ParametricModel):
        raise NotAnalysable(
            f"Location {location.id!r} has the family {model.family}, which does not say how its readings are"
            " distributed. Describe it with a family that has pre and post, or give every threshold and"
            " cycles yourself: a threshold of log(min_arl) everywhere keeps the promise for any true"
            " log-likelihood ratio.",
            location=location.id,
        )
    return FAMILIES[model.family](model.pre, model.alternatives, model.tie_tolerance)
