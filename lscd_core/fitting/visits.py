"""How long to stay at each location when the size of the change is unknown."""

from lscd_core.analysis.api import feasibility
from lscd_core.config import MissionConfig
from lscd_core.errors import TooMuchWork
from lscd_core.fitting.stand_in import design_somehow

# A mixture's cycles end sooner than those of its smallest alternative alone, so it needs more of them.
_MORE_CYCLES = 1.5


def with_short_visits(draft: MissionConfig, smallest: MissionConfig) -> MissionConfig:
    """`draft` with its cycles fixed, from the design of a mission for the `smallest` change alone.

    Left to itself, `design` would serve the slowest alternative with long visits, and a large change
    would wait for the vehicle all that time. It is left to itself only if the energy budget demands it.
    """
    report, on_stand_ins = design_somehow(smallest)
    if on_stand_ins:
        return draft
    trial = tuple(
        location.model_copy(
            update={"threshold": plain.threshold, "cycles": int(_MORE_CYCLES * (plain.cycles or 1))}
        )
        for location, plain in zip(draft.locations, report.config.locations, strict=True)
    )
    if not _keeps_its_budget(draft.model_copy(update={"locations": trial})):
        return draft
    fixed = tuple(location.model_copy(update={"threshold": None}) for location in trial)
    return draft.model_copy(update={"locations": fixed})


def _keeps_its_budget(config: MissionConfig) -> bool:
    if config.energy_costs is None or config.energy_costs.budget is None:
        return True
    try:
        return "energy" not in feasibility(config).violated
    except TooMuchWork:
        return False
