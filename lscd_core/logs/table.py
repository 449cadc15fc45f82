"""What the reader gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

from lscd_core.errors import InvalidInput
from lscd_core.logs.findings import Finding, Rows
from lscd_core.logs.readings import Series


@dataclass(frozen=True)
class Table:
    """The readings in a log. `fit` and `replay` take it whole, and then use its times too."""

    readings: dict[str, Series]
    """For each location, a number or a vector for each row; NaN is a missed reading."""
    notes: tuple[str, ...] = ()
    """What was assumed, passed over or found wrong, for people."""
    findings: tuple[Finding, ...] = ()
    """Those of the notes that are faults of the file, for programs."""
    slot_seconds: float | None = None
    """From one row to the next, if the log's clock tells."""
    time_of: Callable[[str, int], str | None] = field(
        default=lambda location, row: None, repr=False, compare=False
    )
    """The time of a location's row, as the log writes it."""
    doubt: InvalidInput | None = field(default=None, repr=False, compare=False)
    """Why the columns that were taken unasked may not be locations. `fit` raises it."""
    is_guess: bool = field(default=False, repr=False)
    """Whether every column of numbers was taken, because none was named."""
    gaps: dict[int, int] = field(default_factory=dict, repr=False)
    """For each row after a gap in the log's times: how many slots without a row lie before it."""
    over_range: dict[str, Rows] = field(default_factory=dict, repr=False, compare=False)
    """By location, the rows above a range whose limit is not given. Its highest reading stands in."""
