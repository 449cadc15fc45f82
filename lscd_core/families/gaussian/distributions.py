"""Chooses the form in which a Gaussian model is analysed."""

from lscd_core.families.gaussian.correlated import CorrelatedDistributions
from lscd_core.families.gaussian.independent import GaussianDistributions
from lscd_core.families.gaussian.model import Gaussian
from lscd_core.families.gaussian.trackers import TrackedDistributions


def distributions_of(model: Gaussian) -> GaussianDistributions:
    lag_one = model.autocorrelation or 0.0
    if model.tracking:
        return TrackedDistributions(model.pre, model.alternatives, lag_one=lag_one, tracking=model.tracking)
    if lag_one:
        return CorrelatedDistributions(model.pre, model.alternatives, lag_one=lag_one)
    return GaussianDistributions.of(model)
