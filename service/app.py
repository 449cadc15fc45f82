"""The application, put together."""

import gc
import os
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from service.api import alarms, analysis, events, missions, observations, operations, stream
from service.api.access import AccessControl
from service.api.contract import openapi_document
from service.api.docs_page import mount_docs
from service.api.prefix import Prefix
from service.api.problems import answer_errors_as_problems
from service.api.shortcut import Shortcut
from service.console.routes import mount_console
from service.processes import when_parent_dies
from service.runtime import Runtime, running
from service.settings import Settings

_DESCRIPTION = """\
Quickest change detection for one sensor that patrols several places. Create a mission, send each \
observation, and do as the decision says: continue, switch or alarm. Time is counted in slots: one \
observation takes one. Observations can also go over the WebSocket at `/v1/missions/{mission_id}/stream`."""


def create_app(settings: Settings | None = None) -> FastAPI:
    """The ASGI application. Without `settings` they are read from the environment."""
    settings = settings or Settings.load()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, Runtime]]:
        async with running(settings) as runtime:
            runtime.shutdown.intercept_signals()
            when_parent_dies(lambda: os.kill(os.getpid(), signal.SIGTERM))
            # By default the collector keeps rescanning modules, open streams and the remembered missions.
            gc.freeze()
            gc.set_threshold(50_000)
            yield {"runtime": runtime}

    app = FastAPIOffline(
        title="lscd",
        version=version("lscd"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        docs_url=None,
        # Even unconfigured, FastAPI's OpenTelemetry reads the environment on every request.
        telemetry={"tracing": False, "metrics": False, "logs": False},
        generate_unique_id_function=lambda route: route.name,
    )
    for resource in (observations, stream, missions, alarms, events, analysis, operations):
        app.include_router(resource.router)
    mount_console(app)
    mount_docs(app)
    app.openapi = cache(partial(openapi_document, app))  # type: ignore[method-assign]
    answer_errors_as_problems(app)
    # The last middleware to be added is the first to see a request.
    for endpoint in (observations.observe_batch, observations.observe):
        app.add_middleware(Shortcut, router=observations.router, endpoint=endpoint)
    app.add_middleware(AccessControl, settings=settings)
    app.add_middleware(Prefix, root_path=settings.root_path)
    if settings.allowed_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.allowed_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Retry-After", "Location"],
        )
    return app
