"""Gathers the rows under the header into columns of text."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice

from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind, kind_of
from lscd_core.logs.layout import Layout
from lscd_core.logs.names import show
from lscd_core.logs.options import option

# Decoding has made sure that no cell holds it.
SEPARATOR = "\0"

_CELLS_PER_BLOCK = 1 << 14
_CELLS_SAMPLED = 200
_MOST_PADDING = 10**7
_SUMMARIES = frozenset(
    spelling + mark
    for word in ("total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average", "min", "max")
    for spelling in (word, word.title(), word.upper())
    for mark in ("", ":")
)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$|\d+$)|//|```")


@dataclass(eq=False)
class Column:
    """Cells are kept joined in blocks: a string for each would take ten times the file's size."""

    name: str
    lines: "array[int]"
    """Each row's line in the file, shared by all columns."""
    blocks: list[str] = field(default_factory=list)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(SEPARATOR) for block in self.blocks)

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that are not empty."""
        return list(islice(filter(str.strip, self), _CELLS_SAMPLED))

    @cached_property
    def kind(self) -> Kind:
        """What most cells hold; `MISSED` only if all are missed."""
        kinds: list[Kind] = [kind for kind in map(kind_of, self.sample) if kind is not Kind.MISSED]
        if not kinds:
            kinds = [kind for kind in map(kind_of, set(self)) if kind is not Kind.MISSED]
        return max(Kind, key=kinds.count)

    def fault(self, row: int, cause: str) -> InvalidInput:
        line = self.lines[row]
        return InvalidInput(
            f"Row {row} (line {line}), column {show(self.name)}: {cause}",
            row=row,
            line=line,
            column=self.name[:200],
        )


@dataclass
class Grid:
    columns: list[Column]
    blank_rows: list[int]
    """Rows of bare delimiters between others: blank lines from a spreadsheet, or slots all missed."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def read_grid(text: str, layout: Layout, notes: list[str]) -> Grid:
    lines = array("q")
    grid = Grid([Column(name, lines) for name in layout.names], [])
    rows = _RowReader(layout, grid, lines)
    records = rows.read(text)
    while block := list(islice(records, _CELLS_PER_BLOCK // len(layout.names) + 1)):
        for column, cells in zip(grid.columns, zip(*block, strict=True), strict=True):
            column.blocks.append(SEPARATOR.join(cells))
    if not lines:
        raise InvalidInput("The table has a header but no rows.")
    notes.extend(
        f"{what}: {len(where)}, the first at line {where[0]}." for what, where in rows.oddities.items()
    )
    return grid


class _RowReader:
    """Gives rows of the header's width, and passes over lines that are not rows."""

    def __init__(self, layout: Layout, grid: Grid, lines: "array[int]") -> None:
        self._layout, self._grid, self._lines = layout, grid, lines
        self._width = len(layout.names)
        self._header = list(layout.names)
        self._padding = 0
        self.oddities: dict[str, array[int]] = {}

    def read(self, text: str) -> Iterator[list[str]]:
        width, first_line = self._width, self._layout.first_line
        suspects = {self._header[0], *_SUMMARIES}
        # What these lines are depends on whether rows follow them.
        doubtful: list[tuple[int, list[str]]] = []
        for line, cells in self._layout.dialect.split(text):
            if line < first_line:
                continue
            plain = len(cells) == width and cells[0][:1].isalnum() and cells[0] not in suspects
            if not plain:
                if self._is_no_row(line, cells):
                    continue
                if not any(map(str.strip, cells)) or self._is_remark(cells):
                    doubtful.append((line, cells))
                    continue
            if doubtful:
                yield from self._between_rows(doubtful)
                doubtful.clear()
            yield cells if len(cells) == width else self._to_width(line, cells)
            self._lines.append(line)
        for line, cells in doubtful:
            if any(map(str.strip, cells)):
                self._note("Lines of text or totals below the table, passed over", line)

    def _is_no_row(self, line: int, cells: list[str]) -> bool:
        if not cells:
            return self._width > 1
        if _COMMENT.match(cells[0]) and not self._is_full_row(cells):
            return True
        if self._layout.header_line and [cell.strip() for cell in cells[: self._width]] == self._header:
            self._note("Repeats of the header, passed over", line)
            return True
        return False

    def _is_full_row(self, cells: list[str]) -> bool:
        """A location may be called `#north`, but `#12.5` is a row that was commented out."""
        first = cells[0][1:]
        is_name = first[:1].isalpha() and len(cells) == self._width
        return is_name and any(kind_of(cell) is Kind.NUMBER for cell in cells[1:])

    def _is_remark(self, cells: list[str]) -> bool:
        if cells[0] in _SUMMARIES:
            return True
        if self._layout.dialect.delimiter == " ":
            return len(cells) != self._width and kind_of(cells[0]) is Kind.TEXT
        return self._width > 1 and kind_of(cells[0]) is Kind.TEXT and not any(map(str.strip, cells[1:]))

    def _between_rows(self, doubtful: list[tuple[int, list[str]]]) -> Iterator[list[str]]:
        for line, cells in doubtful:
            if not any(map(str.strip, cells)):
                if self._width == 1 and not cells:
                    self._note("Blank lines, passed over (write NaN for a missed reading)", line)
                if len(cells) < self._width or not (self._lines or self._width == 1):
                    continue
                self._grid.blank_rows.append(len(self._lines))
            elif len(cells) < self._width:
                self._note("Lines of text among the rows, passed over", line)
                continue
            yield self._to_width(line, cells)
            self._lines.append(line)

    def _to_width(self, line: int, cells: list[str]) -> list[str]:
        width, row = self._width, len(self._lines)
        counts = f"Row {row} (line {line}) has {len(cells)} cells, but the table has {width} columns"
        if any(map(str.strip, cells[width:])):
            raise InvalidInput(
                f"{counts}, of which {show(self._header[-1])} is the last. A cell that holds the delimiter, "
                f"such as a number with a comma, needs quotation marks; or set {option('delimiter')}.",
                row=row,
                line=line,
            )
        if len(cells) >= width:
            return cells[:width]
        self._padding += width - len(cells)
        if self._layout.dialect.delimiter == " " or self._padding > _MOST_PADDING:
            raise InvalidInput(
                f"{counts}, and nothing shows which is missing. Write NaN for a missed reading.",
                row=row,
                line=line,
            )
        self._note("Rows that end early, whose last cells count as missed", line)
        return cells + [""] * (width - len(cells))

    def _note(self, what: str, line: int) -> None:
        self.oddities.setdefault(what, array("q")).append(line)
