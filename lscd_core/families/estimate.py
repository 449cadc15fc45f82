"""What a family provides so that `fit` can estimate it from quiet readings."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from lscd_core.arrays import Array, Floats
from lscd_core.families.quiet import QuietReadings

Misfit: TypeAlias = tuple[Literal["overdispersed", "heavy_tails", "wrong_family"], str, str]
"""A way in which readings belie the family: a warning's code, its message and its mend."""

TINY = 1e-300
"""Stands for zero where a special function needs a positive argument."""


class Estimator(ABC):
    """A change always moves the mean. The defaults suit readings whose sums are nearly normal."""

    mean_range: ClassVar[tuple[float, float]] = (-math.inf, math.inf)
    support: ClassVar[str] = "a finite number"
    """What a reading must be, in words."""
    takes_vectors: ClassVar[bool] = False
    takes_autocorrelation: ClassVar[bool] = False
    has_normal_noise: ClassVar[bool] = False

    @abstractmethod
    def level_and_noise(self, quiet: QuietReadings) -> tuple[float, float]:
        """The mean, and the standard deviation that the family gives to it."""

    @abstractmethod
    def parameters(self, mean: Any, spread: Any) -> dict[str, Any]:
        """`pre` or `post`, as a config holds it. `spread` is the standard deviation, or for vectors `cov`."""

    def suits(self, quiet: QuietReadings) -> bool:
        """Whether to choose this family when the user names none. Of several, the first listed wins."""
        return False

    def is_near_normal(self, quiet: QuietReadings) -> bool:
        """Whether a normal law with the same mean and spread would do, so that the level can be tracked."""
        return False

    def outside_support(self, series: Floats) -> Array:
        """Which readings the family cannot produce. A missed one (NaN) is not among them."""
        return np.isinf(series)

    def may_be_constant(self, value: float) -> bool:
        """Whether a log that holds nothing but this value can be fitted."""
        return False

    def events(self, quiet: QuietReadings) -> float:
        """How many events the estimate of a rate rests on. Infinite if the family has no rare events."""
        return math.inf

    def usual_range(self, quiet: QuietReadings, rarity: float) -> tuple[float, float]:
        """A faultless reading lies outside it with a chance of at most about `rarity`."""
        return -math.inf, math.inf

    def misfits(self, quiet: QuietReadings, declared: bool) -> Iterator[Misfit]:
        """`declared` is whether the user named the family."""
        return iter(())


class MeanOnlyEstimator(Estimator):
    """A family that its mean fixes, and whose sums have a known law. `fit` then needs no normal theory."""

    @abstractmethod
    def score_line(self, before: float, after: float) -> tuple[float, float]:
        """The log-likelihood ratio of two means, as slope × reading + offset."""

    @abstractmethod
    def plausible_means(self, mean: float, readings: float, rng: np.random.Generator, size: int) -> Floats:
        """Draws from the posterior of the true mean (Jeffreys' prior), after so many independent readings."""

    @abstractmethod
    def sum_beyond(self, bound: Floats, above: bool, terms: Floats, mean: Floats) -> Floats:
        """The chance that a sum of `terms` readings lies above the bound, or else below it.

        Neither need be whole: counts are taken as continuous, so that the chance moves smoothly.
        """

    def excess_variance(self, quiet: QuietReadings) -> float:
        """How many times the family's own variance the readings clearly have; at least 1."""
        return 1.0


def median_slack(quiet: QuietReadings) -> float:
    """Widens a limit that is measured from the median, whose own error is larger with few readings."""
    return 1 + 3 / math.sqrt(quiet.count)
