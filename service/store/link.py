"""One connection to one server, on which all waiting commands share a round trip, and so an fsync."""

import asyncio
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from hiredis import pack_command
from redis.asyncio.connection import AbstractConnection
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import RedisError, ResponseError

Command: TypeAlias = Sequence[bytes | str | int]


class NotReplicated(RedisError):
    """The master has the write, but too few replicas confirmed it in time."""


class _Request(NamedTuple):
    commands: Sequence[Command]
    replicate: bool
    reply: asyncio.Future[Any]


class Link:
    def __init__(self, connection: AbstractConnection, timeout: float, wait_replicas: int = 0) -> None:
        self._connection = connection
        self._timeout = timeout
        self._wait_replicas = wait_replicas
        self._loop = asyncio.get_running_loop()
        self._waiting: list[_Request] = []
        self._sender: asyncio.Task[None] | None = None

    def send(self, *commands: Command, replicate: bool = False) -> asyncio.Future[Any]:
        """Run the commands back to back. The future gets the last one's reply, or a `RedisError`.

        After a connection error they may or may not have run.
        """
        reply = self._loop.create_future()
        self._waiting.append(_Request(commands, replicate and self._wait_replicas > 0, reply))
        if self._sender is None:
            self._sender = self._loop.create_task(self._send_waiting())
        return reply

    async def close(self) -> None:
        if self._sender is not None:
            self._sender.cancel()
        await self._connection.disconnect(nowait=True)

    async def _send_waiting(self) -> None:
        requests: list[_Request] = []
        try:
            while self._waiting:
                requests, self._waiting = self._waiting, []
                async with asyncio.timeout(self._timeout):
                    replies = await self._exchange(requests)
                for request, reply in zip(requests, replies, strict=True):
                    _settle(request, reply)
        except Exception as error:
            await self._connection.disconnect(nowait=True)
            cause = str(error) or f"no answer within {self._timeout:g} s"
            # Those behind fail too, so that nobody waits out two timeouts.
            requests, self._waiting = requests + self._waiting, []
            for request in requests:
                _settle(request, RedisConnectionError(cause))
        finally:
            self._sender = None

    async def _exchange(self, requests: list[_Request]) -> list[Any]:
        connection = self._connection
        commands = [command for request in requests for command in request.commands]
        replicating = self._wait_replicas and any(request.replicate for request in requests)
        if replicating:
            # WAIT covers only the writes of its own connection, which is why it is sent here.
            commands.append(("WAIT", self._wait_replicas, max(1, round(self._timeout * 500))))
        # hiredis declares a tuple of one item, and takes any number.
        packed = b"".join([pack_command(tuple(command)) for command in commands])  # type: ignore[arg-type]
        await connection.send_packed_command(packed, check_health=False)

        replies = []
        for request in requests:
            for _ in request.commands:
                try:
                    reply = await connection.read_response()
                except ResponseError as error:
                    reply = error
            replies.append(reply)
        if replicating and (confirmed := await connection.read_response()) < self._wait_replicas:
            shortfall = f"{confirmed} of {self._wait_replicas} replicas confirmed the write"
            for index, request in enumerate(requests):
                if request.replicate and not isinstance(replies[index], ResponseError):
                    replies[index] = NotReplicated(shortfall)
        return replies


def _settle(request: _Request, reply: object) -> None:
    if request.reply.done():
        return
    if isinstance(reply, RedisError):
        request.reply.set_exception(reply)
    else:
        request.reply.set_result(reply)
