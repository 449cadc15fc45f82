"""Designs the missions that would take `design` too long: very correlated readings, or many alternatives.

Each location gets a stand-in that is quick to design: independent readings with the smallest change alone.
Its threshold is then raised for what the stand-in leaves out, since false alarms fall as e^(−threshold).

- Within a visit, a correlated reading's surprise is an independent reading with a smaller shift. The first
  of a visit holds at most the evidence of all the slots since the last, as if the vehicle had never left.
- An alternative's rate of false alarms grows at most with the square of its size.

`with_own_figures` then analyses the mission as it really is, and mends it if it breaks a constraint.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from lscd_core.analysis.api import design, feasibility
from lscd_core.analysis.reports import DesignReport, FeasibilityReport
from lscd_core.config import Location, MissionConfig
from lscd_core.errors import Infeasible, TooMuchWork
from lscd_core.families.gaussian.model import Gaussian, GaussianParams
from lscd_core.families.model import ParametricModel

_LONG_MEMORY = 0.98
_MOST_MENDS = 4
# A mend aims this far past the constraint, since the figures answer to it only roughly.
_OVERSHOOT = 1.1

_ANALYSED = (
    "A full search would take too long, so the thresholds and cycles were chosen on simpler models, with a "
    "margin. The figures are this mission's own, but `design` may find one with less delay."
)
_UNANALYSED = (
    "This mission is too large to analyse, so `check` will refuse it. It was designed on simpler models, "
    "with a margin, and the figures are theirs: its false alarms should be rarer, and its delays and energy "
    "may be several times off. Fit fewer locations or alternatives to get its own."
)


class Designed(NamedTuple):
    report: DesignReport
    on_stand_ins: bool
    """If so, the figures are the stand-ins' too, and must pass through `with_own_figures`."""


def design_somehow(draft: MissionConfig) -> Designed:
    """The best design, or that of the stand-ins where the best would take too long to find."""
    memory = max(abs(_lag_one_at(location)) for location in draft.locations)
    has_alternatives = any(len(_model(location).alternatives) > 1 for location in draft.locations)
    if not has_alternatives and (len(draft.locations) == 1 or not memory):
        return Designed(design(draft), on_stand_ins=False)
    if memory < _LONG_MEMORY:
        with suppress(TooMuchWork):
            return Designed(design(draft), on_stand_ins=False)
    return design_roughly(draft)


def design_roughly(draft: MissionConfig) -> Designed:
    report = design(draft.model_copy(update={"locations": tuple(map(_stand_in, draft.locations))}))
    sojourns = [check.sojourn for check in report.feasibility.locations]
    one_round = sum(sojourns) + sum(draft.legs)
    locations = []
    for location, designed, sojourn in zip(draft.locations, report.config.locations, sojourns, strict=True):
        margin = math.log(one_round / sojourn * _mean_square_size(_model(location)))
        threshold = round((designed.threshold or 0) + margin, 6)
        locations.append(location.model_copy(update={"threshold": threshold, "cycles": designed.cycles}))
    config = draft.model_copy(update={"locations": tuple(locations)})
    return Designed(report.model_copy(update={"config": config}), on_stand_ins=True)


def with_own_figures(report: DesignReport) -> DesignReport:
    """For a design on stand-ins. Raises `Infeasible` if it breaks a constraint and cannot be mended."""
    try:
        config, figures = _within_constraints(report.config)
        notes = [*figures.notes, _ANALYSED]
    except TooMuchWork:
        notes = [_UNANALYSED]
        rough = {"method": "approximation", "relative_error": 1.0, "notes": notes}
        config, figures = report.config, report.feasibility.model_copy(update=rough)
    return DesignReport(
        config=config,
        feasibility=figures,
        method=figures.method,
        relative_error=figures.relative_error,
        notes=notes,
    )


def _within_constraints(config: MissionConfig) -> tuple[MissionConfig, FeasibilityReport]:
    for _ in range(_MOST_MENDS):
        figures = feasibility(config)
        # Other settings cannot mend a battery, so its fault is reported, as in any other fit.
        if set(figures.violated) <= {"battery"}:
            return config, figures
        config = _mended(config, figures)
    raise Infeasible(
        f"No design was found that meets {' and '.join(figures.violated)} for readings like these. Loosen "
        "that, or watch for a change in one direction and of one size.",
        constraint=figures.violated[0],
    )


def _mended(config: MissionConfig, figures: FeasibilityReport) -> MissionConfig:
    """The run length grows as e^threshold, and the time spent sensing in proportion to the cycles."""
    raised_by, stretch = 0.0, 1.0
    if "arl" in figures.violated:
        raised_by = math.log(_OVERSHOOT * max((each.min_arl or 0) / each.arl for each in figures.locations))
    if "energy" in figures.violated and (energy := config.energy_costs) and energy.budget:
        wanted = sum(config.legs) * (energy.moving - energy.budget) / (energy.budget - energy.sensing)
        stretch = wanted / sum(each.sojourn for each in figures.locations)
        stretch *= _OVERSHOOT if stretch > 1 else 1 / _OVERSHOOT
    whole = math.ceil if stretch > 1 else math.floor
    locations = tuple(
        each.model_copy(
            update={
                "threshold": round((each.threshold or 0) + raised_by, 6),
                "cycles": each.cycles and max(whole(each.cycles * stretch), 1),
            }
        )
        for each in config.locations
    )
    return config.model_copy(update={"locations": locations})


def _lag_one_at(location: Location) -> float:
    return (location.model.autocorrelation or 0.0) if isinstance(location.model, Gaussian) else 0.0


def _model(location: Location) -> ParametricModel[Any]:
    assert isinstance(location.model, ParametricModel)
    return location.model


def _stand_in(location: Location) -> Location:
    model = _model(location)
    if lag_one := _lag_one_at(location):
        shift = (model.alternatives[0].mean - model.pre.mean) / model.pre.std
        post = GaussianParams(mean=shift * math.sqrt((1 - lag_one) / (1 + lag_one)), std=1)
        model = Gaussian(pre=GaussianParams(mean=0, std=1), post=post)
    return location.model_copy(update={"model": model.model_copy(update={"post": model.alternatives[0]})})


def _mean_square_size(model: ParametricModel[Any]) -> float:
    """Of the alternatives, as multiples of the first. In every family the first parameter is the mean."""
    before, *after = (next(iter(dict(each).values())) for each in (model.pre, *model.alternatives))
    squares = [np.sum(np.subtract(each, before) ** 2) for each in after]
    return float(np.mean(squares) / squares[0])
