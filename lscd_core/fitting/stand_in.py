"""Designs a patrol whose readings remember for so long that `design` cannot follow the gaps between visits.

Within a visit, a correlated reading's surprise is an independent reading with a smaller shift, and that
stand-in is quick to design. The first reading of a visit holds at most the evidence of all the slots since
the last one. So each threshold is raised as if its location were watched all the time.
"""

import math
from contextlib import suppress

from lscd_core.analysis.memory import lag_one_at
from lscd_core.analysis.questions import design
from lscd_core.analysis.reports import DesignReport
from lscd_core.config import Location, MissionConfig
from lscd_core.errors import TooMuchWork
from lscd_core.models.gaussian import Gaussian, GaussianParams

_LONG_MEMORY = 0.98
_NOTE = (
    "The readings are so correlated that the mission was designed on independent stand-ins, with a margin. "
    "Its figures are rough, and false alarms should be rarer than they say."
)


def design_somehow(draft: MissionConfig) -> DesignReport:
    """The best design, or that of the stand-ins where the best would take too long to find."""
    memory = max(abs(lag_one_at(location)) for location in draft.locations)
    if len(draft.locations) == 1 or not memory:
        return design(draft)
    if memory < _LONG_MEMORY:
        with suppress(TooMuchWork):
            return design(draft)

    report = design(with_stand_ins(draft))
    sojourns = [check.sojourn for check in report.feasibility.locations]
    one_round = sum(sojourns) + sum(draft.legs)
    locations = []
    for location, designed, sojourn in zip(draft.locations, report.config.locations, sojourns, strict=True):
        margin = math.log(one_round / sojourn) if lag_one_at(location) else 0
        threshold = round((designed.threshold or 0) + margin, 6)
        locations.append(location.model_copy(update={"threshold": threshold, "cycles": designed.cycles}))
    rough = {"method": "approximation", "relative_error": 1.0, "notes": [*report.notes, _NOTE]}
    return report.model_copy(
        update={
            "config": draft.model_copy(update={"locations": tuple(locations)}),
            "feasibility": report.feasibility.model_copy(update=rough),
            **rough,
        }
    )


def with_stand_ins(config: MissionConfig) -> MissionConfig:
    return config.model_copy(update={"locations": tuple(map(_stand_in, config.locations))})


def _stand_in(location: Location) -> Location:
    if not isinstance(model := location.model, Gaussian) or not (lag_one := model.autocorrelation):
        return location
    scale = math.sqrt((1 - lag_one) / (1 + lag_one)) / model.pre.std
    posts = tuple(
        GaussianParams(mean=(post.mean - model.pre.mean) * scale, std=1) for post in model.alternatives
    )
    return location.model_copy(update={"model": Gaussian(pre=GaussianParams(mean=0, std=1), post=posts)})
