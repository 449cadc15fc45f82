"""A checksum of the journal, taken when the embedded server stops and compared when it next starts.

A journal has none of its own, so one that has lost whole commits, or holds another value, looks sound.
"""

import logging
import zlib
from contextlib import suppress
from pathlib import Path

from service.limits import MIB
from service.store.manifest import file_number, journals_in

log = logging.getLogger(__name__)

_NAME = "lscd.seal"


def seal(data_dir: Path) -> None:
    # On a full disk there is no seal, as after a crash.
    with suppress(OSError):
        for journal in journals_in(data_dir)[-1:]:
            size = journal.stat().st_size
            (data_dir / _NAME).write_text(f"{journal.name} {size} {_checksum(journal, size):08x}\n")


def break_seal(data_dir: Path) -> None:
    """Log an error if the journal no longer begins as it was sealed."""
    try:
        name, size, checksum = (data_dir / _NAME).read_text().split()
        sealed_size, sealed_checksum = int(size), int(checksum, 16)
    except (OSError, ValueError):
        return
    (data_dir / _NAME).unlink()
    journals = {journal.name: journal for journal in journals_in(data_dir)}
    if name in journals:
        intact = _checksum(journals[name], sealed_size) == sealed_checksum
    else:
        # A release that knows no seals may have run since, and rewritten the files.
        intact = any(file_number(journal) > file_number(Path(name)) for journal in journals.values())
    if not intact:
        log.error(
            "The append-only file was damaged or replaced after the last stop. Decisions may be missing or "
            "wrong. Unless you did this, restore a backup",
            extra={"facts": {"data_dir": str(data_dir), "file": name, "bytes_at_stop": sealed_size}},
        )


def _checksum(journal: Path, size: int) -> int:
    """Of its first `size` bytes."""
    checksum = 0
    with journal.open("rb") as file:
        while chunk := file.read(min(MIB, size - file.tell())):
            checksum = zlib.crc32(chunk, checksum)
    return checksum
