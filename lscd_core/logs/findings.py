"""What is wrong with a log, where, and how to mend it."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lscd_core.messages import Reply

ROWS_LISTED = 5

FindingCode: TypeAlias = Literal[
    "out_of_order",
    "repeated_times",
    "gaps",
    "uneven_times",
    "unread_times",
    "other_rate",
    "changes_only",
    "sentinel",
    "stuck",
    "saturated",
    "over_range",
    "below_limit",
    "coarse_steps",
    "scaled_counts",
    "only_rises",
    "columns_change",
    "cut_line",
    "corrupt_lines",
    "unvisited",
]

Rows: TypeAlias = NDArray[np.intp]


class Finding(Reply):
    """Something in a log that would mislead a fit or a replay."""

    code: FindingCode
    """Stable, for programs."""
    location: str | None = None
    """Null if it concerns the whole log."""
    message: str
    mend: str
    rows: tuple[int, ...] = ()
    """The first few that it concerns."""
    value: float | None = None
    """With `sentinel`, the code; with `scaled_counts`, the factor; beyond the range, what it counts as."""

    def __str__(self) -> str:
        place = "" if self.location is None else f"At {self.location!r}: "
        return f"{place}{self.message} {self.mend}"


Notes: TypeAlias = list[str | Finding]
"""What the reader's steps add to: assumptions as sentences, and faults as findings."""


def finding(
    code: FindingCode,
    message: str,
    mend: str,
    rows: Sequence[int] | Rows = (),
    value: float | None = None,
) -> Finding:
    first = tuple(int(row) for row in rows[:ROWS_LISTED])
    return Finding(code=code, message=message, mend=mend, rows=first, value=value)


def listed(numbers: Sequence[int] | Rows, noun: str = "row") -> str:
    """
    >>> listed([40, 41]), listed(range(250, 300)), listed(range(0, 70, 10), "line")
    ('rows 40, 41', 'rows 250 to 299', 'lines 0, 10, 20, 30, 40 and 2 more')
    """
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{noun}s {numbers[0]} to {numbers[-1]}"
    more = f" and {len(numbers) - ROWS_LISTED} more" if len(numbers) > ROWS_LISTED else ""
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:ROWS_LISTED]))}{more}"
