"""Lets streams finish before the server stops.

On SIGTERM uvicorn closes WebSockets at once, so a stored decision might never be delivered, and it waits
for event streams, which never end. So the signal comes here first and is passed on when they are done.
"""

import asyncio
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from service.limits import SHUTDOWN_SECONDS

# For peers to answer the close frame. A socket closed while they still send is reset, last replies and all.
_CLOSING_SECONDS = 1


class Shutdown:
    def __init__(self) -> None:
        self.begun = False
        self._streams: set[Callable[[], object]] = set()
        self._pass_on: Callable[[], object] = lambda: None
        self._loop = asyncio.get_running_loop()

    @contextmanager
    def waits_for(self, finish: Callable[[], object]) -> Iterator[None]:
        """Delay the shutdown until the block ends. `finish` is called to ask it to."""
        self._streams.add(finish)
        if self.begun:
            finish()
        try:
            yield
        finally:
            self._streams.discard(finish)
            if self.begun and not self._streams:
                self._loop.call_later(_CLOSING_SECONDS, self._stop_server)

    def intercept_signals(self) -> None:
        """Call once the server has set its handlers. It restores the earlier ones when it exits."""
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(server_handler := signal.getsignal(number)):
                    signal.signal(number, self._in_front_of(server_handler))

    def begin(self, stop_server: Callable[[], object]) -> None:
        """Ask the streams to finish, and then call `stop_server`. For any thread."""
        self._loop.call_soon_threadsafe(self._begin, stop_server)

    def _in_front_of(
        self, server_handler: Callable[[int, FrameType | None], object]
    ) -> Callable[[int, FrameType | None], None]:
        def handle(number: int, frame: FrameType | None) -> None:
            self.begin(lambda: server_handler(number, None))

        return handle

    def _begin(self, pass_on: Callable[[], object]) -> None:
        self.begun, self._pass_on = True, pass_on
        for finish in list(self._streams):
            finish()
        self._loop.call_later(SHUTDOWN_SECONDS if self._streams else 0, self._stop_server)

    def _stop_server(self) -> None:
        pass_on, self._pass_on = self._pass_on, lambda: None
        pass_on()
