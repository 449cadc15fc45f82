"""Guesses that could give a wrong mission. Each becomes a question, with the options that answer it."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from lscd_core.arrays import Array
from lscd_core.config import MAX_LOCATIONS
from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import Kind
from lscd_core.logs.findings import Rows
from lscd_core.logs.grid import Column
from lscd_core.logs.meaning.roles import Roles
from lscd_core.logs.meaning.selection import column_choices, gas_in, likeliest
from lscd_core.logs.names import fold, show, show_all, words
from lscd_core.logs.options import Suggestion, choice_needed, option
from lscd_core.logs.readings import Series

# What instruments and vehicles record beside the reading. Columns of one such kind alone may be places.
_HOUSEKEEPING = [
    re.compile(pattern)
    for pattern in (
        "temp|temperature|temperatur|degc",
        "press|pressure|druck|torr|[hk]pa|mbar|baro",
        "rh|humidity|feuchte",
        "volt|volts|voltage|v?batt?|battery|vcc",
        "status|flags?|diag|quality|qc|valve|mode|chk|checksum|crc",
        "sd|std|stdev|err|error|residual|uncertainty",
        "flow",
        "rssi|snr|sats|satellites|hdop",
        "speed|heading|yaw|pitch|roll",
        "alt|altitude|agl|amsl",
    )
]
# These name places on a site as often as they name housekeeping.
_ALSO_PLACES = frozenset({"valve", "battery", "flow", "pitch", "heading", "alt"})
_PLANES = ({"easting", "northing"}, {"x", "y"})
_AXIS = re.compile(r"((utm|pos|position|local|gps|enu|ned) )?(easting|northing|[xyz])( (m|ft|pos|utm))?")
_QUANTITY = "quantity|parameter|param|variable|metric|measurand|analyte|pollutant|gas|species|compound"
_KIND_OF_QUANTITY = re.compile(rf"({_QUANTITY})[ _]?(id|name|code)?")
_KIND_OF_LINE = re.compile(rf"({_QUANTITY}|field|topic|units?|instance)[ _]?(id|name|code)?")
_MANY_COLUMNS = 6
_MANY_GASES = 3
_UNLIKE_SIZES = 300
_FEWEST_LINES = 8
_MOST_LABELS_TRIED = 20


def doubt_about_columns(roles: Roles, readings: Mapping[str, Series], moves: bool) -> InvalidInput | None:
    """Whether the columns that were taken unasked are something else than one quantity at several places."""
    columns = roles.of("reading")
    names = show_all([column.name for column in columns])
    if moves:
        return choice_needed(
            f"The log is from one moving sensor: its position changes, and it reads {names}. To patrol the "
            f"places that it stopped at, give {option('sites')} and {option('sensor')}. To take a column as "
            f"one location, wherever it was read, give {option('columns')}.",
            {"sites": "FILE", "sensor": likeliest(columns)[0]},
            *column_choices(columns)[:1],
        )
    everything: list[Suggestion] = [{"columns": [column.name for column in columns]}]
    are_alike = _are_alike(readings)
    # On a straight track, one axis passes for a clock.
    axes = _axes(list(roles))
    if not are_alike and 0 < sum(column in axes for column in columns) < len(columns):
        return choice_needed(
            f"The columns {show_all([column.name for column in axes])} look like the position of one moving "
            f"sensor, not like readings. Name those to watch with {option('columns')}. To patrol the places "
            f"that it stopped at, write the position as lat and lon, and give {option('sites')}.",
            *column_choices([column for column in columns if column not in axes]),
            *everything * (len(columns) < _MANY_COLUMNS),
        )
    gases = set(filter(None, map(gas_in, columns)))
    if not (
        len(gases) >= _MANY_GASES or _have_unlike_names(columns, are_alike) or _have_unlike_sizes(readings)
    ):
        return None
    return choice_needed(
        f"The columns {names} look like different quantities, not like one sensor's readings at "
        f"{len(columns)} places. Name those to watch with {option('columns')}.",
        *column_choices([*columns, *(each for each in roles.of("other") if each.kind is Kind.NUMBER)]),
        *everything * (len(columns) < _MANY_COLUMNS),
    )


def doubt_about_locations(column: Column, locations: Sequence[str]) -> InvalidInput | None:
    """Whether the column that was taken unasked for the location says what was measured, and not where."""
    if len(locations) < 2 or not _KIND_OF_QUANTITY.fullmatch(column.plain_name):
        return None
    return choice_needed(
        f"Column {show(column.name)} tells apart {show_all(locations)}, which look like quantities, not like "
        f"places. Keep one with {option('where')}, or make them locations with {option('location_column')}.",
        *({"where": [f"{column.name}={name}"]} for name in locations[:3]),
        {"location_column": column.name},
    )


def refuse_mixed_series(
    labels: Sequence[Column], rows: Rows, times: Series | None, values: Series, is_wide: bool
) -> None:
    """Raises `InvalidInput` if a location's `rows` are several series, which one of `labels` tells apart."""
    if len(rows) < _FEWEST_LINES:
        return
    moments = None
    if times is not None and not (np.diff(times) > 0).all():
        moments = np.unique(times, return_inverse=True, equal_nan=False)[1]
    for label in [each for each in labels if _may_be_a_label(each)][:_MOST_LABELS_TRIED]:
        is_named = bool(_KIND_OF_LINE.fullmatch(label.plain_name))
        if is_wide and moments is None and not is_named and not _come_in_turn(np.array(label.sample)):
            continue
        if not 1 < len(label.counts) <= MAX_LOCATIONS:
            continue
        codes = label.codes()[rows]
        if moments is not None and _tell_apart(codes, moments):
            cause = "Several lines have the same time"
        elif (is_named or _come_in_turn(codes)) and _levels_differ(values, codes):
            cause = "The lines lie at different levels"
        else:
            continue
        spellings = list(label.counts)
        kinds = [spellings[code].strip() for code in np.unique(codes)]
        as_places: list[Suggestion] = [{"location_column": label.name}]
        raise choice_needed(
            f"{cause}, told apart by column {show(label.name)}: {show_all(kinds)}. Read as one series, they "
            f"would be mixed. Keep one with {option('where')}"
            + (f", or make them locations with {option('location_column')}." if is_wide else "."),
            *({"where": [f"{label.name}={kind}"]} for kind in kinds[:3]),
            *as_places * is_wide,
        )


def _axes(columns: Sequence[Column]) -> list[Column]:
    """The columns that together give a position on a map's grid."""
    named = {each: match[3] for each in columns if (match := _AXIS.fullmatch(" ".join(words(each.name))))}
    return list(named) if any(plane <= set(named.values()) for plane in _PLANES) else []


def _are_alike(readings: Mapping[str, Series]) -> bool:
    """Whether the columns have about one level and one spread, as one sensor has at several places."""
    heads = [head[~np.isnan(head)].clip(-1e100, 1e100) for each in readings.values() for head in [each[:200]]]
    if not heads or not all(map(len, heads)):
        return False
    levels, spreads = np.array([(np.median(head), head.std()) for head in heads]).T
    reach = max(0.5 * np.abs(levels).min(), 3 * spreads.min())
    return bool(np.ptp(levels) <= reach and spreads.max() < 4 * spreads.min())


def _have_unlike_names(columns: Sequence[Column], are_alike: bool) -> bool:
    def kinds(column: Column) -> frozenset[int]:
        name = [word for word in words(column.name) if not (are_alike and word in _ALSO_PLACES)]
        return frozenset(index for index, kind in enumerate(_HOUSEKEEPING) if any(map(kind.fullmatch, name)))

    return len(set(map(kinds, columns))) > 1


def _have_unlike_sizes(readings: Mapping[str, Series]) -> bool:
    if len(readings) < _MANY_COLUMNS:
        return False
    sizes = [np.nanmax(np.abs(series[:1000]), initial=0) for series in readings.values()]
    return bool(max(sizes) / _UNLIKE_SIZES > min((size for size in sizes if size), default=np.inf))


def _may_be_a_label(column: Column) -> bool:
    distinct = set(column.sample)
    is_whole = column.kind is Kind.NUMBER and all(fold(cell).isdigit() for cell in distinct)
    return (column.kind is Kind.TEXT or is_whole) and len(distinct) <= min(MAX_LOCATIONS, len(column) / 4)


def _tell_apart(codes: Rows, moments: Rows) -> bool:
    """Whether lines with one time differ in their labels, and not just since there are so many labels."""
    repeats = len(moments) - moments.max() - 1
    if repeats < max(_FEWEST_LINES / 2, 0.02 * len(moments)):
        return False
    left = len(moments) - len(np.unique(moments * MAX_LOCATIONS + codes))
    return bool(left <= 0.02 * repeats and len(np.unique(codes)) <= np.bincount(moments).max() + 1)


def _come_in_turn(labels: Array) -> bool:
    kinds = len(np.unique(labels))
    return (
        1 < kinds <= len(labels) / 4
        and bool(np.mean(labels[kinds:] == labels[:-kinds]) > 0.9)
        and bool(np.mean(labels[1:] != labels[:-1]) > 0.9)
    )


def _levels_differ(values: Series, codes: Rows) -> bool:
    """Whether the label explains most of the readings' variance."""
    first = values.reshape(len(values), -1)[:, 0].clip(-1e100, 1e100)
    known = ~np.isnan(first)
    first, codes = first[known], codes[known]
    if len(first) < 4 * len(np.unique(codes)) or not len(first):
        return False
    means = np.bincount(codes, first) / np.bincount(codes).clip(1)
    return bool((first - means[codes]).var() < 0.3 * first.var())
