"""Turns a column of text into numbers, with NaN for a missed reading."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np

from lscd_core.logs.cells import MISSED, TRUTHS, Kind, as_number, split_limit, split_unit, tidy
from lscd_core.logs.findings import Notes
from lscd_core.logs.grid import SEPARATOR, Column, Grid
from lscd_core.logs.limits import Beyond, fill_beyond_range
from lscd_core.logs.names import show
from lscd_core.logs.options import TableOptions, option
from lscd_core.logs.readings import Series

_OTHER_MARK = {".": ",", ",": "."}
_ROWS_NEAR_THE_HEADER = 20
_BEYOND = "For a reading beyond the range, write the limit, as in >100 or <0.5."
_THREE_DIGITS = re.compile(r"\s*[+-]?[1-9]\d\d\s*")


class NumberReader:
    """Reads the columns of one table, each of which can settle the decimal mark of the others."""

    def __init__(self, grid: Grid, options: TableOptions) -> None:
        self._columns, self._delimiter = grid.columns, grid.delimiter
        # Only a file that people typed or a logger printed can have another mark.
        self._decimal = options.decimal or ("." if grid.container in ("tlog", "frame") else None)
        self._missed = MISSED | {tidy(text) for text in options.missing}
        spelled = (as_number(tidy(text), options.decimal or ".") for text in options.missing)
        self._missed_numbers = [number for number in spelled if number is not None]
        self.over_range: dict[Column, list[int]] = {}
        """For each column that was read: the rows above the range that give no limit, as `OVER` does not."""

    def read(self, column: Column, notes: Notes | None = None) -> Series:
        """Raises `InvalidInput`, naming the row, at the first cell that is neither a number nor missed."""
        cells = _CellReader(column, self._decimal or self._decimal_mark(column), self._missed)
        values = cells.read_all()
        values[np.isin(values, self._missed_numbers)] = np.nan
        if (infinite := np.isinf(values)).any():
            row = int(infinite.argmax())
            raise column.fault(
                row,
                f"{show(column.cell(row))} is not a finite number. "
                f"If it marks a missed reading, empty the cell or list it in {option('missing')}. {_BEYOND}",
            )
        fill_beyond_range(column, values, cells.beyond, [] if notes is None else notes)
        self.over_range[column] = [
            each.row for each in cells.beyond if each.side > 0 and math.isnan(each.limit)
        ]
        return values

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


class _CellReader:
    """Reads one column, once its decimal mark is known."""

    def __init__(self, column: Column, decimal: str, missed: frozenset[str]) -> None:
        self._column, self._decimal, self._missed = column, decimal, missed
        self._unit = ""
        self.beyond: list[Beyond] = []

    def read_all(self) -> Series:
        parts, first_row = [np.empty(0)], 0
        for block in self._column.blocks:
            parts.append(self._read_block(block, first_row))
            first_row += len(parts[-1])
        return np.concatenate(parts)

    def _read_block(self, block: str, first_row: int) -> Series:
        # `float` is quick, but it would take 1_0 for 10 and knows nothing of thousands.
        if _OTHER_MARK[self._decimal] not in block and "_" not in block and "inf" not in block.lower():
            plain = block.replace(",", ".").split(SEPARATOR)
            with suppress(ValueError):
                return np.fromiter(map(float, plain), dtype=float, count=len(plain))
            with suppress(ValueError):
                return np.array([float(cell or "nan") for cell in plain])
        known: dict[str, tuple[int, float]] = {}
        values = []
        for row, cell in enumerate(block.split(SEPARATOR), start=first_row):
            side, value = known.get(cell) or known.setdefault(cell, self._read_cell(row, cell))
            if side:
                self.beyond.append(Beyond(row, side, value))
            values.append(math.nan if side else value)
        return np.array(values)

    def _read_cell(self, row: int, cell: str) -> tuple[int, float]:
        """The side of the instrument's range that the cell is beyond, or 0; and its number or limit."""
        text, column, decimal = tidy(cell), self._column, self._decimal
        if (number := as_number(text, decimal)) is not None:
            return 0, math.nan if text in self._missed else number
        side, limit = split_limit(text)
        if side and not limit:
            return side, math.nan
        digits, unit = split_unit(limit)
        number = as_number(digits, decimal)
        if text in self._missed and not (side and number is not None):
            return 0, math.nan
        if number is not None:
            self._unit = self._unit or unit
            if unit and unit != self._unit:
                cause = f"{show(cell.strip())} is not in {self._unit}, as the cells above are."
                raise column.fault(row, f"{cause} Give the whole column in one unit.")
            return (side if math.isfinite(number) else 0), number
        if text.lstrip("+-") in ("inf", "infinity"):
            return 0, math.inf
        if text in TRUTHS and self._holds_truths:
            return 0, TRUTHS[text]
        if as_number(digits, _OTHER_MARK[decimal]) is not None:
            mend = f"The column's decimal mark is {decimal!r}; mend the cell, or set {option('decimal')}."
        elif text.replace(".", "") == "nd":
            mend = f"Write the limit, as in <0.5; or, if it means no data, list it in {option('missing')}."
        elif re.fullmatch(r"o\.?o?r\.?|.*(range|scale|limit).*", text):
            mend = f"{_BEYOND} If it marks a missed reading, list it in {option('missing')}."
        elif text.startswith("["):
            mend = "Give each component of a vector a column of its own."
        else:
            mend = f"Mend the cell; or, if it marks a missed reading, list it in {option('missing')}."
            if row < _ROWS_NEAR_THE_HEADER and text[:1].isalpha():
                mend += f" If the header is on this line or below it, set {option('header_line')}."
        raise column.fault(row, f"{show(cell.strip())} is not a number. {mend}")

    @cached_property
    def _holds_truths(self) -> bool:
        return set(map(tidy, self._column.sample)) <= {*TRUTHS, *self._missed, "0", "1"}


def _digits(cell: str) -> str:
    return split_unit(split_limit(tidy(cell))[1])[0]


def _proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the first cells that can be read in one way only."""
    marked = (_digits(cell) for cell in cells if "." in cell or "," in cell)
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
    as_point, as_comma = (as_number(_digits(cell), mark) for mark in ".,")
    return as_point is not None and as_comma is not None and as_point != as_comma


def _ambiguity(column: Column, row: int, cell: str) -> Exception:
    small, large = sorted((as_number(_digits(cell), mark) or 0.0 for mark in ".,"), key=abs)
    return column.fault(
        row, f"{show(cell.strip())} could be {small:g} or {large:g}. Set {option('decimal')} to '.' or ','."
    )
