"""Long stretches of a log without readings. They tell nothing, so they must not count as quiet time.

Shorter gaps stay in the log, since a flight will meet them too.
"""

from collections.abc import Mapping

import numpy as np

from lscd_core.arrays import Array
from lscd_core.logs import Series

# An outage is a gap between readings that is longer than both of these.
_LEAST_ROWS, _LEAST_SHARE_OF_LOG = 30, 0.1
_READINGS_FOR_A_LEVEL = 9


def recorded_rows(series: Series) -> Array:
    """Whether each row lies outside every outage."""
    missed = np.isnan(series)
    gaps = np.diff(np.flatnonzero(~missed), prepend=-1, append=len(series))
    is_long = gaps > max(_LEAST_ROWS, _LEAST_SHARE_OF_LOG * len(series))
    return np.asarray(~(missed & np.repeat(is_long, gaps)[:-1]))


def without_outages(series: Mapping[str, Series]) -> dict[str, Series]:
    """For a flight over the log, which would wait out one location's outage and see nothing anywhere.

    The rows that are left stay side by side. If few are, as when the locations were recorded one after
    another, each location keeps all of its own.
    """
    rows = min(map(len, series.values()))
    recorded = {name: recorded_rows(each) for name, each in series.items()}
    shared = np.asarray(np.all([each[:rows] for each in recorded.values()], axis=0))
    if 2 * shared.sum() >= min(each.sum() for each in recorded.values()):
        recorded = dict.fromkeys(series, shared)
    return {name: _joined(each, np.flatnonzero(recorded[name])) for name, each in series.items()}


def _joined(series: Series, rows: Array) -> Series:
    """Each stretch goes on from the last one's level, or the wandering between would pass for a step."""
    joined: Series = series[rows]
    for start in np.flatnonzero(np.diff(rows) > 1) + 1:
        before, after = (
            side[~np.isnan(side)][:_READINGS_FOR_A_LEVEL] for side in (joined[:start][::-1], joined[start:])
        )
        if len(before) and len(after):
            joined[start:] += np.median(before) - np.median(after)
    return joined
