"""`Tracker` for many independent runs (lanes) at once. A test holds the two equal.

It stops at a lane's first alarm, and has no references: a model's noise is what those leave.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from lscd_core.arrays import Array, Floats
from lscd_core.families.distributions import Stream
from lscd_core.families.gaussian import tracker
from lscd_core.families.gaussian.correlated import CorrelatedDistributions, CorrelatedStream
from lscd_core.families.gaussian.model import GaussianParams
from lscd_core.families.gaussian.tracker import Scales
from lscd_core.families.gaussian.tracking import Tracking

_READINGS_TO_SETTLE = 128
_MEMORIES_TO_ABSORB, _ROUNDS_TO_ABSORB = 3, 20


@dataclass(frozen=True)
class TrackedDistributions(CorrelatedDistributions):
    """AR(1) noise around a level that stands still, although the rule does not know that."""

    tracking: Tracking = field(default_factory=Tracking)

    keeps_statistic = True

    @property
    def scales(self) -> Scales:
        changes = [post.mean - self.pre.mean for post in self.posts]
        return Scales.of(self.pre.mean, changes, self.pre.std, self.lag_one, self.tracking.memory_slots)

    @property
    def settling_readings(self) -> int:
        return self.scales.learning + _READINGS_TO_SETTLE

    def once_built_up(self) -> tuple[GaussianParams, ...]:
        """Meanwhile the level, an exponentially weighted mean, has taken up a part of the ramp."""
        memories = self.rise_slots / self.tracking.memory_slots
        left = -math.expm1(-memories) / memories if memories else 1.0
        return tuple(self.part_way(post, left) for post in self.posts)

    def absorbed_after(self, round_slots: float) -> float:
        return _MEMORIES_TO_ABSORB * self.tracking.memory_slots + _ROUNDS_TO_ABSORB * round_slots

    def wander_rate(self, threshold: float) -> float:
        excursions = self.tracking.excursions
        return excursions.rate_at(max(threshold, tracker.LEAST_THRESHOLD)) if excursions else 0.0

    def stream(self, lanes: int, rng: np.random.Generator) -> Stream:
        return TrackedStream(self, lanes, rng)


class TrackedStream(CorrelatedStream):
    def __init__(self, distributions: TrackedDistributions, lanes: int, rng: np.random.Generator) -> None:
        super().__init__(distributions, lanes, rng)
        self._scales = distributions.scales
        self._tracks = np.zeros((7, lanes))
        """The rows are `LevelTrack`'s level, readings, last, before_last, up, down and back."""

    def keep(self, lanes: Array) -> None:
        super().keep(lanes)
        self._tracks = self._tracks[:, lanes]

    def forget_evidence(self, lanes: Array) -> None:
        self._tracks[4:, lanes] = 0

    def score(self, lanes: Array, gaps: Floats | float, readings: Floats) -> Floats:
        """One row, which is the statistic."""
        scales, value = self._scales, readings
        level, count, last, before_last, up, down, back = self._tracks.take(lanes, axis=1)
        is_learning = count < scales.learning
        count += count <= scales.averaging
        if anyone_learns := is_learning.any():
            last, before_last = (np.where(count == 1, value, each) for each in (last, before_last))
            averaged = level + _clip(value - level, scales.stride) / count
            learnt = np.where(count <= tracker.FIRST_READINGS, _median(value, last, before_last), averaged)

        if scales.unwatched:
            dip = ((value - level) * scales.unwatched - scales.long_dip) / scales.reach(scales.shift)
            back = np.maximum(back + _clip(dip, 1) * np.minimum(gaps, tracker.MOST_SLOTS_A_READING), 0)
            if (jumps := (back >= max(tracker.LONG_DIP_SLOTS, scales.learning)) & ~is_learning).any():
                level = np.where(jumps, _median(value, last, before_last), level)
                count[jumps], back[jumps] = tracker.FIRST_READINGS, 0

        surprise, before = value - level, up + down
        if scales.rise:
            up = self._evidence(up, surprise, scales.rise)
        if scales.fall:
            down = self._evidence(down, -surprise, scales.fall)
        most_gain = np.where(up + down > before, tracker.MOST_SUSPICIOUS_GAIN, tracker.MOST_GAIN)
        gain = np.minimum(-np.expm1(-gaps / scales.memory), most_gain)
        is_averaged = (count <= scales.averaging) & (np.abs(surprise) < scales.ordinary)
        level = level + np.maximum(gain, is_averaged / count) * _clip(surprise, scales.stride)

        statistic = np.maximum(up, down)
        if anyone_learns:
            level = np.where(is_learning, learnt, level)
            up[is_learning] = down[is_learning] = back[is_learning] = 0
            statistic[is_learning] = tracker.UNDECIDED * (count < scales.learning)[is_learning]
        self._tracks[:, lanes] = level, count, value, last, up, down, back
        return np.asarray(statistic[None])

    def _evidence(self, so_far: Floats, surprise: Floats, shift: float) -> Floats:
        score = (surprise - tracker.SUSPICIOUS * shift) / self._scales.reach(shift)
        return np.asarray(np.maximum(so_far + _clip(score, 1), 0))


def _clip(numbers: Array, most: float) -> Floats:
    return np.asarray(np.minimum(np.maximum(numbers, -most), most))


def _median(first: Floats, second: Floats, third: Floats) -> Floats:
    return np.asarray(np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), third)))
