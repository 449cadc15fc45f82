"""Finds the delimiter and the header, beneath whatever title lines come first.

`csv.Sniffer` is no help here: it takes decimal commas for delimiters, and knows nothing of titles.
Instead each dialect is tried on the top of the file, and the one that explains it best wins.
"""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind, kind_of
from lscd_core.logs.files.splitting import Dialect, dialects_for
from lscd_core.logs.grid import MAX_COLUMNS
from lscd_core.logs.names import fold, show
from lscd_core.logs.options import TableOptions, option

_LINES_SAMPLED = 1000
_CHARACTERS_SAMPLED = 1 << 18
_BODY_LINES = 40
_HEADER_LINES = 5
_RIVAL_SHARE = 0.5
_COMMENT_MARK = re.compile(r"^(?:#+|//|% )\s*")
_EXCEL_HINT = re.compile(r'"?sep=([^"\n])"?\n', re.IGNORECASE)
_TORN_NUMBER = re.compile(r"\d:\d\d.*\s[+-]?\d{1,3}$")
_UNIT = re.compile(
    r"[(\[].*[)\]]|.{1,3}/.{1,3}|[%°].?|[-=: ]+|units?|(deg|degrees) ?[cf]?|pp[mbt]v?|yyyy.*|hh:.*"
    r"|[mμnkh]?(s|m|g|v|pa|w|hz|l|bar)|sec|min|utc|db|cps|cpm|counts|ts|rn|avg|smp|[ck]"
)


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: tuple[str, ...]
    header_line: int
    """0 if the columns have no names."""
    first_line: int
    """Where the rows begin."""
    named: int
    """How many columns the header reaches over."""


def find_layout(text: str, options: TableOptions, expected: Sequence[str]) -> Layout:
    """`expected` are names likely to be in the header; they settle which line it is."""
    start = text[:_CHARACTERS_SAMPLED].lstrip()
    if re.match(r"<[?!a-z]", start):
        raise InvalidInput("This looks like markup, not a table. Give the readings as CSV.")
    hint = _EXCEL_HINT.match(text)
    dialects = dialects_for(options.delimiter or (hint[1] if hint else None))
    samples = [_Sample(text, dialect, options.header_line, expected) for dialect in dialects]
    if usable := [sample for sample in samples if sample.body]:
        enough = _RIVAL_SHARE * max(sample.rows_explained for sample in usable)
        return max((each for each in usable if each.rows_explained >= enough), key=_Sample.merit).layout
    if not start:
        raise InvalidInput("The table is empty.")
    raise InvalidInput(
        f"The table has no rows of numbers; it begins {show(start.splitlines()[0])}. "
        f"If it does hold readings, check {option('delimiter')} and {option('header_line')}."
    )


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]
    """Without the empty ones at the end."""

    @cached_property
    def kinds(self) -> list[Kind]:
        return [kind_of(cell) for cell in self.cells]

    @property
    def has_numbers(self) -> bool:
        return Kind.NUMBER in self.kinds

    @property
    def is_words(self) -> bool:
        return Kind.TEXT in self.kinds and not self.has_numbers and Kind.STAMP not in self.kinds


class _Sample:
    """The top of a file as one dialect splits it. Its last lines with numbers show what a row is like."""

    def __init__(self, text: str, dialect: Dialect, header_line: int | None, expected: Sequence[str]) -> None:
        self._dialect, self._header_line = dialect, header_line
        self._expected = {fold(name) for name in expected}
        self._lines = _top_lines(text, dialect, header_line or 0)
        below = (line for line in reversed(self._lines) if line.number > (header_line or 0))
        self.body = list(islice((line for line in below if line.has_numbers), _BODY_LINES))
        widths = Counter(len(line.cells) for line in self.body)
        self._width = max(widths, key=lambda width: (widths[width], -width), default=0)

    @cached_property
    def rows_explained(self) -> int:
        """How many of the last lines are rows that suit the header."""
        most = len(self.layout.names)
        least = most if self._dialect.delimiter == " " else 1
        lines = (line for line in self._lines[-_BODY_LINES:] if line.number >= self.layout.first_line)
        most = max(most, self._width) if self._dialect.delimiter != " " and self._gains_cells else most
        suited = [line for line in lines if least <= len(line.cells) <= most]
        return sum(line.has_numbers or (len(line.cells) > 1 and not line.is_words) for line in suited)

    @property
    def _gains_cells(self) -> bool:
        """Whether the first row suits the header, although the last ones are wider."""
        first = next((line for line in self._lines if line.number >= self.layout.first_line), None)
        return first is not None and 1 < len(first.cells) == len(self.layout.names) < self._width

    def merit(self) -> tuple[bool, bool, bool, float, bool]:
        rows = [line for line in self._lines if line.number >= self.layout.first_line][-_BODY_LINES:]
        kinds = [kind for line in rows for kind in line.kinds] or [Kind.TEXT]
        reaches_the_end = sum(line.kinds == [Kind.TEXT] for line in rows) < len(rows) / 2
        spare_names = len(self.layout.names) - self._width
        if self._dialect.delimiter == " ":
            # Nearly any file has spaces somewhere, so they must make the same columns line after line.
            filled = [line for line in rows if line.has_numbers or Kind.MISSED in line.kinds]
            regular = len(filled) > len(rows) / 2 and all(len(line.cells) <= self._width for line in filled)
            fits = spare_names == 0 and regular
        else:
            fits = spare_names >= 0 or self._gains_cells
        is_named = self.layout.header_line > 0 and kind_of(self.layout.names[0]) is not Kind.STAMP
        # Commas and spaces turn up inside cells; the other delimiters hardly ever do.
        deliberate = self._width > 1 and self._dialect.delimiter not in ", "
        # Splitting at a decimal comma leaves the whole part of a number stuck to the time before it.
        torn = sum(bool(_TORN_NUMBER.search(line.cells[0][:200])) for line in rows)
        numeric_share = 1 - kinds.count(Kind.TEXT) / len(kinds) - torn / max(len(rows), 1)
        return (
            reaches_the_end,
            fits and is_named,
            deliberate,
            numeric_share,
            self._width > 1,
        )

    @cached_property
    def layout(self) -> Layout:
        if self._header_line is None:
            header = self._find_header()
        else:
            header = next((line for line in self._lines if line.number == self._header_line), None)
            if self._header_line and not header:
                raise InvalidInput(f"{option('header_line')}: line {self._header_line} is blank.")
        if header:
            names, first_line = self._names(header), self._after(header)
            reach = len(names)
            if self._has_unnamed_cells(names, first_line):
                spare = [""] * (self._width - reach)
                names, reach = (
                    (spare + names, self._width) if self._names_end_last(names) else (names + spare, reach)
                )
        else:
            names, reach = [""] * max(len(line.cells) for line in self.body), 0
            first_line = 1 if self._header_line == 0 else self._lines[self._first_rows[0]].number
        named = tuple(name or f"column{index}" for index, name in enumerate(names or [""], start=1))
        return Layout(self._dialect, named, header.number if header else 0, first_line, reach)

    def _has_unnamed_cells(self, names: list[str], first_line: int) -> bool:
        """Whether the rows are wider than the header from the very first, and not by a decimal comma."""
        first = next((line for line in self._lines if line.number >= first_line and line.has_numbers), None)
        if not first or len(first.cells) <= len(names) or self._width <= len(names):
            return False
        return self._dialect.delimiter != "," or not all(map(_has_torn_number, self.body))

    def _names_end_last(self, names: list[str]) -> bool:
        """R writes a number or a time in front of each row, and no name above it."""
        if self._width != len(names) + 1:
            return False
        first_cells = [line.cells[0].strip() for line in reversed(self.body)]
        counts = all(map(str.isdecimal, first_cells)) and all(
            int(later[-9:]) == int(earlier[-9:]) + 1 for earlier, later in pairwise(first_cells)
        )
        are_times = self.body[0].kinds[0] is Kind.STAMP
        if re.search("time|date|zeit", fold(names[0])):
            return not are_times and self.body[0].kinds[1:2] == [Kind.STAMP]
        return are_times or (
            counts and not re.fullmatch("t|n|no|nr|id|row|index|seq|#|sec.*", fold(names[0]))
        )

    def _find_header(self) -> _Line | None:
        _, first_clean = self._first_rows
        candidates = self._possible_headers(first_clean)[-_HEADER_LINES:]
        if self._expected and not any(map(self._matches, candidates)):
            # Below a preamble that is a little table itself.
            lower = (each for each in self._lines if len(each.cells) == self._width and self._matches(each))
            candidates += islice((each for each in lower if set(each.kinds) == {Kind.TEXT}), 1)
        if candidates:
            return max(candidates, key=self._merit_as_header)
        first = self._lines[first_clean]
        return first if self._numbers_are_names(first) else self._narrow_header(first_clean)

    def _narrow_header(self, first_row: int) -> _Line | None:
        """Names for only some of the cells. A title looks the same, but has few cells or a gap below it."""
        above = self._lines[first_row - 1]
        adjoins = first_row > 0 and above.number + 1 == self._lines[first_row].number
        is_wide = len(above.cells) >= max(2, self._width / 2) and set(above.kinds) == {Kind.TEXT}
        return above if adjoins and is_wide and self._dialect.delimiter != " " else None

    def _possible_headers(self, end: int) -> list[_Line]:
        """Lines with enough names. Once a header has rows, only a blank line can make way for another."""
        found: list[_Line] = []
        for line, following in pairwise(self._lines[: end + 1]):
            if Kind.TEXT in line.kinds and len(self._names(line)) >= self._width and not self._is_row(line):
                found.append(line)
            elif (
                found
                and found[-1].is_words
                and self._is_full_row(line)
                and following.number == line.number + 1
            ):
                break
        return found

    @cached_property
    def _first_rows(self) -> tuple[int, int]:
        """Where the rows may begin, if some hold slips, and where they surely have begun."""
        # A title may look like a row, but not line after line.
        run, lines = (1 if self._width == 1 else 3), self._lines
        clean = (index for index in range(len(lines)) if all(map(self._is_row, lines[index : index + run])))
        earliest = first_clean = next(clean, lines.index(self.body[-1]))
        while earliest and lines[earliest - 1].has_numbers and len(lines[earliest - 1].cells) == self._width:
            earliest -= 1
        return earliest, first_clean

    @cached_property
    def _numeric_columns(self) -> list[int]:
        words = Counter(
            index for line in self.body for index, kind in enumerate(line.kinds) if kind is Kind.TEXT
        )
        return [index for index in range(self._width) if words[index] <= len(self.body) / 2]

    def _is_row(self, line: _Line) -> bool:
        kinds = [line.kinds[index] for index in self._numeric_columns if index < len(line.kinds)]
        return bool(kinds) and Kind.TEXT not in kinds

    def _is_full_row(self, line: _Line) -> bool:
        return len(line.cells) == self._width and self._is_row(line)

    def _names(self, header: _Line) -> list[str]:
        names = [" ".join(cell.split()) for cell in header.cells]
        names[0] = _COMMENT_MARK.sub("", names[0])
        return names[1:] if self._dialect.delimiter == " " and header.cells[0] in ("#", "//") else names

    def _matches(self, line: _Line) -> int:
        return len(self._expected.intersection(map(fold, self._names(line))))

    def _merit_as_header(self, line: _Line) -> tuple[int, bool, bool, bool, int]:
        """Tells the names from a line of units below them, or of groups above; else the lowest wins."""
        names = [fold(name) for name in self._names(line)]
        distinct = len(set(names)) == len(names) and all(names[1:])
        matches = self._matches(line) if line.is_words or self._matches(line) > 1 else 0
        return matches, line.is_words, not _are_units(line), distinct, line.number

    def _after(self, header: _Line) -> int:
        """Lines of units or rules may follow the header. A lone word may be a spoilt reading."""
        first_line = header.number + 1
        for line in islice((line for line in self._lines if line.number > header.number), _HEADER_LINES):
            is_rule = len(line.cells) > 1 and not "".join(line.cells).strip("-–—: ")
            are_words = line.is_words and not self._is_row(line) and (len(line.cells) > 1 or _are_units(line))
            if not (is_rule or are_words):
                break
            first_line = line.number + 1
        return first_line

    def _numbers_are_names(self, first: _Line) -> bool:
        """Whether a first line such as `1,2,3` names the locations."""
        names = [fold(cell) for cell in first.cells]
        if len(set(names)) < len(names) or not all(name.isdigit() for name in names if name):
            return False
        if self._expected and self._expected <= set(names):
            return True
        cells = [cell.strip() for line in self.body if line is not first for cell in line.cells[-2:]]
        are_plain = all(cell.strip().isdigit() for cell in first.cells[-2:])
        return len(names) > 1 and are_plain and sum(map(str.isdigit, cells)) < len(cells) / 20


def _top_lines(text: str, dialect: Dialect, header_line: int) -> list[_Line]:
    lines = []
    if header_line < _LINES_SAMPLED and len(text) > _CHARACTERS_SAMPLED:
        text = text[:_CHARACTERS_SAMPLED].rpartition("\n")[0]
    # A fault is reported when the rows are read, by which time the dialect is known.
    with suppress(InvalidInput):
        for number, cells in islice(
            (each for each in dialect.split(text) if each[0] >= header_line), _LINES_SAMPLED
        ):
            while cells and not cells[-1].strip():
                cells.pop()
            if 0 < len(cells) <= MAX_COLUMNS:
                lines.append(_Line(number, cells))
    return lines


def _has_torn_number(line: _Line) -> bool:
    """Whether two neighbouring cells could be the halves of one number with a decimal comma."""
    return any(
        re.search(r"(^|[\s;|])[+-]?\d+$", whole[-40:]) and re.match(r"\d+($|[\s;|])", fraction)
        for whole, fraction in pairwise(line.cells)
    )


def _are_units(line: _Line) -> bool:
    cells = [fold(cell[:40]) for cell in line.cells if cell.strip()]
    return sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > len(cells) / 2
