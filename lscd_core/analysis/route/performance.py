"""A patrol's figures at one setting, and how far off they may be."""

from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from lscd_core.analysis.reports import CEILING, Method
from lscd_core.analysis.route.formulas import Delays
from lscd_core.analysis.visit.interface import Visit, VisitFigures
from lscd_core.arrays import Floats

# From this relative error on, the reader is warned.
_ROUGH = 0.1
NOTABLY_MISSED = 0.01

_TRACKED = (
    "A tracked level has no exact figures. These come from simulating the model's noise, plus the false"
    " alarms from wandering that tracking.excursions records, if it is given."
)


class Accuracy(TypedDict):
    """The fields that every report has."""

    method: Method
    relative_error: float
    notes: list[str]


def missed_notes(share: float) -> list[str]:
    if share < NOTABLY_MISSED:
        return []
    return [
        f"At worst, {share:.0%} of changes never alarm, because the tracked level absorbs them."
        " The delay counts them only up to then. Lower the threshold, or raise memory_slots."
    ]


@dataclass(frozen=True)
class Performance:
    """Each array holds the estimate and any jackknife replicates on its first axis, then the locations."""

    visits: list[Visit]
    figures: VisitFigures
    arl: Floats
    delays: Delays
    energy_rate: Floats | None
    method: Method
    tracked: bool
    model_error: float
    """The relative error that does not come from sampling."""

    @property
    def wadd(self) -> Floats:
        return self.delays.worst

    @property
    def missed(self) -> float:
        """The largest share of a location's changes that never alarm."""
        return max(each.missed for each in self.visits)

    @property
    def simulated(self) -> bool:
        return self.method == "simulation"

    @property
    def relative_error(self) -> float:
        return float(max(self.relative_errors(self.arl).max(), self.relative_errors(self.wadd).max()))

    def relative_errors(self, figure: Floats) -> Floats:
        """The jackknife's standard error as a share of the figure, with the method's own error."""
        shares = figure[1:] / np.maximum(figure[0], 1e-300)
        variance = (len(shares) - 1) * shares.var(axis=0) if len(shares) else np.zeros(figure.shape[1:])
        return np.asarray(np.sqrt(variance + self.model_error**2))

    def standard_error(self, figure: Floats) -> float | None:
        return float(figure[0] * self.relative_errors(figure)) if self.simulated else None

    def or_worse(self, other: "Performance") -> "Performance":
        """Each run length, delay and energy rate from whichever of the two has it worse."""
        slower = other.wadd[0] > self.wadd[0]
        delays = (
            np.where(slower if ours.ndim == 2 else slower[:, None], theirs, ours)
            for ours, theirs in zip(self.delays, other.delays, strict=True)
        )
        rates = [each.energy_rate for each in (self, other) if each.energy_rate is not None]
        return replace(
            self,
            arl=np.where(other.arl[0] < self.arl[0], other.arl, self.arl),
            delays=Delays(*delays),
            energy_rate=max(rates, key=lambda rate: rate[0], default=None),
            method="simulation" if other.simulated else self.method,
            model_error=max(self.model_error, other.model_error),
        )

    def accuracy(self, *, note_missed: bool = True) -> Accuracy:
        notes, relative_error = [], self.relative_error
        if max(self.arl[0].max(), self.wadd[0].max()) >= CEILING:
            notes.append("A figure is too large for a float; 1e300 stands for it.")
        if any(each.approximate for each in self.visits):
            notes.append("The counts are too large to enumerate, so they were treated as normal.")
        if self.tracked:
            notes.append(_TRACKED)
        if note_missed:
            notes += missed_notes(self.missed)
        if self.simulated and relative_error > max(_ROUGH, self.model_error):
            notes.append("Few simulated cycles ended in an alarm, so the figures are rough. Try `simulate`.")
        if self.figures.search.shape[-1] > 1:
            notes.append(
                "With a list of alternatives, the delay is that of the slowest one, for a change that begins"
                " while the vehicle is away or between two cycles."
            )
        return Accuracy(method=self.method, relative_error=relative_error, notes=notes)
