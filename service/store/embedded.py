"""The server that runs when no Redis URL is given: its data directory, its lock and its socket."""

import logging
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO
from urllib.parse import quote

import redis

from service.errors import StartupError
from service.store.manifest import snapshot_in
from service.store.programs import choose_program
from service.store.room import default_max_memory
from service.store.supervisor import Supervisor, client_of
from service.store.url import EMBEDDED_CLIENT

log = logging.getLogger(__name__)

_SOCKET_NAME = "valkey.sock"
_LONGEST_SOCKET_PATH = 100


@contextmanager
def embedded_server(
    data_dir: Path, redis_server: Path | None = None, max_memory: int | None = None
) -> Iterator[str]:
    """Run a server on `data_dir`, restart it if it dies, and stop it on exit. Yields its URL."""
    if sys.platform == "win32":
        raise StartupError("Windows has no embedded server. Give --redis-url, or use `docker compose up`.")
    data_dir = data_dir.expanduser().resolve()
    program = choose_program(snapshot_in(data_dir), redis_server)
    max_memory = max_memory or default_max_memory()
    data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
    with ExitStack() as stack:
        lock = stack.enter_context((data_dir / "lscd.lock").open("a+"))
        _claim(lock, data_dir)
        socket = Path(stack.enter_context(_socket_directory())) / _SOCKET_NAME
        lock.truncate(0)
        print(socket, file=lock, flush=True)

        supervisor = Supervisor(program.path, data_dir, socket, max_memory)
        stack.callback(supervisor.stop)
        supervisor.start()
        threading.Thread(target=supervisor.keep_running, daemon=True).start()
        facts = {"program": str(program.path), "build": program.build, "max_memory": max_memory}
        log.info("The embedded server is %s %s", program.product, program.version, extra={"facts": facts})
        yield f"unix://{quote(str(socket))}?client_name={EMBEDDED_CLIENT}"


def _socket_directory() -> tempfile.TemporaryDirectory[str]:
    """Private to this user, and not under the data directory, whose path may be too long for a socket."""
    fits = len(tempfile.gettempdir().encode()) + len(f"/lscd-12345678/{_SOCKET_NAME}") < _LONGEST_SOCKET_PATH
    return tempfile.TemporaryDirectory(prefix="lscd-", dir=None if fits else "/tmp")


def _claim(lock: IO[str], data_dir: Path) -> None:
    """Take the directory's lock, and stop any server that an earlier owner left running on it."""
    import fcntl  # Not on Windows, which has no embedded server either.

    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise StartupError(
            f"Another `lscd serve` is using {data_dir} (or `lscd fly`). Stop it, or give another --data-dir."
        ) from None
    lock.seek(0)
    socket = Path(lock.read().strip())
    if socket.name != _SOCKET_NAME:
        return
    with suppress(redis.ConnectionError), client_of(socket) as orphan:
        # A copied directory names the socket of the original's server, which must be left alone.
        if Path(orphan.config_get("dir")["dir"] or "") != data_dir:
            return
        orphan.shutdown()
    with suppress(OSError):
        socket.unlink(missing_ok=True)
        socket.parent.rmdir()
