"""The kinds of distribution that Z, one reading's log-likelihood ratio, can have."""

import math
from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from scipy import special

from lscd_core.arrays import Floats

POINTS_PER_INTERVAL = 32


@cache
def gauss_legendre(size: int) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1)."""
    nodes, weights = special.roots_legendre(size)
    return (nodes + 1) / 2, weights / 2


class Law(ABC):
    """The distribution of Z while the readings come from one source."""

    mean: float
    std: float
    relative_error: float = 0.0
    """What the law itself may add to the error of a run length."""
    stands_in = False
    """Whether it is only near the true law."""

    @abstractmethod
    def moment(self, power: int, side: int) -> float:
        """E[|Z|^power] over Z > 0 if `side` is 1, over Z < 0 if it is −1."""

    @abstractmethod
    def log_mgf(self, tilt: float) -> float:
        """log E[exp(tilt Z)]."""

    def total_at_most_zero(self, terms: Floats) -> Floats:
        """The chance that a sum of so many values is at most zero; NaN where it has no handy form."""
        return np.full(terms.shape, np.nan)


class ContinuousLaw(Law):
    """Z has a density."""

    span: tuple[float, float]
    """Outside it, the mass is negligible."""
    edge: float | None = None
    """Where the density jumps or is infinite."""
    effort = 1.0
    """The work of integrating against it, relative to a closed form."""

    @abstractmethod
    def log_tail(self, z: Floats) -> Floats:
        """log P(Z ≥ z), accurate far out."""

    @abstractmethod
    def quadrature(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """A row of points and of weights for each interval, to integrate smooth functions against the law."""

    def moment(self, power: int, side: int) -> float:
        if min(side * end for end in self.span) > 0:
            return (1.0, abs(self.mean), self.mean**2 + self.std**2)[power]
        ends = np.sort(np.linspace(0, side * max(side * end for end in (0, *self.span)), 9))
        points, weights = self.quadrature(ends[:-1], ends[1:])
        return float((np.abs(points) ** power * weights).sum())


class QuadraticLaw(ContinuousLaw):
    """Z = offset + slope x + curve x², monotone over the range of an x whose density is smooth.

    Integrating over x, not Z, is what removes the singularity at the vertex.
    """

    def __init__(self, offset: float, slope: float, curve: float, reach: tuple[float, float]) -> None:
        self.rising = (curve or slope) > 0
        self.offset, self.curve, self.reach = offset, curve, reach
        self.slope = abs(slope) if self.rising else -abs(slope)
        low, high = sorted(offset + x * (self.slope + curve * x) for x in reach)
        self.span = (low, high)

    @abstractmethod
    def _density(self, x: Floats) -> Floats: ...

    def _root(self, z: Floats) -> Floats:
        """The x that gives z, or the vertex if none does; in a form that survives a tiny `curve`."""
        rise, slope, curve = (z - self.offset) * (1 if self.rising else -1), abs(self.slope), abs(self.curve)
        if not curve:
            return rise / slope
        rise = np.maximum(rise, -slope * slope / (4 * curve))
        divisor = slope + np.sqrt(np.maximum(slope * slope + 4 * curve * rise, 0))
        return 2 * rise / np.maximum(divisor, 1e-300)

    def quadrature(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        start, end = (np.clip(self._root(z), *self.reach)[:, None] for z in (low, high))
        nodes, weights = gauss_legendre(POINTS_PER_INTERVAL)
        x = start + (end - start) * nodes
        return self.offset + x * (self.slope + self.curve * x), np.abs(end - start) * weights * self._density(
            x
        )


class NormalLaw(QuadraticLaw):
    """Z = offset + slope x + curve x² for a standard normal x. Without `curve`, Z is normal itself."""

    _REACH = 8.3

    def __init__(self, offset: float, slope: float, curve: float = 0.0) -> None:
        # The values of x beyond the vertex are folded back onto those before it.
        self._vertex = -abs(slope / (2 * curve)) if curve else -math.inf
        super().__init__(offset, slope, curve, (max(self._vertex, -self._REACH), self._REACH))
        self.mean = offset + curve
        self.std = math.hypot(slope, math.sqrt(2) * curve)
        if self._vertex > -self._REACH:
            self.edge = offset + self.slope * self._vertex / 2

    def _density(self, x: Floats) -> Floats:
        density = np.exp(-x * x / 2)
        if self.edge is not None:
            density += np.exp(-((x - 2 * self._vertex) ** 2) / 2)
        return density / math.sqrt(2 * math.pi)

    def log_tail(self, z: Floats) -> Floats:
        if not self.curve:
            return special.log_ndtr((self.mean - z) / self.std)
        x = self._root(z)
        folded = special.log_ndtr(2 * self._vertex - x)
        if self.rising:
            return np.minimum(np.logaddexp(special.log_ndtr(-x), folded), 0)
        below = np.maximum(special.log_ndtr(x), -1e300)
        return below + np.log(np.maximum(-np.expm1(folded - below), 0))

    def log_mgf(self, tilt: float) -> float:
        shrink = 2 * tilt * self.curve
        return tilt * self.offset + ((tilt * self.slope) ** 2 / (1 - shrink) - math.log1p(-shrink)) / 2

    def total_at_most_zero(self, terms: Floats) -> Floats:
        if not self.curve:
            return special.ndtr(-self.mean * np.sqrt(terms) / self.std)
        # A noncentral chi-square, which scipy is slow to evaluate far from the centre.
        squared = self._vertex * self._vertex
        terms = np.where(terms * squared < 1e5, terms, np.nan)
        below = special.chndtr(terms * max(squared - self.offset / self.curve, 0), terms, terms * squared)
        return np.asarray(below if self.rising else 1 - below, dtype=np.float64)


class CountLaw(Law):
    """Z = per_count X − per_slot, for a count X."""

    largest_count = math.inf

    def __init__(self, per_count: float, per_slot: float, count_mean: float, count_std: float) -> None:
        self.per_count, self.per_slot = per_count, per_slot
        self.count_mean, self.count_std = count_mean, count_std
        self.mean = per_count * count_mean - per_slot
        self.std = abs(per_count) * count_std

    @abstractmethod
    def chance_of(self, count: Floats) -> Floats:
        """P(X = count), for any whole numbers."""

    @abstractmethod
    def chance_at_most(self, count: Floats, terms: Floats | float = 1.0) -> Floats:
        """The chance that so many readings total at most `count`."""

    @abstractmethod
    def chance_above(self, count: Floats) -> Floats:
        """P(X > count), accurate far out."""

    def moment(self, power: int, side: int) -> float:
        reach = math.ceil(10 * self.count_std + 30)
        counts = math.floor(self.count_mean) + np.arange(-reach, reach + 1.0)
        z = side * (self.per_count * counts - self.per_slot)
        return float((z**power * self.chance_of(counts))[z > 0].sum())

    def total_at_most_zero(self, terms: Floats) -> Floats:
        # The nudge counts a total that is zero but for rounding as zero, as the rule does.
        balance = (terms * self.per_slot + 1e-11) / self.per_count
        if self.per_count > 0:
            return self.chance_at_most(np.floor(balance), terms)
        return np.subtract(1, self.chance_at_most(np.ceil(balance) - 1, terms), dtype=np.float64)


def normal_stand_in(mean: float, std: float, per_count: float) -> NormalLaw:
    """A smooth law for counts so large that one more hardly moves Z. The error is of that move's size."""
    law = NormalLaw(mean, std)
    law.relative_error, law.stands_in = min(abs(per_count) * max(1.0, std), 1.0), True
    return law
