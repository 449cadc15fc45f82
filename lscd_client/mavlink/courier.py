"""Carries readings to the service and its word back, in a thread, so that telemetry never waits for it."""

import queue
import time
from collections.abc import Callable
from contextlib import suppress

from lscd_client.blocking import Client, Flight
from lscd_client.errors import ServiceError, Unreachable
from lscd_client.mavlink.actions import PostBattery, PostReading
from lscd_client.mavlink.bridge import Bridge
from lscd_core.messages import Mission

_POLL_SECONDS = 0.5
_LONGEST_WAIT_SECONDS = 1.0


class Courier:
    """One request at a time, so that replies reach the bridge in the order in which the service gave them."""

    def __init__(
        self,
        client: Client,
        flight: Flight,
        mission: Mission,
        deliver: Callable[[Callable[[Bridge], None]], None],
    ) -> None:
        self._client, self._flight, self._mission, self._deliver = client, flight, mission, deliver
        self._errands: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._battery_left: float | None = None
        self._stopped = False

    def post_reading(self, post: PostReading, unix_time: float) -> None:
        queued_at = time.monotonic()
        self._errands.put(lambda: self._observe(post, unix_time, queued_at))

    def post_battery(self, post: PostBattery) -> None:
        self._battery_left = post.left
        self._errands.put(self._report_battery)

    def stop(self) -> None:
        self._stopped = True
        self._errands.put(None)

    def run(self) -> None:
        while not self._stopped:
            errand: Callable[[], None] | None = self._poll
            with suppress(queue.Empty):
                errand = self._errands.get(timeout=_POLL_SECONDS)
            try:
                if errand:
                    errand()
            except (Unreachable, ServiceError) as error:
                self._fail(str(error))

    def _observe(self, post: PostReading, unix_time: float, queued_at: float) -> None:
        decision = None
        try:
            if time.monotonic() - queued_at <= _LONGEST_WAIT_SECONDS:
                decision = self._flight.observe(
                    post.value, post.location, post.seq, round(unix_time, 3), post.travel_slots
                )
        finally:
            known = decision and any(
                each.id == decision.next_location for each in self._mission.config.locations
            )
            self._deliver(lambda bridge: bridge.decided(decision if known else None))
        if not known:
            self._poll()

    def _report_battery(self) -> None:
        left, self._battery_left = self._battery_left, None
        if left is None:
            return
        try:
            self._take(self._client.battery(self._mission.id, left))
        except ServiceError as error:
            # An earlier release has no such route, and can fly the mission all the same.
            self._poll()
            trouble = f"The service does not take the vehicle's battery. {error}"
            self._deliver(lambda bridge: bridge.warn("battery route", trouble))

    def _poll(self) -> None:
        self._take(self._client.get_mission(self._mission.id))

    def _take(self, mission: Mission) -> None:
        if mission.config == self._mission.config:
            self._deliver(lambda bridge: bridge.mission_is(mission.state))
        else:
            self._fail(
                f"Mission {mission.id} was replaced by one with another config. Start again to fly it."
            )

    def _fail(self, trouble: str) -> None:
        self._deliver(lambda bridge: bridge.service_failed(trouble))
