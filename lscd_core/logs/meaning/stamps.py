"""Reads a column of dates and times of day.

Cells with digits in the same places are read together, as arrays. Only the few different dates go through
dateutil, which would take a minute over a million cells.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from dateutil import parser

from lscd_core.arrays import Array
from lscd_core.logs.grid import SEPARATOR, Column
from lscd_core.logs.readings import Series

DAY = 86_400

_ZEROS = str.maketrans("123456789", "000000000")
_TIME_OF_DAY = re.compile(
    # A year may be followed by a colon too, so only a bare duration has hundreds of hours.
    r"(?:T?(?<!0)(?<!^0000:)(?P<hour>00?|^0{3,4}(?!.* 00:)):(?P<minute>00)(?::(?P<second>00?))?"
    r"|(?<=0)T(?P<packed>000000))"
    r"(?:(?:[.,]|:(?=000))(?P<fraction>0{1,9}))? ?(?:(?P<half>[ap])\.?m\b\.?)? ?"
    r"(?P<zone>Z|UTC|GMT|(?-i:[A-Z]{1,2}[SDE]T))? ?(?:(?P<sign>[+-])(?P<hours>00):?(?P<minutes>00)?)?",
    re.IGNORECASE,
)
# File names cannot hold colons, so some loggers write 2026-03-09_14-00-00.
_WITHOUT_COLONS = re.compile(r"(?<=00[ _T])00([-.])00\1(?=00(?!0))")
_LONGEST_STAMP = 64
_MOST_SHAPES = 200
_MOST_DATES = 20_000
_EPOCH = date(1970, 1, 1).toordinal()
# A leap year, so that 29 February is a date where no year is given.
_DEFAULT = datetime(2000, 1, 1)


class Stamps(NamedTuple):
    seconds: Series
    """Since 1970 if they have dates, or else since midnight. NaN where a cell is no time."""
    have_dates: bool
    have_times: bool
    have_zones: bool
    may_be_minutes: bool
    """Whether `00:59` could as well be minutes and seconds."""


def read_stamps(column: Column) -> Stamps:
    seconds, date_codes = np.full(len(column), np.nan), np.full(len(column), -1)
    dates: dict[str, int] = {}
    fields: set[str] = set()
    for rows, shape, characters in _by_shape(column):
        match = _TIME_OF_DAY.search(shape if ":" in shape else _WITHOUT_COLONS.sub("00:00:", shape))
        seconds[rows] = _time_of_day(match, characters) if match else 0
        fields |= {name for name, text in match.groupdict().items() if text} if match else set()
        start, end = match.span() if match else (0, 0)
        if "0" in shape[:start] + shape[end:]:
            characters[:, start:end] = ord(" ")
            date_codes[rows] = _codes(characters, dates)
    have_times = bool(fields)
    days = _days(list(dates), date_codes) if dates else None
    if days is not None:
        seconds += days * DAY
    elif not have_times:
        seconds[:] = np.nan
    known = seconds[~np.isnan(seconds)]
    is_bare = not dates and fields == {"hour", "minute"} and len(known) > 0
    may_be_minutes = is_bare and bool(known[0] < 3600 or known.max() > DAY)
    return Stamps(seconds, days is not None, have_times, bool(fields & {"zone", "sign"}), may_be_minutes)


def _by_shape(column: Column) -> Iterator[tuple[Array, str, Array]]:
    """Rows whose cells differ only in their digits: the rows, the shape, and the characters' codes."""
    first_row = 0
    for block in column.blocks:
        text = block + SEPARATOR
        encoding, kind = ("ascii", "u1") if text.isascii() else ("utf-32-le", "<u4")
        codes = np.frombuffer(text.encode(encoding, "replace"), kind)
        ends = np.flatnonzero(codes == 0)
        shapes = text.translate(_ZEROS)
        groups: dict[str, list[int] | Array] = {shapes[: ends[0]]: np.arange(len(ends))}
        if shapes != shapes[: ends[0] + 1] * len(ends):
            found = defaultdict(list)
            for row, shape in enumerate(shapes.split(SEPARATOR)[:-1]):
                found[shape].append(row)
            groups = dict(sorted(found.items(), key=lambda group: -len(group[1]))[:_MOST_SHAPES])
        for shape, rows in groups.items():
            if "0" in shape and len(shape) <= _LONGEST_STAMP:
                windows = np.lib.stride_tricks.sliding_window_view(codes, len(shape))
                yield first_row + np.asarray(rows), shape, windows[ends[rows] - len(shape)]
        first_row += len(ends)


def _time_of_day(match: re.Match[str], characters: Array) -> Series:
    def number(name: str) -> Series:
        total = np.zeros(len(characters))
        for place in range(*match.span(name)):
            total = 10 * total + (characters[:, place] - ord("0"))
        return total

    hour, minute, second = number("hour"), number("minute"), number("second")
    if match["packed"]:
        packed = number("packed")
        hour, minute, second = packed // 10_000, packed // 100 % 100, packed % 100
    elif match["fraction"] and not match["second"]:  # A spreadsheet shows 10:15:07.5 as 15:07.5.
        hour, minute, second = second, hour, minute
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    offset = (3600 * number("hours") + 60 * number("minutes")) * (-1 if match["sign"] == "-" else 1)
    fraction = number("fraction") / 10.0 ** len(match["fraction"] or "")
    return np.asarray(3600 * hour + 60 * minute + second + fraction - offset)


def _codes(characters: Array, dates: dict[str, int]) -> Array:
    """Each row's place among `dates`, to which new ones are added."""
    is_new = np.concatenate([[True], (characters[1:] != characters[:-1]).any(axis=1)])
    texts = (" ".join("".join(map(chr, row)).split()).strip(",:_T ") for row in characters[is_new].tolist())
    codes = np.array([dates.setdefault(text, len(dates)) for text in texts])
    return np.asarray(codes[np.cumsum(is_new) - 1])


def _days(dates: list[str], codes: Array) -> Series | None:
    """Each row's day since 1970. Of the ways to read 04/05/26, that with the fewest and least jumps wins."""
    with suppress(ValueError):
        return np.array([*(date.fromisoformat(text).toordinal() - _EPOCH for text in dates), np.nan])[codes]
    if len(dates) > _MOST_DATES:
        return None
    orders = [(False, False), (True, False), (False, True)]
    if re.match(r"\d{4}", dates[0]):
        orders = orders[:1]
    readings = [np.array([_day(text, *order) for text in dates]) for order in orders]
    best = min(readings, key=lambda days: (np.isnan(days).sum(), np.nansum(np.abs(np.diff(days)))))
    days: Series = np.append(best, np.nan)[codes]
    return days if np.isnan(days[codes >= 0]).mean() < 0.5 else None


def _day(text: str, day_first: bool, year_first: bool) -> float:
    try:
        plain = re.sub("[年月]", "-", text).replace("日", "")
        moment = parser.parse(
            plain, default=_DEFAULT, ignoretz=True, dayfirst=day_first, yearfirst=year_first
        )
    except (ValueError, ArithmeticError):
        return np.nan
    return moment.toordinal() - _EPOCH
