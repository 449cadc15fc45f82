"""Readings with normal noise, independent or first-order autoregressive, on a fixed or a tracked level."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lscd_core.families.gaussian.tracker import Scales
from lscd_core.families.gaussian.tracking import Tracking
from lscd_core.families.model import ParametricModel, Scorer, finite_number
from lscd_core.schema import SMALLEST, Positive, Real, Schema

# A reading further out than this many standard deviations counts as this far, so that squares stay finite.
_FURTHEST = 1e80


class GaussianParams(Schema):
    mean: Real
    std: Positive
    """The standard deviation of a single reading, whatever the autocorrelation."""


class Gaussian(ParametricModel[GaussianParams]):
    """The mean, the standard deviation or both change, up or down."""

    family: Literal["gaussian"] = "gaussian"
    autocorrelation: Annotated[float, Field(strict=True, gt=-1, lt=1)] | None = None
    """The correlation of readings one slot apart."""
    tracking: Tracking | None = None
    """Follow the quiet level in flight, for a sensor that wanders."""

    @property
    def has_memory(self) -> bool:
        return bool(self.autocorrelation)

    def scales(self, tracking: Tracking) -> Scales:
        pre, changes = self.pre, [post.mean - self.pre.mean for post in self.alternatives]
        return Scales.of(pre.mean, changes, pre.std, self.autocorrelation or 0.0, tracking.memory_slots)

    def alternative_with(self, change: float) -> int | None:
        """Where `post` is a list: the index of the first that moves the mean by this much."""
        changes = [post.mean - self.pre.mean for post in self.alternatives]
        return changes.index(change) if len(changes) > 1 else None

    @model_validator(mode="after")
    def _check_tracked_change(self) -> Self:
        if self.tracking and any(abs(post.mean - self.pre.mean) < SMALLEST for post in self.alternatives):
            raise ValueError("tracking looks only for a change of the mean; make post.mean differ from pre's")
        return self

    def read(self, value: object) -> float:
        # The usual case is spared a call.
        return value if type(value) is float and math.isfinite(value) else finite_number(value)

    def _scorer(self, post: GaussianParams) -> Scorer:
        mean, std, lag_one = self.pre.mean, self.pre.std, self.autocorrelation or 0.0
        full_shift = (post.mean - mean) / std
        narrowing = std / post.std
        log_narrowing = math.log(narrowing)

        def score(value: float, previous: float | None, gap: float) -> float:
            residual, shift = (value - mean) / std, full_shift
            if not -_FURTHEST < residual < _FURTHEST:
                residual = _clip(residual)
            if previous is not None:
                # Both hypotheses predict this reading from the previous one; only the surprise is evidence.
                carried = correlation_across(lag_one, gap)
                spread = math.sqrt(1 - carried * carried)
                residual = (residual - carried * _clip((previous - mean) / std)) / spread
                shift *= (1 - carried) / spread
            if narrowing == 1:
                return shift * (residual - shift / 2)
            changed = (residual - shift) * narrowing
            return log_narrowing + (residual - changed) * (residual + changed) / 2

        return score


def tracking_of(model: object) -> Tracking | None:
    """The settings of a model that follows its level; None for any other."""
    return model.tracking if isinstance(model, Gaussian) else None


def correlation_across(lag_one: float, gap: float) -> float:
    """ρ to the power `gap`, continued to the fractional gaps that a mean travel time gives."""
    size = math.pow(abs(lag_one), gap)
    return size if lag_one >= 0 else size * math.cos(math.pi * gap)


def _clip(residual: float) -> float:
    return max(-_FURTHEST, min(residual, _FURTHEST))
