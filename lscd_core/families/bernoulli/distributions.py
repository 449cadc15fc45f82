"""Yes-or-no readings."""

import math

import numpy as np
from scipy import special

from lscd_core.arrays import Array, Floats
from lscd_core.families.bernoulli.model import BernoulliParams
from lscd_core.families.distributions import Distributions
from lscd_core.families.laws import CountLaw


class BernoulliLaw(CountLaw):
    largest_count = 1

    def chance_of(self, count: Floats) -> Floats:
        return np.select([count == 0, count == 1], [1 - self.count_mean, self.count_mean], 0.0)

    def chance_at_most(self, count: Floats, terms: Floats | float = 1.0) -> Floats:
        inside = np.clip(count, 0, terms - 1)
        chance = special.betaincc(inside + 1, terms - inside, self.count_mean)
        return np.select([count < 0, count >= terms], [0.0, 1.0], chance)

    def chance_above(self, count: Floats) -> Floats:
        return np.select([count < 0, count == 0], [1.0, self.count_mean], 0.0)

    def log_mgf(self, tilt: float) -> float:
        return math.log1p(self.count_mean * math.expm1(tilt * self.per_count)) - tilt * self.per_slot


class BernoulliDistributions(Distributions[BernoulliParams]):
    def draw(self, rng: np.random.Generator, source: BernoulliParams, size: int) -> Array:
        return rng.random(size) < source.p

    def score(self, readings: Array, post: BernoulliParams) -> Floats:
        return np.where(readings, *self._scores_of_one_and_zero(post))

    def law(self, post: BernoulliParams, source: BernoulliParams) -> BernoulliLaw:
        counted, other = self._scores_of_one_and_zero(post)
        chance = source.p
        # Counting the rarer outcome lets the enumeration skip the long stretches between two of them.
        if self.pre.p + post.p > 1:
            counted, other, chance = other, counted, 1 - chance
        return BernoulliLaw(counted - other, -other, chance, math.sqrt(source.p * (1 - source.p)))

    def _scores_of_one_and_zero(self, post: BernoulliParams) -> tuple[float, float]:
        return math.log(post.p / self.pre.p), math.log1p(-post.p) - math.log1p(-self.pre.p)


distributions_of = BernoulliDistributions.of
