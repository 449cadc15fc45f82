"""Runs the application under uvicorn, with the embedded Redis server if no other is given."""

import logging.config
import os
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import uvicorn
from uvicorn.supervisors import Multiprocess

from service.errors import StartupError
from service.limits import MAX_BODY_BYTES, SHUTDOWN_SECONDS
from service.logs import log_config
from service.settings import Settings
from service.store.embedded import embedded_server
from service.store.url import RedisUrl


def run_server(settings: Settings, announce: Callable[[str], None]) -> None:
    """Serve until SIGTERM or Ctrl-C. `announce` gets the address once connections are accepted."""
    logging.config.dictConfig(log_config(settings.log_level))
    # uvicorn raises the signal again after draining; by default that would skip the clean-up below.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(0))
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        redis_url = settings.redis_url or stack.enter_context(embedded_server(settings.data_dir))
        RedisUrl.parse(redis_url)
        listener = stack.enter_context(_listen(settings.host, settings.port))
        os.environ.update(settings.as_environment(), LSCD_REDIS_URL=redis_url)
        config = _uvicorn_config(settings)
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        announce(f"http://{host}:{listener.getsockname()[1]}")
        if settings.workers == 1:
            uvicorn.Server(config).run([listener])
        else:
            metrics_directory = stack.enter_context(tempfile.TemporaryDirectory(prefix="lscd-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = metrics_directory
            Multiprocess(config, sockets=[listener]).run()


@contextmanager
def temporary_server() -> Iterator[str]:
    """A private service on a free port, which leaves nothing behind. Yields its address."""
    # Imported late, so that a parent that only supervises workers never loads the application.
    from service.app import create_app

    with (
        tempfile.TemporaryDirectory(prefix="lscd-data-") as data_dir,
        embedded_server(Path(data_dir)) as redis_url,
        _listen("127.0.0.1", 0) as listener,
    ):
        # Built without validation, which is also what keeps the environment's settings out.
        app = create_app(Settings.model_construct(redis_url=redis_url))
        server = uvicorn.Server(uvicorn.Config(app, log_config=log_config("error")))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise StartupError(f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port.") from None
    # Inherited by accepted sockets. uvloop sets it anyway, but asyncio's own loop would not here.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _uvicorn_config(settings: Settings) -> uvicorn.Config:
    return uvicorn.Config(
        "service.app:create_app",
        factory=True,
        workers=settings.workers,
        lifespan="on",
        log_config=log_config(settings.log_level),
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=SHUTDOWN_SECONDS,
        # A new connection costs a round trip, which is dear on a radio link.
        timeout_keep_alive=75,
        timeout_worker_healthcheck=30,
        # Room above our own limit, so that a frame that is a little too large gets a reply, not a close.
        ws_max_size=2 * MAX_BODY_BYTES,
        ws_per_message_deflate=False,
    )
