"""Vectors of readings with jointly normal noise."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lscd_core.families.model import ParametricModel, Scorer, finite_number, wrong_value
from lscd_core.schema import SMALLEST, Real, Schema

MAX_DIMENSION = 64

# A reading further than this from the mean is drawn in along its direction, so that squares stay finite.
_FURTHEST = 1e100
_LEAST_EIGENVALUE = 1e-12

Vector = Annotated[tuple[Real, ...], Field(min_length=1, max_length=MAX_DIMENSION, fail_fast=True)]


class MultivariateGaussianParams(Schema):
    mean: Vector
    cov: Annotated[tuple[Vector, ...], Field(min_length=1, max_length=MAX_DIMENSION, fail_fast=True)]
    """The covariance matrix, row by row: symmetric and positive definite."""

    @model_validator(mode="after")
    def _check_covariance(self) -> Self:
        size = len(self.mean)
        if len(self.cov) != size or any(len(row) != size for row in self.cov):
            raise ValueError(f"cov must be {size} by {size}, to match mean")
        cov = np.array(self.cov)
        if cov.diagonal().min() < SMALLEST**2:
            raise ValueError("cov is singular or not positive definite: every variance must be above 0")
        # Judged as correlations, so that components in very different units are not taken for singular.
        scale = np.sqrt(cov.diagonal())
        correlation = cov / np.outer(scale, scale)
        if not np.allclose(correlation, correlation.T, rtol=0, atol=1e-9):
            raise ValueError("cov must be symmetric")
        if np.linalg.eigvalsh(correlation)[0] < _LEAST_EIGENVALUE:
            raise ValueError("cov is singular or not positive definite; drop components that repeat others")
        return self


class MultivariateGaussian(ParametricModel[MultivariateGaussianParams]):
    """The mean vector, the covariance or both change."""

    family: Literal["multivariate_gaussian"] = "multivariate_gaussian"

    @model_validator(mode="after")
    def _check_dimensions(self) -> Self:
        if any(len(post.mean) != len(self.pre.mean) for post in self.alternatives):
            raise ValueError(f"post must have {len(self.pre.mean)} components, as pre has")
        return self

    def read(self, value: object) -> tuple[float, ...]:
        expected = f"a list of {len(self.pre.mean)} finite numbers"
        items = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(items, list | tuple) or len(items) != len(self.pre.mean):
            raise wrong_value(value, expected)
        return tuple(finite_number(item, expected) for item in items)

    def _scorer(self, post: MultivariateGaussianParams) -> Scorer:
        mean = np.array(self.pre.mean)
        whiten_pre = np.linalg.inv(np.linalg.cholesky(self.pre.cov))
        whiten_post = np.linalg.inv(np.linalg.cholesky(post.cov))
        shift = whiten_post @ (np.array(post.mean) - mean)
        log_narrowing = np.log(whiten_post.diagonal() / whiten_pre.diagonal()).sum()
        # Subtracting the matrices first keeps the shift from being rounded away beside a huge reading.
        difference, total = whiten_pre - whiten_post, whiten_pre + whiten_post

        def score(value: tuple[float, ...], previous: None, gap: float) -> float:
            centred = np.array(value) - mean
            if (reach := np.abs(centred).max()) > _FURTHEST:
                centred *= _FURTHEST / reach
            return float(log_narrowing + (difference @ centred + shift) @ (total @ centred - shift) / 2)

        return score
