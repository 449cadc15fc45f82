"""Chooses the form in which a Gaussian model is analysed."""

from lscd_core.families.gaussian.correlated import CorrelatedDistributions
from lscd_core.families.gaussian.independent import GaussianDistributions
from lscd_core.families.gaussian.model import Gaussian


def distributions_of(model: Gaussian) -> GaussianDistributions:
    if model.autocorrelation:
        return CorrelatedDistributions(model.pre, model.alternatives, lag_one=model.autocorrelation)
    return GaussianDistributions.of(model)
