"""LS-CD, the rule and its mathematics, with no I/O. The names exported here are the public ones."""

from lscd_core.config import Energy, Location, MissionConfig, Position
from lscd_core.decisions import Alarm, Decision
from lscd_core.errors import (
    AlarmOpen,
    Infeasible,
    InvalidInput,
    InvalidJson,
    LscdError,
    NotAnalysable,
    TooMuchWork,
)
from lscd_core.models.bernoulli import Bernoulli, BernoulliParams
from lscd_core.models.exponential import Exponential, ExponentialParams
from lscd_core.models.gaussian import Gaussian, GaussianParams
from lscd_core.models.log_likelihood_ratio import LogLikelihoodRatio
from lscd_core.models.multivariate_gaussian import MultivariateGaussian, MultivariateGaussianParams
from lscd_core.models.poisson import Poisson, PoissonParams
from lscd_core.patrol import Patrol, PatrolState

__all__ = [
    "Alarm",
    "AlarmOpen",
    "Bernoulli",
    "BernoulliParams",
    "Decision",
    "Energy",
    "Exponential",
    "ExponentialParams",
    "Gaussian",
    "GaussianParams",
    "Infeasible",
    "InvalidInput",
    "InvalidJson",
    "Location",
    "LogLikelihoodRatio",
    "LscdError",
    "MissionConfig",
    "MultivariateGaussian",
    "MultivariateGaussianParams",
    "NotAnalysable",
    "Patrol",
    "PatrolState",
    "Poisson",
    "PoissonParams",
    "Position",
    "TooMuchWork",
]
