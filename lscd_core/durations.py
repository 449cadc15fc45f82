"""Lengths of time as people write and read them. Everything else in lscd counts slots."""

import math
import re
import reprlib

from lscd_core.errors import InvalidInput

_SECONDS_IN = {
    spelling: seconds
    for seconds, spellings in {
        0.001: "ms",
        1: "s sec secs second seconds",
        60: "min mins minute minutes",
        3600: "h hr hrs hour hours",
        86_400: "d day days",
        7 * 86_400: "w week weeks",
        365.25 * 86_400: "y yr year years",
    }.items()
    for spelling in spellings.split()
}
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?![\d,])")
_TERM = re.compile(r"((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?) ?([a-z]+) ?")
_LONGEST = 100


def to_slots(text: str, slot_seconds: float | None) -> float:
    """The slots in a plain number of them, or in a duration. Raises `InvalidInput`.

    >>> to_slots("17,280", None), to_slots("100h", 2), to_slots("1h 30min", 60)
    (17280.0, 180000.0, 90.0)
    """
    try:
        return float(_tidy(text).removesuffix("slots"))
    except ValueError:
        seconds = _seconds(text)
    if slot_seconds is None:
        raise InvalidInput(
            f"{text.strip()} is a duration, and the length of a slot is not known. "
            "Give slot_seconds (--slot-seconds), or a number of slots."
        )
    if not 0 < slot_seconds < math.inf:
        raise InvalidInput(f"slot_seconds (--slot-seconds) must be above 0, got {slot_seconds:g}")
    # 0.3 s in slots of 0.1 s is 3, not 2.9999999999999996.
    return float(f"{seconds / slot_seconds:.14g}")


def in_words(seconds: float) -> str:
    """A time to three figures, in the largest unit of which it holds at least two.

    >>> in_words(90), in_words(2280), in_words(360_000)
    ('90 seconds', '38 minutes', '4.17 days')
    """
    units = ("years", "days", "hours", "minutes")
    unit = next((each for each in units if seconds >= 2 * _SECONDS_IN[each]), "seconds")
    return f"{seconds / _SECONDS_IN[unit]:.3g} {unit}"


def slots_in_words(slots: float, slot_seconds: float | None) -> str:
    """As a time if the length of a slot is known."""
    return f"{slots:.6g} slots" if slot_seconds is None else in_words(slots * slot_seconds)


def _tidy(text: str) -> str:
    return _THOUSANDS.sub(lambda number: number[0].replace(",", ""), " ".join(text.lower().split()))


def _seconds(text: str) -> float:
    tidied = _tidy(text)
    terms = _TERM.findall(tidied) if len(tidied) <= _LONGEST else []
    if not terms or _TERM.sub("", tidied) or any(unit not in _SECONDS_IN for _, unit in terms):
        raise InvalidInput(
            "expected a number of slots, or a duration such as 90s, 20min, 1.5h or 30d, "
            f"got {reprlib.repr(text)}"
        )
    return sum(float(number) * _SECONDS_IN[unit] for number, unit in terms)
