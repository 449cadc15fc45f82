"""Runs the application under uvicorn, with the embedded Redis server if no other is given."""

import logging.config
import os
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import uvicorn
from uvicorn.supervisors import Multiprocess

from service.errors import PortTaken, StartupError
from service.limits import MAX_BODY_BYTES, SHUTDOWN_SECONDS
from service.logs import log_config
from service.protocols import HttpProtocol, WebSocketProtocol
from service.settings import Settings
from service.store.embedded import embedded_server
from service.store.url import RedisUrl


def run_server(settings: Settings, announce: Callable[[str], None]) -> None:
    """Serve until SIGTERM or Ctrl-C. `announce` gets the address once connections are accepted."""
    logging.config.dictConfig(log_config(settings.log_level))
    # uvicorn raises the signal again after draining; by default that would skip the clean-up below.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(0))
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if settings.redis_url and settings.max_memory:
            raise StartupError("--max-memory is for the embedded server. Set maxmemory on your own Redis.")
        _check_receivers(settings)
        embedded = embedded_server(settings.data_dir, settings.redis_server, settings.max_memory)
        redis_url = settings.redis_url or stack.enter_context(embedded)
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
def temporary_server(port: int = 0) -> Iterator[str]:
    """A service in this process, on loopback, which leaves nothing behind. Yields its address."""
    with tempfile.TemporaryDirectory(prefix="lscd-data-") as data_dir:
        # Built without validation, which is also what keeps the environment's settings out.
        settings = Settings.model_construct(data_dir=Path(data_dir), port=port)
        with _in_a_thread(settings, log_config("error")) as address:
            yield address


def private_server(data_dir: Path, port: int = 0) -> AbstractContextManager[str]:
    """Like `temporary_server`, but it keeps its data, and heeds the variables for storage and webhooks."""
    # It has no keys, so it must not admit the hosts and pages that a service with keys may.
    access = dict.fromkeys(("api_keys", "read_keys", "allowed_hosts", "allowed_origins"), ())
    settings = Settings.load(
        host="127.0.0.1",
        port=port,
        root_path="",
        data_dir=data_dir,
        redis_url=None,
        wait_replicas=0,
        **access,
    )
    # The caller shows alarms in its own way, but knows nothing of a webhook that fails.
    return _in_a_thread(settings, log_config("warning", alarms=False))


@contextmanager
def _in_a_thread(settings: Settings, logs: dict[str, Any]) -> Iterator[str]:
    # Imported late, so that a parent that only supervises workers never loads the application.
    from service.app import create_app

    _check_receivers(settings)
    with (
        embedded_server(settings.data_dir, settings.redis_server, settings.max_memory) as redis_url,
        _listen(settings.host, settings.port) as listener,
    ):
        app = create_app(settings.model_copy(update={"redis_url": redis_url}))
        config = uvicorn.Config(
            app,
            http=HttpProtocol,
            ws=WebSocketProtocol,
            log_config=logs,
            timeout_graceful_shutdown=SHUTDOWN_SECONDS,
        )
        server = uvicorn.Server(config)
        address = f"http://{settings.host}:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()

        def stop() -> None:
            server.should_exit = True

        try:
            yield address
        finally:
            # No signal reaches a thread, and an open console's event stream would never end by itself.
            if server.started and thread.is_alive():
                server.lifespan.state["runtime"].shutdown.begin(stop)
            else:
                stop()
            thread.join()


def _check_receivers(settings: Settings) -> None:
    """Left to the workers, a proxy that cannot be used would fail each in turn behind an open port."""
    for url in settings.webhook_urls:
        from service.announcing.webhooks import Receiver

        Receiver(url, settings.webhook_key)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise PortTaken(f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port.") from None
    # Inherited by accepted sockets. uvloop sets it anyway, but asyncio's own loop would not here.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _uvicorn_config(settings: Settings) -> uvicorn.Config:
    return uvicorn.Config(
        "service.app:create_app",
        factory=True,
        workers=settings.workers,
        lifespan="on",
        http=HttpProtocol,
        ws=WebSocketProtocol,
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
