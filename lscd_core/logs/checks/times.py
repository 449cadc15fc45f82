"""Checks on the order and spacing of a log's lines."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lscd_core.durations import in_words
from lscd_core.logs.findings import Finding, Rows, finding, listed
from lscd_core.logs.meaning.clock import Clock
from lscd_core.logs.meaning.rate import Rate, rate_of
from lscd_core.logs.meaning.slots import Lines
from lscd_core.logs.names import show
from lscd_core.logs.options import option
from lscd_core.logs.readings import Series

_FEWEST_TO_JUDGE = 10
_ANOTHER_RATE = 1.4
_LONGEST_GAP = 10**9


@dataclass(frozen=True)
class Timeline:
    clock: Clock
    lines: Lines
    keeps_gaps: bool
    are_visits: bool

    @cached_property
    def known(self) -> Rows:
        return np.flatnonzero(~np.isnan(self.lines.times))

    @property
    def is_whole(self) -> bool:
        return not np.isnan(self.lines.times).any()

    @cached_property
    def rows(self) -> Rows:
        return self.lines.rows if self.is_whole else self.lines.rows[self.known]

    @cached_property
    def times(self) -> Series:
        return self.lines.times if self.is_whole else self.lines.times[self.known]

    @cached_property
    def steps(self) -> Series:
        return np.diff(self.times)

    @cached_property
    def repeats(self) -> tuple[Rows, Rows]:
        """The lines that have the time of an earlier one, and those earlier ones."""
        if (self.steps > 0).all():
            return self.rows[:0], self.rows[:0]
        order = np.argsort(self.times, kind="stable")
        same = np.flatnonzero(np.diff(self.times[order]) == 0)
        in_file_order = np.argsort(order[same + 1])
        return order[same + 1][in_file_order], order[same][in_file_order]

    @cached_property
    def repeats_are_copies(self) -> bool:
        """Whether they repeat the readings too, as neighbouring lines otherwise do not."""
        if not len(self.repeats[0]):
            return False
        fresh = np.flatnonzero(self.steps)
        return self._share_alike(*self.repeats) > 0.98 and self._share_alike(fresh, fresh + 1) < 0.9

    @cached_property
    def rate(self) -> Rate | None:
        if self.clock.kind == "order":
            return None
        return rate_of(np.delete(self.times, self.repeats[0]) if self.repeats_are_copies else self.times)

    @cached_property
    def gaps(self) -> tuple[Rows, Series]:
        """The lines after which slots have no row, and how many slots those are."""
        rate, steps = self.rate, self.steps
        if self.keeps_gaps or self.are_visits or rate is None or len(steps) < _FEWEST_TO_JUDGE:
            return self.rows[:0], steps[:0]
        # Lines whose time cannot be read still fill their slots.
        lengths = steps if self.is_whole else steps - (np.diff(self.known) - 1) * rate.step
        after = np.flatnonzero(rate.gaps(lengths))
        if len(after) and (steps < 0).any():
            # A jump over times that other lines have is no gap.
            ordered = np.sort(self.times)
            following = ordered[np.searchsorted(ordered, self.times[after], side="right")]
            after = after[following == self.times[after + 1]]
        return after, np.rint((lengths[after] - rate.tick) / rate.step).clip(1, _LONGEST_GAP)

    def missed_before(self) -> dict[int, int]:
        """For each slot that follows a gap, the slots that the gap lasted."""
        after, missed = self.gaps
        slots = self.known[after + 1].tolist() if len(after) else []
        return dict(zip(slots, map(int, missed), strict=True))

    def span(self, length: float) -> str:
        if self.clock.in_seconds:
            return in_words(length) if length >= 120 else f"{length:.4g} s"
        return f"{length:.6g}"

    def _share_alike(self, some: Rows, others: Rows) -> float:
        alike = np.ones(len(some), dtype=bool)
        for series in self.lines.readings.values():
            one, other = (series[np.minimum(self.known[each], len(series) - 1)] for each in (some, others))
            differ = (one != other) & ~np.isnan(one) & ~np.isnan(other)
            alike &= ~(differ if differ.ndim == 1 else differ.any(axis=1))
        return float(alike.mean()) if len(alike) else 0.0


def out_of_order(line: Timeline) -> Iterator[Finding]:
    back, name = np.flatnonzero(line.steps < 0) + 1, show(line.clock.name)
    if not len(back) or line.clock.kind == "order":
        return
    rows = line.rows[back]
    if len(back) > 1 and len(back) >= 0.9 * np.count_nonzero(line.steps):
        yield finding(
            "out_of_order",
            f"Column {name} runs backwards.",
            "Rows are slots, so sort them oldest first.",
            rows,
        )
        return
    earlier, later = (line.clock.text(int(line.rows[index])) for index in (back[0] - 1, back[0]))
    message = (
        f"The times in {name} are out of order at {listed(rows)}: {show(later)} follows {show(earlier)}."
    )
    mend = "Rows are slots, so sort them oldest first. If the clock only started again, nothing is needed."
    yield finding("out_of_order", message, mend, rows)


def repeated_times(line: Timeline) -> Iterator[Finding]:
    rows = line.rows[line.repeats[0]]
    if not len(rows) or line.rate is None:
        return
    if line.repeats_are_copies:
        message = f"{len(rows)} duplicates repeat an earlier row's time and readings: {listed(rows)}."
        yield finding("repeated_times", message, "Remove them: each counts as a slot, and as evidence.", rows)
    elif line.rate.step < line.rate.tick:
        message = (
            f"About {line.rate.tick / line.rate.step:.3g} rows share each time, so the rows were taken to be "
            f"{line.span(line.rate.step)} apart."
        )
        yield finding(
            "repeated_times", message, "Nothing is needed, unless they are from several sensors.", rows
        )
    # A radio link delivers a few lines at once now and then, and a clock that restarts meets old times.
    elif np.count_nonzero(line.steps == 0) > (_FEWEST_TO_JUDGE if line.keeps_gaps else 0):
        message = f"An earlier row's time is repeated at {listed(rows)}."
        yield finding(
            "repeated_times", message, "Each row counts as a slot; remove any that should not.", rows
        )


def gaps(line: Timeline) -> Iterator[Finding]:
    after, missed = line.gaps
    if len(after) and line.rate:
        rows, longest = line.rows[after + 1], after[missed.argmax()]
        more = f" In all, there are gaps before {listed(rows)}." * (len(rows) > 1)
        message = (
            f"The rows are {line.span(line.rate.step)} apart, but there is a gap of "
            f"{line.span(line.steps[longest])} before row {line.rows[longest + 1]}.{more}"
        )
        mend = (
            "A replay allows for the time that passed, but to a fit it looks like a sudden jump: add a row "
            f"of empty cells for each missed slot, or start later with {option('from_row')}."
        )
        yield finding("gaps", message, mend, rows)


def uneven_times(line: Timeline) -> Iterator[Finding]:
    yield from list(_rate_changes(line)) or _scattered(line)


def _rate_changes(line: Timeline) -> Iterator[Finding]:
    steps, size = line.steps, _FEWEST_TO_JUDGE
    if line.rate is None or line.are_visits or len(steps) < 2 * size:
        return
    if steps.max() < _ANOTHER_RATE * steps.min() or line.rate.step < line.rate.tick:
        return
    stretches = steps[: len(steps) // size * size].reshape(-1, size)
    even = np.flatnonzero(stretches.max(axis=1) < 1.2 * stretches.min(axis=1))
    paces = stretches[even].mean(axis=1)
    others = np.flatnonzero(np.abs(np.log(paces / paces[:1])) > np.log(_ANOTHER_RATE))
    if not len(others):
        return
    start, pace = even[others[0]] * size, paces[others[0]]
    while abs(steps[start - 1] / pace - 1) < 0.2:
        start -= 1
    row = line.rows[start + 1]
    message = (
        f"The rate changes: the rows are {line.span(paces[0])} apart at first, and {line.span(pace)} from "
        f"row {row} on."
    )
    mend = "Each counts as one slot, so split the log there, or resample it to one rate."
    yield finding("uneven_times", message, mend, [row])


def _scattered(line: Timeline) -> Iterator[Finding]:
    if line.rate is None or line.rate.is_even or line.are_visits or (line.steps < 0).any():
        return
    ticks = line.steps[line.steps > 0]
    short, long = np.quantile(ticks, [0.1, 0.9])
    if long > 2.5 * short and len(ticks) >= _FEWEST_TO_JUDGE:
        message = f"The rows come unevenly, most of them {line.span(short)} to {line.span(long)} apart."
        yield finding("uneven_times", message, "Each counts as one slot, so resample the log to one rate.")


def unread_times(line: Timeline) -> Iterator[Finding]:
    rows = line.lines.rows[np.isnan(line.lines.times)]
    if len(rows) and line.clock.columns[0].cell(int(rows[0])):
        text = show(line.clock.text(int(rows[0])))
        message = f"Column {show(line.clock.name)} holds no time at {listed(rows)}: {text}."
        yield finding("unread_times", message, "Those lines may be damaged; mend or remove them.", rows)


CHECKS = (out_of_order, repeated_times, gaps, uneven_times, unread_times)
