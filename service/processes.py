"""What a process of the service sets up for itself."""

import gc
import multiprocessing
import threading
from collections.abc import Callable


def calm_garbage_collector() -> None:
    """Call once everything is loaded.

    By default it runs after every 700 new objects, and so scans the requests that wait for Redis again
    and again.
    """
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)


def when_parent_dies(action: Callable[[], object]) -> None:
    """Does nothing in a process that `multiprocessing` did not start."""
    parent = multiprocessing.parent_process()
    if parent is None:
        return

    def wait() -> None:
        parent.join()
        action()

    threading.Thread(target=wait, daemon=True).start()
