"""One JSON object a line, or one list of objects. Nested fields become columns named `gps.lat`."""

import json
import re
from array import array
from collections.abc import Iterator
from itertools import islice, repeat

from lscd_core.errors import InvalidInput
from lscd_core.logs.files.archives import too_large
from lscd_core.logs.files.splitting import blocks
from lscd_core.logs.findings import Notes, finding, listed
from lscd_core.logs.grid import MAX_COLUMNS, SEPARATOR, Column, Grid

_ROWS_PER_BLOCK = 2048
# Numbers stay as they are written, for the step that reads every container's numbers.
_parse = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str).decode
_UNPRINTABLE = re.compile("[\0\ud800-\udfff]")
_REMARK = re.compile(r"^(#|//|```).*", re.MULTILINE)
_NO_RECORDS = "This is JSON, but not one object a line or a list of objects. Give it so, or as CSV."


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*[{\[]\s*["{\[]', _REMARK.sub("", text[:10_000])))


def read_json(text: str, limit: int, notes: Notes) -> Grid:
    lines = array("q")
    columns: dict[str, Column] = {}
    corrupt_rows: list[int] = []
    records = _records(_REMARK.sub("", text))
    while block := list(islice(records, _ROWS_PER_BLOCK)):
        corrupt_rows += [len(lines) + index for index, (_, record) in enumerate(block) if record is None]
        rows = [record or {} for _, record in block]
        new = [name for name in dict.fromkeys(name for row in rows for name in row) if name not in columns]
        if len(columns) + len(new) > MAX_COLUMNS:
            raise InvalidInput(
                f"The JSON has more than {MAX_COLUMNS} different fields. Keep only those you need."
            )
        if (len(columns) + len(new)) * (len(lines) + len(rows)) > limit:
            raise too_large(limit)
        for name in new:
            columns[name] = Column(_UNPRINTABLE.sub("\ufffd", name), lines)
            columns[name].extend(repeat("", len(lines)))
        for name, column in columns.items():
            column.blocks.append(SEPARATOR.join([row.get(name, "") for row in rows]))
        lines.extend(line for line, _ in block)
    if not columns or len(lines) < 2 or len(corrupt_rows) >= len(lines) / 2:
        raise InvalidInput(_NO_RECORDS)

    grid = Grid(list(columns.values()), "json_lines", corrupt_rows=corrupt_rows)
    if corrupt_rows:
        where = listed([lines[row] for row in corrupt_rows], "line")
        message = f"There is no whole JSON object at {where}. Each such line is a missed reading."
        notes.append(finding("corrupt_lines", message, "Mend those lines, if they matter.", corrupt_rows))
    return grid


def _records(text: str) -> Iterator[tuple[int, dict[str, str] | None]]:
    """Each record with its line, or with its place in the list; None for one that cannot be read."""
    if re.match(r"\s*\[", text):
        try:
            items = _parse(text)
        except (ValueError, RecursionError):
            raise InvalidInput(_NO_RECORDS) from None
        yield from enumerate(map(_cells, items), start=1)
        return
    for number, line in enumerate((line for block in blocks(text) for line in block.split("\n")), start=1):
        if line.strip():
            try:
                yield number, _cells(_parse(line.rstrip().removesuffix(",")))
            except (ValueError, RecursionError):
                yield number, None


def _cells(record: object) -> dict[str, str] | None:
    if not isinstance(record, dict):
        return None
    cells: dict[str, str] = {}
    pending = list(reversed(record.items()))
    while pending:
        name, value = pending.pop()
        if isinstance(value, dict):
            pending += [(f"{name}.{key}", each) for key, each in reversed(value.items())]
        elif isinstance(value, list):
            pending += reversed([(f"{name}[{index}]", each) for index, each in enumerate(value)])
        else:
            cells[name] = "" if value is None else _UNPRINTABLE.sub("\ufffd", str(value))
    return cells
