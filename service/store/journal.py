"""Judges the embedded server's journals, the append-only files of its commands, before it reads them.

Left to itself, the server takes any command that runs past the end of a journal for a torn last write, and
drops it with all that follows. One wrong digit in a length looks just so. A wrong length that happens to end
where a later line does makes it swallow the commits in between. No value of ours holds a line end, so here
both can be told.
"""

import logging
import mmap
import os
import re
import time
from pathlib import Path

from service.errors import StartupError
from service.store.manifest import damage, journals_in

log = logging.getLogger(__name__)

_ARRAY = re.compile(rb"\*([1-9]\d{0,8})\r\n")
_STRING = re.compile(rb"\$(\d{1,10})\r\n")
_MULTI, _EXEC = b"*1\r\n$5\r\nMULTI\r\n", b"*1\r\n$4\r\nEXEC\r\n"


def mend_tail(data_dir: Path) -> None:
    """Move a torn last write to a file beside the data.

    Raises `StartupError` for other damage: cutting that would lose decisions that were answered.
    """
    journals = journals_in(data_dir)
    for path in journals:
        if path.stat().st_size == 0:
            continue
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            committed, readable = _sound_part(data)
            if committed == len(data):
                continue
            what = f"{path} is damaged at byte {readable} of {len(data)}, and not by a torn last write"
            if path != journals[-1]:
                raise damage(what)
            if not _is_torn(data, readable):
                cut = f"copy the directory and cut that file to {committed} bytes"
                raise damage(what, f" To give up all that follows the damage, {cut}.")
            tail = data[committed:]
        _cut(path, tail, data_dir / f"torn-write-{time.time_ns()}")


def _cut(journal: Path, tail: bytes, copy: Path) -> None:
    try:
        with copy.open("xb") as file:
            file.write(tail)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise StartupError(f"The disk has no room for a copy of {journal}'s torn end: {error}") from None
    with journal.open("r+b") as file:
        file.truncate(journal.stat().st_size - len(tail))
        os.fsync(file.fileno())
    facts = {"bytes": len(tail), "kept_in": str(copy)}
    log.warning("Cut a torn last write from the append-only file", extra={"facts": facts})


def _sound_part(data: mmap.mmap) -> tuple[int, int]:
    """Where the last whole commit ends, and where the last whole command does."""
    committed = position = 0
    in_transaction = False
    while (end := _command_end(data, position)) is not None:
        if data[position : position + 4] == b"*1\r\n":
            word = data[position:end].upper()
            # Only EXEC ends a transaction, and it ends nothing else.
            if (word == _EXEC) != in_transaction:
                break
            in_transaction = word == _MULTI
        position = end
        if not in_transaction:
            committed = end
    return committed, position


def _is_torn(data: mmap.mmap, start: int) -> bool:
    """Whether the unreadable command at `start` was never finished.

    A torn write stops short, or ends in zeros or noise. Damage leaves whole commands, or a whole ending.
    """
    if any(_command_end(data, later.start()) for later in _ARRAY.finditer(data, start + 1)):
        return False
    if data.find(b"\nEXEC\r\n", start) >= 0:
        return False
    return data[-2:] != b"\r\n" or _stops_between_lines(data[start:])


def _stops_between_lines(tail: bytes) -> bool:
    """Whether each line is as the one before announced, and more were to come."""
    if not tail:
        return True
    array = _ARRAY.match(tail)
    if array is None:
        return False
    lines = tail[array.end() :].split(b"\r\n")[:-1]
    pairs = zip(lines[::2], lines[1::2], strict=False)
    return len(lines) < 2 * int(array[1]) and all(size == b"$%d" % len(value) for size, value in pairs)


def _command_end(data: mmap.mmap, start: int) -> int | None:
    array = _ARRAY.match(data, start)
    if array is None:
        return None
    position = array.end()
    for _ in range(int(array[1])):
        string = _STRING.match(data, position)
        if string is None:
            return None
        position = string.end() + int(string[1]) + 2
        if data.find(b"\r\n", string.end()) != position - 2:
            return None
    return position
