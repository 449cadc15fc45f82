"""The moment that an observation's `time` stands for."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction

from lscd_core.decisions import ObservedTime

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# From 1973 to 5138. The span is a factor of 1,000, so a number falls inside it in one unit at most.
_EARLIEST_SECOND, _LATEST_SECOND = 10**8, 10**11
_TICKS_PER_SECOND = (1, 10**3, 10**6, 10**9)


def moment_of(time: ObservedTime | None) -> datetime | None:
    """RFC 3339, or Unix seconds, milliseconds, microseconds or nanoseconds, as a moment in UTC.

    None where `time` names no date, as a count since the vehicle was switched on does not.

    >>> print(moment_of(1777888800123), moment_of(5000123))
    2026-05-04 10:00:00.123000+00:00 None
    """
    if time is None:
        return None
    if isinstance(time, str):
        return _from_rfc_3339(time)
    for ticks in _TICKS_PER_SECOND:
        if _EARLIEST_SECOND * ticks <= time < _LATEST_SECOND * ticks:
            return _EPOCH + timedelta(microseconds=round(Fraction(time) * 10**6 / ticks))
    return None


def _from_rfc_3339(text: str) -> datetime | None:
    # Python's calendar has no leap second, so it becomes the first second of the next minute.
    is_leap = text[17:19] == "60"
    try:
        moment = datetime.fromisoformat((f"{text[:17]}59{text[19:]}" if is_leap else text).upper())
        return moment.astimezone(UTC) + timedelta(seconds=is_leap) if moment.tzinfo else None
    except (ValueError, OverflowError):
        return None
