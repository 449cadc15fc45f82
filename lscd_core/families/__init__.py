"""The families of distributions, one a folder, and their registry.

    NAME/model.py           the parameters, the check of a value and its score; enough to fly
    NAME/distributions.py   `distributions_of(model)`: random readings and the law of their score, to analyse
    NAME/estimate.py        `ESTIMATOR`: the parameters from quiet readings, to fit

The last two need scipy, so they load when first used. A new family is listed here and nowhere else.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, get_args

from pydantic import Field

from lscd_core.families.bernoulli.model import Bernoulli
from lscd_core.families.exponential.model import Exponential
from lscd_core.families.gaussian.model import Gaussian
from lscd_core.families.log_likelihood_ratio.model import LogLikelihoodRatio
from lscd_core.families.model import ParametricModel
from lscd_core.families.multivariate_gaussian.model import MultivariateGaussian
from lscd_core.families.poisson.model import Poisson

if TYPE_CHECKING:
    from lscd_core.families.distributions import Distributions
    from lscd_core.families.estimate import Estimator
    from lscd_core.families.quiet import QuietReadings

_Models: TypeAlias = Gaussian | MultivariateGaussian | Poisson | Bernoulli | Exponential | LogLikelihoodRatio

FittedFamily: TypeAlias = Literal["gaussian", "multivariate_gaussian", "poisson", "bernoulli", "exponential"]
"""The families that have an `estimate.py`."""

DEFAULT_FAMILY: FittedFamily = "gaussian"
"""The one that `fit` gives to single numbers that suit no other."""

VECTOR_FAMILY: FittedFamily = "multivariate_gaussian"
"""The one that `fit` gives to vectors unless the user names another."""

TRACKED_FAMILY: FittedFamily = "gaussian"
"""The one that can follow its level."""

AnyModel: TypeAlias = Annotated[_Models, Field(discriminator="family")]

_FOLDERS = {
    model.model_fields["family"].default: model.__module__.rpartition(".")[0] for model in get_args(_Models)
}


def distributions_of(model: ParametricModel[Any]) -> "Distributions[Any]":
    distributions: Distributions[Any] = _part(model.family, "distributions").distributions_of(model)
    return distributions


def estimator_of(family: FittedFamily) -> "Estimator":
    estimator: Estimator = _part(family, "estimate").ESTIMATOR
    return estimator


def family_to_suit(quiet: "QuietReadings") -> FittedFamily:
    """For readings that are single numbers."""
    families: tuple[FittedFamily, ...] = get_args(FittedFamily)
    return next((family for family in families if estimator_of(family).suits(quiet)), DEFAULT_FAMILY)


def _part(family: str, name: str) -> ModuleType:
    return import_module(f"{_FOLDERS[family]}.{name}")
