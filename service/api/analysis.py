from fastapi import APIRouter

import lscd_core
from lscd_core import Infeasible, InvalidJson, NotAnalysable, TooMuchWork
from lscd_core.analysis.reports import (
    BoundsReport,
    DesignReport,
    FeasibilityReport,
    SimulationReport,
    SweepReport,
)
from lscd_core.analysis.requests import (
    BoundsRequest,
    DesignRequest,
    FeasibilityRequest,
    SimulateRequest,
    SweepRequest,
)
from lscd_core.fitting.messages import FitReport, FitRequest
from lscd_core.fitting.mission import fit_request
from lscd_core.logs.inspection import InspectRequest, TableReport, inspect_request
from lscd_core.planning.schemas import PlanReport, PlanRequest
from lscd_core.planning.sites import SiteFile, SitesRequest, read_site_file
from lscd_core.replaying.messages import ReplayReport, ReplayRequest
from lscd_core.replaying.summary import replay_request
from service.api.problems import documented
from service.api.routing import AnalysisRoute
from service.errors import Busy, TooLarge

router = APIRouter(
    prefix="/v1/analysis",
    tags=["Analysis"],
    route_class=AnalysisRoute,
    responses=documented(InvalidJson, TooLarge, NotAnalysable, Infeasible, TooMuchWork, Busy),
)


@router.post("/bounds")
def bounds(body: BoundsRequest) -> BoundsReport:
    """The true run length and worst delay of each location, proven bounds on them, and the paper's."""
    return lscd_core.bounds(**dict(body))


@router.post("/feasibility")
def feasibility(body: FeasibilityRequest) -> FeasibilityReport:
    """Whether a mission keeps its false-alarm and energy constraints, and by what margin."""
    return lscd_core.feasibility(**dict(body))


@router.post("/design")
def design(body: DesignRequest) -> DesignReport:
    """The thresholds and cycles with the least worst delay that keep the constraints."""
    return lscd_core.design(**dict(body))


@router.post("/sites")
def sites(body: SitesRequest) -> SiteFile:
    """The sites in a QGroundControl plan, a waypoint list, GeoJSON, KML, GPX or a table, and its home."""
    return read_site_file(body.base64 or body.text or "")


@router.post("/plan")
def plan(body: PlanRequest) -> PlanReport:
    """The best order of the locations and their split among vehicles, with each mission designed."""
    return lscd_core.plan(**dict(body))


@router.post("/sweep")
def sweep(body: SweepRequest) -> SweepReport:
    """Delay, run length, energy and verdict over a grid of thresholds and cycles."""
    return lscd_core.sweep(**dict(body))


@router.post("/simulate")
def simulate(body: SimulateRequest) -> SimulationReport:
    """A seeded Monte Carlo of the rule, with no change or with one."""
    return lscd_core.simulate(**dict(body))


@router.post("/inspect")
def inspect(body: InspectRequest) -> TableReport:
    """What a log holds: each column's role, the clock, readings thinned for drawing, and what is wrong."""
    return inspect_request(body)


@router.post("/fit")
def fit(body: FitRequest) -> FitReport:
    """A complete, designed config from quiet readings and the smallest change that matters."""
    return fit_request(body)


@router.post("/replay")
def replay(body: ReplayRequest) -> ReplayReport:
    """Patrol a recorded table, and report the decisions and alarms."""
    return replay_request(body)
