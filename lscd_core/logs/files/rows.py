"""Gathers the rows under the header into columns of text, and passes over lines that are not rows."""

import re
from array import array
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind, kind_of
from lscd_core.logs.files.layout import Layout
from lscd_core.logs.files.splitting import blocks
from lscd_core.logs.findings import Notes, finding
from lscd_core.logs.grid import CELLS_PER_BLOCK, SEPARATOR, Column, Grid
from lscd_core.logs.names import fold, show, show_all
from lscd_core.logs.options import option

_MOST_PADDING = 10**7
_LINES_THAT_MAKE_A_CHANGE = 5
_SUMMARIES = frozenset(
    spelling + mark
    for word in ("total", "totals", "grand total", "sum", "summe", "gesamt", "mean", "average", "min", "max")
    for spelling in (word, word.title(), word.upper())
    for mark in ("", ":")
)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$|\d+$)|//|```")
_ODD_START = re.compile(r"\0(?![^\W_]|[-+.]\d|\$[A-Z])")
_SHORT_ROWS = "Rows that end early, whose last cells count as missed"


def read_grid(text: str, layout: Layout, notes: Notes, corrupt_lines: Collection[int] = ()) -> Grid:
    """`corrupt_lines` become rows of missed readings, whatever they hold."""
    start = 0
    for _ in range(layout.first_line - 1):
        start = text.find("\n", start) + 1 or len(text)
    reader = _RowReader(layout, text[:start], corrupt_lines, notes)
    line = layout.first_line
    for block in blocks(text, start):
        reader.read(block, line)
        line += block.count("\n") + 1
    return reader.finish()


class _RowReader:
    def __init__(self, layout: Layout, top: str, corrupt_lines: Collection[int], notes: Notes) -> None:
        self._layout, self._corrupt_lines, self._notes = layout, corrupt_lines, notes
        self._lines = array("q")
        columns = [Column(name, self._lines) for name in layout.names]
        self._grid = Grid(columns, delimiter=layout.dialect.delimiter, named=layout.named)
        self._width = len(layout.names)
        self._header = list(layout.names[: layout.named])
        self._folded_header = list(map(fold, self._header))
        self._top = _words_above(top, layout)
        self._suspects = {*self._header, *_SUMMARIES, *(cells[0] for cells in self._top)}
        # Below a header that differs from the first: where each of the table's columns is in a line.
        self._places: list[int | None] | None = None
        # What these lines are depends on whether rows follow them.
        self._doubtful: list[tuple[int, list[str]]] = []
        self._padding = 0
        self._oddities: dict[str, array[int]] = {}

    def read(self, block: str, first_line: int) -> None:
        if columns := self._plain_columns(block):
            self._add(columns)
            self._lines.extend(range(first_line, first_line + len(columns[0])))
            return
        rows = self._rows(block, first_line)
        while some := list(islice(rows, CELLS_PER_BLOCK // self._width + 1)):
            self._add(list(zip(*some, strict=True)))

    def finish(self) -> Grid:
        if not self._lines:
            raise InvalidInput("The table has a header but no rows.")
        for line, cells in self._doubtful:
            if any(map(str.strip, cells)):
                self._note("Lines of text or totals below the table, passed over", line)
        self._notes.extend(
            f"{what}: {len(where)}, the first at line {where[0]}." for what, where in self._oddities.items()
        )
        self._check_for_a_lost_column()
        return self._grid

    def _add(self, columns: Sequence[Sequence[str]]) -> None:
        for column, cells in zip(self._grid.columns, columns, strict=True):
            column.blocks.append(SEPARATOR.join(cells))

    def _plain_columns(self, block: str) -> Sequence[Sequence[str]] | None:
        """The block's cells, if every line in it is plainly a row. Most blocks of a long file are so."""
        if self._doubtful or self._places or self._corrupt_lines:
            return None
        columns = self._layout.dialect.columns(block, self._width)
        if not columns or not self._suspects.isdisjoint(columns[0]):
            return None
        return None if _ODD_START.search(SEPARATOR + SEPARATOR.join(columns[0])) else columns

    def _rows(self, block: str, first_line: int) -> Iterator[list[str]]:
        width, suspects, corrupt_lines = self._width, self._suspects, self._corrupt_lines
        for line, cells in self._layout.dialect.split(block, first_line):
            if line in corrupt_lines:
                self._grid.corrupt_rows.append(len(self._lines))
                cells = [""] * width
            elif not (len(cells) == width and cells[0][:1].isalnum() and cells[0] not in suspects):
                if self._is_no_row(line, cells):
                    continue
                if not any(map(str.strip, cells)) or self._is_remark(cells):
                    self._doubtful.append((line, cells))
                    continue
            if self._doubtful:
                yield from self._between_rows()
            if self._places:
                cells = [
                    "" if place is None or place >= len(cells) else cells[place] for place in self._places
                ]
            yield cells if len(cells) == width else self._to_width(line, cells)
            self._lines.append(line)

    def _is_no_row(self, line: int, cells: list[str]) -> bool:
        if not cells:
            return self._width > 1
        if _COMMENT.match(cells[0]) and not self._is_full_row(cells):
            return True
        if self._is_header(line, cells):
            return True
        if tuple(cells) in self._top:
            self._note("Repeats of the titles or units, passed over", line)
            return True
        is_wider = any(map(str.strip, cells[self._width :]))
        if is_wider and not any(kind_of(cell) is Kind.NUMBER for cell in cells):
            self._note("Lines of text among the rows, passed over", line)
            return True
        return False

    def _is_header(self, line: int, cells: list[str]) -> bool:
        """Logs that were joined keep their headers, and each part is read by its own."""
        if not self._header or not (cells[0].strip() in self._header or kind_of(cells[0]) is Kind.TEXT):
            return False
        names = [fold(cell) for cell in cells]
        while names and not names[-1]:
            names.pop()
        if names == self._folded_header:
            self._note("Repeats of the header, passed over", line)
            self._places = None
            return True
        shared = set(names).intersection(self._folded_header)
        if len(shared) < max(2, len(self._header) / 2) or Kind.NUMBER in map(kind_of, set(names) - shared):
            return False
        places = [names.index(name) if name in shared else None for name in map(fold, self._layout.names)]
        if places != self._places:
            self._places = places
            self._report_new_header(line, [cell.strip() for cell in cells if cell.strip()])
        return True

    def _report_new_header(self, line: int, names: list[str]) -> None:
        if sum(not isinstance(note, str) for note in self._notes) < _LINES_THAT_MAKE_A_CHANGE:
            message = (
                f"Line {line} is a header with other columns, or another order: {show_all(names)}. The rows "
                "below it were read by those names; a column that the first header lacks was passed over."
            )
            mend = "If the parts are not one log, split the file there."
            self._notes.append(finding("columns_change", message, mend, [len(self._lines)]))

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

    def _between_rows(self) -> Iterator[list[str]]:
        doubtful, self._doubtful = self._doubtful, []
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
                f"{counts}, of which {show(self._layout.names[-1])} is the last. If the rows gain a cell "
                f"from line {line} on, put a header for them above it, or split the file there. If two lines "
                "have run together, remove that one. A cell that holds the delimiter, such as a number with "
                f"a comma, needs quotation marks; or set {option('delimiter')}.",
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
        self._note(_SHORT_ROWS, line)
        return cells + [""] * (width - len(cells))

    def _check_for_a_lost_column(self) -> None:
        """Rows that are all short from some line on, or up to one, may lack any cell, not only the last."""
        short, lines = self._oddities.get(_SHORT_ROWS, array("q")), self._lines
        if not _LINES_THAT_MAKE_A_CHANGE <= len(short) < len(lines):
            return
        if short == lines[-len(short) :]:
            row, verb = len(lines) - len(short), "lose"
        elif short == lines[: len(short)]:
            row, verb = len(short), "gain"
        else:
            return
        message = (
            f"The rows {verb} a cell from line {lines[row]} (row {row}) on. Unless it is the last one, the "
            "others stand under the wrong names."
        )
        mend = "Put a header for those rows above that line, or split the file there."
        self._notes.append(finding("columns_change", message, mend, [row]))

    def _note(self, what: str, line: int) -> None:
        self._oddities.setdefault(what, array("q")).append(line)


def _words_above(top: str, layout: Layout) -> set[tuple[str, ...]]:
    """The titles and units around the header, which come again where two logs were joined."""
    records = (cells for _, cells in islice(layout.dialect.split(top), 100) if any(map(str.strip, cells)))
    return {
        tuple(cells)
        for cells in records
        if Kind.TEXT in (kinds := set(map(kind_of, cells))) and Kind.NUMBER not in kinds
    }
