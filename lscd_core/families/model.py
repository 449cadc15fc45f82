"""What every family provides: a check of its values, and their log-likelihood ratios."""

import math
import reprlib
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Annotated, Any, ClassVar, Generic, Self, TypeAlias, TypeVar

from pydantic import Discriminator, Field, Tag, model_validator

from lscd_core.errors import InvalidInput
from lscd_core.schema import Schema

MAX_ALTERNATIVES = 16

Value: TypeAlias = float | tuple[float, ...]

Scorer: TypeAlias = Callable[[Any, Any, float], float]
"""`(value, memory, gap)` to log g/f, always finite.

`memory` is what the model kept at the location's previous reading, `gap` slots ago. It is None for a
first reading and for models without memory.
"""

P = TypeVar("P", bound=Schema)


def _one_or_list(value: object) -> str:
    return "list" if isinstance(value, list | tuple) else "one"


OneOrList: TypeAlias = Annotated[
    Annotated[P, Tag("one")]
    | Annotated[tuple[P, ...], Field(min_length=1, max_length=MAX_ALTERNATIVES, fail_fast=True), Tag("list")],
    Discriminator(_one_or_list),
]


class Model(Schema):
    """How one location's readings become evidence of a change."""

    tie_tolerance: ClassVar[float] = 0.0
    """A statistic this close to zero or to the threshold has reached it."""

    @property
    def has_memory(self) -> bool:
        """Whether the model keeps state of its own for each location, which `remember` updates."""
        return False

    def remember(self, value: Value, memory: Value | None, gap: float) -> Value:
        """The state to keep after this reading, given the state that was kept `gap` slots ago."""
        return value

    @abstractmethod
    def read(self, value: object) -> Value:
        """The value in its plain form. Raises `InvalidInput` if this family cannot produce it."""

    @abstractmethod
    def scorers(self) -> tuple[Scorer, ...]:
        """One scorer for each alternative."""


class ParametricModel(Model, Generic[P]):
    """A family with known distributions before and after the change."""

    family: str
    pre: P
    """The distribution while all is quiet."""
    post: OneOrList[P]
    """The distribution after the change, or a list of equally likely alternatives."""

    @property
    def alternatives(self) -> tuple[P, ...]:
        """`post`, always as a tuple."""
        return self.post if isinstance(self.post, tuple) else (self.post,)

    def scorers(self) -> tuple[Scorer, ...]:
        return tuple(self._scorer(post) for post in self.alternatives)

    @abstractmethod
    def _scorer(self, post: P) -> Scorer: ...

    @model_validator(mode="after")
    def _check_change(self) -> Self:
        if self.pre in self.alternatives:
            raise ValueError("pre equals post, so there is no change to detect; make them differ")
        return self


def finite_number(value: object, expected: str = "a finite number") -> float:
    """NaN must stop here: `max(0.0, nan)` is 0.0, which would pass for a finished cycle."""
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        # A whole number can be too large for a float.
        with suppress(OverflowError):
            if math.isfinite(number := float(value)):
                return number
    raise wrong_value(value, expected)


def wrong_value(value: object, expected: str) -> InvalidInput:
    return InvalidInput(f"value: expected {expected}, got {reprlib.repr(value)}")
