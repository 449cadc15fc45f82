"""The base class and the number types that all schemas share."""

from numbers import Integral
from typing import Annotated

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
)

# Within this range no likelihood ratio or energy total can overflow a float.
LARGEST = 1e30
SMALLEST = 1e-30


class Schema(BaseModel):
    """Frozen, and refuses unknown fields: a typo must not fly."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    # With a return type, pydantic would publish that type in place of the schema's own.
    @model_serializer(mode="wrap")
    def _without_nulls(self, serialise: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return {name: value for name, value in serialise(self).items() if value is not None}


def _as_int(value: object) -> object:
    if type(value) is int or isinstance(value, bool):
        return value
    if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    return value


WHOLE = BeforeValidator(_as_int)
"""Lets a strict integer be written `3.0`, as many JSON encoders do."""

# Strict, because a plain float field takes `true` and "1".
Real = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=SMALLEST, le=LARGEST)]
