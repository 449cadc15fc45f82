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
from itertools import islice

from lscd_core.errors import InvalidInput
from lscd_core.tables.cells import Kind, kind_of
from lscd_core.tables.names import fold, show
from lscd_core.tables.options import TableOptions, option
from lscd_core.tables.splitting import Dialect, dialects_for

MAX_COLUMNS = 4096

_LINES_SAMPLED = 1000
_CHARACTERS_SAMPLED = 1 << 19
_BODY_LINES = 40
_HEADER_LINES = 8
_COMMENT_MARK = re.compile(r"^\s*(?:#+|//|%)\s*")
_EXCEL_HINT = re.compile(r'"?sep=([^"\n])"?\n', re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|.?/.+|[%°].?|-|units?|(deg|degrees) ?[cf]?|pp[mbt]v?"
    r"|[mµμnkh]?(s|m|g|v|pa|w|hz|l|bar)|sec|min|utc|db|cps|cpm|counts|ts|rn|avg|smp|[ck]|yyyy.*|hh:.*"
)


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: tuple[str, ...]
    header_line: int
    """0 if the columns have no names."""
    first_line: int
    """Where the rows begin."""


@dataclass(frozen=True)
class _Line:
    number: int
    cells: list[str]
    """Without the empty ones at the end."""

    @cached_property
    def kinds(self) -> list[Kind]:
        return [kind_of(cell) for cell in self.cells]

    @cached_property
    def is_words(self) -> bool:
        return Kind.TEXT in self.kinds and not {Kind.NUMBER, Kind.STAMP} & set(self.kinds)


def find_layout(text: str, options: TableOptions, expected: Sequence[str]) -> Layout:
    """`expected` are names likely to be in the header; they settle which line it is."""
    hint = _EXCEL_HINT.match(text)
    dialects = dialects_for(options.delimiter or (hint[1] if hint else None))
    names = {fold(name) for name in expected}
    found = [each for dialect in dialects if (each := _explain(text, dialect, options.header_line, names))]
    if found:
        return max(found, key=lambda each: each[0])[1]
    if not text.strip():
        raise InvalidInput("The table is empty.")
    if text.lstrip()[0] in "{[<":
        raise InvalidInput("This looks like JSON or markup, not a table. Give the readings as CSV.")
    first = text.lstrip().partition("\n")[0]
    raise InvalidInput(
        f"The table has no rows of numbers; it begins {show(first)}. "
        f"If it does hold readings, set {option('delimiter')} and {option('header_line')}."
    )


def _explain(
    text: str, dialect: Dialect, header_line: int | None, expected: set[str]
) -> tuple[tuple[bool, bool, float], Layout] | None:
    """The layout under this dialect, and how convincing it is."""
    lines = _sample(text, dialect, header_line or 0)
    below = [line for line in lines if line.number > (header_line or 0)]
    body = list(islice((line for line in reversed(below) if Kind.NUMBER in line.kinds), _BODY_LINES))
    if not body:
        return None
    width = Counter(len(line.cells) for line in body).most_common(1)[0][0]
    if header_line is None:
        header, first_line = _find_header(lines, body, width, dialect, expected)
    else:
        header = next((line for line in lines if line.number == header_line), None)
        first_line = _after_header(header, lines) if header else 1
        if header_line and not header:
            return None
    names = _names(header, dialect) if header else [""] * max(len(line.cells) for line in body)
    layout = Layout(
        dialect,
        tuple(name or f"column{index}" for index, name in enumerate(names, start=1)),
        header.number if header else 0,
        first_line,
    )
    kinds = [kind for line in body for kind in line.kinds]
    # Commas and spaces turn up inside cells; the other delimiters hardly ever do.
    deliberate = width > 1 and dialect.delimiter not in ", "
    fits = header is not None and (len(names) == width if dialect.delimiter == " " else len(names) >= width)
    return (fits, deliberate, 1 - kinds.count(Kind.TEXT) / len(kinds)), layout


def _sample(text: str, dialect: Dialect, header_line: int) -> list[_Line]:
    lines = []
    top = text if header_line > _LINES_SAMPLED else text[:_CHARACTERS_SAMPLED]
    # A fault is reported when the rows are read, by which time the dialect is known.
    with suppress(InvalidInput):
        for number, cells in islice(
            dialect.split(top), max(header_line - 1, 0), header_line + _LINES_SAMPLED
        ):
            while cells and not cells[-1].strip():
                cells.pop()
            if 0 < len(cells) <= MAX_COLUMNS:
                lines.append(_Line(number, cells))
    return lines


def _find_header(
    lines: list[_Line], body: list[_Line], width: int, dialect: Dialect, expected: set[str]
) -> tuple[_Line | None, int]:
    """The header, if there is one, and the line at which the rows begin."""
    start = _first_row(lines, body, width)
    candidates = [
        line
        for line in lines[max(start - _HEADER_LINES, 0) : start]
        if Kind.TEXT in line.kinds and _names_enough(line, width, dialect)
    ]
    if candidates:
        header = max(candidates, key=lambda line: _merit(line, dialect, expected))
        return header, _after_header(header, lines)
    first = lines[start]
    if _numbers_are_names(first, body, expected):
        return first, first.number + 1
    # Words that fit no column are no header, but a row with a slip in it is still a row.
    while start and Kind.NUMBER in lines[start - 1].kinds and len(lines[start - 1].cells) == width:
        start -= 1
    return None, lines[start].number


def _first_row(lines: list[_Line], body: list[_Line], width: int) -> int:
    """Where lines begin to look like the body. A title may hold a number, but not line after line."""
    numeric = [
        column
        for column in range(width)
        if sum(line.kinds[column : column + 1] == [Kind.TEXT] for line in body) <= len(body) / 2
    ]

    def is_row(line: _Line) -> bool:
        kinds = [line.kinds[column] for column in numeric if column < len(line.kinds)]
        return bool(kinds) and Kind.TEXT not in kinds

    run = 1 if width == 1 else 3
    starts = (index for index in range(len(lines)) if all(map(is_row, lines[index : index + run])))
    earliest_in_body = lines.index(body[-1])
    start = next(starts, earliest_in_body)
    # Where slips are frequent no clean run comes early, and the header must not be left out of reach.
    while start > 0 and Kind.NUMBER in lines[start - 1].kinds and len(lines[start - 1].cells) == width:
        if start == 1 or not (lines[start - 2].is_words or Kind.NUMBER in lines[start - 2].kinds):
            break
        if len(lines[start - 2].cells) < width:
            break
        start -= 1
    return start


def _names_enough(line: _Line, width: int, dialect: Dialect) -> bool:
    return len(_names(line, dialect)) >= width


def _names(header: _Line, dialect: Dialect) -> list[str]:
    names = [" ".join(cell.split()) for cell in header.cells]
    names[0] = _COMMENT_MARK.sub("", names[0])
    return names[1:] if dialect.delimiter == " " and not names[0] and header.cells[0] else names


def _merit(line: _Line, dialect: Dialect, expected: set[str]) -> tuple[int, bool, bool, bool, int]:
    """Tells the names from a line of units below them, or of groups above; else the lowest wins."""
    names = [fold(name) for name in _names(line, dialect)]
    units = sum(bool(_UNIT.fullmatch(name[:40])) for name in names)
    distinct = len(set(names)) == len(names) and all(names[1:])
    return len(expected & set(names)), line.is_words, units <= len(names) / 2, distinct, line.number


def _after_header(header: _Line, lines: list[_Line]) -> int:
    """Lines of units or rules may follow the header. Alone in its line, a word may be a spoilt reading."""
    first_line = header.number + 1
    for line in islice((line for line in lines if line.number > header.number), _HEADER_LINES):
        is_unit = _UNIT.fullmatch(fold(line.cells[-1])[:40]) or not line.cells[-1].strip("-=: ")
        if not line.is_words or not (is_unit or line.kinds.count(Kind.TEXT) > 1):
            break
        first_line = line.number + 1
    return first_line


def _numbers_are_names(first: _Line, body: list[_Line], expected: set[str]) -> bool:
    """Whether a first line such as `1,2,3` names the locations."""
    names = [fold(cell) for cell in first.cells]
    if len(set(names)) < len(names) or not all(name.isdigit() for name in names if name):
        return False
    if expected and expected <= set(names):
        return True
    cells = [cell.strip() for line in body if line is not first for cell in line.cells]
    return len(names) > 1 and bool(cells) and sum(map(str.isdigit, cells)) < len(cells) / 20
