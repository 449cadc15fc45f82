"""Turns a column of text into numbers, with NaN for a missed reading."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np

from lscd_core.logs.cells import MISSED, TRUTHS, Kind, as_number, tidy
from lscd_core.logs.grid import SEPARATOR, Column
from lscd_core.logs.names import show
from lscd_core.logs.options import TableOptions, option
from lscd_core.logs.readings import Series

_OTHER_MARK = {".": ",", ",": "."}
_ROWS_NEAR_THE_HEADER = 20
_THREE_DIGITS = re.compile(r"\s*[+-]?[1-9]\d\d\s*")


class NumberReader:
    """Reads the columns of one table, each of which can settle the decimal mark of the others."""

    def __init__(self, columns: Sequence[Column], delimiter: str, options: TableOptions) -> None:
        self._columns, self._delimiter, self._decimal = columns, delimiter, options.decimal
        self._missed = MISSED | {tidy(text) for text in options.missing}
        spelled = (as_number(tidy(text), options.decimal or ".") for text in options.missing)
        self._missed_numbers = [number for number in spelled if number is not None]

    def read(self, column: Column) -> Series:
        """Raises `InvalidInput`, naming the row, at the first cell that is neither a number nor missed."""
        decimal = self._decimal or self._decimal_mark(column)
        parts: list[Series] = []
        first_row = 0
        for block in column.blocks:
            parts.append(self._read_block(column, block, first_row, decimal))
            first_row += len(parts[-1])
        values = np.concatenate(parts)
        values[np.isin(values, self._missed_numbers)] = np.nan
        if (infinite := np.isinf(values)).any():
            row = int(infinite.argmax())
            raise column.fault(
                row,
                f"{show(_cell(column, row))} is not a finite number. "
                f"If it marks a missed reading, empty the cell or list it in {option('missing')}.",
            )
        return values

    def _read_block(self, column: Column, block: str, first_row: int, decimal: str) -> Series:
        # `float` is quick, but it would take 1_0 for 10 and knows nothing of thousands.
        quick = _OTHER_MARK[decimal] not in block and "_" not in block and "inf" not in block.lower()
        plain = block.replace(",", ".").split(SEPARATOR)
        if quick:
            with suppress(ValueError):
                return np.array([float(cell or "nan") for cell in plain])
        known: dict[str, float] = {}
        cells = block.split(SEPARATOR)
        for row, cell in enumerate(cells, start=first_row):
            if cell not in known:
                known[cell] = self._read_cell(column, row, cell, decimal)
        return np.array([known[cell] for cell in cells])

    def _read_cell(self, column: Column, row: int, cell: str, decimal: str) -> float:
        text = tidy(cell)
        if text in self._missed:
            return math.nan
        if (number := as_number(text, decimal)) is not None:
            return number
        if text.lstrip("+-") in ("inf", "infinity"):
            return math.inf
        if text in TRUTHS and all(tidy(each) in {*TRUTHS, *self._missed, "0", "1"} for each in column.sample):
            return TRUTHS[text]
        if as_number(text, _OTHER_MARK[decimal]) is not None:
            mend = f"The column's decimal mark is {decimal!r}; mend the cell, or set {option('decimal')}."
        elif text.startswith("["):
            mend = "Give each component of a vector a column of its own."
        else:
            mend = f"Mend the cell; or, if it marks a missed reading, list it in {option('missing')}."
            if row < _ROWS_NEAR_THE_HEADER and tidy(cell)[:1].isalpha():
                mend += f" If the header is on this line or below it, set {option('header_line')}."
        raise column.fault(row, f"{show(cell.strip())} is not a number. {mend}")

    def _decimal_mark(self, column: Column) -> str:
        marks = [mark for mark in ".," if any(mark in block for block in column.blocks)]
        if not marks or (marks == ["."] and self._delimiter == ","):
            return "."
        proven = _proven_mark(column)
        if proven and len(marks) == 2:
            _refuse_stray_mark(column, proven)
        if proven or self._mark_elsewhere:
            return proven or self._mark_elsewhere or "."
        # Every number is like 1,234. Beside one like 987 that may well be a thousand and more.
        usual = marks == ["."] or (marks == [","] and self._delimiter == ";")
        if usual and not any(map(_THREE_DIGITS.fullmatch, column)):
            return marks[0]
        for row, cell in enumerate(column):
            if _is_ambiguous(cell):
                raise _ambiguity(column, row, cell)
        return "."

    @cached_property
    def _mark_elsewhere(self) -> str | None:
        marks = {_proven_mark(column.sample) for column in self._columns if column.kind is Kind.NUMBER}
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None


def _proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the first cells that can be read in one way only."""
    marked = (tidy(cell) for cell in cells if "." in cell or "," in cell)
    possible = ([mark for mark in ".," if as_number(text, mark) is not None] for text in marked)
    votes = list(islice((marks[0] for marks in possible if len(marks) == 1), 25))
    return max(".,", key=votes.count) if votes else None


def _refuse_stray_mark(column: Column, decimal: str) -> None:
    """Among 2.05 and 2.1, a lone 2,055 is more likely a slip than two thousand."""
    if any("." in cell and "," in cell for cell in column):
        return
    for row, cell in enumerate(column):
        if _OTHER_MARK[decimal] in cell and _is_ambiguous(cell):
            raise _ambiguity(column, row, cell)


def _is_ambiguous(cell: str) -> bool:
    as_point, as_comma = (as_number(tidy(cell), mark) for mark in ".,")
    return as_point is not None and as_comma is not None and as_point != as_comma


def _ambiguity(column: Column, row: int, cell: str) -> Exception:
    small, large = sorted((as_number(tidy(cell), mark) or 0.0 for mark in ".,"), key=abs)
    return column.fault(
        row, f"{show(cell.strip())} could be {small:g} or {large:g}. Set {option('decimal')} to '.' or ','."
    )


def _cell(column: Column, row: int) -> str:
    return next(islice(column, row, None)).strip()
