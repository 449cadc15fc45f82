"""Which server is the master of a key: the only one, the one that Sentinel names, or a Cluster slot's."""

import asyncio
from bisect import bisect_right
from contextlib import suppress

from redis.crc import key_slot
from redis.exceptions import RedisError, ResponseError

from service.store.link import Link
from service.store.url import Address, RedisUrl

_REFRESH_SECONDS = 1.0
_LEAST_REFRESH_SECONDS = 0.05
_SENTINEL_PATIENCE_SECONDS = 0.25


class Topology:
    def __init__(self, url: RedisUrl, timeout: float) -> None:
        self._url = url
        self._kind = url.kind
        self._timeout = timeout
        self._informants = list(url.seeds)
        self._links: dict[Address, Link] = {}
        self._first_slots = [0]
        self._owners = [url.seeds[0]] if url.kind == "single" else []
        self._epoch = 0
        self._questions: dict[Address, asyncio.Task[tuple[int, Address] | None]] = {}
        self._failure = "not yet asked"
        self._doubted = asyncio.Event()

    @property
    def masters(self) -> list[Address]:
        if not self._owners:
            raise RedisError(f"no master is known: {self._failure}")
        return sorted(set(self._owners))

    def master_of(self, key: str) -> Address:
        if len(self._owners) <= 1:
            return (self._owners or self.masters)[0]
        return self._owners[bisect_right(self._first_slots, key_slot(key.encode())) - 1]

    def doubt(self, *, redirected: bool = False) -> None:
        """Ask again soon. A redirection also shows that a plain URL points into a cluster."""
        if redirected:
            self._kind = "cluster"
        self._doubted.set()

    async def follow(self) -> None:
        """Keep asking, because a deposed master goes on accepting writes for some seconds."""
        try:
            while True:
                # A node that is cut off from the rest answers, but wrongly, so doubt turns to another.
                if self._doubted.is_set():
                    self._doubted.clear()
                    self._informants.append(self._informants.pop(0))
                if self._kind != "single":
                    await self._refresh()
                await asyncio.sleep(_LEAST_REFRESH_SECONDS)
                with suppress(TimeoutError):
                    async with asyncio.timeout(_REFRESH_SECONDS):
                        await self._doubted.wait()
        finally:
            for question in self._questions.values():
                question.cancel()
            for link in self._links.values():
                await link.close()

    async def _refresh(self) -> None:
        try:
            await (
                self._ask_sentinels() if self._kind == "sentinel" else self._ask_cluster(self._informants[0])
            )
        except RedisError as error:
            self._failure = str(error)
            self._doubted.set()

    def _link(self, informant: Address) -> Link:
        if informant not in self._links:
            connection = self._url.connection(informant, to_sentinel=self._kind == "sentinel")
            self._links[informant] = Link(connection, self._timeout)
        return self._links[informant]

    async def _ask_sentinels(self) -> None:
        """Believe the latest failover that any of them knows of. Each failover has a higher epoch."""
        for sentinel in self._url.seeds:
            if sentinel not in self._questions:
                self._questions[sentinel] = asyncio.create_task(self._ask_sentinel(sentinel))
        # One that hangs must not hold up the news from the others. Its question stays open.
        await asyncio.wait(self._questions.values(), timeout=_SENTINEL_PATIENCE_SECONDS)
        answered = [sentinel for sentinel, question in self._questions.items() if question.done()]
        views = [view for sentinel in answered if (view := self._questions.pop(sentinel).result())]
        if not views:
            raise RedisError(self._failure)
        epoch, master = max(views, key=lambda view: (view[0], views.count(view)))
        # A majority with a lower epoch is not behind: those Sentinels were set up anew.
        if epoch >= self._epoch or 2 * len(views) > len(self._url.seeds):
            self._epoch, self._owners = epoch, [master]

    async def _ask_sentinel(self, sentinel: Address) -> tuple[int, Address] | None:
        link, name = self._link(sentinel), self._url.master_name
        epoch = 0
        try:
            # An ACL may forbid this one. Its own address of the master lags during a failover.
            with suppress(ResponseError):
                facts = await link.send(("SENTINEL", "MASTER", name))
                epoch = int(dict(zip(facts[::2], facts[1::2], strict=True))[b"config-epoch"])
            if master := await link.send(("SENTINEL", "GET-MASTER-ADDR-BY-NAME", name)):
                return epoch, (master[0].decode(), int(master[1]))
            self._failure = f"Sentinel knows no master named {name!r}"
        except RedisError as error:
            self._failure = str(error)
        return None

    async def _ask_cluster(self, node: Address) -> None:
        ranges = sorted(await self._link(node).send(("CLUSTER", "SLOTS")))
        if not ranges:
            raise RedisError("the cluster has no slots assigned")
        self._first_slots = [first for first, *_ in ranges]
        # A node leaves the host empty where it is the one that we reached it by.
        self._owners = [((master[0] or b"").decode() or node[0], master[1]) for _, _, master, *_ in ranges]
        self._informants += [owner for owner in self.masters if owner not in self._informants]
