"""What a family provides so that it can be analysed: random readings, their scores, and the law of Z."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic

import numpy as np

from lscd_core.analysis.laws import Array, Floats, Law
from lscd_core.families.model import P


@dataclass(frozen=True)
class Family(ABC, Generic[P]):
    """One location's distributions, in the vectorised form that analysis needs."""

    pre: P
    posts: tuple[P, ...]
    tie_tolerance: float = 0.0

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

    def part_way(self, post: P, share: float) -> P:
        """The parameters that lie this share of the way from `pre` to `post`."""
        return post.model_copy(
            update={
                name: _frozen((1 - share) * np.array(getattr(self.pre, name)) + share * np.array(value))
                for name, value in post
            }
        )


def _frozen(values: Floats) -> object:
    return tuple(_frozen(row) for row in values) if values.ndim else float(values)
