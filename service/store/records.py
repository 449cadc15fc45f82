"""Stored format 2. Every later release must read it, so nothing here may change without a migration.

`lscd:{ID}:mission` is a hash:

    format           2
    incarnation      random; tells the mission from a deleted namesake
    version          new with each commit: eight characters that name the worker, then that worker's count
    last:WORKER      that worker's last version, once another's has followed it; it tells a resent commit
    config           the completed config, as JSON
    requested        a digest of the config as it was sent
    created          Unix seconds
    state            `Progress`, as JSON
    alarm:N          the Nth `Alarm`, as JSON
    key:DIGEST       for an Idempotency-Key, a digest of the request that used it
    keyed:N          a ring of the names of those fields, by which the oldest is dropped
    trimmed          the id of the last entry dropped from the history
    trimmed_version  that entry's version

`lscd:{ID}:history` is a stream. An entry holds its commit's version and a JSON list of rows (see rows.py).
Its id is the `Mark` of its last row, so that it can be found by `seq` and by event alike.

`lscd:{ID}:outbox` is a sorted set of duties to announce alarms (see outbox.py). It also holds the empty
string while the mission lives: as a cluster slot migrates, a script is refused unless all its keys exist.

`lscd:missions` is a sorted set of the ids.

Format 1 is a part of format 2, and is read as it is. A mission's next commit migrates it, by adding the
outbox and raising `format`, so that a release that knows only format 1 refuses the mission from then on.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from pydantic import TypeAdapter

from lscd_core import Alarm, PatrolState
from lscd_core.decisions import Reason
from service.errors import UnsupportedFormat

FORMAT = 2
INDEX_KEY = "lscd:missions"

_READABLE_FORMATS = {b"%d" % number: number for number in range(1, FORMAT + 1)}


def keys_of(mission_id: str) -> tuple[str, str, str]:
    prefix = f"lscd:{{{mission_id}}}:"
    return prefix + "mission", prefix + "history", prefix + "outbox"


def read_format(mission_id: str, stored_format: bytes) -> int:
    if stored_format not in _READABLE_FORMATS:
        raise UnsupportedFormat(
            f"Mission {mission_id!r} is stored in format {stored_format.decode(errors='replace')}, and "
            f"this release reads formats up to {FORMAT}. Upgrade lscd."
        )
    return _READABLE_FORMATS[stored_format]


class Mark(NamedTuple):
    """A place in the history: just after an event."""

    last_seq: int = -1
    event: int = 0
    """Events count from 1."""

    def entry_id(self) -> bytes:
        return b"%d-%d" % (self.last_seq + 1, self.event)

    @classmethod
    def of_entry(cls, entry_id: bytes) -> "Mark":
        next_seq, event = entry_id.split(b"-")
        return cls(int(next_seq) - 1, int(event))


@dataclass(slots=True)
class Progress:
    """The part of a mission that each commit rewrites."""

    patrol: PatrolState = field(default_factory=PatrolState)
    events: int = 0
    acknowledged: int = 0
    observed_at: float | None = None
    keyed: int = 0
    """Requests that came with an Idempotency-Key."""
    unapplied: int = 0
    """The latest readings, as far back as none was applied, all for `unapplied_reason`."""
    unapplied_reason: Reason | None = None

    @property
    def mark(self) -> Mark:
        return Mark(-1 if self.patrol.last_seq is None else self.patrol.last_seq, self.events)

    def copy(self) -> "Progress":
        return Progress(
            self.patrol.copy(),
            self.events,
            self.acknowledged,
            self.observed_at,
            self.keyed,
            self.unapplied,
            self.unapplied_reason,
        )


PROGRESS = TypeAdapter(Progress)
ALARM = TypeAdapter(Alarm)
