"""The loop around the state machine. Threads wait for input; one thread decides and sends."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Protocol, Self

from lscd_client.blocking import Client
from lscd_client.mavlink.actions import Action, PostBattery, PostReading, Say, Status, TellPilot
from lscd_client.mavlink.bridge import Bridge, Options
from lscd_client.mavlink.courier import Courier
from lscd_client.mavlink.lines import Lines
from lscd_client.mavlink.link import Link
from lscd_client.mavlink.sensor import Reading
from lscd_client.mavlink.wire import Encoder
from lscd_core.messages import Mission

_TICK_SECONDS = 0.1
_STATUS_SECONDS = 0.2


class Screen(Protocol):
    """Neither method may block, or a stalled terminal would stall the bridge."""

    def say(self, line: Say) -> None: ...

    def show(self, status: Status) -> None: ...


class Clock:
    def now(self) -> float:
        return time.monotonic()

    def unix_time(self) -> float:
        return time.time()


class Runner:
    def __init__(
        self,
        client: Client,
        mission: Mission,
        options: Options,
        link: Link,
        screen: Screen,
        clock: Clock | None = None,
    ) -> None:
        self.bridge = Bridge(mission, options)
        self._client, self._mission, self._link, self._screen = client, mission, link, screen
        self._clock = clock or Clock()
        self._encoder = Encoder(self.bridge.vehicle)
        self._events: queue.SimpleQueue[Callable[[Bridge], None]] = queue.SimpleQueue()
        self._stopped = threading.Event()
        self._stack = ExitStack()
        self._shown_at = 0.0

    def __enter__(self) -> Self:
        flight = self._stack.enter_context(self._client.flight(self._mission.id, "http"))
        self._courier = Courier(self._client, flight, self._mission, self._events.put)
        self._stack.callback(self._start(self._courier.run).join)
        return self

    def __exit__(self, *exception: object) -> None:
        self._perform(TellPilot("stopped", "warning"))
        self._stopped.set()
        self._courier.stop()
        self._stack.close()

    def run(self, done: Callable[[Bridge], bool], lines: Lines | None = None) -> None:
        """Fly in real time until `done`."""
        self._stack.callback(self._start(self._keep_listening).join)
        if lines:
            # Not joined: nothing can interrupt the read of a pipe.
            self._start(lambda: lines.run(self._read, self._source_is, self._stopped))
        while not done(self.bridge):
            self.turn(_TICK_SECONDS)

    def hand_over(self) -> None:
        """Safe in any thread, and in a signal handler."""
        self._events.put(lambda bridge: bridge.hand_over(self._clock.now()))

    def listen(self, seconds: float) -> bool:
        """Pass on what the link has. Returns whether it had anything."""
        messages = self._link.receive(seconds)
        now = self._clock.now()
        for message in messages:
            self._events.put(partial(Bridge.hear, message=message, now=now))
        return bool(messages)

    def turn(self, seconds: float) -> None:
        """Wait for news, and act only on all of it: a change of mode may be queued behind a decision."""
        with suppress(queue.Empty):
            self._events.get(timeout=seconds)(self.bridge)
            while True:
                self._events.get_nowait()(self.bridge)
        now = self._clock.now()
        for action in self.bridge.step(now):
            self._perform(action)
        if time.monotonic() - self._shown_at >= _STATUS_SECONDS:
            self._shown_at = time.monotonic()
            self._screen.show(self.bridge.status(now))

    def _perform(self, action: Action) -> None:
        vehicle = self.bridge.vehicle
        match action:
            case Say():
                self._screen.say(action)
            case PostReading():
                self._courier.post_reading(action, self._clock.unix_time())
            case PostBattery():
                self._courier.post_battery(action)
            case _:
                for data in self._encoder.encode(action):
                    self._link.send(data, vehicle.system, vehicle.component)

    def _keep_listening(self) -> None:
        while not self._stopped.is_set():
            self.listen(2 * _TICK_SECONDS)

    def _read(self, value: object, count: int) -> None:
        self._events.put(partial(Bridge.read, reading=Reading(value, self._clock.now(), count)))

    def _source_is(self, trouble: str | None) -> None:
        self._events.put(partial(Bridge.warn, topic="source", trouble=trouble))

    def _start(self, work: Callable[[], None]) -> threading.Thread:
        """A thread that fails ends the bridge, which must not fly on with a sense missing."""

        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._events.put(partial(_raise, error))

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread


def _raise(error: Exception, _: Bridge) -> None:
    raise error
