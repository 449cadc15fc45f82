"""How the lines of fixed sensors become slots.

With one column a location, a row is a slot. With one reading a line, locations are aligned by time.
A log of changes only is filled in, in either shape.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lscd_core.config import MAX_LOCATIONS
from lscd_core.errors import InvalidInput
from lscd_core.logs.findings import Notes, Rows, finding
from lscd_core.logs.grid import Column
from lscd_core.logs.meaning.rate import rate_of, rounded
from lscd_core.logs.names import find, fold, show, show_all
from lscd_core.logs.options import option
from lscd_core.logs.readings import Series

_BYTES_PER_NUMBER = 8
_REPEATS_TO_EXPECT = 6
# Spreadsheets, and `lscd export`, keep text such as =A1 from being a formula with an apostrophe.
_GUARDED = re.compile(r"^'(?=[=+\-@'])")


@dataclass(frozen=True)
class Lines:
    """Lines of the file that follow one another in time."""

    rows: Rows
    times: Series
    readings: dict[str, Series]


@dataclass(frozen=True)
class Slots:
    readings: dict[str, Series]
    source_rows: Rows | None = None
    """For each slot, the row of the file that dates it: its own, or the last before it."""
    source_slots: Rows | None = None
    """For each slot, the slot of that row, where they differ."""
    step: float | None = None
    """In the clock's unit. Left out, it is that of `timelines`."""
    timelines: Sequence[Lines] = ()
    """What the checks of the times should look at."""
    keeps_gaps: bool = False
    """Whether slots without lines are there, as missed readings."""
    are_visits: bool = False
    """Whether the locations were not read side by side, so that each one's times have gaps."""
    own_rows: dict[str, Rows] = field(default_factory=dict)
    """By location, the row of the file that each reading is from. Left out, it is `source_rows`."""


def rows_by_location(
    column: Column, wanted: Sequence[str], blank_rows: Sequence[int], notes: Notes
) -> dict[str, Rows]:
    """The rows of each wanted location, or of all that the column names."""
    spellings = column.counts
    # Letter case and a stray full stop are overlooked, unless that is all that tells two locations apart.
    simplify = _loosely if len(set(map(_loosely, wanted))) == len(wanted) else str.strip
    places: dict[str, str] = {}
    for cell, _ in spellings.most_common():
        places.setdefault(simplify(cell), _GUARDED.sub("", cell.strip()))
    order = {key: code for code, key in enumerate(dict.fromkeys(map(simplify, spellings)))}
    codes = np.array([order[simplify(cell)] for cell in spellings])[column.codes()]
    if "" in order and len(unplaced := np.setdiff1d(np.flatnonzero(codes == order[""]), blank_rows)):
        raise column.fault(int(unplaced[0]), "the location is empty. Fill it in, or remove the line.")

    names = [places[key] for key in order]
    present = [name for name in names if name]
    if not wanted and len(present) > MAX_LOCATIONS:
        raise InvalidInput(
            f"Column {show(column.name)} names {len(present)} locations, and a mission takes "
            f"{MAX_LOCATIONS}. Choose some with {option('locations')}."
        )
    if not present:
        raise InvalidInput(f"Column {show(column.name)} names no locations.")
    rows, others = {}, dict(enumerate(names))
    for name in wanted or present:
        if (code := find(name, names)) is None:
            raise InvalidInput(
                f"Column {show(column.name)} has no location {show(name)}; it has {show_all(present)}."
            )
        rows[name] = np.flatnonzero(codes == code)
        others.pop(code, None)
    # A misspelt location would otherwise lose its readings unseen.
    if unread := [name for name in others.values() if name]:
        notes.append(f"Lines of other locations, passed over: {show_all(unread)}.")
    return rows


def into_slots(sequences: Sequence[Lines], step: float | None, limit: int, notes: Notes) -> Slots:
    """`step` is the mission's slot in the clock's unit, if known. `limit` is the most bytes to fill."""
    are_timed = not any(np.isnan(each.times).any() for each in sequences)
    if are_timed and any(map(_holds_only_changes, sequences)) and not any(map(_goes_back, sequences)):
        return _held(sequences, step, limit, notes)
    if len(sequences) > 1 and are_timed:
        if places := _by_shared_times(sequences):
            if any(map(_goes_back, sequences)):
                notes.append("The lines are not oldest first, and were put in order of time.")
            return _placed(sequences, places, limit)
        if not _are_in_step(sequences) and (places := _by_nearest_slot(sequences)):
            notes.append("The locations share no times, so each line was put in the nearest slot.")
            return _placed(sequences, places, limit, keeps_gaps=True)
    if len({len(each.rows) for each in sequences}) > 1:
        notes.append(
            "The locations have different numbers of lines and share no times, "
            "so each one's lines are taken as slots in order."
        )
    readings = {name: series for each in sequences for name, series in each.readings.items()}
    own_rows = {name: each.rows for each in sequences for name in each.readings}
    if len(sequences) == 1 or _are_in_step(sequences):
        return Slots(readings, sequences[0].rows, timelines=sequences[:1], own_rows=own_rows)
    return Slots(readings, timelines=sequences, are_visits=True, own_rows=own_rows)


def as_patrolled(sequences: Sequence[Lines], seconds: Series | None, elapsed_slots: Series) -> Slots:
    """An exported mission. Legs lie between its readings, so only its count of slots tells their length."""
    step = None
    if seconds is not None:
        lengths, slots = np.diff(seconds), np.diff(elapsed_slots.clip(-1e100, 1e100))
        if (known := (lengths > 0) & (slots >= 1)).any():
            step = rounded(float(np.median(lengths[known] / slots[known])))
    readings = {name: series for each in sequences for name, series in each.readings.items()}
    return Slots(
        readings, step=step, own_rows={name: each.rows for each in sequences for name in each.readings}
    )


def check_room(slots: float, sequences: Sequence[Lines], copies: int, limit: int) -> None:
    """A few lines with times far apart must not fill the memory."""
    width = sum(series[:1].size for each in sequences for series in each.readings.values())
    if slots * (width * copies + 2) * _BYTES_PER_NUMBER > limit:
        raise InvalidInput(
            f"The times span {slots:,.0f} slots, too many to fill in. Mend any time that is far off, or "
            "split the log at its long gaps."
        )


def latest_line(slots: Rows, count: int) -> Rows:
    """For each of `count` slots, the index of the last line at or before it; -1 before the first."""
    return np.searchsorted(slots, np.arange(count), side="right") - 1


def _loosely(name: str) -> str:
    return fold(name).rstrip(".,; ") or name.strip()


def _goes_back(lines: Lines) -> bool:
    return bool((np.diff(lines.times) < 0).any())


def _holds_only_changes(lines: Lines) -> bool:
    """Lines come unevenly, and none repeats the one before although its coarse values often should."""
    steps = np.diff(lines.times[:2000])
    if len(steps) < 2 * _REPEATS_TO_EXPECT or (steps <= 0).mean() > 0.1:
        return False
    table = np.column_stack([series[:2000] for series in lines.readings.values()]).clip(-1e100, 1e100)
    changes = np.abs(np.diff(table, axis=0))
    least = np.where(changes > 0, changes, np.inf).min(axis=0)
    # No change at all is at least as likely as one step up, or one step down.
    chances = np.maximum(
        (changes == 0).mean(axis=0), ((changes > 0) & (changes < 1.5 * least)).mean(axis=0) / 2
    )
    expected = len(steps) * chances.prod()
    skips = (steps > 1.7 * np.quantile(steps, 0.1)).sum()
    return bool(
        expected >= _REPEATS_TO_EXPECT
        and (changes == 0).all(axis=1).sum() <= expected / 10
        and skips >= expected / 3
    )


def _polling_step(steps: Series) -> float:
    """The shortest step, if the others are multiples of it; else a usual short one."""
    steps = steps[steps > 0]
    shortest = steps[steps < 1.5 * steps.min()].mean()
    multiples = steps[steps <= np.median(steps)] / shortest
    # Any times are multiples of the clock's last digit.
    if multiples.max() < 1000 and np.mean(np.abs(multiples - np.rint(multiples)) < 0.1) > 0.95:
        return rounded(float(shortest))
    return rounded(float(steps[steps < 1.5 * np.quantile(steps, 0.1)].mean()))


def _held(sequences: Sequence[Lines], step: float | None, limit: int, notes: Notes) -> Slots:
    if step is None:
        step = _polling_step(np.concatenate([np.diff(each.times) for each in sequences]))
    start = min(each.times[0] for each in sequences)
    positions = [np.rint((each.times - start) / step) for each in sequences]
    check_room(max(each[-1] for each in positions) + 1, sequences, 1, limit)
    places = [each.astype(np.intp) for each in positions]
    count = max(each[-1] for each in places) + 1
    readings = {}
    own_rows: dict[str, Rows] = {}
    for lines, slots in zip(sequences, places, strict=True):
        latest = latest_line(slots, count)
        own_rows |= dict.fromkeys(lines.readings, lines.rows[latest])
        for name, series in lines.readings.items():
            readings[name] = series[latest]
            readings[name][latest < 0] = np.nan
    message = (
        "The log holds only changes: no line repeats the one before it. Each value was held until the next, "
        f"which makes {count} rows, {step:g} apart by the log's clock."
    )
    notes.append(finding("changes_only", message, "In flight, send a reading in every slot, changed or not."))
    return Slots(readings, *_sources(sequences, places, count), step=step, keeps_gaps=True, own_rows=own_rows)


def _by_shared_times(sequences: Sequence[Lines]) -> list[Rows] | None:
    """Lines that share a time share a slot. A location's second line with one time gets another."""
    moments = np.unique(np.concatenate([each.times for each in sequences]))
    if len(moments) > 1.5 * max(len(each.rows) for each in sequences):
        return None
    indices = [np.searchsorted(moments, each.times) for each in sequences]
    uses = [np.bincount(each, minlength=len(moments)) for each in indices]
    if any((each > 1).sum() > 0.1 * (each > 0).sum() for each in uses):
        return None
    sharers, widths = sum(each > 0 for each in uses), np.max(uses, axis=0)
    if any(np.mean(np.asarray(sharers)[each] > 1) < 0.5 for each in indices):
        return None
    first_slots = np.cumsum(widths) - widths
    places = []
    for each in indices:
        order = np.argsort(each, kind="stable")
        earlier_uses = np.empty_like(each)
        earlier_uses[order] = np.arange(len(each)) - np.searchsorted(each[order], each[order])
        places.append(first_slots[each] + earlier_uses)
    return places


def _are_in_step(sequences: Sequence[Lines]) -> bool:
    """Whether every location's k-th line comes before any location's next but one."""
    if len({len(each.rows) for each in sequences}) > 1:
        return False
    times = np.array([each.times for each in sequences])
    return not (times.max(axis=0)[:-1] > times.min(axis=0)[1:]).any()


def _by_nearest_slot(sequences: Sequence[Lines]) -> list[Rows] | None:
    """For loggers that run side by side, each by its own clock."""
    moments = np.sort(np.concatenate([each.times for each in sequences]))
    if (np.diff(moments) == 1).all():  # That is a running number of the lines.
        return None
    rates = [rate_of(each.times) for each in sequences]
    even = [rate for rate in rates if rate and rate.is_even and rate.step == rate.tick]
    if len(even) < len(rates) or any(map(_goes_back, sequences)):
        return None
    step, start = min(rate.step for rate in even), min(each.times[0] for each in sequences)
    positions = [
        np.floor((each.times[0] - start) / step + 0.05)
        + (
            rate.slots(each.times)
            if rate.step < 1.001 * step
            else np.rint((each.times - each.times[0]) / step)
        )
        for each, rate in zip(sequences, even, strict=True)
    ]
    if max(each[-1] for each in positions) > 100 * sum(map(len, positions)):
        return None
    places = [each.astype(np.intp) for each in positions]
    used, sharers = np.unique(np.concatenate(places), return_counts=True)
    shares = [np.mean(sharers[np.searchsorted(used, each)] > 1) for each in places]
    return places if max(shares) > 0.8 and all(np.diff(each).all() for each in places) else None


def _placed(sequences: Sequence[Lines], places: list[Rows], limit: int, keeps_gaps: bool = False) -> Slots:
    count = max(each.max() for each in places) + 1
    check_room(count, sequences, 1, limit)
    readings, own_rows, times = {}, {}, np.full(count, np.nan)
    for lines, slots in zip(sequences, places, strict=True):
        times[slots] = lines.times
        for name, series in lines.readings.items():
            readings[name] = np.full((slots.max() + 1, *series.shape[1:]), np.nan)
            readings[name][slots] = series
            own_rows[name] = np.full(slots.max() + 1, -1)
            own_rows[name][slots] = lines.rows
    rows, own_slots = _sources(sequences, places, count)
    timelines = sequences if keeps_gaps else [Lines(rows, times, readings)]
    return Slots(readings, rows, own_slots, timelines=timelines, keeps_gaps=keeps_gaps, own_rows=own_rows)


def _sources(sequences: Sequence[Lines], places: list[Rows], count: int) -> tuple[Rows, Rows]:
    rows = np.full(count, -1)
    for lines, slots in zip(reversed(sequences), reversed(places), strict=True):
        rows[slots] = lines.rows
    own_slots = np.maximum.accumulate(np.where(rows >= 0, np.arange(count), 0))
    return rows[own_slots], own_slots
