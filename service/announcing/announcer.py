"""Works off the duties in the outboxes, beside the decisions and never in their way.

The worker that stores an alarm logs it and starts its webhooks at once. Every worker also keeps sweeping
all missions' outboxes, which finds whatever a killed worker left undone.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Coroutine, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from lscd_core import Alarm, MissionConfig
from service.announcing.webhooks import ANSWER_SECONDS, Failure, Receiver, Webhook
from service.errors import StoreUnavailable
from service.logs import ALARM_LOGGER
from service.metrics import Metrics
from service.store.history import log_damage
from service.store.outbox import NOTICE, Duty, Notice, Outbox
from service.store.rows import stamp
from service.store.store import Store

log = logging.getLogger(__name__)
alarm_log = logging.getLogger(ALARM_LOGGER)

_LOG_LANE = b"log_____"
_ALARMS_PER_LOG_DUTY = 32
_DUTIES_AT_ONCE = 8

# How long a duty is left to the worker that took it.
_LEASE_SECONDS = ANSWER_SECONDS + 5
_SHORTEST_WAIT, _LONGEST_WAIT = 1, 60
_RETRY_HOURS = 72

_MISSIONS_PER_STRIDE, _SECONDS_BETWEEN_STRIDES, _SECONDS_BETWEEN_SWEEPS = 100, 0.25, 5
_SECONDS_BETWEEN_TRIES = 0.2


class Announcer:
    def __init__(self, store: Store, outbox: Outbox, receivers: Sequence[Receiver], metrics: Metrics) -> None:
        self._store = store
        self._outbox = outbox
        self._receivers = {each.lane: each for each in receivers}
        self._metrics = metrics
        self._couriers: dict[tuple[str, bytes], asyncio.Event] = {}
        """The lanes that are being worked off, each with the signal that it has new duties."""
        self._logged: set[Duty] = set()
        """Done, and not yet struck off."""
        self._tasks: set[asyncio.Task[None]] = set()
        self._bookkeeping: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        _start(self._sweep(), self._tasks)
        try:
            yield
        finally:
            # A moment for what is under way, which the next start would otherwise repeat.
            if self._bookkeeping:
                await asyncio.wait(self._bookkeeping, timeout=1)
            while tasks := self._tasks | self._bookkeeping:
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)
            for receiver in self._receivers.values():
                await receiver.close()

    def duties(self, version: bytes, alarms: Sequence[Alarm], config: MissionConfig) -> list[Duty]:
        """What the commit `version` must store with these raised or acknowledged alarms."""
        duties, prefix = [], f"msg_{version.decode()}_"
        for start in range(0, len(alarms), _ALARMS_PER_LOG_DUTY):
            notice = Notice(f"{prefix}{start:05}", tuple(alarms[start : start + _ALARMS_PER_LOG_DUTY]))
            duties.append(Duty.new(_LOG_LANE, _LEASE_SECONDS, NOTICE.dump_json(notice)))
        positions = {location.id: location.position for location in config.locations}
        for index, alarm in enumerate(alarms if self._receivers else ()):
            notice_json = NOTICE.dump_json(Notice(f"{prefix}{index:05}", (alarm,), positions[alarm.location]))
            duties += (Duty.new(lane, 0, notice_json) for lane in self._receivers)
        return duties

    async def on_stored(self, mission_id: str, alarms: Sequence[Alarm], duties: Sequence[Duty]) -> None:
        """Log a commit's alarms now, and start on its webhooks."""
        done = [duty for duty in duties if duty.lane == _LOG_LANE]
        self._logged.update(done)
        for lane in self._receivers:
            self._wake(mission_id, lane)
        for start in range(0, len(alarms), _ALARMS_PER_LOG_DUTY):
            if start:
                await asyncio.sleep(0)
            self._log(mission_id, alarms[start : start + _ALARMS_PER_LOG_DUTY])
        striking = _start(self._insist(mission_id, dict.fromkeys(done, ())), self._bookkeeping)
        striking.add_done_callback(lambda _: self._logged.difference_update(done))

    def on_doubt(self, mission_id: str, duties: Sequence[Duty]) -> None:
        """A commit got no answer. If it landed all the same, its duties are there, and are due at once."""

        async def find_out() -> None:
            hastened = {duty: [duty.due_in(0)] for duty in duties if duty.lane == _LOG_LANE}
            # After a longer outage they are due anyway, and the sweep finds them.
            with suppress(TimeoutError):
                async with asyncio.timeout(_LEASE_SECONDS):
                    await self._insist(mission_id, hastened)
                for lane in (_LOG_LANE, *self._receivers):
                    self._wake(mission_id, lane)

        _start(find_out(), self._tasks)

    async def _sweep(self) -> None:
        async def look_into(mission_id: str) -> None:
            with suppress(StoreUnavailable):
                for lane in await self._outbox.lanes(mission_id):
                    self._wake(mission_id, lane)

        after = ""
        while True:
            with suppress(StoreUnavailable):
                ids = await self._store.ids(after, _MISSIONS_PER_STRIDE)
                await asyncio.gather(*map(look_into, ids))
                after = ids[-1] if len(ids) == _MISSIONS_PER_STRIDE else ""
            await asyncio.sleep(_SECONDS_BETWEEN_STRIDES if after else _SECONDS_BETWEEN_SWEEPS)

    def _wake(self, mission_id: str, lane: bytes) -> None:
        if (mission_id, lane) not in self._couriers:
            self._couriers[mission_id, lane] = asyncio.Event()
            _start(self._work_off(mission_id, lane), self._tasks)
        self._couriers[mission_id, lane].set()

    async def _work_off(self, mission_id: str, lane: bytes) -> None:
        news = self._couriers[mission_id, lane]
        try:
            while True:
                news.clear()
                try:
                    duties = await self._outbox.first(mission_id, lane, _DUTIES_AT_ONCE)
                    waits = {duty: self._wait_for(duty) for duty in duties}
                    if due := [duty for duty in duties if waits[duty] <= 0]:
                        await self._carry_out(mission_id, lane, due)
                    elif duties:
                        with suppress(TimeoutError):
                            async with asyncio.timeout(min(waits.values())):
                                await news.wait()
                    elif not news.is_set():
                        return
                except StoreUnavailable:
                    await asyncio.sleep(_SHORTEST_WAIT)
        finally:
            del self._couriers[mission_id, lane]

    def _wait_for(self, duty: Duty) -> float:
        if duty in self._logged:
            return _SHORTEST_WAIT
        wait = duty.seconds_until_due
        # No duty is ever put off for so long, so the clock has been set back.
        if wait > 2 * _LONGEST_WAIT:
            return 0
        # A worker that knows the address of an unknown lane gets the first chance.
        is_ours = duty.lane == _LOG_LANE or duty.lane in self._receivers
        return wait if is_ours else wait + _LEASE_SECONDS

    async def _carry_out(self, mission_id: str, lane: bytes, due: list[Duty]) -> None:
        if lane == _LOG_LANE:
            taken = await self._take(mission_id, due)
            for notice in taken.values():
                self._log(mission_id, notice.alarms)
            await self._insist(mission_id, dict.fromkeys(taken, ()))
        elif receiver := self._receivers.get(lane):
            async with receiver.turns:
                taken = await self._take(mission_id, due)
                sending = _start(self._send(mission_id, receiver, taken), self._bookkeeping)
                any_delivered = await asyncio.shield(sending)
            if taken and not any_delivered:
                # However long the backlog, a dead receiver costs the worker little.
                await asyncio.sleep(_SHORTEST_WAIT)
        elif self._receivers:
            # The address was changed or removed, so those that are set now take its place.
            heirs = {duty: [duty.due_in(0, each) for each in self._receivers] for duty in due}
            await self._outbox.move(mission_id, heirs)
            for each in self._receivers:
                self._wake(mission_id, each)
        else:
            taken = await self._take(mission_id, due)
            failures = [Failure("LSCD_WEBHOOK_URLS is no longer set")] * len(taken)
            await self._settle(mission_id, "none", taken, failures)
            await asyncio.sleep(_SHORTEST_WAIT)

    async def _take(self, mission_id: str, due: list[Duty]) -> dict[Duty, Notice]:
        """Those of the duties that no other worker has taken first, as they now stand."""
        taken = {}
        for duty in await self._outbox.move(
            mission_id, {each: [each.due_in(_LEASE_SECONDS)] for each in due}
        ):
            try:
                taken[duty] = duty.notice()
            except ValueError:
                log_damage(mission_id, "an announcement, which is dropped")
                await self._outbox.move(mission_id, {duty: ()})
        return taken

    async def _send(self, mission_id: str, receiver: Receiver, taken: dict[Duty, Notice]) -> bool:
        """Returns whether any was delivered."""
        sending = (receiver.send(notice.id, Webhook.of(mission_id, notice)) for notice in taken.values())
        failures = await asyncio.gather(*sending)
        await self._settle(mission_id, receiver.name, taken, failures)
        return None in failures

    async def _settle(
        self, mission_id: str, receiver: str, taken: dict[Duty, Notice], failures: Sequence[Failure | None]
    ) -> None:
        successors: dict[Duty, list[Duty]] = {duty: [] for duty in taken}
        for (duty, notice), failure in zip(taken.items(), failures, strict=True):
            if failure is None:
                self._metrics.webhooks["delivered"].inc()
                continue
            facts = {"mission": mission_id, "alarm": notice.alarms[0].id, "webhook_id": notice.id}
            facts |= {"receiver": receiver, "cause": failure.cause}
            age = (stamp() - Webhook.of(mission_id, notice).timestamp).total_seconds()
            self._metrics.webhooks["failed"].inc()
            if age < _RETRY_HOURS * 3600:
                successors[duty].append(duty.due_in(min(max(age / 2, _SHORTEST_WAIT), _LONGEST_WAIT)))
                log.warning("A webhook failed, and will be sent again", extra={"facts": facts})
            else:
                self._metrics.webhooks["abandoned"].inc()
                log.error(f"A webhook is abandoned after {_RETRY_HOURS} hours", extra={"facts": facts})
        await self._insist(mission_id, successors)

    async def _insist(self, mission_id: str, successors: Mapping[Duty, Sequence[Duty]]) -> None:
        """Move duties, however long Redis takes to come back."""
        while successors:
            with suppress(StoreUnavailable):
                await self._outbox.move(mission_id, successors)
                return
            await asyncio.sleep(_SECONDS_BETWEEN_TRIES)

    def _log(self, mission_id: str, alarms: Sequence[Alarm]) -> None:
        for alarm in alarms:
            facts = {"mission": mission_id, "alarm": alarm.id, "location": alarm.location, "seq": alarm.seq}
            if alarm.acknowledged:
                alarm_log.info("acknowledgement", extra={"facts": facts})
            else:
                self._metrics.decisions["alarm"].inc()
                repeat = {"repeat_of": alarm.repeat_of} if alarm.repeat_of else {}
                alarm_log.warning("alarm", extra={"facts": facts | {"statistic": alarm.statistic} | repeat})


def _start(work: Coroutine[Any, Any, Any], among: set[asyncio.Task[Any]]) -> asyncio.Task[Any]:
    task = asyncio.create_task(work)
    among.add(task)
    task.add_done_callback(among.discard)
    return task
