"""A mission's history as it is read back."""

import logging
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pydantic_core import from_json

from lscd_core.messages import RecordedDecision
from service.store.records import Mark
from service.store.rows import Event, RowCodec

log = logging.getLogger(__name__)


class Happening(NamedTuple):
    mark: Mark
    event: Event

    @property
    def last_seq_before(self) -> int:
        event = self.event
        return event.seq - event.skipped - 1 if isinstance(event, RecordedDecision) else self.mark.last_seq


@dataclass(slots=True)
class Entry:
    """Consecutive events of one commit."""

    mission_id: str
    end: Mark
    version: bytes
    rows_json: bytes
    _happenings: list[Happening] | None = None

    def happenings(self, codec: RowCodec) -> list[Happening]:
        """Empty if the entry is damaged. It is decoded only once."""
        if self._happenings is None:
            try:
                self._happenings = self._decode(codec)
            except (ValueError, TypeError, LookupError, OverflowError):
                self._happenings = []
                log_damage(self.mission_id, f"history entry {self.end.entry_id().decode()}")
        return self._happenings

    def follows_a_hole(self, mark: Mark, codec: RowCodec) -> bool:
        """Whether events are lost between `mark` and this entry, as when damage hid a whole commit."""
        happenings = self.happenings(codec)
        if not happenings or happenings[0].mark.event <= mark.event + 1:
            return False
        log_hole(self.mission_id, mark)
        return True

    def _decode(self, codec: RowCodec) -> list[Happening]:
        rows = from_json(self.rows_json)
        numbered = enumerate(rows, start=self.end.event - len(rows) + 1)
        found = [Happening(Mark(int(row[0]), number), codec.event(row)) for number, row in numbered]
        if found[-1].mark != self.end:
            raise ValueError("The last row is not the one that the entry's id names.")
        return found


@dataclass(frozen=True, slots=True)
class HistoryPage:
    incarnation: bytes
    entries: list[Entry]
    """They come whole, so the first events may be earlier than asked."""
    trimmed: Mark
    trimmed_version: bytes
    end: Mark
    end_version: bytes


def log_hole(mission_id: str, mark: Mark) -> None:
    log_damage(mission_id, f"history after {mark.entry_id().decode()}")


@lru_cache(maxsize=1000)
def log_damage(mission_id: str, part: str) -> None:
    """Once, however often the part is read."""
    facts = {"mission": mission_id, "part": part}
    log.error("Stored data is damaged. Check the disk, and restore a backup.", extra={"facts": facts})
