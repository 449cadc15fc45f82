"""The path of every change to a mission: step it in memory, commit it, and only then answer.

Redis holds the truth. A worker remembers each mission's last state and commits with a compare-and-set; if
another worker got there first, it steps again from the state that the refusal brought back. Changes that
arrive while a mission's commit is under way wait, and then share the next one.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple, TypeVar

from cachetools import LRUCache, TTLCache

from lscd_core import Decision, LscdError, MissionConfig
from lscd_core.messages import MAX_BATCH
from service.announcing.announcer import Announcer
from service.errors import Busy, StoreUnavailable
from service.limits import MIB
from service.metrics import Metrics
from service.missions.draft import Draft
from service.missions.rulebooks import Rulebooks
from service.pacing import aside
from service.store.rows import ACTION_OF_LETTER
from service.store.store import Replaced, Store, StoredMission

log = logging.getLogger(__name__)

T = TypeVar("T")

_REMEMBERED_BYTES = 64 * MIB
_BYTES_BESIDE_CONFIG = 1000
_MOST_ATTEMPTS = 1000
_MANY_ALARMS = 200
_MISSIONS_WARNED_OF, _SECONDS_BETWEEN_WARNINGS = 10_000, 60


class _Change(NamedTuple):
    make: Callable[[Draft, Any], Awaitable[Any]]
    argument: Any
    answer: asyncio.Future[Any]
    arrived: float


class Decider:
    def __init__(self, store: Store, rulebooks: Rulebooks, announcer: Announcer, metrics: Metrics) -> None:
        self._store = store
        self._rulebooks = rulebooks
        self._announcer = announcer
        self._metrics = metrics
        self._loop = asyncio.get_running_loop()
        self._warned_of: TTLCache[str, None] = TTLCache(_MISSIONS_WARNED_OF, _SECONDS_BETWEEN_WARNINGS)
        self._remembered: LRUCache[str, StoredMission] = LRUCache(
            _REMEMBERED_BYTES, getsizeof=lambda mission: len(mission.config_json) + _BYTES_BESIDE_CONFIG
        )
        self._queues: dict[str, list[_Change]] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def submit(
        self, mission_id: str, make: Callable[[Draft, Any], Awaitable[T]], argument: object
    ) -> asyncio.Future[T]:
        """Queue `make(draft, argument)`, a method of `Draft`. Its answer comes once it is stored."""
        change = _Change(make, argument, self._loop.create_future(), time.perf_counter())
        if mission_id in self._queues:
            self._queues[mission_id].append(change)
        else:
            queue = self._queues[mission_id] = [change]
            self._tasks[mission_id] = self._loop.create_task(self._work_through(mission_id, queue))
        return change.answer

    async def _work_through(self, mission_id: str, queue: list[_Change]) -> None:
        try:
            while queue:
                outcomes = await self._commit_some(mission_id, queue)
                now = time.perf_counter()
                for change, outcome in zip(queue, outcomes, strict=False):
                    self._metrics.latency.observe(now - change.arrived)
                    _settle(change, outcome)
                del queue[: len(outcomes)]
        except Exception as error:
            # The whole queue fails, so that no later reading overtakes one that must be sent again.
            self._remembered.pop(mission_id, None)
            for change in queue:
                _settle(change, error)
        finally:
            del self._queues[mission_id], self._tasks[mission_id]

    async def _commit_some(self, mission_id: str, queue: list[_Change]) -> list[object]:
        """Commit the changes at the head of the queue. Returns the answer or refusal of each."""
        for _ in range(_MOST_ATTEMPTS):
            try:
                mission = self._remembered[mission_id]
            except KeyError:
                mission = self._remembered[mission_id] = await self._store.load(mission_id)
            rulebook = await self._rulebooks.of(mission)
            draft = Draft(self._store, mission, rulebook)
            try:
                outcomes = await _make_changes(draft, queue)
                # Even a refusal or a duplicate is checked against Redis: the memory may be stale.
                if await (
                    self._commit_alarms(mission, draft, rulebook.patrol.config)
                    if draft.alarms
                    else self._store.commit(mission, draft)
                ):
                    self._count(draft)
                    if draft.late:
                        self._warn_of_late(mission_id, draft.late)
                    return outcomes
            except Replaced:
                self._remembered.pop(mission_id, None)
        raise Busy("Other workers keep changing this mission. Send the same request again.")

    async def _commit_alarms(self, mission: StoredMission, draft: Draft, config: MissionConfig) -> bool:
        """Commit a draft that raises or acknowledges alarms, with the duties to announce them."""
        announcer, alarms = self._announcer, draft.alarms
        duties = await aside(len(alarms) > _MANY_ALARMS, announcer.duties, draft.version, alarms, config)
        draft.duties = [duty.member for duty in duties]
        try:
            is_stored = await self._store.commit(mission, draft)
        except StoreUnavailable:
            announcer.on_doubt(mission.id, duties)
            raise
        if is_stored:
            await announcer.on_stored(mission.id, alarms, duties)
        return is_stored

    def _count(self, draft: Draft) -> None:
        letters = [row[1] for row in draft.rows]
        # The announcer counts each alarm that is raised, also where its commit got no answer.
        raised = sum(not alarm.acknowledged for alarm in draft.alarms) if draft.alarms else 0
        for letter, action in ACTION_OF_LETTER.items():
            if letter in letters:
                self._metrics.decisions[action].inc(letters.count(letter) - raised * (action == "alarm"))

    def _warn_of_late(self, mission_id: str, late: Decision) -> None:
        if mission_id not in self._warned_of:
            self._warned_of[mission_id] = None
            log.warning(
                "Readings are not applied, because their seq is below last_seq. Has a counter wrapped?",
                extra={"facts": {"mission": mission_id, "seq": late.seq, "last_seq": late.last_seq}},
            )


async def _make_changes(draft: Draft, queue: list[_Change]) -> list[object]:
    outcomes: list[object] = []
    for change in queue[:]:
        try:
            outcomes.append(await change.make(draft, change.argument))
        except StoreUnavailable:
            raise
        except LscdError as refusal:
            outcomes.append(refusal)
        if len(draft.rows) >= MAX_BATCH:
            break
    return outcomes


def _settle(change: _Change, outcome: object) -> None:
    if change.answer.done():
        return
    if isinstance(outcome, Exception):
        change.answer.set_exception(outcome)
    else:
        change.answer.set_result(outcome)
