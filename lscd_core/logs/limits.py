"""Readings beyond the instrument's range, such as `>100` and `<0.5`. They are evidence, and never missed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lscd_core.logs.checks.values import Sample, sentinel
from lscd_core.logs.findings import Notes, finding, listed
from lscd_core.logs.grid import Column
from lscd_core.logs.names import show
from lscd_core.logs.readings import Series

# The usual stand-in for a value below a detection limit. Being fixed, it can be used in flight too.
_SHARE_OF_THE_LIMIT = 1 / math.sqrt(2)


class Beyond(NamedTuple):
    row: int
    side: int
    """1 above the range, -1 below it."""
    limit: float
    """NaN if the cell does not give it, as in `OVER`."""


def fill_beyond_range(column: Column, values: Series, cells: Sequence[Beyond], notes: Notes) -> None:
    """Give each such cell a number in `values`. A limit that is not given is the furthest reading."""
    measured = _without_codes(values) if any(math.isnan(cell.limit) for cell in cells) else values
    for side in {cell.side for cell in cells}:
        rows = np.array([cell.row for cell in cells if cell.side == side])
        limits = np.array([cell.limit for cell in cells if cell.side == side])
        unknown, text = np.isnan(limits), show(column.cell(int(rows[0])))
        if unknown.any():
            known = np.concatenate([measured, limits[~unknown]])
            if not len(known):
                raise column.fault(int(rows[0]), f"{text} gives no limit. Write it, as in >100 or <0.5.")
            limits[unknown] = known.max() if side > 0 else known.min()
        values[rows] = np.where((side < 0) & (limits > 0), limits * _SHARE_OF_THE_LIMIT, limits)
        found = f"Column {show(column.name)} has {len(rows)} readings such as {text} ({listed(rows)})"
        guess = " No limit is given, so the furthest reading stands for it." * bool(unknown.any())
        value = float(values[rows[0]])
        taken = f"{value:.6g}"
        if side > 0:
            message = (
                f"{found}. They are above the range, so they count as {taken}, and never as missed.{guess}"
            )
            notes.append(
                finding("over_range", message, f"In flight, send {taken} for them too.", rows, value)
            )
        else:
            rule = ", the limit over √2" * bool(limits[0] > 0)
            message = f"{found}. They are below the detection limit, and count as {taken}{rule}.{guess}"
            mend = f"In flight, send {taken} for them too."
            if len(rows) > len(values) / 2:
                mend += " With so many, the noise is poorly known: better send 1 for a detection, and else 0."
            notes.append(finding("below_limit", message, mend, rows, value))


def _without_codes(values: Series) -> Series:
    """The true readings: a code such as -9999 must not be taken for the end of the range."""
    rows = np.flatnonzero(~np.isnan(values))
    measured = values[rows].clip(-1e100, 1e100)
    codes = [each.value for each in sentinel(Sample(rows, measured, None))] if len(rows) else []
    return values[rows[~np.isin(measured, np.array(codes, dtype=float))]]
