"""Runs analyses in processes of low priority, so that they never hold up a decision."""

import asyncio
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from lscd_core import TooMuchWork
from service.errors import Busy
from service.limits import MAX_WAITING_ANALYSES
from service.processes import when_parent_dies

T = TypeVar("T")

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_KILL = getattr(signal, "SIGKILL", signal.SIGTERM)


class _Analyst:
    """One process, started when first needed. A pool of one, because a pool cannot stop a single job."""

    def __init__(self) -> None:
        self._executor: ProcessPoolExecutor | None = None
        self._pid: int | None = None

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        loop = asyncio.get_running_loop()
        if self._executor is not None:
            # A process that died while it was idle is no fault of this analysis.
            try:
                self._pid = await loop.run_in_executor(self._executor, os.getpid)
            except BrokenExecutor:
                self.stop(died=True)
        if self._executor is None:
            context = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(1, context, initializer=_prepare_process)
            self._pid = await loop.run_in_executor(self._executor, os.getpid)
        return await loop.run_in_executor(self._executor, function, *arguments)

    def stop(self, *, wait: bool = False, died: bool = False) -> None:
        # A dead process's id may be another's by now.
        if self._pid is not None and not died:
            with suppress(OSError):
                os.kill(self._pid, _KILL)
        if self._executor is not None:
            self._executor.shutdown(wait=wait, cancel_futures=True)
        self._executor = self._pid = None


class Analysts:
    def __init__(self, count: int, timeout: float) -> None:
        # Inherited by the processes: threads of linear algebra would take the cores that decisions need.
        for variable in _THREAD_VARIABLES:
            os.environ.setdefault(variable, "1")
        self._timeout = timeout
        self._places = count + MAX_WAITING_ANALYSES
        self._all = [_Analyst() for _ in range(count)]
        # Last in, first out, so that a second process starts only when two analyses overlap.
        self._free: asyncio.LifoQueue[_Analyst] = asyncio.LifoQueue()
        for analyst in self._all:
            self._free.put_nowait(analyst)

    @contextmanager
    def admission(self) -> Iterator[None]:
        """Hold a place in the queue around `run`, and around reading its input. Raises `Busy`."""
        if not self._places:
            raise Busy("Too many analyses are running or waiting. Try again shortly.")
        self._places -= 1
        try:
            yield
        finally:
            self._places += 1

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        analyst = await self._free.get()
        try:
            async with asyncio.timeout(self._timeout):
                return await analyst.run(function, *arguments)
        except TimeoutError:
            analyst.stop()
            raise TooMuchWork(f"The analysis was stopped after {self._timeout:g} s. Ask for less.") from None
        except MemoryError:
            analyst.stop()
            raise TooMuchWork("The analysis ran out of memory. Ask for less.") from None
        except BrokenExecutor:
            # Not `Busy`: clients would send it again, and exhaust the machine each time.
            analyst.stop(died=True)
            raise TooMuchWork(
                "The analysis process was killed, most likely because it ran out of memory. Ask for less."
            ) from None
        finally:
            self._free.put_nowait(analyst)

    def close(self) -> None:
        for analyst in self._all:
            # Waiting frees the pool's semaphores: a worker ends by a signal, with no clean-up at exit.
            analyst.stop(wait=True)


def _prepare_process() -> None:
    # Ctrl-C and a service manager signal the whole process group, but stopping is the worker's decision.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    # When memory runs out, Linux is to end this process rather than Redis or a worker.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    if hasattr(os, "nice"):
        os.nice(10)
    when_parent_dies(lambda: os._exit(1))
