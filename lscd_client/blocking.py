"""The blocking client. `asynchronous.py` mirrors it line for line."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import datetime
from typing import Any, Self, TypeVar

import httpx
from websockets.sync.client import ClientConnection, connect

from lscd_client import _calls
from lscd_client._calls import Call, Config
from lscd_client._numbering import Numbering
from lscd_client._session import (
    DEFAULT_URL,
    FAILURES,
    Backoff,
    Options,
    Transport,
    check_transport,
    goes_as_frame,
)
from lscd_client.errors import ServiceError
from lscd_core import Alarm, Decision
from lscd_core.messages import Mission, Observation, RecordedDecision

T = TypeVar("T")


class Client:
    """Talks to one service.

    A call that gets no answer within `timeout` seconds, or finds the service busy, is sent again with
    backoff for `retry_for` seconds and then raises `Unreachable`. A refusal raises `ServiceError`.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float = 10,
        retry_for: float = 60,
    ) -> None:
        self._options = Options(url, api_key, timeout, retry_for)
        self._http = httpx.Client(transport=self._options.http_transport(httpx.HTTPTransport))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def create_mission(self, config: Config, mission_id: str | None = None) -> Mission:
        """Create a mission, or get it if it exists with this config."""
        return self._call(_calls.create_mission(config, mission_id))

    def get_mission(self, mission_id: str) -> Mission:
        return self._call(_calls.get_mission(mission_id))

    def delete_mission(self, mission_id: str) -> None:
        """Make sure that the mission is gone; it is no error if it already was."""
        try:
            self._call(_calls.delete_mission(mission_id))
        except ServiceError as error:
            if error.code != "mission_not_found":
                raise

    def acknowledge(self, mission_id: str, alarm_id: int) -> Alarm:
        return self._call(_calls.acknowledge(mission_id, alarm_id))

    def relocate(self, mission_id: str, location: str) -> Mission:
        """Send the vehicle elsewhere; a fresh visit starts there."""
        return self._call(_calls.relocate(mission_id, location))

    def skip(self, mission_id: str, locations: Iterable[str]) -> Mission:
        """Leave these locations out of the round, in place of those left out so far."""
        return self._call(_calls.skip(mission_id, locations))

    def battery(self, mission_id: str, left: float | None = None) -> Mission:
        """Record a swap or, with `left`, the vehicle's own figure in the unit of the mission's energy."""
        return self._call(_calls.battery(mission_id, left))

    def missions(self, after: str | None = None) -> Iterator[Mission]:
        """The missions with an id above `after`, in order."""
        while True:
            page = self._call(_calls.missions(after))
            _calls.warn_of_omissions(page)
            yield from page.missions
            if (after := page.next_after) is None:
                return

    def decisions(self, mission_id: str, after: int | None = None) -> Iterator[RecordedDecision]:
        """The stored decisions with a `seq` above `after`, oldest first."""
        while True:
            page = self._call(_calls.decisions(mission_id, after))
            _calls.warn_of_omissions(page)
            yield from page.decisions
            if (after := page.next_after) is None:
                return

    def alarms(self, mission_id: str, after: int | None = None) -> Iterator[Alarm]:
        """The alarms with an id above `after`, oldest first."""
        while True:
            page = self._call(_calls.alarms(mission_id, after))
            _calls.warn_of_omissions(page)
            yield from page.alarms
            if (after := page.next_after) is None:
                return

    @contextmanager
    def flight(self, mission_id: str, transport: Transport = "websocket") -> Iterator["Flight"]:
        """Carry on a mission from where it stands. A mission should have one flight at a time."""
        check_transport(transport)
        socket = _Socket(self._options, mission_id)

        def send(call: Call[T]) -> T:
            if goes_as_frame(call, transport):
                return self._retrying(socket.exchange, call, "websocket")
            return self._call(call)

        try:
            yield Flight(self.get_mission(mission_id), send)
        finally:
            socket.close()

    def _call(self, call: Call[T]) -> T:
        return self._retrying(self._request, call, "http")

    def _request(self, call: Call[T]) -> T:
        response = self._http.request(**self._options.request(call))
        return call.read(response.status_code, response.content)

    def _retrying(self, send: Callable[[Call[T]], T], call: Call[T], transport: Transport) -> T:
        backoff = Backoff(self._options, transport)
        while True:
            call.attempts += 1
            try:
                return send(call)
            except FAILURES as failure:
                time.sleep(backoff.pause_after(failure))


class Flight:
    """Sends one mission's observations, numbered, so that none is applied twice. For one thread."""

    def __init__(self, mission: Mission, send: Callable[[Call[Any]], Any]) -> None:
        self._send = send
        self._numbering = Numbering(mission)

    @property
    def last_seq(self) -> int:
        """The highest number used. After `Unreachable`, give it as `seq` to send that reading again."""
        return self._numbering.last_seq

    def observe(
        self,
        value: object,
        location: str | None = None,
        seq: int | None = None,
        time: datetime | float | str | None = None,
        travel_slots: float | None = None,
    ) -> Decision:
        """Send one reading and wait until its decision is stored.

        With the first reading after a leg, `travel_slots` says how long that leg really took.
        """
        call = self._numbering.one(Observation(value, location, seq, time, travel_slots))
        with self._numbering.learning_from_refusals():
            decision: Decision = self._send(call)
        self._numbering.review(call, [decision])
        return decision

    def observe_batch(self, observations: Iterable[Observation | Mapping[str, Any]]) -> list[Decision]:
        """Send readings together; all are taken or none."""
        call = self._numbering.batch(observations)
        with self._numbering.learning_from_refusals():
            decisions: list[Decision] = self._send(call).decisions
        self._numbering.review(call, decisions)
        return decisions


class _Socket:
    """A WebSocket that opens when needed. One frame is under way at a time, so none overtakes a retry."""

    def __init__(self, options: Options, mission_id: str) -> None:
        self._options = options
        self._mission_id = mission_id
        self._stack = ExitStack()
        self._connection: ClientConnection | None = None

    def exchange(self, call: Call[T]) -> T:
        try:
            if self._connection is None:
                self._connection = self._stack.enter_context(
                    connect(**self._options.socket(self._mission_id))
                )
            self._connection.send(call.body or b"", text=True)
            frame = self._connection.recv(self._options.timeout)
        except BaseException:
            # A reply that came later would be taken for the next frame's.
            self.close()
            raise
        return call.read_frame(frame)

    def close(self) -> None:
        self._connection = None
        self._stack.close()
