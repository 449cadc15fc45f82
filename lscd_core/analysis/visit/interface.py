"""What the rest of the analysis may ask about one location's visit, however the answer is obtained."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from lscd_core.analysis.visit.cycle.figures import Carried as Carried
from lscd_core.analysis.visit.cycle.figures import Cycles
from lscd_core.analysis.visit.cycle.figures import Timing as Timing
from lscd_core.arrays import Array, Floats
from lscd_core.families.laws import Law

Stretch: TypeAlias = tuple[Timing, float]
"""A part of a quiet visit, and how many times in a row it is flown unless an alarm comes first."""


class VisitFigures(NamedTuple):
    """What a location adds to the patrol. All are means.

    The first axis holds the estimate, followed by its jackknife replicates if it was sampled. From a solver,
    the second axis runs over the numbers of cycles that were asked for; on a route, over the locations.
    """

    sojourn: Floats
    """The readings in a quiet visit."""
    log_clear: Floats
    """The log of the chance that a quiet visit raises no alarm."""
    excess: Floats
    """How much longer than `sojourn` the rest of a quiet visit lasts, from its slowest state."""
    search: Floats
    """By alternative, on a last axis: the readings here from arriving at a change until its alarm."""
    log_returns: Floats
    """By alternative: the log of how often the vehicle leaves that change undetected, and must return."""
    wasted: Floats
    """By alternative: how much later a change is found if it begins at the worst moment of a visit, rather
    than just after it. Zero, unless the visit can end in the middle of a cycle."""

    def pick(self, choice: Array) -> "VisitFigures":
        """From the options on the first axis, those that each row of `choice` names for the locations."""
        return VisitFigures(*(field[choice, np.arange(choice.shape[-1])] for field in self))


@dataclass(frozen=True)
class Visit:
    """One location's visit at one threshold, for each number of cycles that was asked for."""

    figures: VisitFigures
    lingering_levels: Floats
    """The statistic at which `excess` is reached."""
    cycle: Cycles
    """The figures of a single cycle, which `bounds` reports."""
    relative_error: float
    """Apart from sampling."""
    approximate: bool = False
    """Whether a nearby model was solved in place of the true one."""
    given_away: Callable[[float], VisitFigures] | None = None
    """From the mean time away to the figures, where they depend on it."""
    start_up_alarms: float = 0.0
    """The chance of a false alarm at the start of a flight that the figures leave out."""
    missed: float = 0.0
    """The share of changes that a tracked level absorbs before they alarm."""
    solved_again: Callable[[float], "Visit | None"] | None = None
    """Where the solver had to guess the time away: from the true one to a better visit, if it was far out."""

    def knowing_absence(self, away: float) -> "Visit":
        return (self.solved_again and self.solved_again(away)) or self

    def when_away_for(self, away: float) -> VisitFigures:
        return self.given_away(away) if self.given_away else self.figures


class VisitSolver(ABC):
    """Locations with the same model and cap share one solver, and so all that it has computed."""

    alternatives: int
    evidence_scale: float
    """The standard deviation of one reading's score, which is the scale on which thresholds matter."""
    lowest_threshold: float = 0.0
    max_slots: float = np.inf
    is_likelihood_ratio: bool = True
    """Whether the statistic is one, so that Wald's bound on false alarms holds."""
    simulated: bool = False
    jump: float = 0.0
    """What one count adds to the statistic. If not zero, figures are step functions of the threshold."""
    classical_laws: tuple[Law, Law] | None = None
    """The laws of the score before and after the change, if the classical theorems apply: independent
    readings, one alternative and no cap."""
    fresh: Carried = ()
    """What is carried into a visit that follows no earlier reading here."""

    @abstractmethod
    def solve(
        self, threshold: float, cycles: tuple[float, ...], carried: Carried, *, roughly: bool = False
    ) -> Visit:
        """With `roughly`, the figures only guide a search, so they may be cheaper and smoother."""

    @abstractmethod
    def stretches(
        self, threshold: float, cycles: float, carried: Carried, slots: int, away: float
    ) -> list[Stretch]:
        """When a quiet visit ends, over its first `slots` readings, as a sequence of independent parts.

        `away` is the mean time between visits.
        """

    @abstractmethod
    def highest_threshold(self, run_length: float) -> float:
        """A threshold above which false alarms here no longer count beside this run length."""

    def remembers(self, gap: float) -> bool:
        """Whether a visit depends on the last reading here, if that was `gap` slots ago."""
        return False

    def carried_across(self, gaps: Floats) -> Carried:
        """From a sample of the gaps between visits, what `solve` needs to know of them."""
        return self.fresh


def side_by_side(figures: Sequence[VisitFigures], alternatives: int) -> VisitFigures:
    """Joins figures along the second axis, repeating replicates and alternatives where one has fewer."""
    rows = max(len(each.sojourn) for each in figures)

    def padded(field: Floats) -> Floats:
        if len(field) < rows:
            field = field.take(np.arange(rows), axis=0, mode="wrap")
        if field.ndim == 3 and field.shape[-1] < alternatives:
            field = field.take(np.arange(alternatives), axis=-1, mode="wrap")
        return field

    return VisitFigures(
        *(np.concatenate([padded(each) for each in fields], axis=1) for fields in zip(*figures, strict=True))
    )
