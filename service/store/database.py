"""Runs a command on the right server, and tries again for a short while if it can.

redis-py's own clients are not used for this, because each commit must be followed by WAIT on the very
connection that carried it, redirections included, and because they give every command a connection.
"""

import asyncio
import hashlib
import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from functools import partial
from importlib.resources import files
from typing import Any

from redis.exceptions import (
    AskError,
    MovedError,
    NoPermissionError,
    NoScriptError,
    OutOfMemoryError,
    RedisError,
    ResponseError,
)
from redis.exceptions import ConnectionError as RedisConnectionError

from service.errors import StoreUnavailable
from service.store.link import Command, Link
from service.store.topology import Topology
from service.store.url import Address, RedisUrl

log = logging.getLogger(__name__)

_LONGEST_PAUSE = 0.2
_SECONDS_BETWEEN_WARNINGS = 5.0


class Script:
    """A `.lua` file of the scripts folder."""

    def __init__(self, name: str) -> None:
        self.source = (files(__package__) / "scripts" / f"{name}.lua").read_bytes()
        self.sha = hashlib.sha1(self.source, usedforsecurity=False).hexdigest().encode()


class Database:
    """Every command given to it must be safe to run twice."""

    def __init__(
        self, url: RedisUrl, timeout: float, wait_replicas: int, on_error: Callable[[], None]
    ) -> None:
        self._url = url
        self._timeout = timeout
        self._wait_replicas = wait_replicas
        self._on_error = on_error
        self._topology = Topology(url, timeout)
        self._links: dict[Address, Link] = {}
        self._now = asyncio.get_running_loop().time
        self._next_warning = 0.0

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[None]:
        following = asyncio.create_task(self._topology.follow())
        try:
            yield
        finally:
            following.cancel()
            await asyncio.wait([following])
            for link in self._links.values():
                await link.close()

    async def call(self, name: str, key: str, *arguments: bytes | str | int, replicate: bool = False) -> Any:
        """Run a command whose first argument is its key."""
        return await self._run(key, (name, key, *arguments), None, replicate)

    async def run(
        self, script: Script, keys: Sequence[str], arguments: Command, *, replicate: bool = False
    ) -> Any:
        command = (b"EVALSHA", script.sha, len(keys), *keys, *arguments)
        return await self._run(keys[0], command, script, replicate)

    async def ask_masters(
        self, *command: bytes | str | int, replicate: bool = False, may_refuse: bool = False
    ) -> dict[Address, Any]:
        """Each master's reply to a command without keys. With `may_refuse`, an error reply gives None."""

        async def ask(master: Address) -> Any:
            deadline = self._now() + self._timeout / 2
            send = partial(self._link(master).send, command, replicate=replicate)
            try:
                try:
                    return await send()
                except RedisConnectionError:
                    # The server may only have closed a connection that was idle.
                    if self._now() >= deadline:
                        raise
                    return await send()
            except ResponseError:
                if may_refuse:
                    return None
                raise

        try:
            masters = self._topology.masters
            return dict(zip(masters, await asyncio.gather(*map(ask, masters)), strict=True))
        except RedisError as error:
            self._topology.doubt()
            raise self._unavailable(error) from None

    async def _run(self, key: str, command: Command, script: Script | None, replicate: bool) -> Any:
        deadline = self._now() + self._timeout
        pause = 0.0
        redirection: Address | None = None
        preamble: tuple[Command, ...] = ()
        while True:
            try:
                address = redirection or self._topology.master_of(key)
                return await self._link(address).send(*preamble, command, replicate=replicate)
            except RedisError as error:
                if isinstance(error, NoScriptError) and script:
                    # A restart or a failover empties the script cache; EVAL fills it again.
                    command = (b"EVAL", script.source, *command[2:])
                    continue
                redirection, preamble = None, ()
                if isinstance(error, AskError):
                    redirection = (error.host or address[0], error.port)
                    preamble = () if isinstance(error, MovedError) else (("ASKING",),)
                else:
                    self._on_error()
                self._topology.doubt(redirected=redirection is not None)
                if self._lasting_cause(error) or self._now() + pause >= deadline:
                    raise self._unavailable(error) from None
            await asyncio.sleep(pause)
            pause = min(2 * pause + 0.005, _LONGEST_PAUSE)

    def _link(self, address: Address) -> Link:
        link = self._links.get(address)
        if link is None:
            connection = self._url.connection(address)
            link = self._links[address] = Link(connection, self._timeout, self._wait_replicas)
        return link

    def _lasting_cause(self, error: RedisError) -> str | None:
        """The cause and its mend, if this will not pass until someone acts."""
        if isinstance(error, OutOfMemoryError):
            limit = "--max-memory" if self._url.is_embedded else "its maxmemory"
            return f"it has reached its memory limit. Delete missions, or raise {limit}"
        if isinstance(error, NoPermissionError):
            return f"{str(error).rstrip('.')}. Its ACL must allow the keys ~lscd:* and +@all -@dangerous"
        if self._url.is_embedded and "NOREPLICAS" in str(error):
            return "the disk of the data directory is full or cannot be written. Make room on it"
        return None

    def _unavailable(self, error: RedisError) -> StoreUnavailable:
        cause = self._lasting_cause(error) or str(error).rstrip(".")
        if self._now() >= self._next_warning:
            self._next_warning = self._now() + _SECONDS_BETWEEN_WARNINGS
            log.warning("Redis is unavailable", extra={"facts": {"cause": cause}})
        return StoreUnavailable(f"Redis is unavailable: {cause}. Send the same request again shortly.")
