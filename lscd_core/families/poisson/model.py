"""Counts per slot."""

import math
from typing import Literal

from lscd_core.families.model import ParametricModel, Scorer, finite_number, wrong_value
from lscd_core.schema import Positive, Schema

_LARGEST_SCORED = 1e300


class PoissonParams(Schema):
    rate: Positive
    """The mean count in one slot."""


class Poisson(ParametricModel[PoissonParams]):
    """The rate of counts changes."""

    family: Literal["poisson"] = "poisson"

    def read(self, value: object) -> float:
        expected = "a count (a whole number from 0)"
        count = finite_number(value, expected)
        if count < 0 or not count.is_integer():
            raise wrong_value(value, expected)
        return int(count) if count < 2**53 else count

    def _scorer(self, post: PoissonParams) -> Scorer:
        per_count, per_slot = math.log(post.rate / self.pre.rate), post.rate - self.pre.rate
        return lambda count, previous, gap: min(count, _LARGEST_SCORED) * per_count - per_slot
