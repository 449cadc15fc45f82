"""Normal readings: Z is linear in a reading if only the mean changes, and quadratic otherwise."""

import math

import numpy as np

from lscd_core.arrays import Floats
from lscd_core.families.distributions import Distributions
from lscd_core.families.gaussian.model import GaussianParams
from lscd_core.families.laws import NormalLaw


class GaussianDistributions(Distributions[GaussianParams]):
    def draw(self, rng: np.random.Generator, source: GaussianParams, size: int) -> Floats:
        readings = rng.standard_normal(size)
        readings *= source.std
        readings += source.mean
        return readings

    def score(self, readings: Floats, post: GaussianParams) -> Floats:
        pre = self.pre
        if post.std == pre.std:
            return (readings - (pre.mean + post.mean) / 2) * ((post.mean - pre.mean) / pre.std**2)
        quiet, changed = (readings - pre.mean) / pre.std, (readings - post.mean) / post.std
        return math.log(pre.std / post.std) + (quiet - changed) * (quiet + changed) / 2

    def law(self, post: GaussianParams, source: GaussianParams) -> NormalLaw:
        pre = self.pre
        # A reading's residuals under the two hypotheses, each as centre + spread x.
        quiet_centre, quiet_spread = (source.mean - pre.mean) / pre.std, source.std / pre.std
        changed_centre, changed_spread = (source.mean - post.mean) / post.std, source.std / post.std
        return NormalLaw(
            math.log(pre.std / post.std) + (quiet_centre**2 - changed_centre**2) / 2,
            quiet_centre * quiet_spread - changed_centre * changed_spread,
            (quiet_spread**2 - changed_spread**2) / 2,
        )
