"""What the analyses answer. Times are in slots."""

from typing import Annotated, Literal, TypeAlias

from pydantic import BeforeValidator, Field, computed_field

from lscd_core.config import MissionConfig
from lscd_core.decisions import OMITTED_IF_NONE
from lscd_core.messages import Reply

CEILING = 1e300
"""Stands for any figure this large or larger, since JSON has no infinity."""

Method: TypeAlias = Literal["exact", "approximation", "simulation"]
Constraint: TypeAlias = Literal["arl", "energy", "battery"]
Verdict: TypeAlias = Literal["feasible", "arl", "energy", "both", "battery"]

Figure = Annotated[float, BeforeValidator(lambda value: min(value, CEILING))]


class Report(Reply):
    """Every result says how it was obtained and how far off it may be."""

    method: Method
    """`exact` solves equations, `approximation` solves those of a nearby model, `simulation` is seeded."""
    relative_error: float
    """How far off a run length or delay may be, as a share of it. For a simulation, one standard error."""
    notes: list[str] = Field(default_factory=list)
    """What a reader should know about these figures, such as that one is too large for a float."""


class TrueFigure(Reply):
    value: Figure
    standard_error: Figure | None = None
    """Null unless the value rests on simulation."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def overflow(self) -> bool:
        """Whether the value is too large for a float, so that 1e300 stands for it."""
        return self.value >= CEILING


class RunLength(TrueFigure):
    """The mean time to a false alarm anywhere, for a patrol that starts at this location."""

    lower: Figure
    """A proven bound."""


class Delay(TrueFigure):
    """The mean time to detect a change at this location that begins at the worst moment."""

    upper: Figure | None
    """A proven bound. Null with `autocorrelation`, a list as `post`, `max_visit_slots` or `tracking`."""
    by_alternative: Annotated[list[Figure] | None, OMITTED_IF_NONE] = None
    """Where `post` is a list: the delay if each one comes true. `value` is the largest."""


class CycleFigures(Reply):
    """One excursion of the statistic from zero, until it returns or alarms."""

    psi: float
    """The chance that it ends in a false alarm (ψ)."""
    beta: float
    """The chance that it returns to zero in spite of a change (β)."""
    quiet_length: Figure
    """Its mean length before a change."""
    changed_length: Figure
    """Its mean length after a change."""


class Scenarios(Reply):
    """How long a change may wait for the vehicle. The delay counts the longer of `s1` and `s2`."""

    s1: Figure
    """The vehicle has just left."""
    s2: Figure
    """The vehicle is elsewhere, with its statistic at the level that keeps it there longest."""
    s2_location: str
    """Where it then is."""
    w_star: float
    """That level (w*)."""


class PaperConstants(Reply):
    """The constants of the paper's theorems, for one location."""

    kl_pre_post: Figure
    """D(f‖g)."""
    kl_post_pre: Figure
    """D(g‖f)."""
    q: float
    """The chance that a changed reading raises the statistic."""
    J: Figure
    """The mean square of Z after the change."""
    K: float
    """q exp(−J / (q D(g‖f)))."""
    C: Figure
    """E[Z⁺] / D(f‖g) before the change, as the paper's appendix has it."""


class Asymptotes(Reply):
    """Corollary 1: the limits of ARL / e^γ as γ grows, for two equal locations."""

    lower: Figure
    upper: Figure
    ratio: Figure | None
    """The true ARL / e^γ at this threshold. Null if the ARL is too large for a float."""
    holds: bool | None
    """Whether `ratio` already lies between the limits."""


class PaperRunLength(Reply):
    """The paper's bounds on the run length, with O(1) dropped. For one location, Corollary 1's CUSUM case."""

    arl_lower: Figure
    arl_lower_holds: bool
    arl_upper: Figure
    arl_upper_holds: bool
    constants: PaperConstants


class PaperBounds(PaperRunLength):
    """Theorems 1 and 2 with O(1) dropped. Only `arl_lower` is a guarantee."""

    wadd_upper: Figure
    wadd_upper_holds: bool
    C1: Figure
    C2: Figure
    asymptotes: Asymptotes | None
    """Null unless the two locations are alike."""


class LocationBounds(Reply):
    id: str
    arl: RunLength
    wadd: Delay
    sojourn: Figure
    """The mean length of a quiet visit. A single location is left only by a false alarm."""
    cycle: CycleFigures
    scenarios: Scenarios | None
    """Null for a single location."""
    paper: PaperBounds | None
    """Null unless there are two locations, one `cycles`, one travel time, and the paper's kind of model."""
    paper_cusum: Annotated[PaperRunLength | None, OMITTED_IF_NONE] = None
    """Only for a single location."""


class BoundsReport(Report):
    """The true run length and delay, proven bounds on them, and the paper's theorems."""

    locations: list[LocationBounds]


class EnergyCheck(Reply):
    rate: float
    """The mean cost of a slot while all is quiet."""
    budget: float | None
    ok: bool
    margin: float | None
    """`budget` − `rate`."""
    standard_error: Annotated[float | None, OMITTED_IF_NONE] = None
    endurance_slots: Annotated[Figure | None, OMITTED_IF_NONE] = None
    """With a capacity: how long the whole battery lasts, with no reserve and no way home."""


class Sorties(Reply):
    """What one battery gives, if it ends at the location farthest from home and all is quiet."""

    flight_seconds: Figure
    """From take-off to landing at home, with the reserve still in the battery."""
    rounds: Figure | None
    """The rounds of the locations in that flight. Null for a single location."""
    away_seconds: Figure | None
    """How long nothing is watched: the way home, the swap and the way back. Null without `swap_seconds`."""
    max_wadd: Figure
    """The worst mean delay in slots, with the time away for swaps counted."""
    unreachable: list[str]
    """The locations that the vehicle cannot reach from home and return from."""


class LocationCheck(Reply):
    id: str
    arl: Figure
    min_arl: float | None
    ok: bool
    margin: Figure | None
    """`arl` − `min_arl`."""
    wadd: Figure
    sojourn: Figure
    """The mean length of a quiet visit."""
    missed_share: Annotated[float | None, OMITTED_IF_NONE] = None
    """With `tracking`: the share of changes that the level absorbs before they alarm, if any."""
    arl_standard_error: Annotated[Figure | None, OMITTED_IF_NONE] = None
    wadd_standard_error: Annotated[Figure | None, OMITTED_IF_NONE] = None


class FeasibilityReport(Report):
    """Whether a mission keeps its false-alarm promise, its energy budget and its battery."""

    feasible: bool
    violated: list[Constraint]
    max_wadd: Figure
    energy: EnergyCheck | None
    """Null if the config has no `energy`, and no `vehicle` with watts."""
    sorties: Annotated[Sorties | None, OMITTED_IF_NONE] = None
    """With a battery, `vehicle.home` and positions."""
    locations: list[LocationCheck]
    false_alarm_probability: Annotated[float | None, OMITTED_IF_NONE] = None
    """With `horizon_slots`: the chance of at least one false alarm within that time."""


class DesignReport(Report):
    """The settings with the least worst-case delay that meet the constraints."""

    config: MissionConfig
    feasibility: FeasibilityReport


class SweepPoint(Reply):
    """One setting. The lists have an item for each location."""

    thresholds: list[float]
    cycles: list[int] | None
    """Null for a single location."""
    arl: list[Figure]
    wadd: list[Figure]
    max_wadd: Figure
    energy_rate: float | None
    verdict: Verdict
    """`feasible`, or which constraints are broken. `battery` is said only where the other two are kept."""


class SweepReport(Report):
    """Delay, run length, energy and verdict over a grid."""

    locations: list[str]
    points: list[SweepPoint]
    """Cycles vary slowest, then the locations' thresholds in the mission's order."""
    best: SweepPoint | None
    """The feasible point with the least delay."""


class Estimate(Reply):
    """A mean over simulated runs."""

    value: float
    standard_error: float


class SimulatedLocation(Reply):
    id: str
    false_alarms: int
    """The runs that a false alarm here ended."""
    sojourn: Estimate | None
    """Without a change, and with several locations: the mean length of a visit."""


class SimulationReport(Report):
    """Monte Carlo estimates. Those that the request does not call for are null."""

    runs: int
    seed: int
    observations: int
    """How many readings were drawn."""
    arl: Estimate | None = None
    """Without a change or a horizon: the time to a false alarm, starting at the first location."""
    false_alarm_probability: Estimate | None = None
    """With `horizon_slots`."""
    energy_rate: Estimate | None = None
    """Without a change, if the config has `energy`."""
    delay: Estimate | None = None
    """With a change: from its start through the alarm at its location, over the runs in `detections`."""
    detections: int | None = None
    """With a change: the runs that no false alarm ended before it."""
    locations: list[SimulatedLocation]
