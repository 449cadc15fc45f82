"""Keeps the embedded server's process running.

A server that cannot write its journal exits. Restarted as it was, it would look well until the next write.
So while the disk is full it runs for reading only, and the disk is tried every second.
"""

import logging
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from service.errors import StartupError
from service.limits import MIB
from service.store.journal import mend_tail
from service.store.manifest import check_manifest
from service.store.room import disk_fault
from service.store.seal import break_seal, seal

log = logging.getLogger(__name__)

_STOP_SECONDS = 3
_ROOM_TO_START, _ROOM_TO_RESUME = 4096, MIB
# It never has a replica. `Database` knows what the error then means.
_REFUSE_WRITES = ["--min-replicas-to-write", "1"]


def client_of(socket: Path) -> redis.Redis:
    return redis.Redis(
        unix_socket_path=str(socket), socket_timeout=30, retry=Retry(NoBackoff(), 0), decode_responses=True
    )


class Supervisor:
    def __init__(self, binary: Path, data_dir: Path, socket: Path, max_memory: int) -> None:
        self._data_dir = data_dir
        self._socket = socket
        self._log_file = data_dir / "valkey.log"
        self._log_start = 0
        options = {
            "port": 0,
            "unixsocket": socket,
            "unixsocketperm": 700,
            "dir": data_dir,
            "appendonly": "yes",
            "appendfsync": "always",
            "aof-load-truncated": "no",
            # So a damaged SELECT is an error, and does not put the missions where nobody looks.
            "databases": 1,
            "save": "",
            "maxmemory": max_memory,
            "maxmemory-policy": "noeviction",
        }
        self._command = [
            str(binary),
            *(part for name, value in options.items() for part in (f"--{name}", str(value))),
        ]
        self._disk_fault: str | None = None
        self._stopping = threading.Event()
        self._starting = threading.Lock()
        self._processes: list[subprocess.Popen[bytes]] = []

    def start(self) -> None:
        """Return once the data is loaded."""
        self._check_disk(_ROOM_TO_START)
        self._load()
        break_seal(self._data_dir)
        self._report_failed_commands()

    def keep_running(self) -> None:
        last_failure = None
        while not self._stopping.wait(1 if self._disk_fault or last_failure else 0.05):
            with self._starting:
                if self._stopping.is_set():
                    return
                died = self._processes[0].poll() is not None
                if died and not last_failure:
                    facts = {"cause": self._last_words()}
                    log.warning("The embedded server died; restarting it", extra={"facts": facts})
                disk_changed = (died or self._disk_fault) and self._check_disk(_ROOM_TO_RESUME)
                try:
                    if died or disk_changed:
                        self._load()
                    last_failure = None
                except (StartupError, OSError) as error:
                    if not isinstance(error, type(last_failure)):
                        log.error(str(error))
                    last_failure = error

    def stop(self) -> None:
        self._stopping.set()
        with self._starting:
            was_running = self._processes and self._processes[0].poll() is None
            self._end_processes()
            if was_running:
                seal(self._data_dir)

    def _check_disk(self, room: int) -> bool:
        """Returns whether it has just filled up, or just got room again."""
        before, self._disk_fault = self._disk_fault, disk_fault(self._data_dir, room)
        facts = {"data_dir": str(self._data_dir)}
        if self._disk_fault and not before:
            log.error(
                "The disk is full or cannot be written. Writes are refused until it has room",
                extra={"facts": facts | {"cause": self._disk_fault}},
            )
        elif before and not self._disk_fault:
            log.warning("The disk has room again", extra={"facts": facts})
        return bool(before) != bool(self._disk_fault)

    def _load(self) -> None:
        self._end_processes()
        check_manifest(self._data_dir)
        mend_tail(self._data_dir)
        if not self._launch():
            raise StartupError(f"The embedded server did not start: {self._last_words()}")

    def _report_failed_commands(self) -> None:
        """The server passes over a stored command that fails, and only counts it."""
        with client_of(self._socket) as client:
            failed = client.info("stats")["unexpected_error_replies"]
        if failed:
            log.error(
                "The append-only file is damaged: some of its commands failed. Decisions may be missing. "
                "Restore a backup",
                extra={"facts": {"commands": failed, "named_in": str(self._log_file)}},
            )

    def _last_words(self) -> str:
        """Why the process ended."""
        if (status := self._processes[0].returncode) < 0:
            return f"it was ended by signal {-status} ({signal.strsignal(-status)})"
        with suppress(OSError), self._log_file.open("rb") as file:
            file.seek(max(self._log_start, self._log_file.stat().st_size - 4096))
            if lines := file.read().decode(errors="replace").splitlines():
                return f"{self._log_file} ends: {' '.join(lines[-3:])}"
        return f"its exit status was {status}"

    def _launch(self) -> bool:
        command = self._command + _REFUSE_WRITES * bool(self._disk_fault)
        # Sessions of their own keep Ctrl-C from the server, which must outlast the requests that drain.
        with self._log_file.open("ab") as output:
            self._log_start = output.tell()
            server = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
        # However this process ends, the pipe closes, and the shell then ends the server.
        watchdog = ["/bin/sh", "-c", f"read _; kill -KILL {server.pid}"]
        self._processes = [server, subprocess.Popen(watchdog, stdin=subprocess.PIPE, start_new_session=True)]
        while server.poll() is None:
            with suppress(redis.RedisError), client_of(self._socket) as client:
                client.ping()
                return True
            if self._stopping.is_set():
                return True
            time.sleep(0.01)
        return False

    def _end_processes(self) -> None:
        if not self._processes:
            return
        server, watchdog = self._processes
        # The watchdog goes first, so that it cannot kill a stranger that has reused the server's id.
        watchdog.kill()
        watchdog.communicate()
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(_STOP_SECONDS)
        server.kill()
        server.wait()
