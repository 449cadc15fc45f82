"""Vectors of normal readings: Z is normal if the covariance stays, and a quadratic form if it changes."""

from dataclasses import dataclass, field

import numpy as np

from lscd_core.arrays import Floats
from lscd_core.families.distributions import Distributions
from lscd_core.families.laws import ContinuousLaw, NormalLaw
from lscd_core.families.multivariate_gaussian.model import MultivariateGaussianParams as Params
from lscd_core.families.multivariate_gaussian.quadratic_form import QuadraticFormLaw

_ROUNDING = 1e-11


class _Factored:
    """Parameters as arrays, with the covariance split into `root @ root.T`."""

    def __init__(self, params: Params) -> None:
        self.mean = np.array(params.mean)
        self.root = np.linalg.cholesky(params.cov)
        self.whiten = np.linalg.inv(self.root)
        self.log_size = float(np.log(self.root.diagonal()).sum())


@dataclass(frozen=True)
class MultivariateGaussianDistributions(Distributions[Params]):
    _factors: dict[Params, _Factored] = field(default_factory=dict, compare=False, repr=False)

    @property
    def reading_cost(self) -> float:
        return 0.025 * len(self.pre.mean)

    @property
    def law_cost(self) -> float:
        return 15_000 + 1_500 * len(self.pre.mean) if any(p.cov != self.pre.cov for p in self.posts) else 0

    def draw(self, rng: np.random.Generator, source: Params, size: int) -> Floats:
        factored = self._factored(source)
        return np.asarray(factored.mean + rng.standard_normal((size, len(source.mean))) @ factored.root.T)

    def score(self, readings: Floats, post: Params) -> Floats:
        before, after = self._factored(self.pre), self._factored(post)
        quiet, changed = ((readings - each.mean) @ each.whiten.T for each in (before, after))
        squares = np.einsum("ij,ij->i", quiet - changed, quiet + changed)
        return np.asarray(before.log_size - after.log_size + squares / 2)

    def law(self, post: Params, source: Params) -> ContinuousLaw:
        offset, slopes, curves = self._diagonal_form(post, source)
        if not curves.any() or len(curves) == 1:
            return NormalLaw(offset, float(np.linalg.norm(slopes)), float(curves.sum()))
        # A false alarm is made of readings that look changed, so the tail must reach as far as they do.
        tail_reach = QuadraticFormLaw(*self._diagonal_form(post, post)).span[1]
        return QuadraticFormLaw(offset, slopes, curves, tail_reach)

    def _diagonal_form(self, post: Params, source: Params) -> tuple[float, Floats, Floats]:
        """Z as offset + Σ (slope x + curve x²) in independent standard normals, without idle terms."""
        before, after, actual = (self._factored(each) for each in (self.pre, post, source))
        quiet_centre, changed_centre = (each.whiten @ (actual.mean - each.mean) for each in (before, after))
        quiet, changed = before.whiten @ actual.root, after.whiten @ actual.root
        curves, axes = np.linalg.eigh((quiet.T @ quiet - changed.T @ changed) / 2)
        slopes = axes.T @ (quiet.T @ quiet_centre - changed.T @ changed_centre)
        offset = before.log_size - after.log_size + (quiet_centre**2 - changed_centre**2).sum() / 2
        curves[np.abs(curves) < _ROUNDING] = 0
        active = (curves != 0) | (np.abs(slopes) > _ROUNDING)
        return float(offset), slopes[active], curves[active]

    def _factored(self, params: Params) -> _Factored:
        if (known := self._factors.get(params)) is None:
            known = self._factors[params] = _Factored(params)
        return known


distributions_of = MultivariateGaussianDistributions.of
