"""Readings per location, as `fit` and `replay` take them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lscd_core.config import Site
from lscd_core.errors import InvalidInput
from lscd_core.families.model import finite_number
from lscd_core.families.multivariate_gaussian.model import MAX_DIMENSION
from lscd_core.logs.names import show

Series: TypeAlias = NDArray[np.float64]
"""One location's readings: a number or a vector for each row, with NaN where one was missed."""

Readings: TypeAlias = Mapping[str, Sequence[Any] | NDArray[Any]]
"""For each location, a reading for each row; None or NaN is a missed one."""


class Track(dict[str, Series]):
    """One moving sensor's readings. A row is a slot, and a site has NaN while the vehicle was away."""

    def __init__(
        self, readings: Mapping[str, Series], sites: Sequence[Site], legs: Mapping[str, float]
    ) -> None:
        super().__init__(readings)
        self.sites = tuple(sites)
        self.legs = dict(legs)
        """By site: the slots that the vehicle took from there to the next."""


def as_series(location: str, values: Sequence[Any] | NDArray[Any]) -> Series:
    """Raises `InvalidInput`, naming the row, unless all readings are numbers or all are vectors of one size.

    >>> as_series("A", [1, None, True])
    array([ 1., nan,  1.])
    """
    if hasattr(values, "__array__"):
        values = np.asanyarray(values)
    if (
        not isinstance(values, Iterable)
        or isinstance(values, str | bytes | Mapping)
        or getattr(values, "ndim", 1) == 0
    ):
        raise InvalidInput(
            f"Location {show(location)}: expected a list of readings, got {type(values).__name__}."
        )
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf" and values.ndim in (1, 2):
        series = np.asarray(np.ma.filled(values.astype(float, copy=False), np.nan))
        if not np.isinf(series).any():
            return series
    rows = []
    for row, value in enumerate(values):
        try:
            rows.append(_plain(value))
        except InvalidInput as error:
            raise InvalidInput(f"Row {row} of location {show(location)}: {error}", row=row) from None
    shapes = {
        (len(each),) if isinstance(each, list) else (): row
        for row, each in enumerate(rows)
        if each is not None
    }
    if len(shapes) > 1:
        first, second = sorted(shapes.values())[:2]
        raise InvalidInput(f"Rows {first} and {second} of location {show(location)} differ in size.")
    shape = next(iter(shapes), ())
    if not all(0 < n <= MAX_DIMENSION for n in shape):
        raise InvalidInput(f"Location {show(location)}: a vector has 1 to {MAX_DIMENSION} components.")
    missed = np.full(shape, np.nan).tolist()
    return np.array([missed if each is None else each for each in rows], dtype=float)


def missed_rows(series: Series) -> NDArray[np.bool_]:
    """Which rows have no reading. A vector that lacks a component is missed as a whole."""
    missed = np.isnan(series)
    return np.asarray(missed if series.ndim == 1 else missed.any(axis=1))


def is_missed(value: object) -> bool:
    """None, NaN, and the marks of numpy and pandas, whose types are known by name to spare the import."""
    if isinstance(value, float | np.floating):
        return bool(value != value)
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def _plain(value: object) -> float | list[float | None] | None:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return [_number(component) for component in value]
    return _number(value)


def _number(value: object) -> float | None:
    if is_missed(value):
        return None
    return float(value) if isinstance(value, bool | np.bool_) else finite_number(value)
