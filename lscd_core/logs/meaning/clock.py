"""When each line was written, from the best of the columns that tell the time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

import numpy as np

from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind
from lscd_core.logs.findings import Notes, Rows
from lscd_core.logs.grid import Column
from lscd_core.logs.meaning.rate import rate_of
from lscd_core.logs.meaning.stamps import DAY, Stamps, read_stamps
from lscd_core.logs.names import show, words
from lscd_core.logs.numbers import NumberReader
from lscd_core.logs.options import option
from lscd_core.logs.readings import Series

HOUR = 3600

_UNITS = {
    1e-9: "ns nsec nsecs nanos nanoseconds",
    1e-6: "us μs usec usecs micros microseconds timeus",
    1e-3: "ms msec msecs millis milliseconds timems",
    1: "s sec secs second seconds sekunden",
    60: "min mins minute minutes",
    HOUR: "h hr hrs hour hours",
    DAY: "day days doy",
}
_SECONDS_IN = {word: seconds for seconds, spellings in _UNITS.items() for word in spellings.split()}
_CALENDAR_PARTS = ("year|yyyy", "month", "day|doy", "hour", "min|minute", "sec|second")
_UNIX_TIMES = (9e8, 4.2e9)
_SPREADSHEET_DAYS = (36_000, 73_000)
_MOST_TRIED = 6
_SLOWEST_MOVING_SENSOR_SECONDS = 10
_MONTHS_IN_WHICH_CLOCKS_GO_BACK = (3, 4, 9, 10, 11)


@dataclass(frozen=True)
class Clock:
    columns: Sequence[Column]
    times: Series
    """For each row of the grid; NaN where it has none."""
    kind: Literal["utc", "local", "time_of_day", "elapsed", "count", "order"]
    """All are in seconds, but for a `count` in an unknown unit, and an `order` whose steps mean nothing."""

    @property
    def in_seconds(self) -> bool:
        return self.kind not in ("count", "order")

    @property
    def name(self) -> str:
        return " ".join(column.name for column in self.columns)

    def text(self, row: int, later: float = 0) -> str:
        """The time of a row as the file has it, or that so many seconds later."""
        written = " ".join(column.cell(row) for column in self.columns)
        if later and self.kind in ("utc", "local"):
            with suppress(OverflowError):
                return _moment(self.times[row] + later, self.kind == "utc").isoformat()
        return f"{written} + {later:g}{' s' * self.in_seconds}" if later else written

    def along(self, sequences: Sequence[Rows], notes: Notes) -> list[Series]:
        """Each sequence's times, running on over midnight and over the end of summer time."""
        if self.kind not in ("time_of_day", "local") or not (np.diff(self.times) < 0).any():
            return [self.times[rows] for rows in sequences]
        found: Notes = []
        whole = self._unwrapped(np.arange(len(self.times)), found)
        if len(sequences) == 1 or not (np.diff(whole) < 0).any():
            notes += found
            return [whole[rows] for rows in sequences]
        found.clear()
        times = [self._unwrapped(rows, found) for rows in sequences]
        notes += found[:1]
        return times

    def _unwrapped(self, rows: Rows, notes: Notes) -> Series:
        times = self.times[rows]
        known = np.flatnonzero(~np.isnan(times))
        if self.kind == "time_of_day":
            if len(known) and times[known].max() <= DAY:
                times[known] = np.unwrap(times[known], period=DAY)
            return times
        before, after = times[known[:-1]], times[known[1:]]
        back = np.flatnonzero(after < before)
        # Among many steps back, one that falls in such an hour is chance.
        for index in back if len(back) <= 1 + np.ptp(times[known] if len(known) else 0) / (300 * DAY) else ():
            if _is_repeated_hour(before[index], after[index]):
                times[known[index + 1] :] += HOUR
                notes.append(
                    f"The hour from {_moment(after[index], False):%Y-%m-%d %H}:00 comes again from row "
                    f"{rows[known[index + 1]]}. That was taken for the end of summer time."
                )
        return times


def find_clock(columns: Sequence[Column], numbers: NumberReader) -> Clock | None:
    """Of the `columns` that tell the time, the first with a known unit; a finer one, if that is coarse."""
    best: tuple[tuple[bool, float], Clock] | None = None
    for clock in _clocks(columns, numbers):
        known = clock.times[~np.isnan(clock.times)]
        if len(known) < 2:
            continue
        steps = np.diff(known)
        advancing = float(abs(np.sign(steps).sum()) / len(steps))
        if clock.in_seconds and advancing > 0.9:
            return clock
        # A time that lines share says more than their running number.
        merit = (
            clock.in_seconds and bool(steps.any()),
            advancing if clock.in_seconds else float((steps <= 0).any()),
        )
        if steps.any() and (best is None or merit > best[0]):
            best = merit, clock
    return best[1] if best else None


def in_seconds(clock: Clock | None, slot_seconds: float | None, notes: Notes) -> Clock:
    """A moving sensor's clock of unknown unit, which the mission's slot tells, or else a plausible rate."""
    if clock and clock.kind == "count" and (rate := rate_of(clock.times)):
        if slot_seconds:
            return Clock(clock.columns, clock.times * (slot_seconds / rate.step), "elapsed")
        if clock.columns[0].plain_name in ("t", "time") and rate.step <= _SLOWEST_MOVING_SENSOR_SECONDS:
            notes.append(
                f"Column {show(clock.name)} was taken for seconds. If not, set {option('slot_seconds')}."
            )
            return Clock(clock.columns, clock.times, "elapsed")
    raise InvalidInput(
        "A moving sensor's log needs times, which give the slot and the legs. Give it a column of dates and "
        f"times, or one named for its unit; or a count of lines, and {option('slot_seconds')}."
    )


def _clocks(columns: Sequence[Column], numbers: NumberReader) -> Iterator[Clock]:
    stamped = [column for column in columns if column.kind is Kind.STAMP][:_MOST_TRIED]
    yield from _stamped_clocks(stamped)
    counted = [column for column in columns if column.kind is Kind.NUMBER]
    parts = [
        next((each for each in counted if re.fullmatch(part, each.plain_name)), None)
        for part in _CALENDAR_PARTS
    ]
    if sum(part is not None for part in parts) > 1:
        counted = [column for column in counted if column not in parts]
        with suppress(InvalidInput):
            yield _calendar_clock(parts, numbers)
    for column in counted[:_MOST_TRIED]:
        with suppress(InvalidInput):
            times = numbers.read(column).clip(-1e100, 1e100)
            unit = _unit(column, times)
            is_fraction = unit is not None and unit < 1 and np.nanmax(times, initial=0) * unit < 1
            if not (is_fraction and len(columns) > 1):
                yield _counted_clock(column, times, unit)
    for column in [each for each in columns if each.kind in (Kind.TEXT, Kind.STAMP)][:1]:
        yield Clock([column], column.codes().astype(float), "order")


def _stamped_clocks(columns: list[Column]) -> Iterator[Clock]:
    dates: list[tuple[Column, Stamps]] = []
    times: list[tuple[Column, Stamps]] = []
    for column in columns:
        stamps = read_stamps(column)
        if stamps.have_dates and stamps.have_times:
            yield Clock([column], stamps.seconds, "utc" if stamps.have_zones else "local")
        elif stamps.have_dates or stamps.have_times:
            (dates if stamps.have_dates else times).append((column, stamps))
    if dates and times:
        (date_column, days), (time_column, within) = dates[0], times[0]
        yield Clock([date_column, time_column], days.seconds + within.seconds, "local")
    elif times:
        yield Clock(
            [times[0][0]], times[0][1].seconds, "count" if times[0][1].may_be_minutes else "time_of_day"
        )
    elif dates:
        yield Clock([dates[0][0]], dates[0][1].seconds, "local")


def _calendar_clock(parts: list[Column | None], numbers: NumberReader) -> Clock:
    """From columns of years, months, days and so on."""
    year, month, day, hour, minute, second = (
        numbers.read(part).clip(-1e4, 1e4) if part else np.array(default, dtype=float)
        for part, default in zip(parts, (2000, 1, 1, 0, 0, 0), strict=True)
    )
    times = _days_since_1970(year, month, day) * DAY + hour * HOUR + minute * 60 + second
    return Clock([part for part in parts if part], times, "elapsed" if any(parts[:3]) else "time_of_day")


def _counted_clock(column: Column, times: Series, unit: float | None) -> Clock:
    known = times[~np.isnan(times)]
    if unit is None and (seconds := _unpacked_dates(times)) is not None:
        return Clock([column], seconds, "local")
    if _are_packed_times(known):
        return Clock(
            [column], np.where(np.isnan(times), np.nan, np.searchsorted(np.unique(known), times)), "order"
        )
    return Clock([column], times * (unit or 1), "elapsed" if unit else "count")


def _are_packed_times(known: Series) -> bool:
    """In 101559 and 101600, the digits are hours, minutes and seconds."""
    first = known[:2000]
    steps = np.diff(first)
    rolls_over = (np.diff(first // 100) > 0) & (steps > 40)
    if not rolls_over.any() or not (known % 100 < 60).all():
        return False
    seconds = np.diff(first // 10_000 * HOUR + first // 100 % 100 * 60 + first % 100)
    even, evener = (np.mean(each == np.median(each)) for each in (steps, seconds))
    return bool(np.median(steps) <= 20 or (evener > max(even, 0.9) and (known // 100 % 100 < 60).all()))


def _unpacked_dates(times: Series) -> Series | None:
    """Seconds since 1970, if the digits are a date and a time, as in 20260309140000 and 202603091400."""
    known = times[~np.isnan(times)]
    factor = next((each for each in (1, 100) if len(known) and 1.97e13 < known[0] * each < 2.1e13), None)
    if factor is None or known.min() * factor < 1.97e13 or known.max() * factor > 2.1e13:
        return None
    digits = np.where(np.isnan(times), known[0], times) * factor
    month, day, hour, minute = (digits // 10**power % 100 for power in (8, 6, 4, 2))
    are_dates = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    if not (are_dates & (hour <= 24) & (minute < 60) & (digits % 100 < 61)).all():
        return None
    days = _days_since_1970(digits // 10**10, month, day)
    return np.asarray(days * DAY + hour * HOUR + minute * 60 + digits % 100 + 0 * times)


def _days_since_1970(year: Series, month: Series, day: Series) -> Series:
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(int).astype("datetime64[M]")
    return np.asarray(months.astype("datetime64[D]").astype(float) + day - 1 + 0 * (year + month))


def _unit(column: Column, times: Series) -> float | None:
    """The seconds in one unit, from the column's name or from the size of Unix time."""
    name, size = words(column.name), np.nanmax(times, initial=0)
    named = next((_SECONDS_IN[word] for word in reversed(name) if word in _SECONDS_IN), None)
    if named or not re.search("time|date|stamp|epoch|unix|utc|zeit|datum|^ts?$|^column1$", " ".join(name)):
        return named
    steps = np.abs(np.diff(times[:200]))
    if _SPREADSHEET_DAYS[0] < size < _SPREADSHEET_DAYS[1]:
        # Seconds of the day are as large, but their steps are whole milliseconds.
        is_odd = (steps < 0.045) & (np.abs(steps * 1000 - np.rint(steps * 1000)) > 1e-3)
        if is_odd.sum() > np.count_nonzero(steps) / 2 or re.search("date|datum", " ".join(name)):
            return DAY
    for unit in (1, 1e-3, 1e-6, 1e-9):
        if _UNIX_TIMES[0] < size * unit < _UNIX_TIMES[1] and np.nanmin(times) * unit > _UNIX_TIMES[0]:
            return unit if (steps * unit <= DAY).any() else None
    return None


def _moment(seconds: float, in_utc: bool) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC if in_utc else None) + timedelta(seconds=round(seconds, 3))


def _is_repeated_hour(before: float, after: float) -> bool:
    """Summer time ends early on a Sunday, in autumn on either side of the equator."""
    if before // HOUR != after // HOUR or not 0 < after < _UNIX_TIMES[1]:
        return False
    moment = _moment(after, False)
    return moment.isoweekday() == 7 and moment.hour < 4 and moment.month in _MONTHS_IN_WHICH_CLOCKS_GO_BACK
