"""Numbers a flight's observations, so that the service can tell a retry from a new reading."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from numbers import Real
from typing import Any

from lscd_client._calls import Call, encode, mission_path
from lscd_client.errors import ServiceError
from lscd_core import Decision
from lscd_core.messages import DecisionBatch, Mission, Observation
from lscd_core.patrol import MAX_SEQ

log = logging.getLogger("lscd_client")

_FIELDS = [each.name for each in fields(Observation)]


class Numbering:
    def __init__(self, mission: Mission) -> None:
        self._mission_id = mission.id
        self._path = f"{mission_path(mission.id)}/observations"
        self._chose_the_numbers = False
        self._warned_of_twin = False
        self.last_seq = mission.state.last_seq or 0

    def one(self, observation: Observation) -> Call[Decision]:
        self._chose_the_numbers = True
        return Call("POST", self._path, Decision, encode(self._number(observation)))

    def batch(self, observations: Iterable[Observation | Mapping[str, Any]]) -> Call[DecisionBatch]:
        self._chose_the_numbers = True
        body = encode({"observations": [self._number(each) for each in observations]})
        return Call("POST", f"{self._path}/batch", DecisionBatch, body)

    @contextmanager
    def learning_from_refusals(self) -> Iterator[None]:
        """A flight that another has overtaken is refused once, and then carries on from the mission."""
        try:
            yield
        except ServiceError as refusal:
            self._catch_up(refusal.problem.last_seq)
            raise

    def review(self, call: Call[Any], decisions: Sequence[Decision]) -> None:
        """Warn of readings that were answered but changed nothing, because of their numbers."""
        if late := [each for each in decisions if each.reason == "late"]:
            self._catch_up(late[-1].last_seq)
            log.warning(
                "Mission %s did not apply %d reading(s), from seq %d: they are late. Number the next one "
                "above %d. Has a counter wrapped or restarted, or is another flight sending?",
                *(self._mission_id, len(late), late[0].seq, self.last_seq),
            )
        # The count stays: two stations may relay the same readings on purpose, under the same numbers.
        sent_once = self._chose_the_numbers and call.attempts == 1
        if sent_once and not self._warned_of_twin and any(each.duplicate for each in decisions):
            self._warned_of_twin = True
            log.warning(
                "Mission %s already has this reading under this number, from another flight, and did not "
                "apply it again. To take over from that flight, open a new one.",
                self._mission_id,
            )

    def _catch_up(self, last_seq: int | None) -> None:
        self.last_seq = max(self.last_seq, last_seq or 0)

    def _number(self, observation: Observation | Mapping[str, Any]) -> dict[str, Any]:
        if not isinstance(observation, Mapping):
            observation = {name: getattr(observation, name) for name in _FIELDS}
        given = {name: value for name, value in observation.items() if value is not None}
        self._chose_the_numbers &= "seq" not in given
        seq = given.setdefault("seq", self.last_seq + 1)
        # A number is never used twice, even after a failure: that request might still land.
        # One that the service will refuse must not move the count.
        if _is_valid(seq):
            self._catch_up(int(seq))
        return given


def _is_valid(seq: Any) -> bool:
    is_number = isinstance(seq, Real) and not isinstance(seq, bool)
    return is_number and 0 <= seq <= MAX_SEQ and seq == int(seq)
