"""Keeps child processes from outliving a parent that was killed."""

import multiprocessing
import threading
from collections.abc import Callable


def when_parent_dies(action: Callable[[], object]) -> None:
    """Does nothing in a process that `multiprocessing` did not start."""
    parent = multiprocessing.parent_process()
    if parent is None:
        return

    def wait() -> None:
        parent.join()
        action()

    threading.Thread(target=wait, daemon=True).start()
