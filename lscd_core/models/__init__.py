"""The families of distributions, one a file."""

from typing import Annotated, TypeAlias

from pydantic import Field

from lscd_core.models.bernoulli import Bernoulli
from lscd_core.models.exponential import Exponential
from lscd_core.models.gaussian import Gaussian
from lscd_core.models.log_likelihood_ratio import LogLikelihoodRatio
from lscd_core.models.multivariate_gaussian import MultivariateGaussian
from lscd_core.models.poisson import Poisson

AnyModel: TypeAlias = Annotated[
    Gaussian | MultivariateGaussian | Poisson | Bernoulli | Exponential | LogLikelihoodRatio,
    Field(discriminator="family"),
]
