"""Correlated readings, seen as independent ones.

Given the reading before it, a reading's surprise is independent of the past, under either hypothesis. So
its Z is that of an independent Gaussian model whose shift depends on the correlation carried across the gap.
"""

import math

import numpy as np

from lscd_core.analysis.families.base import Family
from lscd_core.analysis.families.gaussian import GaussianFamily
from lscd_core.analysis.laws import Floats
from lscd_core.config import Location
from lscd_core.families.gaussian.model import Gaussian, GaussianParams

_STANDARD = GaussianParams(mean=0.0, std=1.0)


def lag_one_at(location: Location) -> float:
    """Zero for independent readings."""
    return (location.model.autocorrelation or 0.0) if isinstance(location.model, Gaussian) else 0.0


def correlations_across(lag_one: float, gaps: Floats) -> Floats:
    """The model's `correlation_across`, for many gaps. An infinite gap stands for no earlier reading."""
    size = abs(lag_one) ** gaps
    return size if lag_one >= 0 else size * np.cos(np.pi * np.where(size > 0, gaps, 0))


def surprises(family: Family[GaussianParams], carried: float) -> GaussianFamily:
    """The model of a reading's surprise, when the reading before it has this correlation with it."""
    shrink = math.sqrt((1 - carried) / (1 + carried))
    posts = (
        GaussianParams.model_construct(mean=shift * shrink, std=ratio) for shift, ratio in _changes(family)
    )
    return GaussianFamily(_STANDARD, tuple(posts))


def onsets(family: Family[GaussianParams], carried: float) -> tuple[GaussianParams, ...]:
    """The surprise of the first changed reading, for each alternative: none of the change is predicted."""
    spread = math.sqrt(1 - carried * carried)
    return tuple(
        GaussianParams.model_construct(
            mean=shift / spread, std=math.hypot(ratio, (ratio - 1) * carried / spread)
        )
        for shift, ratio in _changes(family)
    )


def _changes(family: Family[GaussianParams]) -> list[tuple[float, float]]:
    pre = family.pre
    return [((post.mean - pre.mean) / pre.std, post.std / pre.std) for post in family.posts]
