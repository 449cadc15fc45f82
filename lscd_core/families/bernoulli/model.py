"""Yes-or-no readings."""

import math
from numbers import Real
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from lscd_core.families.model import ParametricModel, Scorer, wrong_value
from lscd_core.schema import SMALLEST, Schema


class BernoulliParams(Schema):
    p: Annotated[float, Field(strict=True, ge=SMALLEST, lt=1)]
    """The chance of a 1, strictly between 0 and 1."""


class Bernoulli(ParametricModel[BernoulliParams]):
    """The chance of a 1 changes."""

    family: Literal["bernoulli"] = "bernoulli"

    # With p from 0.2 to 0.8, a 1 and a 0 cancel exactly, but their rounded logarithms do not.
    tie_tolerance: ClassVar[float] = 1e-11

    def read(self, value: object) -> int:
        if not isinstance(value, Real | np.bool_) or value not in (0, 1):
            raise wrong_value(value, "0, 1, true or false")
        return 1 if value else 0

    def _scorer(self, post: BernoulliParams) -> Scorer:
        if_one = math.log(post.p / self.pre.p)
        if_zero = math.log1p(-post.p) - math.log1p(-self.pre.p)
        return lambda value, previous, gap: if_one if value else if_zero
