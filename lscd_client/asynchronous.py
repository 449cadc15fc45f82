"""The asyncio client. `blocking.py` mirrors it line for line."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import datetime
from typing import Any, Self, TypeVar

import httpx
from websockets.asyncio.client import ClientConnection, connect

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


class AsyncClient:
    """`Client` for asyncio, with the same arguments, retries and errors."""

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float = 10,
        retry_for: float = 60,
    ) -> None:
        self._options = Options(url, api_key, timeout, retry_for)
        self._http = httpx.AsyncClient(transport=self._options.http_transport(httpx.AsyncHTTPTransport))

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    async def create_mission(self, config: Config, mission_id: str | None = None) -> Mission:
        """Create a mission, or get it if it exists with this config."""
        return await self._call(_calls.create_mission(config, mission_id))

    async def get_mission(self, mission_id: str) -> Mission:
        return await self._call(_calls.get_mission(mission_id))

    async def delete_mission(self, mission_id: str) -> None:
        """Make sure that the mission is gone; it is no error if it already was."""
        try:
            await self._call(_calls.delete_mission(mission_id))
        except ServiceError as error:
            if error.code != "mission_not_found":
                raise

    async def acknowledge(self, mission_id: str, alarm_id: int) -> Alarm:
        return await self._call(_calls.acknowledge(mission_id, alarm_id))

    async def relocate(self, mission_id: str, location: str) -> Mission:
        """Send the vehicle elsewhere; a fresh visit starts there."""
        return await self._call(_calls.relocate(mission_id, location))

    async def skip(self, mission_id: str, locations: Iterable[str]) -> Mission:
        """Leave these locations out of the round, in place of those left out so far."""
        return await self._call(_calls.skip(mission_id, locations))

    async def battery(self, mission_id: str, left: float | None = None) -> Mission:
        """Record a swap or, with `left`, the vehicle's own figure in the unit of the mission's energy."""
        return await self._call(_calls.battery(mission_id, left))

    async def missions(self, after: str | None = None) -> AsyncIterator[Mission]:
        """The missions with an id above `after`, in order."""
        while True:
            page = await self._call(_calls.missions(after))
            _calls.warn_of_omissions(page)
            for mission in page.missions:
                yield mission
            if (after := page.next_after) is None:
                return

    async def decisions(self, mission_id: str, after: int | None = None) -> AsyncIterator[RecordedDecision]:
        """The stored decisions with a `seq` above `after`, oldest first."""
        while True:
            page = await self._call(_calls.decisions(mission_id, after))
            _calls.warn_of_omissions(page)
            for decision in page.decisions:
                yield decision
            if (after := page.next_after) is None:
                return

    async def alarms(self, mission_id: str, after: int | None = None) -> AsyncIterator[Alarm]:
        """The alarms with an id above `after`, oldest first."""
        while True:
            page = await self._call(_calls.alarms(mission_id, after))
            _calls.warn_of_omissions(page)
            for alarm in page.alarms:
                yield alarm
            if (after := page.next_after) is None:
                return

    @asynccontextmanager
    async def flight(
        self, mission_id: str, transport: Transport = "websocket"
    ) -> AsyncIterator["AsyncFlight"]:
        """Carry on a mission from where it stands. A mission should have one flight at a time."""
        check_transport(transport)
        socket = _Socket(self._options, mission_id)

        async def send(call: Call[T]) -> T:
            if goes_as_frame(call, transport):
                return await self._retrying(socket.exchange, call, "websocket")
            return await self._call(call)

        try:
            yield AsyncFlight(await self.get_mission(mission_id), send)
        finally:
            await socket.close()

    async def _call(self, call: Call[T]) -> T:
        return await self._retrying(self._request, call, "http")

    async def _request(self, call: Call[T]) -> T:
        response = await self._http.request(**self._options.request(call))
        return call.read(response.status_code, response.content)

    async def _retrying(
        self, send: Callable[[Call[T]], Awaitable[T]], call: Call[T], transport: Transport
    ) -> T:
        backoff = Backoff(self._options, transport)
        while True:
            call.attempts += 1
            try:
                return await send(call)
            except FAILURES as failure:
                await asyncio.sleep(backoff.pause_after(failure))


class AsyncFlight:
    """Sends one mission's observations, numbered, so that none is applied twice. For one task."""

    def __init__(self, mission: Mission, send: Callable[[Call[Any]], Awaitable[Any]]) -> None:
        self._send = send
        self._numbering = Numbering(mission)

    @property
    def last_seq(self) -> int:
        """The highest number used. After `Unreachable`, give it as `seq` to send that reading again."""
        return self._numbering.last_seq

    async def observe(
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
            decision: Decision = await self._send(call)
        self._numbering.review(call, [decision])
        return decision

    async def observe_batch(self, observations: Iterable[Observation | Mapping[str, Any]]) -> list[Decision]:
        """Send readings together; all are taken or none."""
        call = self._numbering.batch(observations)
        with self._numbering.learning_from_refusals():
            decisions: list[Decision] = (await self._send(call)).decisions
        self._numbering.review(call, decisions)
        return decisions


class _Socket:
    """A WebSocket that opens when needed. One frame is under way at a time, so none overtakes a retry."""

    def __init__(self, options: Options, mission_id: str) -> None:
        self._options = options
        self._mission_id = mission_id
        self._stack = AsyncExitStack()
        self._connection: ClientConnection | None = None

    async def exchange(self, call: Call[T]) -> T:
        try:
            if self._connection is None:
                self._connection = await self._stack.enter_async_context(
                    connect(**self._options.socket(self._mission_id))
                )
            await self._connection.send(call.body or b"", text=True)
            async with asyncio.timeout(self._options.timeout):
                frame = await self._connection.recv()
        except BaseException:
            # A reply that came later would be taken for the next frame's.
            await self.close()
            raise
        return call.read_frame(frame)

    async def close(self) -> None:
        self._connection = None
        await self._stack.aclose()
