"""The parts of one worker, put together for as long as it serves."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

import lscd_core
from lscd_core import MissionConfig
from service.analysts import Analysts
from service.announcing.announcer import Announcer
from service.announcing.webhooks import Receiver
from service.metrics import Metrics
from service.missions.catalogue import Catalogue
from service.missions.decider import Decider
from service.missions.feeds import Feeds
from service.missions.rulebooks import Rulebooks
from service.pacing import share_the_interpreter
from service.settings import Settings
from service.shutdown import Shutdown
from service.store.database import Database
from service.store.embedded import embedded_server
from service.store.health import warn_of_risks
from service.store.outbox import Outbox
from service.store.store import Store
from service.store.url import RedisUrl


@dataclass(frozen=True, slots=True)
class Runtime:
    database: Database
    catalogue: Catalogue
    decider: Decider
    feeds: Feeds
    analysts: Analysts
    metrics: Metrics
    shutdown: Shutdown


@asynccontextmanager
async def running(settings: Settings) -> AsyncIterator[Runtime]:
    async with AsyncExitStack() as stack:
        embedded = embedded_server(settings.data_dir, settings.redis_server, settings.max_memory)
        url = RedisUrl.parse(settings.redis_url or stack.enter_context(embedded))
        metrics = Metrics()
        database = Database(url, settings.redis_timeout, settings.wait_replicas, metrics.store_errors.inc)
        await stack.enter_async_context(database.connected())
        stack.callback(asyncio.create_task(warn_of_risks(database)).cancel)
        store = Store(
            database,
            history_limit=settings.history_limit,
            idle_expiry=settings.idle_expiry,
            wait_replicas=settings.wait_replicas,
        )
        receivers = [Receiver(url, settings.webhook_key) for url in dict.fromkeys(settings.webhook_urls)]
        announcer = Announcer(store, Outbox(database, store), receivers, metrics)
        await stack.enter_async_context(announcer.running())
        share_the_interpreter()
        analysts = Analysts(settings.analysis_workers, settings.analysis_timeout)
        stack.callback(analysts.close)

        async def design(config: MissionConfig) -> MissionConfig:
            with analysts.admission():
                return await analysts.run(_designed, config)

        rulebooks, shutdown = Rulebooks(), Shutdown()
        yield Runtime(
            database=database,
            catalogue=Catalogue(store, rulebooks, design),
            decider=Decider(store, rulebooks, announcer, metrics),
            feeds=Feeds(store, rulebooks, lambda: shutdown.begun),
            analysts=analysts,
            metrics=metrics,
            shutdown=shutdown,
        )


def _designed(config: MissionConfig) -> MissionConfig:
    return lscd_core.design(config).config
