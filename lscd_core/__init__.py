"""LS-CD, the rule and its mathematics, with no I/O. The names exported here are the public ones."""

from importlib import import_module
from typing import TYPE_CHECKING

from lscd_core.config import Energy, Location, MissionConfig, Position, Site, Vehicle
from lscd_core.decisions import Alarm, Decision
from lscd_core.errors import (
    AlarmOpen,
    Infeasible,
    InvalidInput,
    InvalidJson,
    LscdError,
    NotAnalysable,
    TooMuchWork,
)
from lscd_core.families.bernoulli.model import Bernoulli, BernoulliParams
from lscd_core.families.exponential.model import Exponential, ExponentialParams
from lscd_core.families.gaussian.model import Gaussian, GaussianParams
from lscd_core.families.gaussian.tracking import Tracking
from lscd_core.families.log_likelihood_ratio.model import LogLikelihoodRatio
from lscd_core.families.multivariate_gaussian.model import MultivariateGaussian, MultivariateGaussianParams
from lscd_core.families.poisson.model import Poisson, PoissonParams
from lscd_core.patrol import Patrol
from lscd_core.patrol_state import PatrolState

# The analyses load when first used, so that a ground station that only flies never waits for them.
_LAZY = {
    "analysis.api": ("bounds", "design", "feasibility", "run_length", "simulate", "sweep"),
    "analysis.reports": (
        "BoundsReport",
        "DesignReport",
        "FeasibilityReport",
        "SimulationReport",
        "SweepReport",
    ),
    "analysis.requests": ("Change",),
    "fitting": ("FitReport", "fit"),
    "planning.planner": ("plan",),
    "planning.schemas": ("PlanReport",),
    "planning.sites": ("read_sites",),
    "replaying": ("ReplayReport", "ReplayStep", "replay"),
    "logs": ("Table", "TableOptions", "TableReport", "inspect_table", "read_table"),
}

if TYPE_CHECKING:
    from lscd_core.analysis.api import bounds, design, feasibility, run_length, simulate, sweep
    from lscd_core.analysis.reports import (
        BoundsReport,
        DesignReport,
        FeasibilityReport,
        SimulationReport,
        SweepReport,
    )
    from lscd_core.analysis.requests import Change
    from lscd_core.fitting import FitReport, fit
    from lscd_core.logs import Table, TableOptions, TableReport, inspect_table, read_table
    from lscd_core.planning.planner import plan
    from lscd_core.planning.schemas import PlanReport
    from lscd_core.planning.sites import read_sites
    from lscd_core.replaying import ReplayReport, ReplayStep, replay
else:

    def __getattr__(name):
        for module, names in _LAZY.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})


__all__ = [
    "Alarm",
    "AlarmOpen",
    "Bernoulli",
    "BernoulliParams",
    "BoundsReport",
    "Change",
    "Decision",
    "DesignReport",
    "Energy",
    "Exponential",
    "ExponentialParams",
    "FeasibilityReport",
    "FitReport",
    "Gaussian",
    "GaussianParams",
    "Infeasible",
    "InvalidInput",
    "InvalidJson",
    "Location",
    "LogLikelihoodRatio",
    "LscdError",
    "MissionConfig",
    "MultivariateGaussian",
    "MultivariateGaussianParams",
    "NotAnalysable",
    "Patrol",
    "PatrolState",
    "PlanReport",
    "Poisson",
    "PoissonParams",
    "Position",
    "ReplayReport",
    "ReplayStep",
    "SimulationReport",
    "Site",
    "SweepReport",
    "Table",
    "TableOptions",
    "TableReport",
    "TooMuchWork",
    "Tracking",
    "Vehicle",
    "bounds",
    "design",
    "feasibility",
    "fit",
    "inspect_table",
    "plan",
    "read_sites",
    "read_table",
    "replay",
    "run_length",
    "simulate",
    "sweep",
]
