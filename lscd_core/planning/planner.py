"""`plan`: the best order of the sites, and their split among several vehicles.

A design is too dear to make for every split, so the search runs on straight-line estimates of the delays.
The splits that it finds are designed in full, and their true figures correct the estimates.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from lscd_core.analysis.api import design_within, feasibility
from lscd_core.analysis.reports import DesignReport, FeasibilityReport
from lscd_core.analysis.work import LIMIT, Work
from lscd_core.config import MissionConfig, Site, direct_leg, slots_from_home
from lscd_core.errors import Infeasible, InvalidInput, TooMuchWork
from lscd_core.logs.names import show_all
from lscd_core.parsing import checked
from lscd_core.placing import place
from lscd_core.planning.estimates import DelayModel, SiteDelay, first_guesses, measured_delays
from lscd_core.planning.schemas import PlanReport, PlanRequest
from lscd_core.planning.split import Split, best_splits
from lscd_core.planning.tours import shortest_tour
from lscd_core.schema import LARGEST

_CORRECTIONS = 3
_SPLITS_TRIED = 4
_ESTIMATES_ERROR = 0.03
_FEW_LOCATIONS_DESIGNED = 40
_LITTLE_WORK = 0.1 * LIMIT
_MOST_WORK = 3 * LIMIT
_NOTABLE_SHARE = 0.9
_MEND = "Give some thresholds and cycles yourself, watch for larger changes, or plan fewer locations at once."


def plan(
    config: MissionConfig | Mapping[str, object], vehicles: int = 1, sites: Sequence[Site] = ()
) -> PlanReport:
    """A designed mission for each vehicle, such that the worst delay anywhere is least. It is deterministic.

    The config needs a `vehicle` and positions, which `sites` can give. Its thresholds and cycles are kept
    where they still meet the constraints. Raises what `design` raises.

    >>> report = plan(**PlanRequest.model_json_schema()["examples"][0])
    >>> [[location.id for location in mission.config.locations] for mission in report.missions]
    [['A'], ['B', 'C']]
    """
    request = checked(PlanRequest, config=config, vehicles=vehicles, sites=sites)
    draft, notes = _draft(request)
    planner = _Planner(draft, request.config)
    split = planner.best_split(request.vehicles)
    missions = [planner.mission(share) for share in split]
    return PlanReport(
        missions=missions,
        max_wadd=max(_delay(each.feasibility) for each in missions),
        fleet_arl=1 / sum(1 / _run_length(each.feasibility) for each in missions),
        notes=[*notes, *planner.notes_on(split)],
    )


def _draft(request: PlanRequest) -> tuple[MissionConfig, list[str]]:
    """The config with its locations at their sites, and no legs but the vehicle's."""
    config, sites = request.config, request.sites
    if config.vehicle is None:
        raise InvalidInput("vehicle is missing: a plan needs its speed_mps, to turn metres into legs.")
    locations: list[dict[str, Any]] = [{**dict(each), "travel_slots": None} for each in config.locations]
    notes: list[str] = []
    if sites and len(locations) == 1:
        locations = [{**locations[0], **dict(site)} for site in sites]
    elif sites:
        placed = [each.id for each in config.locations if each.position]
        positions, notes = place([each.id for each in config.locations], sites, placed=placed)
        locations = [{**each, "position": positions.get(each["id"], each["position"])} for each in locations]
    if len(locations) > 1 and (unplaced := [each["id"] for each in locations if not each["position"]]):
        raise InvalidInput(
            f"locations: there is no position for {show_all(unplaced)}. Give positions, or sites (--sites)."
        )
    if request.vehicles > len(locations):
        raise InvalidInput(
            f"vehicles: expected at most {len(locations)}, one for each location, got {request.vehicles}"
        )
    return checked(MissionConfig, **{**dict(config), "locations": locations, "travel_slots": None}), notes


class _Cost(NamedTuple):
    """What a split is judged by, in this order."""

    infeasible_missions: int
    delays: list[float]
    """The worst first."""


class _Planner:
    """A share is one vehicle's locations, as their sorted indices in the draft."""

    def __init__(self, draft: MissionConfig, given: MissionConfig) -> None:
        self._draft, self._given = draft, given
        count = len(draft.locations)
        self._legs = np.zeros((count, count))
        for start, end in combinations(range(count), 2):
            self._legs[start, end] = self._legs[end, start] = direct_leg(draft, start, end)
        self._missions: dict[tuple[int, ...], DesignReport] = {}
        self._redesigned: set[tuple[int, ...]] = set()
        self._spent = 0.0

    def best_split(self, vehicles: int) -> Split:
        everything = range(len(self._legs))
        if vehicles == 1:
            return (tuple(everything),)
        if vehicles == len(everything):
            return tuple((index,) for index in everything)
        longest_legs = (self._legs * (1 + (self._draft.travel_margin or 0))).tolist()
        sites = first_guesses(self._draft)
        best = self._first_feasible(
            list(best_splits(DelayModel(longest_legs, sites), vehicles, _SPLITS_TRIED))
        )
        for _ in range(_CORRECTIONS):
            before, sites = best, self._corrected(sites, best)
            estimates = best_splits(DelayModel(longest_legs, sites), vehicles, _SPLITS_TRIED)
            for split, estimate in estimates.items():
                if self._is_worth_designing(estimate / self._cost(best).delays[0]):
                    with suppress(Infeasible, TooMuchWork):
                        best = min(best, split, key=self._cost)
            if best == before:
                break
        return best

    def mission(self, share: tuple[int, ...]) -> DesignReport:
        if share not in self._missions:
            order = [share[index] for index in shortest_tour(self._legs[np.ix_(share, share)])]
            locations = tuple(self._draft.locations[index] for index in self._from_home(order))
            config = self._draft.model_copy(update={"locations": locations})
            try:
                self._missions[share] = self._design(config)
            except Infeasible:
                if not all(config.min_arls) or not any(each.threshold or each.cycles for each in locations):
                    raise
                self._missions[share] = self._design_afresh(config)
                self._redesigned.add(share)
        return self._missions[share]

    def notes_on(self, split: Split) -> list[str]:
        notes = []
        for number, share in enumerate(split, start=1):
            if share in self._redesigned:
                notes.append(
                    f"Vehicle {number}: the given thresholds and cycles break the constraints on its route, "
                    "so they were designed afresh."
                )
            elif (spare := _spare(self.mission(share).feasibility)) < _NOTABLE_SHARE * self._given_spare:
                notes.append(
                    f"Vehicle {number}: the given thresholds were kept, and now give {spare:.3g} times "
                    f"min_arl where they gave {self._given_spare:.3g} times. If that was `fit`'s allowance "
                    "for a short log, fit this vehicle's locations again."
                )
        return notes

    def _from_home(self, order: list[int]) -> list[int]:
        """With no swap, the first round must fit in one battery, so it starts where home adds least to it."""
        vehicle, ways = self._draft.vehicle, slots_from_home(self._draft)
        if not (vehicle and ways and self._draft.battery_costs) or vehicle.swap_seconds is not None:
            return order
        pairs = zip(order[-1:] + order, order, strict=False)
        start = int(np.argmin([ways[last] + ways[first] - self._legs[last, first] for last, first in pairs]))
        return order[start:] + order[:start]

    @cached_property
    def _given_spare(self) -> float:
        """By what factor the config, as it came, passes `min_arl`. `fit` puts its allowance there."""
        if self._given.undesigned or not any(self._given.min_arls):
            return 1.0
        return max(_spare(feasibility(self._given)), 1.0)

    def _design_afresh(self, config: MissionConfig) -> DesignReport:
        """New thresholds and cycles, which keep as much in hand over `min_arl` as the given ones did."""
        strict = tuple(
            each.model_copy(
                update={
                    "threshold": None,
                    "cycles": None,
                    "min_arl": min((least or 0) * self._given_spare, LARGEST),
                }
            )
            for each, least in zip(config.locations, config.min_arls, strict=True)
        )
        designed = self._design(config.model_copy(update={"locations": strict})).config.locations
        locations = tuple(
            new.model_copy(update={"min_arl": old.min_arl})
            for new, old in zip(designed, config.locations, strict=True)
        )
        return self._design(config.model_copy(update={"locations": locations}))

    def _design(self, config: MissionConfig) -> DesignReport:
        work = Work(_MEND)
        if self._spent > _MOST_WORK:
            raise work.refusal()
        try:
            return design_within(config, work)
        finally:
            self._spent += work.spent

    def _is_worth_designing(self, share_of_best: float) -> bool:
        """A clear gain always is. A near tie is, while the plan is small enough to stay quick."""
        designed = sum(map(len, self._missions))
        is_small = designed < _FEW_LOCATIONS_DESIGNED and self._spent < _LITTLE_WORK
        return share_of_best < (1 + _ESTIMATES_ERROR if is_small else 1 - _ESTIMATES_ERROR)

    def _first_feasible(self, splits: list[Split]) -> Split:
        """Raises `Infeasible` if none can be designed."""
        for split in splits[:-1]:
            with suppress(Infeasible):
                self._cost(split)
                return split
        self._cost(splits[-1])
        return splits[-1]

    def _cost(self, split: Split) -> _Cost:
        reports = [self.mission(share).feasibility for share in split]
        return _Cost(sum(not each.feasible for each in reports), sorted(map(_delay, reports), reverse=True))

    def _corrected(self, sites: list[SiteDelay], split: Split) -> list[SiteDelay]:
        """Each site's line, from the true figures of its mission in `split`."""
        index_of = {location.id: index for index, location in enumerate(self._draft.locations)}
        corrected = list(sites)
        for share in split:
            mission = self.mission(share)
            if len(share) == 1:
                alone = mission.feasibility.max_wadd
                corrected[share[0]] = sites[share[0]]._replace(search=alone, alone=alone)
                continue
            for name, line in measured_delays(mission.config).items():
                before = sites[index_of[name]]
                corrected[index_of[name]] = line._replace(swap=before.swap, alone=before.alone)
        return corrected


def _delay(report: FeasibilityReport) -> float:
    return (report.sorties or report).max_wadd


def _run_length(report: FeasibilityReport) -> float:
    return min(check.arl for check in report.locations)


def _spare(report: FeasibilityReport) -> float:
    return min((check.arl / check.min_arl for check in report.locations if check.min_arl), default=1.0)
