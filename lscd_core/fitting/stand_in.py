"""Designs the missions that would take `design` too long: very correlated readings, or many alternatives.

Each location gets a stand-in that is quick to design: independent readings with the smallest change alone.
Its threshold is then raised for what the stand-in leaves out, since false alarms fall as e^(−threshold).

- Within a visit, a correlated reading's surprise is an independent reading with a smaller shift. The first
  of a visit holds at most the evidence of all the slots since the last, as if the vehicle had never left.
- An alternative's rate of false alarms grows at most with the square of its size.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from lscd_core.analysis.api import design
from lscd_core.analysis.reports import DesignReport
from lscd_core.config import Location, MissionConfig
from lscd_core.errors import TooMuchWork
from lscd_core.families.gaussian.model import Gaussian, GaussianParams
from lscd_core.families.model import ParametricModel

_LONG_MEMORY = 0.98
_NOTE = (
    "A full analysis would take too long, so the mission was designed on simpler models, with a margin. Its "
    "false alarms should be rarer than it says, and its delays and energy may be several times off."
)


def design_somehow(draft: MissionConfig) -> DesignReport:
    """The best design, or that of the stand-ins where the best would take too long to find."""
    memory = max(abs(lag_one_at(location)) for location in draft.locations)
    has_alternatives = any(len(_model(location).alternatives) > 1 for location in draft.locations)
    if not has_alternatives and (len(draft.locations) == 1 or not memory):
        return design(draft)
    if memory < _LONG_MEMORY:
        with suppress(TooMuchWork):
            return design(draft)
    return design_roughly(draft)


def design_roughly(draft: MissionConfig) -> DesignReport:
    report = design(draft.model_copy(update={"locations": tuple(map(_stand_in, draft.locations))}))
    sojourns = [check.sojourn for check in report.feasibility.locations]
    one_round = sum(sojourns) + sum(draft.legs)
    locations = []
    for location, designed, sojourn in zip(draft.locations, report.config.locations, sojourns, strict=True):
        margin = math.log(one_round / sojourn * _mean_square_size(_model(location)))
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


def is_rough(report: DesignReport) -> bool:
    return _NOTE in report.notes


def lag_one_at(location: Location) -> float:
    return (location.model.autocorrelation or 0.0) if isinstance(location.model, Gaussian) else 0.0


def _model(location: Location) -> ParametricModel[Any]:
    assert isinstance(location.model, ParametricModel)
    return location.model


def _stand_in(location: Location) -> Location:
    model = _model(location)
    if lag_one := lag_one_at(location):
        shift = (model.alternatives[0].mean - model.pre.mean) / model.pre.std
        post = GaussianParams(mean=shift * math.sqrt((1 - lag_one) / (1 + lag_one)), std=1)
        model = Gaussian(pre=GaussianParams(mean=0, std=1), post=post)
    return location.model_copy(update={"model": model.model_copy(update={"post": model.alternatives[0]})})


def _mean_square_size(model: ParametricModel[Any]) -> float:
    """Of the alternatives, as multiples of the first. In every family the first parameter is the mean."""
    before, *after = (next(iter(dict(each).values())) for each in (model.pre, *model.alternatives))
    squares = [np.sum(np.subtract(each, before) ** 2) for each in after]
    return float(np.mean(squares) / squares[0])
