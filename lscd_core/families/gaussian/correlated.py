"""First-order autoregressive readings, AR(1), seen as independent ones.

A reading's surprise (its innovation) is what the reading before it did not predict. Surprises are independent
under either hypothesis, so Z is that of an independent Gaussian model with a smaller shift. If the two
readings have the correlation c, a shift of δ standard deviations counts as δ √((1 − c) / (1 + c)).
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lscd_core.arrays import Array, Floats
from lscd_core.families.distributions import Stream
from lscd_core.families.gaussian.independent import GaussianDistributions
from lscd_core.families.gaussian.model import GaussianParams

_STANDARD = GaussianParams(mean=0.0, std=1.0)


@dataclass(frozen=True)
class CorrelatedDistributions(GaussianDistributions):
    lag_one: float = 0.0
    """The correlation of readings one slot apart."""
    rise_slots: float = 0.0
    """If not zero, the change builds up gradually, so its onset is no surprise."""

    has_memory = True

    def building_up_over(self, slots: float) -> Self:
        return replace(self, rise_slots=slots)

    def stream(self, lanes: int, rng: np.random.Generator) -> Stream:
        return CorrelatedStream(self, lanes, rng)

    def carried_across(self, gaps: Floats | float) -> Floats:
        """The model's `correlation_across`, for many gaps."""
        size = np.power(abs(self.lag_one), gaps)
        return np.asarray(size if self.lag_one >= 0 else size * np.cos(np.pi * np.where(size > 0, gaps, 0)))

    def surprises(self, carried: float) -> GaussianDistributions:
        shrink = math.sqrt((1 - carried) / (1 + carried))
        posts = (
            GaussianParams.model_construct(mean=shift * shrink, std=ratio) for shift, ratio in self._changes()
        )
        return GaussianDistributions(_STANDARD, tuple(posts))

    def onsets(self, carried: float) -> tuple[GaussianParams, ...]:
        if self.rise_slots:
            return self.surprises(carried).posts
        spread = math.sqrt(1 - carried * carried)
        return tuple(
            GaussianParams.model_construct(
                mean=shift / spread, std=math.hypot(ratio, (ratio - 1) * carried / spread)
            )
            for shift, ratio in self._changes()
        )

    def _changes(self) -> list[tuple[float, float]]:
        """Each alternative's shift and standard deviation, in quiet standard deviations."""
        pre = self.pre
        return [((post.mean - pre.mean) / pre.std, post.std / pre.std) for post in self.posts]


class CorrelatedStream(Stream):
    def __init__(self, distributions: CorrelatedDistributions, lanes: int, rng: np.random.Generator) -> None:
        super().__init__(distributions, rng)
        self._noise = np.zeros(lanes)
        self._previous = np.full(lanes, distributions.pre.mean)

    def keep(self, lanes: Array) -> None:
        self._noise, self._previous = self._noise[lanes], self._previous[lanes]

    def draw(
        self, lanes: Array, gaps: Floats | float, changed: Array | None, source: GaussianParams
    ) -> Floats:
        pre, carried = self.distributions.pre, self.distributions.carried_across(gaps)
        shocks = self.rng.standard_normal(len(lanes))
        noise = self._noise[lanes] = carried * self._noise[lanes] + np.sqrt(1 - carried * carried) * shocks
        quiet = pre.mean + pre.std * noise
        return np.asarray(
            quiet if changed is None else quiet + changed * (source.mean + source.std * noise - quiet)
        )

    def score(self, lanes: Array, gaps: Floats | float, readings: Floats) -> Floats:
        pre, posts = self.distributions.pre, self.distributions.posts
        carried, previous = self.distributions.carried_across(gaps), self._previous[lanes]
        self._previous[lanes] = readings
        quiet, *changed = (
            (readings - each.mean - carried * (previous - each.mean)) / (each.std * np.sqrt(1 - carried**2))
            for each in (pre, *posts)
        )
        narrowing = np.log([[pre.std / post.std] for post in posts])
        return np.asarray(narrowing + (quiet - np.array(changed)) * (quiet + np.array(changed)) / 2)
