"""A data frame as a grid. It is known by its methods, so that pandas need not be installed."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeGuard

import numpy as np

from lscd_core.errors import InvalidInput
from lscd_core.logs.grid import MAX_COLUMNS, SEPARATOR, Grid, grid_of
from lscd_core.logs.readings import is_missed


class Frame(Protocol):
    """As pandas and Polars have it."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, name: Any, /) -> Any: ...


def is_frame(data: object) -> TypeGuard[Frame]:
    return hasattr(data, "columns") and hasattr(data, "__getitem__")


def time_index(data: object) -> Any:
    """The index of a frame or a series, if it holds times."""
    index = getattr(data, "index", None)
    return index if getattr(getattr(index, "dtype", None), "kind", None) == "M" else None


def frame_as_grid(frame: Frame) -> Grid:
    names = list(frame.columns)
    if not 0 < len(names) == len(set(names)) <= MAX_COLUMNS or not len(frame[names[0]]):
        raise InvalidInput(f"A data frame needs rows, and 1 to {MAX_COLUMNS} columns with different names.")
    columns = [(str(name), frame[name]) for name in names]
    if (index := time_index(frame)) is not None:
        columns.insert(0, (str(index.name or "index"), index))
    return grid_of([(name, _cells(values)) for name, values in columns], len(columns[0][1]), "frame")


def _cells(values: Any) -> Iterable[str]:
    if getattr(values.dtype, "kind", None) == "m":
        seconds = np.asarray(values) / np.timedelta64(1, "s")
        return (
            "" if each != each else f"{each // 3600:.0f}:{each // 60 % 60:02.0f}:{each % 60:09.6f}"
            for each in seconds
        )
    return ("" if is_missed(value) else str(value).replace(SEPARATOR, "") for value in values)
