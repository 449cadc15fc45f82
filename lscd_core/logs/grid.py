"""A table as named columns of text. Every kind of file becomes one, and all later steps read only this."""

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import accumulate, chain, compress, islice
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind, kind_of
from lscd_core.logs.names import find, fold, show, show_all, without_unit, words

Container: TypeAlias = Literal["text", "workbook", "json_lines", "tlog", "frame"]

SEPARATOR = "\0"
"""Between the cells of a block. No cell holds it."""
MAX_COLUMNS = 4096
CELLS_PER_BLOCK = 1 << 14

_CELLS_SAMPLED = 200


@dataclass(eq=False)
class Column:
    """Cells are kept joined in blocks: a string for each would take ten times the file's size."""

    name: str
    lines: "array[int]"
    """Each row's line in the file, shared by all columns."""
    blocks: list[str] = field(default_factory=list)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(SEPARATOR) for block in self.blocks)

    def __len__(self) -> int:
        return len(self.lines)

    def extend(self, cells: Iterable[str]) -> None:
        cells = iter(cells)
        while block := list(islice(cells, CELLS_PER_BLOCK)):
            self.blocks.append(SEPARATOR.join(block))

    def cell(self, row: int) -> str:
        block = bisect_right(self._block_starts, row) - 1
        return _cells_of(self.blocks[block])[row - self._block_starts[block]].strip()

    @cached_property
    def _block_starts(self) -> list[int]:
        return list(accumulate((block.count(SEPARATOR) + 1 for block in self.blocks[:-1]), initial=0))

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that are not empty."""
        return list(islice(filter(str.strip, self), _CELLS_SAMPLED))

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each spelling occurs. For labels: a column of readings has too many."""
        return Counter(self)

    def codes(self) -> NDArray[np.intp]:
        """For each row, the place of its cell among `counts`."""
        code_of = {cell: code for code, cell in enumerate(self.counts)}
        return np.fromiter(map(code_of.__getitem__, self), dtype=np.intp, count=len(self))

    @cached_property
    def kind(self) -> Kind:
        """What most cells hold; `MISSED` only if all are missed."""
        kinds: list[Kind] = [kind for kind in map(kind_of, self.sample) if kind is not Kind.MISSED]
        if not kinds:
            kinds = [kind for kind in map(kind_of, set(self)) if kind is not Kind.MISSED]
        return max(Kind, key=kinds.count)

    @cached_property
    def plain_name(self) -> str:
        return fold(without_unit(self.name[:200]))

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
    container: Container = "text"
    delimiter: str = ","
    """It hints at the decimal mark."""
    named: int = MAX_COLUMNS
    """How many columns the header reaches over; 0 if there is none."""
    blank_rows: list[int] = field(default_factory=list)
    """Rows of bare delimiters between others: blank lines from a spreadsheet, or slots all missed."""
    corrupt_rows: list[int] = field(default_factory=list)
    """Rows that were emptied because their line is damaged. Each is a missed reading."""

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, name: str) -> Column:
        """Raises `InvalidInput` if there is none, and suggests those with a like name."""
        if (index := find(name, self.names)) is not None:
            return self.columns[index]
        alike = [each for each in self.names if set(words(name) or [""]) <= set(words(each))]
        hint = f" Those with a like name are {show_all(alike)}." if alike else ""
        raise InvalidInput(
            f"The table has no column {show(name)}; its columns are {show_all(self.names)}.{hint}"
        )

    def only(self, kept: NDArray[np.bool_]) -> "Grid":
        """The grid with only the rows that are marked."""
        marks = kept.tolist()
        lines = array("q", compress(self.columns[0].lines, marks))
        new_row = np.cumsum(kept) - 1
        return replace(
            self,
            columns=[column_of(each.name, lines, compress(each, marks)) for each in self.columns],
            blank_rows=[int(new_row[row]) for row in self.blank_rows if kept[row]],
            corrupt_rows=[int(new_row[row]) for row in self.corrupt_rows if kept[row]],
        )


# A replay asks for the time of every alarm, and neighbouring ones are in the same block.
@lru_cache(maxsize=4)
def _cells_of(block: str) -> list[str]:
    return block.split(SEPARATOR)


def column_of(name: str, lines: "array[int]", cells: Iterable[str]) -> Column:
    column = Column(name, lines)
    column.extend(cells)
    return column


def grid_of(columns: Sequence[tuple[str, Iterable[str]]], rows: int, container: Container) -> Grid:
    """For a source without lines: each row is its own line."""
    lines = array("q", range(1, rows + 1))
    return Grid([column_of(name, lines, cells) for name, cells in columns], container)
