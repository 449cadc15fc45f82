"""What `fit` and `replay` take in Python: a table, readings by location, a data frame, or one series."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lscd_core.config import Site
from lscd_core.errors import InvalidInput
from lscd_core.logs.files.frames import Frame, is_frame, time_index
from lscd_core.logs.reader import read_table
from lscd_core.logs.readings import Readings, Track, as_series
from lscd_core.logs.table import Table

Recording: TypeAlias = Table | Readings | Frame | ArrayLike

_LONE_LOCATION = "sensor"


def as_table(recording: Recording, locations: Sequence[str] = (), sites: Sequence[Site] = ()) -> Table:
    """Of readings by location, only the `locations` are kept, if any are given.

    >>> as_table(np.array([1.5, 2.5])).readings
    {'sensor': array([1.5, 2.5])}
    """
    data: Any = recording
    if isinstance(data, Table):
        return data
    if isinstance(data, Track):
        return Table(data)
    if is_frame(data):
        if not any(
            isinstance(cell, list | tuple | np.ndarray)
            for name in data.columns
            for cell in list(data[name][:1])
        ):
            return read_table(data, locations=locations, sites=sites)
        data = {name: data[name] for name in data.columns}
    if isinstance(data, Mapping):
        wanted = [name for name in data if name in locations] if set(locations) <= set(data) else []
        return Table({str(name): as_series(str(name), data[name]) for name in wanted or data})
    if isinstance(data, str | bytes):
        raise InvalidInput("readings: expected numbers, not text. Read a file's content with read_table.")
    name = locations[0] if len(locations) == 1 else str(getattr(data, "name", None) or _LONE_LOCATION)
    if time_index(data) is not None:
        return read_table(data.to_frame(name), locations=[name])
    series = as_series(name, data)
    if series.ndim == 2 and series.shape[1] > 1 and len(locations) != 1:
        raise InvalidInput(
            f"readings: an array of shape {series.shape} could be several locations or one vector. "
            "Name them: {'A': x[:, 0], 'B': x[:, 1]}, or {'A': x}."
        )
    return Table({name: series})
