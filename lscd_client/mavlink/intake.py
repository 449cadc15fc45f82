"""From readings to observations: which readings count, their numbers, and the leg before them."""

import math

from lscd_client.mavlink.actions import PostReading
from lscd_client.mavlink.notices import Notices
from lscd_client.mavlink.sensor import NamedValues, Pace, Reading
from lscd_core import InvalidInput, Location

_OLDEST_READING_SECONDS = 1.0
_CONCERN_SECONDS = 10.0


class Intake:
    """Holds one reading at most and has one under way at most, so that there is never a backlog."""

    def __init__(self, names: tuple[str, ...], slot_seconds: float | None, notices: Notices) -> None:
        self.named_values = NamedValues(names)
        self.awaits_decision = False
        self.reading: Reading | None = None
        self._names, self._slot_seconds, self._notices = names, slot_seconds, notices
        self._pace = Pace(slot_seconds)
        self._last_seq = 0
        self._posted_at: float | None = None
        self._unnumbered_slots = 0.0
        self._leg_is_open = False
        self._departed_at: float | None = None
        self._troubled_at: dict[str, float] = {}

    def read(self, reading: Reading) -> None:
        self._pace.hear(reading)
        self.reading = reading

    def service_has(self, last_seq: int | None) -> None:
        self._last_seq = max(self._last_seq, last_seq or 0)

    def expect_leg(self, expected: bool) -> None:
        """Whether the service counts a leg before the next reading. A redirected vehicle keeps its leg."""
        self._leg_is_open = expected
        if not expected:
            self._departed_at = None

    def depart(self, now: float) -> None:
        if self._leg_is_open and self._departed_at is None:
            self._departed_at = now

    def land(self) -> None:
        """Time on the ground draws on no battery, so it is neither a leg nor lost slots."""
        self._departed_at = self._posted_at = None

    def take(self, location: Location, arrived_at: float, now: float) -> PostReading | None:
        """The observation to post, if the vehicle has been at `location` since `arrived_at`."""
        reading = self.reading
        if reading is None or reading.taken_at < max(arrived_at, now - _OLDEST_READING_SECONDS):
            return None
        try:
            value = location.model.read(reading.value)
        except InvalidInput as error:
            self._trouble("value", f"Readings are dropped: {str(error).removeprefix('value: ')}.", now)
            return None
        if self.awaits_decision:
            if self._posted_at and now - self._posted_at > 2 * (self._pace.slot_seconds or math.inf):
                self._trouble("slow", "The service takes longer than a slot, so readings are dropped.", now)
            return None
        if not self._pace.admits(reading):
            return None
        leg_seconds = 0.0 if self._departed_at is None else max(arrived_at - self._departed_at, 0.0)
        slot = self._pace.slot_seconds
        travel_slots = round(leg_seconds / slot, 3) if slot and self._departed_at is not None else None
        self._last_seq += self._slots_since_last(reading.taken_at - leg_seconds)
        self.awaits_decision, self._posted_at = True, reading.taken_at
        return PostReading(value, location.id, self._last_seq, travel_slots)

    def watch(self, now: float) -> None:
        """Name a sensor that is silent, or whose rate is not the mission's."""
        notices = self._notices
        for topic, at in self._troubled_at.items():
            if now - at > _CONCERN_SECONDS:
                notices.concern(topic, None)
        for kind in ("slower", "faster"):
            notices.concern(kind, self._pace.describe() if self._pace.mismatch == kind else None)
        if not self._pace.is_silent(now):
            notices.concern("silence", None)
            return
        which = f" {', '.join(self._names)}" if self._names else ""
        others = ", ".join(sorted(self.named_values.other_names))
        heard = f" Heard instead: {others}." if which and others else ""
        if self.named_values.delay > _OLDEST_READING_SECONDS:
            heard = " Its values come late by their time_boot_ms, which must count milliseconds."
        text = f"The sensor{which} is silent, so nothing is being watched.{heard}"
        notices.concern("silence", text, "sensor silent")

    def _slots_since_last(self, time: float) -> int:
        """A slot with no reading gets a number too. The service counts it as time and charge that passed."""
        if self._slot_seconds is None or self._posted_at is None:
            return 1
        slots = self._unnumbered_slots + (time - self._posted_at) / self._slot_seconds
        whole = max(1, int(slots + 0.25))
        self._unnumbered_slots = max(slots - whole, -0.5)
        return whole

    def _trouble(self, topic: str, text: str, now: float) -> None:
        self._troubled_at[topic] = now
        self._notices.concern(topic, text)
