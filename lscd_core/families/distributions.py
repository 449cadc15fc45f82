"""What a family provides so that it can be analysed: random readings, their scores, and the law of Z."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self

import numpy as np

from lscd_core.arrays import Array, Floats
from lscd_core.families.laws import Law
from lscd_core.families.model import P, ParametricModel


@dataclass(frozen=True)
class Distributions(ABC, Generic[P]):
    """One location's distributions, in the vectorised form that analysis needs."""

    pre: P
    posts: tuple[P, ...]
    tie_tolerance: float = 0.0

    has_memory: ClassVar[bool] = False
    """Whether a reading's score depends on earlier readings at its location."""
    keeps_statistic: ClassVar[bool] = False
    """Whether its stream gives the statistic itself, in place of scores to add up."""

    @classmethod
    def of(cls, model: ParametricModel[P]) -> Self:
        return cls(model.pre, model.alternatives, model.tie_tolerance)

    @abstractmethod
    def draw(self, rng: np.random.Generator, source: P, size: int) -> Array:
        """Independent readings from `source`."""

    @abstractmethod
    def score(self, readings: Array, post: P) -> Floats:
        """Z for each reading, as the model's own scorer gives it."""

    @abstractmethod
    def law(self, post: P, source: P) -> Law:
        """The law of `score(readings, post)` when the readings come from `source`."""

    @property
    def reading_cost(self) -> float:
        """The work of drawing or scoring one reading."""
        return 0.012

    @property
    def law_cost(self) -> float:
        """The work of making one law ready for use."""
        return 0.0

    def scores(self, readings: Array) -> Floats:
        """A row of Z for each alternative."""
        if len(self.posts) == 1:
            return self.score(readings, self.posts[0])[None]
        return np.stack([self.score(readings, post) for post in self.posts])

    def stream(self, lanes: int, rng: np.random.Generator) -> "Stream":
        """Readings in time, for a simulation of so many independent runs."""
        return Stream(self, rng)

    def carried_across(self, gaps: Floats | float) -> Floats:
        """The correlation of readings so many slots apart. An infinite gap stands for no earlier reading."""
        return np.zeros(np.shape(gaps))

    def surprises(self, carried: float) -> "Distributions[P]":
        """An independent model of what is new in a reading that has this correlation with the one before."""
        return self

    def onsets(self, carried: float) -> tuple[P, ...]:
        """For each alternative, the surprise of the first changed reading, whose change nothing predicts."""
        return self.posts

    def building_up_over(self, slots: float) -> Self:
        """The same, for a change that takes so long to reach its full size."""
        return self

    def once_built_up(self) -> tuple[P, ...]:
        """Each alternative as the rule sees it when it has reached its full size."""
        return self.posts

    @property
    def settling_readings(self) -> int:
        """The quiet readings after which the model's memory is as it will stay."""
        return int(self.has_memory)

    def absorbed_after(self, round_slots: float) -> float:
        """The slots after which a change that has raised no alarm never will."""
        return math.inf

    def wander_rate(self, threshold: float) -> float:
        """The false alarms in a slot that the model's noise does not explain."""
        return 0.0

    def part_way(self, post: P, share: float) -> P:
        """The parameters that lie this share of the way from `pre` to `post`."""
        return post.model_copy(
            update={
                name: _frozen((1 - share) * np.array(getattr(self.pre, name)) + share * np.array(value))
                for name, value in post
            }
        )


class Stream:
    """One location's random readings in many lanes. A model with memory keeps it here, for each lane.

    `lanes` are the indices of those that take a reading, and `gaps` the slots since their last one here.
    """

    def __init__(self, distributions: Distributions[Any], rng: np.random.Generator) -> None:
        self.distributions, self.rng = distributions, rng

    def draw(self, lanes: Array, gaps: Floats | float, changed: Array | None, source: Any) -> Array:
        """A reading in each lane. `changed` says how far each has come from quiet (0) to `source` (1)."""
        readings = self.distributions.draw(self.rng, self.distributions.pre, len(lanes))
        if changed is not None:
            is_changed = self.rng.random(len(lanes)) < changed
            readings[is_changed] = self.distributions.draw(self.rng, source, int(is_changed.sum()))
        return readings

    def score(self, lanes: Array, gaps: Floats | float, readings: Array) -> Floats:
        """A row of Z for each alternative, as the model's scorers give it. The readings are remembered."""
        return self.distributions.scores(readings)

    def keep(self, lanes: Array) -> None:
        """Go on with only these lanes. One that is named twice is copied."""

    def forget_evidence(self, lanes: Array) -> None:
        """These lanes start from zero at their next reading."""


def _frozen(values: Floats) -> object:
    return tuple(_frozen(row) for row in values) if values.ndim else float(values)
