"""Connects the locations of a mission that follow their level."""

from lscd_core.config import Location, MissionConfig
from lscd_core.families.gaussian.model import Gaussian, tracking_of
from lscd_core.families.gaussian.tracker import Tracker

# A fixed level's cycle lasts this long where its change is small. If the round were taken to be far shorter
# than it is, a tracked level would be learnt afresh on every visit, and could never alarm.
_LONG_CYCLE_SLOTS = 30


def is_tracked(config: MissionConfig) -> bool:
    """Whether any location follows its level."""
    return any(tracking_of(location.model) for location in config.locations)


def trackers_for(config: MissionConfig) -> list[Tracker | None]:
    """One for each location; None where the level is fixed."""
    if not is_tracked(config):
        return [None] * len(config.locations)
    references = references_in(config)
    scales = {
        index: model.scales(model.tracking)
        for index, location in enumerate(config.locations)
        if isinstance(model := location.model, Gaussian) and model.tracking
    }
    relied_on = dict.fromkeys(scales, 0.0)
    for own, pairs in enumerate(references):
        for index, weight in pairs:
            relied_on[index] = max(weight * (scales[index].shift / scales[own].shift), relied_on[index])
    round_slots = sum(config.legs) + sum(map(_visit_slots, config.locations, config.visit_caps))
    return [
        Tracker(scales[index], index, references[index], relied_on[index], round_slots)
        if index in scales
        else None
        for index in range(len(config.locations))
    ]


def _visit_slots(location: Location, cap: int | None) -> int:
    slots = (location.cycles or 0) * (1 if tracking_of(location.model) else _LONG_CYCLE_SLOTS)
    return min(slots, cap or slots)


def references_in(config: MissionConfig) -> list[tuple[tuple[int, float], ...]]:
    """For each location: the index and weight of those of its references that this mission tracks.

    Others are passed over, so that a fitted model can fly in a part of its mission. The analyses say so.
    """
    trackings = [tracking_of(location.model) for location in config.locations]
    indices = {each.id: index for index, each in enumerate(config.locations) if trackings[index]}
    return [
        tuple(
            (indices[name], weight)
            for name, weight in ((tracking and tracking.references) or {}).items()
            if indices.get(name, own) != own
        )
        for own, tracking in enumerate(trackings)
    ]
