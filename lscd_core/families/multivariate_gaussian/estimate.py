"""Estimates vectors of normal readings. `fit` judges them by their part along the change that matters."""

from typing import Any

from lscd_core.families.gaussian.estimate import GaussianEstimator


class MultivariateGaussianEstimator(GaussianEstimator):
    takes_vectors = True
    takes_autocorrelation = False

    def parameters(self, mean: Any, spread: Any) -> dict[str, Any]:
        return {"mean": mean, "cov": spread}


ESTIMATOR = MultivariateGaussianEstimator()
