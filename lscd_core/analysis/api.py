"""The public analyses. Each checks its arguments, and loads scipy only when it is first called.

All are deterministic. All raise `InvalidInput` for a bad argument, `NotAnalysable` for a location without
distributions, and `TooMuchWork` rather than run for long.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from lscd_core.analysis.reports import (
    BoundsReport,
    DesignReport,
    FeasibilityReport,
    SimulationReport,
    SweepReport,
)
from lscd_core.analysis.requests import (
    DEFAULT_RUNS,
    BoundsRequest,
    Change,
    DesignRequest,
    FeasibilityRequest,
    SimulateRequest,
    SweepRequest,
)
from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig, as_config
from lscd_core.parsing import checked

# A chance that underflows to zero, its logarithm and a run length that overflows are all expected here.
_at_the_limits_of_floats = np.errstate(all="ignore")


@_at_the_limits_of_floats
def bounds(config: MissionConfig) -> BoundsReport:
    """Each location's true run length and delay, proven bounds on them, and the paper's theorems.

    >>> from lscd_core.config import PAPER_SCENARIO
    >>> a = bounds(MissionConfig(**PAPER_SCENARIO)).locations[0]
    >>> round(a.arl.value, 2), round(a.wadd.value, 3), round(a.wadd.upper, 2), a.paper.wadd_upper_holds
    (466.35, 12.497, 13.75, False)
    """
    from lscd_core.analysis.bounds.report import report_bounds

    return report_bounds(checked(BoundsRequest, config=config))


def run_length(config: MissionConfig) -> float:
    """The mean time to a false alarm from the first location: `bounds`' figure, without the report's cost.

    >>> model = {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": 1, "std": 1}}
    >>> round(run_length(MissionConfig(locations=[{"id": "well", "model": model, "threshold": 5}])), 3)
    930.887
    """
    from lscd_core.analysis.run_length import first_run_length

    return first_run_length(as_config(config))


@_at_the_limits_of_floats
def feasibility(config: MissionConfig, horizon_slots: float | None = None) -> FeasibilityReport:
    """Whether the mission keeps `min_arl`, its energy budget and its battery, and its risk in one flight.

    >>> from lscd_core.config import PAPER_SCENARIO
    >>> report = feasibility(MissionConfig(**PAPER_SCENARIO), horizon_slots=200)
    >>> report.violated, round(report.energy.rate, 4), round(report.false_alarm_probability, 2)
    (['arl'], 2.3466, 0.35)
    """
    from lscd_core.analysis.feasibility import report_feasibility

    return report_feasibility(checked(FeasibilityRequest, config=config, horizon_slots=horizon_slots))


@_at_the_limits_of_floats
def design(config: MissionConfig) -> DesignReport:
    """Choose the thresholds and cycles that the config leaves out, for the least worst-case delay.

    Raises `Infeasible`, with what can be reached, if no choice meets the constraints.

    >>> model = {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": 2, "std": 1}}
    >>> locations = [{"id": name, "model": model} for name in "AB"]
    >>> energy = {"sensing": 1, "moving": 4, "budget": 3}
    >>> best = design(MissionConfig(locations=locations, travel_slots=3, min_arl=500, energy=energy))
    >>> a = best.config.locations[0]
    >>> round(a.threshold, 4), a.cycles, round(best.feasibility.max_wadd, 3)
    (3.8697, 2, 11.473)
    """
    from lscd_core.analysis.design.designer import report_design

    return report_design(checked(DesignRequest, config=config))


@_at_the_limits_of_floats
def design_within(config: MissionConfig, work: Work) -> DesignReport:
    """`design`, for a caller that makes several and must know what each one cost."""
    from lscd_core.analysis.design.designer import report_design

    return report_design(DesignRequest(config=config), work)


@_at_the_limits_of_floats
def sweep(
    config: MissionConfig,
    thresholds: Sequence[float] | Mapping[str, Sequence[float]] | None = None,
    cycles: Sequence[int] | None = None,
) -> SweepReport:
    """Delay, run length, energy and verdict over a grid. `SweepRequest` describes the grids.

    >>> from lscd_core.config import PAPER_SCENARIO
    >>> report = sweep(MissionConfig(**PAPER_SCENARIO), thresholds=[3, 5], cycles=[1, 3])
    >>> [point.verdict for point in report.points]
    ['both', 'energy', 'arl', 'feasible']
    """
    from lscd_core.analysis.sweep import report_sweep

    return report_sweep(checked(SweepRequest, config=config, thresholds=thresholds, cycles=cycles))


@_at_the_limits_of_floats
def simulate(
    config: MissionConfig,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    change: Change | Mapping[str, object] | None = None,
    horizon_slots: float | None = None,
) -> SimulationReport:
    """Fly the rule on random readings: quiet until a false alarm, or with a `Change` until it is found.

    >>> from lscd_core.config import PAPER_SCENARIO
    >>> delay = simulate(MissionConfig(**PAPER_SCENARIO), runs=20_000, change={"location": "B"}).delay
    >>> abs(delay.value - 12.497) < 4 * delay.standard_error
    True
    """
    from lscd_core.analysis.simulation.report import report_simulation

    request = checked(
        SimulateRequest, config=config, runs=runs, seed=seed, change=change, horizon_slots=horizon_slots
    )
    return report_simulation(request)
