"""The vehicle's path through a recording: a row is a slot, and rows pass unseen during travel."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from lscd_core.config import Location, MissionConfig
from lscd_core.decisions import Decision
from lscd_core.errors import InvalidInput
from lscd_core.families import VECTOR_FAMILY
from lscd_core.families.model import Value
from lscd_core.logs import Readings, Series, Track, as_series, missed_rows
from lscd_core.logs.names import show, show_all
from lscd_core.patrol import Patrol

Observe: TypeAlias = Callable[..., Decision]
"""`(value, location, seq)` to a decision, as `Patrol.observe` and a client's flight give it.

For a moving sensor's log, it is also given the keyword `travel_slots`.
"""

# Ten legs of 0.1 slots must come to one row, although their sum as floats falls short.
_ROUNDING = 1e-9


@dataclass(slots=True)
class ReplayStep:
    """One slot spent at a location. A missed reading has no value and no decision."""

    row: int
    location: str
    seq: int
    value: Value | None
    decision: Decision | None


def fly(
    config: MissionConfig,
    readings: Readings,
    *,
    from_row: int = 0,
    observe: Observe | None = None,
    gaps: Mapping[int, int] | None = None,
) -> Iterator[ReplayStep]:
    """Each step until an alarm holds the vehicle, or the location that it is at has no more rows.

    `gaps` are a `Table`'s. Their slots skip numbers, so that no model takes an old reading for a fresh one.

    >>> site = {"model": {"family": "log_likelihood_ratio"}, "threshold": 5, "cycles": 1}
    >>> config = MissionConfig(locations=[{"id": "A", **site}, {"id": "B", **site}], travel_slots=1.5)
    >>> [(step.row, step.location) for step in fly(config, {"A": [-1] * 8, "B": [-1] * 8})]
    [(0, 'A'), (2, 'B'), (5, 'A'), (7, 'B')]
    """
    series = recording_for(config, readings, from_row)
    missed = {name: missed_rows(values) for name, values in series.items()}
    by_id = {location.id: location for location in config.locations}
    legs = dict(zip(by_id, config.legs, strict=True))
    observe = observe or Patrol(config).observe

    location, row, seq, part_of_a_row = config.locations[0].id, from_row, 0, 0.0
    ahead = sorted((each for each in (gaps or {}).items() if each[0] > from_row), reverse=True)
    while row < len(series[location]):
        seq += 1
        while ahead and ahead[-1][0] <= row:
            seq += ahead.pop()[1]
        if missed[location][row]:
            yield ReplayStep(row, location, seq, None, None)
            row += 1
            continue
        value = value_at(by_id[location], series[location], row)
        decision = observe(value, location, seq)
        yield ReplayStep(row, location, seq, value, decision)
        if decision.decision == "alarm" and config.on_alarm == "hold":
            return
        row += 1
        if decision.next_location != location:
            travel = part_of_a_row + legs[location]
            unseen = math.floor(travel + _ROUNDING)
            location, row, part_of_a_row = decision.next_location, row + unseen, travel - unseen


def value_at(location: Location, series: Series, row: int) -> Value:
    """Raises `InvalidInput`, naming the row, if the location's model cannot take the reading."""
    try:
        return location.model.read(series[row].tolist())
    except InvalidInput as error:
        cause = error.detail.removeprefix("value: ")
        raise InvalidInput(f"Row {row} of location {show(location.id)}: {cause}.", row=row) from None


def recording_for(config: MissionConfig, readings: Readings, from_row: int = 0) -> dict[str, Series]:
    """The series of the mission's locations. Raises `InvalidInput` if the mission cannot start on them."""
    names = [location.id for location in config.locations]
    if absent := [name for name in names if name not in readings]:
        raise InvalidInput(f"readings: none for {show_all(absent)}; there are {show_all(list(readings))}.")
    series = {each.id: _suited(each, as_series(each.id, readings[each.id])) for each in config.locations}
    empty = [name for name in names if missed_rows(series[name]).all()]
    if empty and (empty == names or not isinstance(readings, Track)):
        raise InvalidInput(f"Location {show(empty[0])} has no readings: every row is missed.")
    rows = len(series[names[0]])
    if not 0 <= from_row < rows:
        raise InvalidInput(f"from_row (--from-row): expected a row from 0 to {rows - 1}, got {from_row}.")
    return series


def _suited(location: Location, series: Series) -> Series:
    """An array of one column holds single numbers, unless the model takes vectors."""
    is_column = series.shape[1:] == (1,) and location.model.family != VECTOR_FAMILY
    return series[:, 0] if is_column else series
