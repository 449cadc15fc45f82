"""What one battery gives: how long a flight lasts, and what fetching the next battery adds to the delay.

The vehicle patrols until what it has above the reserve just covers the way home. After a swap it comes
back to where it left off. The figures are for the worst place to leave off: the location farthest from home.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lscd_core.analysis.reports import CEILING, Sorties
from lscd_core.analysis.route.formulas import energy_rate
from lscd_core.analysis.route.performance import Performance
from lscd_core.arrays import Floats
from lscd_core.config import Energy, MissionConfig, slots_from_home
from lscd_core.durations import slots_in_words

_NAMES_LISTED = 8
_NOTABLE_CLIMB_METRES = 30


class BatteryCheck(NamedTuple):
    sorties: Sorties | None
    faults: list[str]
    """Why the battery makes the mission infeasible, if it does."""
    notes: list[str]


@dataclass(frozen=True)
class _Sortie:
    """One battery's flight at one end of `travel_margin`. Times are in slots."""

    costs: Energy
    usable: float
    """The capacity less the reserve."""
    sojourns: Floats
    legs: Floats
    from_home: Floats

    @property
    def commute(self) -> float:
        return 2 * float(self.from_home.max())

    @property
    def patrolling(self) -> float:
        spare = max(self.usable - self.commute * self.costs.moving, 0)
        rate = float(energy_rate(self.costs, self.sojourns.sum(), float(self.legs.sum())))
        return min(spare / rate, CEILING) if rate else CEILING

    @property
    def flight(self) -> float:
        can_return = self.commute * self.costs.moving <= self.usable
        return self.commute + self.patrolling if can_return else self.usable / self.costs.moving

    @property
    def rounds(self) -> float:
        return self.patrolling / float(self.sojourns.sum() + self.legs.sum())

    @property
    def out_of_reach(self) -> list[int]:
        """Where the way out, one reading and the way back cost more than there is."""
        costs = 2 * self.from_home * self.costs.moving + self.costs.sensing
        return [index for index, cost in enumerate(costs) if cost > self.usable]

    @property
    def first_round_cost(self) -> float:
        """From home, through each location once, and home again."""
        travel = self.from_home[0] + self.legs[:-1].sum() + self.from_home[-1]
        return float(travel * self.costs.moving + self.sojourns.sum() * self.costs.sensing)


def check_battery(
    config: MissionConfig, performance: Performance, horizon: float | None = None
) -> BatteryCheck:
    """The sorties, and whether the battery is enough for the mission and for a flight of `horizon` slots."""
    vehicle, costs = config.vehicle, config.battery_costs
    if costs is None or costs.capacity is None:
        unchecked = "The battery was not checked: the vehicle needs hover_watts or cruise_watts too."
        return BatteryCheck(None, [], [unchecked] if vehicle and vehicle.battery_wh else [])

    from_home, margin = slots_from_home(config), config.travel_margin or 0
    ends = [
        _Sortie(
            costs,
            usable=costs.capacity * (1 - vehicle.reserve if vehicle else 1),
            sojourns=performance.figures.sojourn[0],
            legs=scale * np.array(config.legs),
            from_home=scale * np.array(from_home or [0.0] * len(config.locations)),
        )
        for scale in (1 - margin, 1 + margin)
    ]
    unreachable = [config.locations[index].id for index in ends[-1].out_of_reach] if vehicle else []
    faults = _faults(config, ends, unreachable, horizon)
    if from_home is not None:
        sorties = _report(config, ends, unreachable, float(performance.wadd[0].max()))
        return BatteryCheck(sorties, faults, _uncounted_climb(config))
    no_way_home = "The way home and swaps are not counted: that needs vehicle.home and every position."
    return BatteryCheck(None, faults, [no_way_home] if vehicle else [])


def _faults(
    config: MissionConfig, ends: list[_Sortie], unreachable: list[str], horizon: float | None
) -> list[str]:
    vehicle, longest = config.vehicle, ends[-1]
    if unreachable:
        more = f" and {len(unreachable) - _NAMES_LISTED} more" if len(unreachable) > _NAMES_LISTED else ""
        return [
            f"The battery, less its reserve, cannot take the vehicle from home to "
            f"{', '.join(map(repr, unreachable[:_NAMES_LISTED]))}{more} and back. "
            "Check the positions, move home nearer, or use a larger battery."
        ]
    if vehicle and (need := float(longest.legs.max()) * longest.costs.moving / longest.usable) > 1:
        return [
            f"The leg from {config.locations[int(longest.legs.argmax())].id!r} needs {need:.3g} times the "
            "battery, less its reserve. Check the positions and travel_slots, or use a larger battery."
        ]
    if vehicle and vehicle.swap_seconds is not None:
        return []
    faults = []
    mend = "plan a swap with vehicle.swap_seconds" if vehicle else "give a larger energy.capacity"
    if vehicle and len(config.locations) > 1 and longest.first_round_cost > longest.usable:
        faults.append(
            f"One round needs {longest.first_round_cost / longest.usable:.3g} times the battery, less its "
            f"reserve. Patrol fewer locations, share them among vehicles, or {mend}."
        )
    if horizon is not None and horizon > (flight := min(end.flight for end in ends)):
        faults.append(
            f"A flight of {slots_in_words(horizon, config.slot_seconds)} is longer than the battery, which "
            f"allows {slots_in_words(flight, config.slot_seconds)}. Shorten the flight, or {mend}."
        )
    return faults


def _uncounted_climb(config: MissionConfig) -> list[str]:
    assert config.vehicle and config.vehicle.home
    home = config.vehicle.home
    ground = home.alt if home.alt is not None and home.alt_above == "sea" else math.inf
    placed = (each.position for each in config.locations if each.position)
    height = max((each.alt or 0) - (ground if each.alt_above == "sea" else 0) for each in placed)
    note = (
        f"The climb to {height:.0f} m above home and the descent are not counted. "
        "Allow for them in vehicle.reserve."
    )
    return [note] if height > _NOTABLE_CLIMB_METRES else []


def _report(config: MissionConfig, ends: list[_Sortie], unreachable: list[str], delay: float) -> Sorties:
    assert config.vehicle and config.slot_seconds
    swap_seconds, slot_seconds = config.vehicle.swap_seconds, config.slot_seconds
    away_seconds = None if swap_seconds is None else ends[-1].commute * slot_seconds + swap_seconds
    if unreachable:
        delay = CEILING
    elif away_seconds:
        delay += away_seconds / slot_seconds * _swaps_within(delay, min(end.patrolling for end in ends))
    return Sorties(
        flight_seconds=min(end.flight for end in ends) * slot_seconds,
        rounds=min(end.rounds for end in ends) if len(config.locations) > 1 else None,
        away_seconds=away_seconds,
        max_wadd=delay,
        unreachable=unreachable,
    )


def _swaps_within(delay: float, patrolling: float) -> float:
    """How many swaps fall within a delay that begins just as a battery ends: the mean of ⌈D / patrolling⌉.

    Only the mean of D is known, so this is the larger of the answers for a constant and an exponential D.
    """
    batteries = min(delay / patrolling, CEILING) if patrolling else CEILING
    return max(math.ceil(batteries), -1 / math.expm1(-1 / max(batteries, 1e-3)))
