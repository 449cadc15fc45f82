"""How much memory the embedded server may take, and whether its disk can take another write."""

import errno
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from service.store.manifest import journals_in

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def default_max_memory() -> int:
    """Half of what the machine or container has: while the server rewrites its files it can need double."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(path).read_text()))
    return memory // 2


def disk_fault(data_dir: Path, room: int) -> str | None:
    """Why the journal cannot grow by so many bytes. A real write also finds quotas and failing disks."""
    import resource  # Not on Windows, which has no embedded server either.

    try:
        largest_file, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
        written = sum(journal.stat().st_size for journal in journals_in(data_dir)[-1:])
        if largest_file != resource.RLIM_INFINITY and written + room > largest_file:
            return os.strerror(errno.EFBIG)
        with tempfile.TemporaryFile(dir=data_dir) as file:
            # Zeros would take no room on a disk that compresses.
            file.write(os.urandom(room))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        return error.strerror or str(error)
    return None
