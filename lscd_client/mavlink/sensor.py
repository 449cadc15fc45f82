"""One reading a slot, whatever the sensor's own rate."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal

from lscd_client.mavlink.stamps import Stamps
from lscd_client.mavlink.vehicle import Message

NAME_LENGTH = 10

_FEWEST_GAPS = 5
_MOST_NAMES = 12


@dataclass(frozen=True, slots=True)
class Reading:
    value: object
    taken_at: float
    count: int = 1
    """How many came at once. Only the newest is kept, as the others have waited."""


class NamedValues:
    """Picks readings out of NAMED_VALUE_FLOAT and NAMED_VALUE_INT. Several names make a list."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = [name[:NAME_LENGTH] for name in names]
        self._stamps = {name: Stamps() for name in self._names}
        self._components: dict[str, int] = {}
        self._parts: dict[str, tuple[float, float]] = {}
        self.other_names: set[str] = set()
        """What was heard instead, to help with a wrong name."""
        self.delay = 0.0
        """How late the last value was, by its stamp."""

    def hear(self, message: Message, system: int | None, now: float) -> Reading | None:
        if system is None or message.get_type() not in ("NAMED_VALUE_FLOAT", "NAMED_VALUE_INT"):
            return None
        name, sender, component = message.name, message.get_srcSystem(), message.get_srcComponent()
        # Two sensors of one name would otherwise be mixed into one series.
        if sender != system or name not in self._names:
            self._pass_over(name if sender == system else f"{name} of system {sender}")
        elif self._components.setdefault(name, component) != component:
            self._pass_over(f"{name} of component {component}")
        elif (delay := self._stamps[name].delay(message.time_boot_ms, message.value, now)) is not None:
            self._parts[name], self.delay = (message.value, now - delay), delay
            if len(self._parts) == len(self._stamps):
                values, times = zip(*(self._parts[each] for each in self._names), strict=True)
                self._parts = {}
                return Reading(values[0] if len(values) == 1 else values, min(times))
        return None

    def _pass_over(self, name: str) -> None:
        if len(self.other_names) < _MOST_NAMES:
            self.other_names.add(name)


class Pace:
    """Measures the sensor's rate, and thins a fast sensor to the mission's.

    Readings are dropped and never averaged or repeated, since either would change their distribution.
    """

    def __init__(self, slot_seconds: float | None) -> None:
        self._slot = slot_seconds
        self._gaps: deque[tuple[float, int]] = deque(maxlen=24)
        self._heard_at: float | None = None
        self._due = -math.inf
        self._listening_since: float | None = None
        self.mismatch: Literal["slower", "faster"] | None = None
        self.period: float | None = None
        """The seconds between the sensor's readings."""

    @property
    def slot_seconds(self) -> float | None:
        """Where the mission gives none, each reading is a slot."""
        return self._slot or self.period

    def hear(self, reading: Reading) -> None:
        if self._heard_at is not None:
            self._gaps.append((max(reading.taken_at - self._heard_at, 0.0), reading.count))
        self._heard_at = reading.taken_at
        if len(self._gaps) >= _FEWEST_GAPS:
            # The longest gap may be a silence. A mean of the rest is not misled by readings in bursts.
            gaps, counts = zip(*sorted(self._gaps)[:-1], strict=True)
            self.period = sum(gaps) / sum(counts) or None
            self._compare()

    def admits(self, reading: Reading) -> bool:
        """Whether a new slot has begun. A reading may be a little early, so that jitter loses none."""
        if self._slot is None:
            return True
        step = min(self._slot, self.period or self._slot)
        lateness = reading.taken_at - self._due
        if lateness < -0.45 * step:
            return False
        # Slots keep their grid while readings flow, and start a new one after a gap.
        self._due = (self._due if lateness < step else reading.taken_at) + self._slot
        return True

    def is_silent(self, now: float) -> bool:
        if self._listening_since is None:
            self._listening_since = now
        heard_at = self._listening_since if self._heard_at is None else self._heard_at
        return now - heard_at > 3 * max(1.0, self._slot or 0.0, self.period or 0.0)

    def describe(self) -> str:
        outcome = (
            "A change is found later than the mission promises. Fit it again on a log at this rate."
            if self.mismatch == "slower"
            else "One reading a slot is used, and the rest are dropped."
        )
        return (
            f"The sensor is {self.mismatch} than the mission: a reading every {self.period or 0:.3g} s, "
            f"for a slot of {self._slot:g} s. {outcome}"
        )

    def _compare(self) -> None:
        if not (self._slot and self.period):
            return
        ratio = max(self.period / self._slot, self._slot / self.period)
        # Two limits, so that a rate near one of them is not named again and again.
        if ratio < 1.1:
            self.mismatch = None
        elif ratio > 1.25:
            self.mismatch = "slower" if self.period > self._slot else "faster"
