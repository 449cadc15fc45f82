"""The settings of a Gaussian model whose quiet level is followed in flight. `tracker` applies them."""

import math
from bisect import bisect
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from lscd_core.schema import NonNegative, Positive, Schema

DEFAULT_MEMORY_SLOTS = 150.0
MEMORY_PER_RISE = 5
"""With a memory this many times as long as a change takes to build up, the level absorbs a tenth of it."""
MAX_REFERENCES = 8

_Points = Annotated[tuple[Positive, ...], Field(min_length=2, max_length=32, fail_fast=True)]
_Weight = Annotated[float, Field(strict=True, ge=0, le=100)]


class Excursions(Schema):
    """How often quiet readings look like the change. `fit` measures it by flying over the log.

    Only the analyses read it. They join the points on a logarithmic scale, and go on beyond the last.
    """

    heights: _Points
    """Values of the statistic, rising."""
    every_slots: _Points
    """For each height: the mean time between quiet excursions that reach it."""
    log_slots: NonNegative = 0
    """The length of the log that they were measured on."""

    def rate_at(self, height: float) -> float:
        """The excursions that reach this height, for each slot."""
        after = min(max(bisect(self.heights, height), 1), len(self.heights) - 1)
        (low, high), (often, seldom) = (
            each[after - 1 : after + 1] for each in (self.heights, self.every_slots)
        )
        return math.exp(min(-math.log(often) - math.log(seldom / often) * (height - low) / (high - low), 0))

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.heights) != len(self.every_slots):
            raise ValueError("heights and every_slots must be equally long")
        if any(low >= high for each in (self.heights, self.every_slots) for low, high in pairwise(each)):
            raise ValueError("heights and every_slots must both rise")
        return self


class Tracking(Schema):
    """Follow the quiet level in flight. `{}` gives the defaults.

    The change is then `post.mean` − `pre.mean` from wherever the level is. `pre.std` and `autocorrelation`
    describe the noise around the level.
    """

    memory_slots: Annotated[float, Field(strict=True, ge=10, le=1e9)] = DEFAULT_MEMORY_SLOTS
    """How slowly the level follows. Make it five times as long as the slowest change takes to build up."""
    references: Annotated[dict[str, _Weight], Field(max_length=MAX_REFERENCES)] | None = None
    """Tracked locations that swing with this one, by id: how much of each one's swing is expected here."""
    excursions: Excursions | None = None
    """Left out, the analyses count only the false alarms that the noise explains."""

    def __hash__(self) -> int:
        return hash((self.memory_slots, self.excursions))
