"""A ground station's telemetry log: MAVLink frames, each after the microsecond at which it came.

The table has a row for each named value, with the time and the vehicle's position at that moment.
"""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from lscd_core.errors import InvalidInput
from lscd_core.logs.files.archives import too_large
from lscd_core.logs.findings import Notes, finding
from lscd_core.logs.grid import MAX_COLUMNS, Grid, grid_of
from lscd_core.logs.names import fold
from lscd_core.logs.readings import Series

_STAMP_BYTES = 8
_VERSION_1, _VERSION_2 = 0xFE, 0xFD
# A time up to the year 2112, and the first byte of a frame.
_RECORD = re.compile(rb"\x00[\x00-\x0f].{6}[\xfd\xfe]", re.DOTALL)
_GLOBAL_POSITION_INT, _NAMED_VALUE_FLOAT, _NAMED_VALUE_INT = 33, 251, 252
_OLDEST_FIX_SECONDS = 3.0


class _Row(NamedTuple):
    microseconds: int
    sender: tuple[int, int]
    """The system and the component."""
    values: dict[str, str]


def is_tlog(data: bytes) -> bool:
    """Two records in a row. In UTF-16 text a single one could be chance."""
    if len(data) < 32 or not _RECORD.match(data):
        return False
    return bool(_RECORD.match(data, _frame_end(data, _STAMP_BYTES)))


def read_tlog(data: bytes, expected: Sequence[str], limit: int, notes: Notes) -> Grid:
    """If some of the `expected` names are those of named values, only these make rows."""
    named: list[tuple[int, tuple[int, int], str, str]] = []
    fixes: dict[int, array[float]] = defaultdict(lambda: array("d"))
    for microseconds, message in _messages(data, notes):
        system = message.get_srcSystem()
        if message.get_msgId() != _GLOBAL_POSITION_INT:
            name = message.name.replace("\0", "").strip() or "unnamed"
            value = message.value if isinstance(message.value, int) else np.float32(message.value)
            named.append((microseconds, (system, message.get_srcComponent()), name, str(value)))
        elif message.lat or message.lon:  # Before its first fix, an autopilot reports 0, 0.
            fixes[system].extend(
                (microseconds, message.lat / 1e7, message.lon / 1e7, message.relative_alt / 1e3)
            )
    names = list(dict.fromkeys(name for _, _, name, _ in named))
    if not names:
        raise InvalidInput(
            "The telemetry log holds no named values. Let the sensor send NAMED_VALUE_FLOAT, or give a table "
            "with a time, a latitude, a longitude and the reading."
        )
    names = [name for name in names if fold(name) in map(fold, expected)] or names
    rows = _rows([each for each in named if each[2] in names]) if len(names) <= MAX_COLUMNS else None
    if rows is None or len(rows) * len(names) > limit:
        raise too_large(limit)

    moments = np.array([row.microseconds for row in rows])
    times = np.datetime_as_string(moments.astype("datetime64[us]"), unit="ms", timezone="UTC")
    columns: list[tuple[str, list[str]]] = [("time", times.tolist())]
    if fixes:
        places = _places(moments, np.array([row.sender[0] for row in rows]), fixes)
        columns += [
            (name, ["" if value != value else f"{value:.{digits}f}" for value in values.tolist()])
            for name, digits, values in zip(("lat", "lon", "alt"), (7, 7, 2), places, strict=True)
        ]
    senders_of_names = {(row.sender, name) for row in rows for name in row.values}
    if len(senders_of_names) > len(names):
        columns.append(("sender", ["sys{}comp{}".format(*row.sender) for row in rows]))
    columns += [(name, [row.values.get(name, "") for row in rows]) for name in names]
    return grid_of(columns, len(rows), "tlog")


def _rows(named: list[tuple[int, tuple[int, int], str, str]]) -> list[_Row]:
    """Values that one sender reports in turn share a row."""
    rows: list[_Row] = []
    for microseconds, sender, name, value in named:
        if not rows or name in rows[-1].values or sender != rows[-1].sender:
            rows.append(_Row(microseconds, sender, {}))
        rows[-1].values[name] = value
    return rows


def _places(moments: Series, systems: Series, fixes: "dict[int, array[float]]") -> Series:
    """Latitude, longitude and height, between the fixes of the sender's own vehicle or of the only one."""
    places = np.full((3, len(moments)), np.nan)
    for system, flat in fixes.items():
        own = systems == system if len(fixes) > 1 else np.ones(len(moments), dtype=bool)
        table = np.array(flat).reshape(-1, 4)
        when, lat, lon, height = table[np.argsort(table[:, 0], kind="stable")].T
        after = np.searchsorted(when, moments).clip(0, len(when) - 1)
        age = np.minimum(abs(when[after] - moments), abs(when[(after - 1).clip(0)] - moments))
        own &= age <= _OLDEST_FIX_SECONDS * 1e6
        for index, values in enumerate((lat, np.unwrap(lon, period=360), height)):
            places[index, own] = np.interp(moments[own], when, values)
    places[1] = (places[1] + 180) % 360 - 180
    return places


def _messages(data: bytes, notes: Notes) -> Iterator[tuple[int, Any]]:
    """The positions and named values. Only these are decoded, which is most of the work."""
    try:
        from pymavlink.dialects.v20.common import MAVError, MAVLink
    except ImportError:
        raise InvalidInput(
            "This is a MAVLink telemetry log, which needs pymavlink. "
            'In your clone of lscd, run: pip install ".[mavlink]"'
        ) from None
    decoder, start = MAVLink(None), 0
    damaged: list[int] = []
    while record := _RECORD.search(data, start):
        if record.start() > start and not damaged:
            damaged.append(start)
        frame = record.start() + _STAMP_BYTES
        end = _frame_end(data, frame)
        id_bytes = data[frame + 5 : frame + 6] if data[frame] == _VERSION_1 else data[frame + 7 : frame + 10]
        if int.from_bytes(id_bytes, "little") in (_GLOBAL_POSITION_INT, _NAMED_VALUE_FLOAT, _NAMED_VALUE_INT):
            try:
                yield int.from_bytes(data[record.start() : frame]), decoder.decode(bytearray(data[frame:end]))
            except MAVError:
                damaged.append(record.start())
        # A frame that no record follows has lost bytes, so the next one may begin within it.
        is_whole = end == len(data) or _RECORD.match(data, end)
        if not is_whole:
            damaged.append(record.start())
        start = end if is_whole else frame + 1
    if damaged:
        message = f"Frames that are cut or damaged were passed over, the first near byte {damaged[0]}."
        notes.append(finding("corrupt_lines", message, "Readings may be lost there; nothing else is needed."))


def _frame_end(data: bytes, frame: int) -> int:
    """A frame is its header, the payload, two bytes of checksum and in version 2 perhaps a signature."""
    version, payload, flags = data[frame : frame + 3].ljust(3, b"\0")
    return frame + payload + (12 + 13 * (flags & 1) if version == _VERSION_2 else 8)
