"""Splits text into lines of cells, for each way of separating them."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from lscd_core.errors import InvalidInput

_BLOCK_CHARACTERS = 1 << 18

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DATE_IN_WORDS = rf"(?:[A-Z][a-z][a-z],? )?(?:{_MONTH} +\d\d?|\d\d? {_MONTH})(?:,? \d{{4}})?"
_DATE = rf"(?:\d{{1,4}}[-/.]\w{{1,3}}[-/.]\d{{1,4}}|{_DATE_IN_WORDS})"
_CLOCK = r"\d\d?:\d\d\S*(?: [AaPp][Mm]\b)?(?: (?:UTC|GMT|[A-Z]{1,2}[SDE]T|[+-]\d\d:\d\d)\b)?"
_CTIME = r"[A-Za-z]{3} [A-Za-z]{3} +\d\d? \d\d:\d\d:\d\d \d{4}"
_WORD = re.compile(r'"[^"]*"|\S+')
_WORD_OR_STAMP = re.compile(rf'"[^"]*"|{_CTIME}|(?:{_DATE},? +)?{_CLOCK}|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")


@dataclass(frozen=True)
class Dialect:
    """A delimiter, and for spaces the pattern of one cell, since a cell may hold spaces too."""

    delimiter: str
    cell: re.Pattern[str] | None = None

    def split(self, text: str, first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
        """Each record's cells, with the number of its first line."""
        if self.cell is None:
            return _split_delimited(text, self.delimiter, first_line)
        return enumerate(map(self._split_spaced, _lines(text)), start=first_line)

    def columns(self, block: str, width: int) -> Sequence[Sequence[str]] | None:
        """The cells by column, if every line has `width` of them. It is several times as fast as `split`."""
        mark, count = self.delimiter, block.count("\n") + 1
        cells = None
        if self.cell is None and '"' not in block and f"{mark} " not in block:
            cells = block.replace("\n", f"{mark}\0{mark}").split(mark)
        elif self.cell is _WORD and '"' not in block:
            cells = block.replace("\n", " \0 ").split()
        if cells is not None:
            ends = cells[width :: width + 1]
            if len(cells) != count * (width + 1) - 1 or ends.count("\0") != count - 1:
                return None
            return [cells[index :: width + 1] for index in range(width)]
        lines = block.split("\n")
        reader = (
            csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=True) if not self.cell else ()
        )
        try:
            rows = list(reader or map(self._split_spaced, lines))
        except csv.Error:
            return None
        return list(zip(*rows, strict=True)) if list(map(len, rows)) == [width] * count else None

    def _split_spaced(self, line: str) -> list[str]:
        if self.cell is None or (self.cell is _WORD and '"' not in line):
            return line.split()
        return [cell.strip('"') for cell in self.cell.findall(line)]


# Where two explain a file equally well, the earlier wins.
SPACED = (Dialect(" ", _PHRASE), Dialect(" ", _WORD), Dialect(" ", _WORD_OR_STAMP))
DIALECTS = (Dialect("\t"), Dialect(";"), Dialect("|"), Dialect(","), *SPACED)


def dialects_for(delimiter: str | None) -> tuple[Dialect, ...]:
    if delimiter is None:
        return DIALECTS
    return SPACED if delimiter in (" ", "space") else (Dialect("\t" if delimiter == "tab" else delimiter),)


def _lines(text: str) -> Iterator[str]:
    return chain.from_iterable(block.split("\n") for block in blocks(text + "\n"))


def blocks(text: str, start: int = 0) -> Iterator[str]:
    """Whole records, a few at a time, so that a long file is never held as a list of lines."""
    while (end := text.find("\n", start + _BLOCK_CHARACTERS)) >= 0:
        # A block must not end within a quoted cell.
        if text.count('"', start, end) % 2 and (closing := text.find('"', end, end + _BLOCK_CHARACTERS)) >= 0:
            end = text.find("\n", closing)
            if end < 0:
                break
        yield text[start:end]
        start = end + 1
    if start < len(text):
        yield text[start:].removesuffix("\n")


def _split_delimited(text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in _lines(text)), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            # A note may run over lines, but one that swallows whole rows would lose readings unseen.
            following = reader.line_num + first_line
            if following > line + 1 and any(_holds_rows(cell, delimiter, len(cells)) for cell in cells):
                raise csv.Error
            yield line, cells
            line = following
    except csv.Error:
        raise InvalidInput(
            f"Line {line} opens a quotation mark that it does not close, or holds a cell that is too long. "
            "Mend that line."
        ) from None


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    return any(
        line.count(delimiter) >= width - 1 and sum(map(str.isdigit, line)) > sum(map(str.isalpha, line))
        for line in cell.split("\n")[1:]
    )
