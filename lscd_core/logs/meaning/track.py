"""One moving sensor: a reading belongs to the site that it was taken at, and the rest are travel."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from lscd_core.config import Position, Site
from lscd_core.errors import InvalidInput
from lscd_core.geodesy import metres_between
from lscd_core.logs.findings import Notes, Rows, finding, listed
from lscd_core.logs.grid import Column
from lscd_core.logs.meaning.rate import rate_of
from lscd_core.logs.meaning.slots import Lines, Slots, check_room, latest_line
from lscd_core.logs.names import find, show, show_all
from lscd_core.logs.numbers import NumberReader
from lscd_core.logs.options import choice_needed, option
from lscd_core.logs.readings import Series, Track, missed_rows

_OLDEST_FIX_SECONDS = 3.0
# A receiver that stands still wanders by several metres.
_METRES_THAT_ARE_A_MOVE = 20
_PROBE_DEGREES = 1e-4


def read_fixes(coordinates: tuple[Column, Column], numbers: NumberReader) -> Series:
    """Latitudes and longitudes in degrees, as two rows; NaN where there is no fix."""
    fixes = np.array([numbers.read(column) for column in coordinates])
    fixes[:, np.isnan(fixes).any(axis=0) | ~fixes.any(axis=0)] = np.nan
    # MAVLink counts ten millionths of a degree.
    if np.nanmax(np.abs(fixes), initial=0) > 1e5 and not (fixes % 1 > 0).any():
        fixes /= 1e7
    for column, degrees, most in zip(coordinates, fixes, (90, 360), strict=True):
        if (beyond := np.abs(degrees) > most).any():
            row = int(beyond.argmax())
            mend = f"Give decimal degrees; or, if it stands for no fix, list it in {option('missing')}."
            raise column.fault(row, f"{show(column.cell(row))} is out of range. {mend}")
    return fixes


def moves(fixes: Series) -> bool:
    known = fixes[:, ~np.isnan(fixes[0])]
    if not known.size:
        return False
    start = Position(lat=float(known[0, 0]), lon=float((known[1, 0] + 180) % 360 - 180))
    return bool(_metres_from(start, known).max() > _METRES_THAT_ARE_A_MOVE)


def at_sites(
    values: Series,
    times: Series,
    fixes: Series,
    sites: Sequence[Site],
    locations: Sequence[str],
    radius: float,
    limit: int,
    notes: Notes,
) -> Slots:
    """A row for each slot from the first reading to the last. `locations` picks and orders the sites."""
    rows = np.flatnonzero(~missed_rows(values) & ~np.isnan(times))
    lines = Lines(rows, times[rows], {"": values[rows]})
    if (rate := rate_of(lines.times)) is None:
        raise InvalidInput("A moving sensor's log needs readings at two different times, at the very least.")
    positions = rate.slots(lines.times)
    check_room(positions[-1] + 1, [lines], len(locations or sites), limit)
    slots, count = positions.astype(np.intp), int(positions[-1]) + 1

    sites = _wanted_first(sites, locations)
    site_of, nearest = _nearest_sites(_between_fixes(fixes, times)[:, rows], sites, radius, rows, notes)
    wanted = range(len(locations or sites))
    visited = [index for index in wanted if (site_of == index).any()]
    _report_unvisited(
        {sites[index].id: nearest[index] for index in wanted if index not in visited},
        bool(visited),
        radius,
        notes,
    )

    flown = _flown_legs(slots, site_of)
    order = list(wanted) if locations else _patrol_order(visited, site_of, flown)
    readings = {}
    for index in order:
        readings[sites[index].id] = np.full((count, *values.shape[1:]), np.nan)
        readings[sites[index].id][slots[site_of == index]] = values[rows[site_of == index]]
    names = show_all([sites[index].id for index in order if index in visited])
    notes.append(
        f"The log is from one moving sensor. Of its {len(rows)} readings, {np.isin(site_of, order).sum()} "
        f"were taken within {radius:g} m of {names}; the rest are travel."
    )
    track = Track(readings, [sites[index] for index in order], _legs(order, sites, flown, notes))
    latest = latest_line(slots, count)
    return Slots(track, rows[latest], slots[latest], rate.step, [lines], keeps_gaps=True)


def _wanted_first(sites: Sequence[Site], locations: Sequence[str]) -> list[Site]:
    """The others stay, so that their readings are not given to a neighbour."""
    names, wanted = [site.id for site in sites], {}
    for name in locations:
        if (index := find(name, names)) is None or index in wanted:
            raise InvalidInput(f"Location {show(name)} has no site of its own among {show_all(names)}.")
        wanted[index] = Site(id=name, position=sites[index].position)
    return [*wanted.values(), *(site for index, site in enumerate(sites) if index not in wanted)]


def _between_fixes(fixes: Series, times: Series) -> Series:
    """A receiver is often slower than the sensor, so lines without a fix take theirs from those around."""
    known = ~np.isnan(fixes[0]) & ~np.isnan(times)
    when = times[known]
    if known.all() or not known.any() or (np.diff(when) < 0).any():
        return fixes
    after = np.searchsorted(when, times).clip(0, len(when) - 1)
    age = np.minimum(abs(when[after] - times), abs(when[(after - 1).clip(0)] - times))
    between = np.array([np.interp(times, when, np.unwrap(each[known], period=360)) for each in fixes])
    return np.where(~known & (age <= _OLDEST_FIX_SECONDS), between, fixes)


def _metres_from(site: Position, fixes: Series) -> Series:
    """On the plane that touches the earth at the site, which is exact enough as far as any radius reaches."""
    nearer_equator = site.lat - np.copysign(_PROBE_DEGREES, site.lat)
    north = metres_between(site.lat, 0, float(nearer_equator), 0) * (fixes[0] - site.lat)
    east = metres_between(site.lat, 0, site.lat, _PROBE_DEGREES) * ((fixes[1] - site.lon + 180) % 360 - 180)
    return np.asarray(np.hypot(north, east) / _PROBE_DEGREES)


def _nearest_sites(
    fixes: Series, sites: Sequence[Site], radius: float, rows: Rows, notes: Notes
) -> tuple[Rows, list[float]]:
    """Each line's site, or -1; and how near the vehicle came to each site."""
    if (lost := np.isnan(fixes[0])).all():
        raise InvalidInput("No reading has a position, so none can be given to a site.")
    if lost.any():
        notes.append(f"Readings without a position belong to no site: {listed(rows[lost])}.")
    site_of, least = np.full(len(rows), -1), np.full(len(rows), np.nextafter(radius, np.inf))
    approaches = []
    for index, site in enumerate(sites):
        metres = _metres_from(site.position, fixes)
        site_of[metres < least] = index
        least = np.fmin(least, metres)
        approaches.append(float(np.nanmin(metres)))
    return site_of, approaches


def _report_unvisited(
    approaches: Mapping[str, float], any_visited: bool, radius: float, notes: Notes
) -> None:
    if not approaches:
        return
    nearest = min(approaches, key=approaches.__getitem__)
    message = (
        f"No reading was taken within {radius:g} m of {show_all(list(approaches))}, or nearer to it than to "
        f"another site. The vehicle came within {approaches[nearest]:,.1f} m of {show(nearest)}."
    )
    mend = f"Check the sites' positions, or widen {option('radius')}."
    if not any_visited:
        raise choice_needed(f"{message} {mend}")
    notes.append(finding("unvisited", message, mend))


def _flown_legs(slots: Rows, site_of: Rows) -> dict[tuple[int, int], float]:
    """The usual slots between the last reading at one site and the first at another."""
    slots, site_of = slots[site_of >= 0], site_of[site_of >= 0]
    lengths = defaultdict(list)
    for last in np.flatnonzero(np.diff(site_of)).tolist():
        lengths[int(site_of[last]), int(site_of[last + 1])].append(int(slots[last + 1] - slots[last]) - 1)
    return {leg: float(median(each)) for leg, each in lengths.items()}


def _round_of(order: Sequence[int]) -> list[tuple[int, int]]:
    return list(pairwise([*order, order[0]])) if len(order) > 1 else []


def _patrol_order(visited: list[int], site_of: Rows, flown: Mapping[tuple[int, int], float]) -> list[int]:
    """The sites' own order, unless the log has more legs of the order in which they were first visited."""
    as_flown = sorted(visited, key=lambda index: int((site_of == index).argmax()))
    return max(
        visited,
        as_flown,
        key=lambda order: sum(leg in flown or leg[::-1] in flown for leg in _round_of(order)),
    )


def _legs(
    order: list[int], sites: Sequence[Site], flown: Mapping[tuple[int, int], float], notes: Notes
) -> dict[str, float]:
    def metres(leg: tuple[int, int]) -> float:
        start, end = (sites[index].position for index in leg)
        return max(metres_between(start.lat, start.lon, end.lat, end.lon), 1e-3)

    if not flown:
        return {}
    pace = median(slots / metres(leg) for leg, slots in flown.items())
    legs, unflown = {}, []
    for leg in _round_of(order):
        measured = flown.get(leg, flown.get(leg[::-1]))
        legs[sites[leg[0]].id] = round(pace * metres(leg), 1) if measured is None else measured
        unflown += [sites[leg[0]].id] * (measured is None)
    if unflown:
        notes.append(
            f"The log lacks the leg that leaves {show_all(unflown)}, so the pace of the others was taken."
        )
    return legs
