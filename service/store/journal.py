"""The embedded server's files: a snapshot, and journals of the commands since, which a manifest lists.

Left to itself, the server takes any command that runs past the end of a journal for a torn last write, and
drops it with all that follows. One wrong digit in a length looks just so. So it is told to refuse, and the
tail is judged here.
"""

import logging
import mmap
import os
import re
import time
from dataclasses import dataclass
from pathlib import Path

from service.errors import StartupError

log = logging.getLogger(__name__)

_FOLDER = "appendonlydir"
_MANIFEST = "appendonly.aof.manifest"
_JOURNAL, _SNAPSHOT = "incr", "base"
_FILE_NAME = re.compile(r"appendonly\.aof\.(?P<number>\d+)\.(?P<kind>base|incr)\.(?:rdb|aof)")

_SIGNATURE = re.compile(rb"REDIS\d{4}|VALKEY\d{3}")
_WRITER = re.compile(rb"\xfa.(redis|valkey)-ver.(\d+\.\d+\.\d+)", re.DOTALL)

_ARRAY = re.compile(rb"\*([1-9]\d{0,8})\r\n")
_STRING = re.compile(rb"\$(\d{1,10})\r\n")
_MULTI, _EXEC = b"*1\r\n$5\r\nMULTI\r\n", b"*1\r\n$4\r\nEXEC\r\n"


@dataclass(frozen=True)
class Snapshot:
    path: Path
    signature: bytes
    """Its first bytes, which name the format."""
    product: str
    version: str

    def emptied(self) -> bytes:
        """The signature, the end mark, and a checksum of zero, which no server checks."""
        return self.signature + b"\xff" + bytes(8)


def snapshot_in(data_dir: Path) -> Snapshot | None:
    """None for a new directory, and for a snapshot so damaged that any server will say so."""
    for path in _listed(data_dir, _SNAPSHOT):
        with path.open("rb") as file:
            head = file.read(256)
        if (signature := _SIGNATURE.match(head)) and (writer := _WRITER.search(head)):
            return Snapshot(path, signature[0], writer[1].decode().title(), writer[2].decode())
    return None


def journal_bytes(data_dir: Path) -> int:
    """The size of the journal that is being written."""
    return sum(path.stat().st_size for path in _listed(data_dir, _JOURNAL)[-1:])


def check_manifest(data_dir: Path) -> None:
    """With a manifest that is lost or cut short, the server starts without the data and writes over it."""
    for kind in (_JOURNAL, _SNAPSHOT):
        listed = _listed(data_dir, kind)
        # A crash in a rewrite can leave a snapshot that is not listed yet, but the one before it still is.
        if kind == _SNAPSHOT and listed:
            continue
        newest = max(map(_number, listed), default=0 if kind == _JOURNAL else 1)
        for path in (data_dir / _FOLDER).glob(f"*.{kind}.*"):
            if _number(path) > newest and path.stat().st_size:
                raise _damage(f"{path.with_name(_MANIFEST)} is missing or damaged: it lacks {path.name}")


def mend_tail(data_dir: Path) -> bool:
    """Move a torn last write to a file beside the data, and return whether there was one.

    Raises `StartupError` for other damage: cutting that would lose decisions that were answered.
    """
    journals = _listed(data_dir, _JOURNAL)
    for path in journals:
        if path.stat().st_size == 0:
            continue
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            committed, readable = _sound_part(data)
            if committed == len(data):
                continue
            if path != journals[-1] or not _is_torn(data, readable):
                raise _damage(
                    f"{path} is damaged at byte {readable} of {len(data)}, and not by a torn last write",
                    f" To give up all that follows the damage, copy the directory and cut that file to "
                    f"{committed} bytes." * (path == journals[-1]),
                )
            tail = data[committed:]
        _cut(path, tail, data_dir / f"torn-write-{time.time_ns()}")
        return True
    return False


def _damage(what: str, other_mend: str = "") -> StartupError:
    return StartupError(
        f"The embedded server did not start: {what}. Nothing was changed. Restore a backup.{other_mend}"
    )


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


def _listed(data_dir: Path, kind: str) -> list[Path]:
    """The manifest's files of one kind, oldest first. It marks those that a rewrite has replaced with `h`."""
    manifest = data_dir / _FOLDER / _MANIFEST
    lines = manifest.read_text(errors="replace").splitlines() if manifest.is_file() else []
    names = (_FILE_NAME.search(line) for line in lines if "type h" not in line)
    paths = [manifest.with_name(name[0]) for name in names if name and name["kind"] == kind]
    return sorted(filter(Path.exists, paths), key=_number)


def _number(path: Path) -> int:
    name = _FILE_NAME.fullmatch(path.name)
    return int(name["number"]) if name else 0


def _sound_part(data: mmap.mmap) -> tuple[int, int]:
    """Where the last whole commit ends, and where the last whole command does."""
    committed = position = 0
    in_transaction = False
    while (end := _command_end(data, position)) is not None:
        if data[position : position + 4] == b"*1\r\n":
            # These are the only commands of one word, and they take turns.
            if data[position:end].upper() != (_EXEC if in_transaction else _MULTI):
                break
            in_transaction = not in_transaction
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
    """Whether each line is as the one before announced, and more were to come. No value has a line end."""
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
        if data[position - 2 : position] != b"\r\n":
            return None
    return position
