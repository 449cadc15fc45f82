"""The families of distributions, one a file."""

from typing import Annotated, TypeAlias

from pydantic import Field

from lscd_core.families.bernoulli.model import Bernoulli
from lscd_core.families.exponential.model import Exponential
from lscd_core.families.gaussian.model import Gaussian
from lscd_core.families.log_likelihood_ratio.model import LogLikelihoodRatio
from lscd_core.families.multivariate_gaussian.model import MultivariateGaussian
from lscd_core.families.poisson.model import Poisson

AnyModel: TypeAlias = Annotated[
    Gaussian | MultivariateGaussian | Poisson | Bernoulli | Exponential | LogLikelihoodRatio,
    Field(discriminator="family"),
]
