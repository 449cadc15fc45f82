"""Turns a table with one reading a line into a series for each location."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lscd_core.config import MAX_LOCATIONS
from lscd_core.errors import InvalidInput
from lscd_core.logs.grid import Column
from lscd_core.logs.names import find, fold, show, show_all
from lscd_core.logs.options import option
from lscd_core.logs.readings import Series

Rows = NDArray[np.intp]


def rows_by_location(
    column: Column, wanted: Sequence[str], blank_rows: Sequence[int], notes: list[str]
) -> dict[str, Rows]:
    """The rows of each wanted location, or of all that the column names."""
    spellings = Counter(column)
    # Letter case and a stray full stop are overlooked, unless that is all that tells two locations apart.
    simplify = _loosely if len(set(map(_loosely, wanted))) == len(wanted) else str.strip
    places: dict[str, str] = {}
    for cell, _ in spellings.most_common():
        places.setdefault(simplify(cell), cell.strip())
    order = {key: code for code, key in enumerate(dict.fromkeys(map(simplify, spellings)))}
    code_of = {cell: order[simplify(cell)] for cell in spellings}
    codes = np.fromiter(map(code_of.__getitem__, column), dtype=np.intp, count=len(column.lines))
    if "" in order and len(unplaced := np.setdiff1d(np.flatnonzero(codes == order[""]), blank_rows)):
        raise column.fault(int(unplaced[0]), "the location is empty. Fill it in, or remove the line.")

    names = [places[key] for key in order]
    present = [name for name in names if name]
    if not wanted and len(present) > MAX_LOCATIONS:
        raise InvalidInput(
            f"Column {show(column.name)} names {len(present)} locations, and a mission takes "
            f"{MAX_LOCATIONS}. Choose some with {option('locations')}."
        )
    rows, others = {}, dict(enumerate(names))
    for name in wanted or present:
        if (code := find(name, names)) is None:
            raise InvalidInput(
                f"Column {show(column.name)} has no location {show(name)}; it has {show_all(present)}."
            )
        rows[name] = np.flatnonzero(codes == code)
        others.pop(code, None)
    # A misspelt location would otherwise lose its readings unseen.
    if unread := [name for name in others.values() if name]:
        notes.append(f"Lines of other locations, passed over: {show_all(unread)}.")
    return rows


def _loosely(name: str) -> str:
    return fold(name).rstrip(".,; ") or name.strip()


def pivot(
    values: Series, rows: dict[str, Rows], clocks: Sequence[Column], notes: list[str]
) -> dict[str, Series]:
    """Lines that share a time share a slot. Without shared times, a location's k-th line is slot k."""
    slots = _slots_by_time(rows, clocks) if len(rows) > 1 else None
    if slots is None:
        if len({len(each) for each in rows.values()}) > 1:
            notes.append(
                "The locations have different numbers of lines and share no times, "
                "so each one's lines are taken as slots in order."
            )
        return {name: values[each] for name, each in rows.items()}
    readings = {}
    for name, each in slots.items():
        readings[name] = np.full((each.max() + 1, *values.shape[1:]), np.nan)
        readings[name][each] = values[rows[name]]
    return readings


def _slots_by_time(rows: dict[str, Rows], clocks: Sequence[Column]) -> dict[str, Rows] | None:
    # A running number of the lines is a clock too, but no two lines share it.
    shared = [clock for clock in clocks if len(set(clock)) < len(clock.lines)]
    if not shared:
        return None
    code_of: dict[str, int] = {}
    labels = (" ".join(cells).strip() for cells in zip(*shared, strict=True))
    codes = np.fromiter((code_of.setdefault(label, len(code_of)) for label in labels), dtype=np.intp)
    times = {name: codes[each] for name, each in rows.items()}
    used = np.unique(np.concatenate(list(times.values())))
    if len(used) > 1.5 * max(map(len, times.values())):
        return None
    if any(len(np.unique(each)) < len(each) for each in times.values()):
        return None
    order = _in_order(used.tolist(), list(code_of), list(times.values()))
    if order is None:
        return None
    slot_of = np.zeros(len(code_of), dtype=np.intp)
    slot_of[order] = np.arange(len(order))
    return {name: slot_of[each] for name, each in times.items()}


def _in_order(used: list[int], labels: list[str], sequences: list[Rows]) -> list[int] | None:
    """Times by their value where it is plain; else in an order that agrees with every location's."""
    with suppress(ValueError):
        return sorted(used, key=lambda code: float(labels[code]))
    with suppress(ValueError, TypeError):
        return sorted(used, key=lambda code: datetime.fromisoformat(labels[code]))
    if all((np.diff(each) > 0).all() for each in sequences):
        return used
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(used, ()))
    for sequence in sequences:
        for earlier, later in pairwise(sequence.tolist()):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except CycleError:
        return None
