"""Keeps one large request from holding up the event loop, and with it every mission's decisions."""

import asyncio
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")

TURN_SECONDS = 0.004
"""How long a task may work through a list before it lets the others run."""

# Apart from the loop's own pool, in which names are resolved.
_THREADS = ThreadPoolExecutor(4, "large-work")
_SWITCH_SECONDS = 0.001


def share_the_interpreter() -> None:
    """After each system call the loop waits this long for a busy thread, and a decision makes several."""
    sys.setswitchinterval(_SWITCH_SECONDS)


async def aside(is_large: bool, function: Callable[..., T], *arguments: Any) -> T:
    """Call the function, in a thread if its work is large. It must not touch what other tasks change.

    A thread gives way only in Python code, so no single call into pydantic may take long.
    """
    if not is_large:
        return function(*arguments)
    return await asyncio.get_running_loop().run_in_executor(_THREADS, function, *arguments)
