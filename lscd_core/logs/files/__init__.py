"""From a file's bytes to a `Grid`. The content tells what kind of file it is; its name is never needed."""

from collections.abc import Sequence
from dataclasses import replace

from lscd_core.errors import InvalidInput
from lscd_core.logs.files import damage
from lscd_core.logs.files.archives import GZIP, MAX_UNPACKED_BYTES, ZIP, gunzip, unzip
from lscd_core.logs.files.decoding import decode
from lscd_core.logs.files.json_lines import is_json, read_json
from lscd_core.logs.files.layout import find_layout
from lscd_core.logs.files.rows import read_grid
from lscd_core.logs.files.tlog import is_tlog, read_tlog
from lscd_core.logs.files.workbooks import OLD_EXCEL, sheet_as_csv
from lscd_core.logs.findings import Notes
from lscd_core.logs.grid import Grid
from lscd_core.logs.names import show_all
from lscd_core.logs.options import TableOptions, option

__all__ = ["MAX_UNPACKED_BYTES", "open_grid"]

_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}


def open_grid(
    data: bytes | str,
    options: TableOptions,
    expected: Sequence[str],
    notes: Notes,
    limit: int = MAX_UNPACKED_BYTES,
) -> Grid:
    """`expected` are names likely to be in the file. `limit` is the most bytes that it may unpack to."""
    if isinstance(data, bytes):
        if data.startswith(GZIP):
            data = gunzip(data, limit, notes)
        if data.startswith(ZIP):
            data = _only_member(data, limit)
        if data.startswith((ZIP, OLD_EXCEL)):
            text = sheet_as_csv(data, options.sheet, expected, limit, notes)
            grid = _read_text(text, options.model_copy(update={"delimiter": ","}), expected, notes)
            return replace(grid, container="workbook")
        if is_tlog(data):
            return read_tlog(data, expected, limit, notes)
    text = damage.without_zeros(decode(data, options.encoding, expected, notes), notes)
    return read_json(text, limit, notes) if is_json(text) else _read_text(text, options, expected, notes)


def _only_member(data: bytes, limit: int) -> bytes:
    """The one file in a zip archive. A workbook is an archive too, and stays as it is."""
    members = {name: content for name, content in unzip(data, limit) if not name.startswith("__MACOSX/")}
    if _WORKBOOK_PARTS.intersection(members):
        return data
    if len(members) != 1:
        held = show_all(list(members)) or "nothing"
        raise InvalidInput(f"The zip archive holds {held}. Unpack it, and give one log.")
    return members.popitem()[1]


def _read_text(text: str, options: TableOptions, expected: Sequence[str], notes: Notes) -> Grid:
    text, corrupt_lines = damage.without_checksums(damage.without_signatures(text, notes), notes)
    layout = find_layout(text, options, expected)
    if not layout.header_line and options.header_line is None:
        notes.append(
            f"No header was found, so the rows begin at line {layout.first_line} and the columns are called "
            f"{show_all(layout.names)}. If that is wrong, set {option('header_line')}."
        )
    elif 0 < layout.named < len(layout.names):
        notes.append(
            f"The header names only the first {layout.named} of the {len(layout.names)} cells in a row. "
            f"The others are called {show_all(layout.names[layout.named :])}."
        )
    return read_grid(damage.without_cut_line(text, layout, notes), layout, notes, corrupt_lines)
