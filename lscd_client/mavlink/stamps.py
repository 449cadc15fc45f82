"""Tells fresh messages from late and repeated ones, by the sender's own clock."""

import math

# A sender's clock may run slow, as a simulator's does on a busy machine, so a delay that lasts is
# slowly forgiven. A backlog comes in a burst, which leaves no time for that.
_FORGIVEN_PER_SECOND = 0.5
_LONGEST_COUNTED_GAP = 0.5
_RESTART_AFTER = 8


class Stamps:
    """Follows the `time_boot_ms` of one kind of message from one sender."""

    def __init__(self) -> None:
        self._newest: int | None = None
        self._content: object = None
        self._advances = False
        self._least_offset = math.inf
        self._heard_at = 0.0
        self._behind: list[int] = []

    def delay(self, stamp: int, content: object, now: float) -> float | None:
        """How many seconds later than usual this message came, or None if it is overtaken or repeated."""
        if self._newest is not None and stamp < self._newest:
            # A run of rising stamps, all behind the newest, is a sender that has started again.
            # A router repeats and reorders messages, which must not end the run.
            self._behind = [*(each for each in self._behind if each < stamp), stamp]
            if len(self._behind) < _RESTART_AFTER:
                return None
            self._least_offset = math.inf
        elif stamp == self._newest:
            # Some senders leave the stamp at 0. Nothing can be told of their messages.
            if not self._advances:
                return 0.0
            if content == self._content:
                return None
        self._advances = self._newest is not None
        self._newest, self._content, self._behind = stamp, content, []
        forgiven = _FORGIVEN_PER_SECOND * min(now - self._heard_at, _LONGEST_COUNTED_GAP)
        offset = now - stamp / 1000
        self._least_offset = min(offset, self._least_offset + forgiven)
        self._heard_at = now
        return offset - self._least_offset
