"""Waiting times, or powers."""

import math
from typing import Literal

from lscd_core.families.model import ParametricModel, Scorer, finite_number, wrong_value
from lscd_core.schema import Positive, Schema

_LARGEST_SCORED = 1e270


class ExponentialParams(Schema):
    mean: Positive


class Exponential(ParametricModel[ExponentialParams]):
    """The mean of exponentially distributed readings changes."""

    family: Literal["exponential"] = "exponential"

    def read(self, value: object) -> float:
        expected = "a finite number from 0"
        number = finite_number(value, expected)
        if number < 0:
            raise wrong_value(value, expected)
        return number

    def _scorer(self, post: ExponentialParams) -> Scorer:
        offset, slope = math.log(self.pre.mean / post.mean), 1 / self.pre.mean - 1 / post.mean
        return lambda value, previous, gap: offset + slope * min(value, _LARGEST_SCORED)
