"""Turns a sheet of an Excel or OpenDocument workbook into CSV, to be read as any other table is."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import reduce
from itertools import islice
from typing import TYPE_CHECKING

from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind, kind_of
from lscd_core.logs.files.archives import ZIP, too_large, unzip
from lscd_core.logs.findings import Notes
from lscd_core.logs.names import find, fold, show, show_all
from lscd_core.logs.options import choice_needed, option

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

OLD_EXCEL = b"\xd0\xcf\x11\xe0"

# What calamine takes for each cell of a sheet's rectangle, filled or not.
_BYTES_PER_CELL = 32
_ROWS_SAMPLED = 200
_ADDRESS = re.compile(rb"""[:<]c\s[^<>]*?\br=["']([A-Z]+)(\d{1,12})""")
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")


def _cells_spanned(name: str, content: bytes) -> int:
    """The rectangle that a part of a workbook spans. One cell in the far corner makes it 17 billion."""
    if name == "content.xml":
        return _ods_cells_spanned(content)
    rows, columns = 0, set()
    for address in _ADDRESS.finditer(content):
        columns.add(address[1])
        rows = max(rows, int(address[2]))
    numbers = (reduce(lambda total, letter: 26 * total + letter - 64, each[:9], 0) for each in columns)
    return rows * max(numbers, default=0)


def _ods_cells_spanned(content: bytes) -> int:
    total = row = column = last_row = last_column = 0
    for part in _ODS_PART.finditer(content):
        attributes = part[2] or b""
        repeats = int(match[1]) if (match := _ODS_REPEATS.search(attributes)) else 1
        if part[1] == b"table":
            total, row, last_row, last_column = total + last_row * last_column, 0, 0, 0
        elif part[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in attributes:
                last_row, last_column = row, max(last_column, column)
    return total + last_row * last_column


def sheet_as_csv(data: bytes, wanted: str | None, expected: Sequence[str], limit: int, notes: Notes) -> str:
    """Each row of the sheet is the line with the same number."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if data.startswith(ZIP) and any(
        _cells_spanned(*part) * _BYTES_PER_CELL > limit for part in unzip(data, limit)
    ):
        raise too_large(limit)
    with _faults_explained(), CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        names = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if wanted is None and len(names) != 1:
            tops = {
                name: list(islice(_rows(workbook.get_sheet_by_name(name)), _ROWS_SAMPLED)) for name in names
            }
            wanted = _choose_sheet(tops, expected)
            notes.append(f"Of the sheets {show_all(names)}, {show(wanted)} was read.")
        index = 0 if wanted is None else find(wanted, names)
        if index is None:
            raise InvalidInput(f"The workbook has no sheet {show(wanted or '')}; it has {show_all(names)}.")
        sheet, text = workbook.get_sheet_by_name(names[index]), io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(_rows(sheet))
        return text.getvalue()


@contextmanager
def _faults_explained() -> Iterator[None]:
    try:
        yield
    except (InvalidInput, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is no `Exception`.
        raise InvalidInput(
            f"The workbook cannot be read ({str(error)[:200]}). Save it again, or as CSV."
        ) from None


def _choose_sheet(tops: dict[str, list[list[str]]], expected: Sequence[str]) -> str:
    def rows_with_numbers(name: str) -> int:
        return sum(Kind.NUMBER in map(kind_of, row) for row in tops[name])

    def has_expected(name: str) -> bool:
        return not set(map(fold, expected)).isdisjoint(fold(cell) for row in tops[name] for cell in row)

    tables = [name for name in tops if rows_with_numbers(name) >= 3]
    tables = [name for name in tables if has_expected(name)] or tables
    if not tables:
        raise InvalidInput(f"None of the sheets {show_all(list(tops))} holds rows of numbers.")
    if len(tables) > 1:
        raise choice_needed(
            f"The sheets {show_all(tables)} all hold numbers. Choose one with {option('sheet')}.",
            {"sheet": max(tables, key=rows_with_numbers)},
        )
    return tables[0]


def _rows(sheet: "CalamineSheet") -> Iterator[list[str]]:
    return ([_text(value) for value in row] for row in (sheet.iter_rows() if sheet.start else ()))


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(value).replace("\0", "").splitlines())
