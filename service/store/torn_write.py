"""Repairs the end of an append-only file after a power cut.

The server forgives a last write that merely stops short. A disk can also leave zeros or noise there.
"""

import logging
import mmap
import os
import re
import time
from pathlib import Path

log = logging.getLogger(__name__)

_ARRAY = re.compile(rb"\*(\d{1,9})\r\n")
_STRING = re.compile(rb"\$(\d{1,10})\r\n")
_EXEC = re.compile(rb"\*1\r\n\$4\r\nEXEC\r\n", re.IGNORECASE)


def cut_torn_write(data_dir: Path) -> bool:
    """Move an unreadable tail to a file beside the data. Returns whether there was one.

    Damage that is followed by a whole commit is left alone: cutting it would lose answered decisions.
    """
    journals = sorted(
        (data_dir / "appendonlydir").glob("*.incr.aof"), key=lambda path: (len(path.name), path)
    )
    if not journals or journals[-1].stat().st_size == 0:
        return False
    with journals[-1].open("r+b") as journal:
        with mmap.mmap(journal.fileno(), 0, access=mmap.ACCESS_READ) as data:
            sound = 0
            while (end := _command_end(data, sound)) is not None:
                sound = end
            if sound == len(data) or _EXEC.search(data, sound):
                return False
            kept = data_dir / f"torn-write-{time.time_ns()}"
            kept.write_bytes(data[sound:])
        journal.truncate(sound)
        os.fsync(journal.fileno())
    log.warning("Cut a torn last write from the append-only file", extra={"facts": {"kept_in": str(kept)}})
    return True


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
        if data[position - 2 : position] != b"\r\n":
            return None
    return position
