"""Replays one moving sensor's log. The vehicle went where it went, so every reading at a site is judged."""

from collections.abc import Callable, Iterator, Mapping
from typing import TypeAlias

import numpy as np

from lscd_core.config import MissionConfig
from lscd_core.logs import Series, missed_rows
from lscd_core.replaying.flight import Observe, ReplayStep, value_at

Relocate: TypeAlias = Callable[[str], object]
"""Sends the patrol to a location, as `Patrol.relocate` does."""

# A longer pause between two readings at one site is time away from it.
_MOST_MISSED_IN_A_VISIT = 5


def follow(
    config: MissionConfig, track: Mapping[str, Series], from_row: int, observe: Observe, relocate: Relocate
) -> Iterator[ReplayStep]:
    """Each step until an alarm holds the vehicle, or the log ends."""
    site_of = np.full(max(map(len, track.values())), -1)
    for index, location in enumerate(config.locations):
        site_of[~missed_rows(track[location.id])] = index
    site_of[:from_row] = -1

    expected, seq = config.locations[0].id, 0
    last: ReplayStep | None = None
    for row in np.flatnonzero(site_of >= 0).tolist():
        here = config.locations[site_of[row]]
        pause = row - last.row - 1 if last else 0
        stayed = last is not None and last.location == here.id
        is_same_visit = stayed and pause <= _MOST_MISSED_IN_A_VISIT
        if here.id != expected or (stayed and not is_same_visit):
            relocate(here.id)
        # The pause must count once: as numbers that were skipped, or as the leg that the patrol was on.
        is_leg = not (stayed and here.id == expected)
        if is_same_visit and not is_leg:
            yield from (ReplayStep(row - pause + n, here.id, seq + 1 + n, None, None) for n in range(pause))
        seq += 1 if is_leg else 1 + pause
        value = value_at(here, track[here.id], row)
        decision = observe(value, here.id, seq, travel_slots=pause if is_leg else None)
        yield (last := ReplayStep(row, here.id, seq, value, decision))
        if decision.decision == "alarm" and config.on_alarm == "hold":
            return
        expected = decision.next_location
