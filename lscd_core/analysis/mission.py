"""A mission's true figures, at its own thresholds and cycles or at any others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypedDict

import numpy as np

from lscd_core.analysis import formulas
from lscd_core.analysis.cycles import ONSET, Cycles, Solved
from lscd_core.analysis.families import family_at
from lscd_core.analysis.families.base import Family
from lscd_core.analysis.fleet import Fleet, Stop
from lscd_core.analysis.laws import Floats
from lscd_core.analysis.memory import lag_one_at
from lscd_core.analysis.reports import CEILING, Constraint, Method
from lscd_core.analysis.sites import Carried, EquationSite, MixtureSite, Site
from lscd_core.analysis.work import Work
from lscd_core.config import MissionConfig
from lscd_core.errors import InvalidInput, NotAnalysable

_SAMPLING_EFFORT = 1.6e6
_FORGOTTEN = 0.002
_ROUGH = 0.1
_GAP_CLASSES = 8
_GAP_ERROR = 0.01
_LONGEST_SAMPLED_VISIT = 2000


class Accuracy(TypedDict):
    """The fields that every report has."""

    method: Method
    relative_error: float
    notes: list[str]


@dataclass(frozen=True)
class Performance:
    """On each array's first axis is the estimate, followed by jackknife replicates if it was simulated."""

    solved: list[Solved]
    visits: formulas.Visits
    lingering_levels: list[float]
    arl: Floats
    delays: formulas.Delays
    energy_rate: Floats | None
    method: Method
    model_error: float
    """The relative error that does not come from sampling."""

    @property
    def wadd(self) -> Floats:
        return self.delays.worst

    @property
    def simulated(self) -> bool:
        return self.method == "simulation"

    def relative_errors(self, figure: Floats) -> Floats:
        """The jackknife's standard error as a share of the figure, with the method's own error."""
        shares = figure[1:] / np.maximum(figure[0], 1e-300)
        variance = (len(shares) - 1) * shares.var(axis=0) if len(shares) else np.zeros(figure.shape[1:])
        return np.asarray(np.sqrt(variance + self.model_error**2))

    def standard_error(self, figure: Floats) -> float | None:
        return float(figure[0] * self.relative_errors(figure)) if self.simulated else None

    @property
    def relative_error(self) -> float:
        return float(max(self.relative_errors(self.arl).max(), self.relative_errors(self.wadd).max()))


def given_settings(config: MissionConfig) -> tuple[list[float], list[float]]:
    """The thresholds and cycles of a complete config. A single location's cycles are infinite."""
    if missing := config.undesigned:
        raise InvalidInput(f"{', '.join(missing[:6])}: missing. Give them, or let `design` choose them.")
    several = len(config.locations) > 1
    return (
        [each.threshold or math.inf for each in config.locations],
        [each.cycles if each.cycles and several else math.inf for each in config.locations],
    )


class Mission:
    """Locations with the same model share one site, and so everything that was computed for it."""

    def __init__(self, config: MissionConfig, work: Work) -> None:
        self.config, self.work = config, work
        self.legs = np.array(config.legs)
        self.min_arls = np.array([each or 0.0 for each in config.min_arls])
        self.budget = config.energy_costs.budget if config.energy_costs else None
        models = [(family_at(each), lag_one_at(each)) for each in config.locations]
        effort = _SAMPLING_EFFORT / max(2, len({model for model in models if len(model[0].posts) > 1}))
        sites: dict[tuple[Family[Any], float], Site] = {}
        for location, model in zip(config.locations, models, strict=True):
            if model not in sites:
                _check_size(location.id, model[0])
                one = len(model[0].posts) == 1
                sites[model] = EquationSite(*model, work) if one else MixtureSite(*model, effort, work)
        self.sites = [sites[model] for model in models]
        self.alternatives = max(len(site.family.posts) for site in self.sites)
        self.fresh: list[Carried] = [(0.0,) if site.lag_one else () for site in self.sites]
        """What is carried into visits that follow no earlier reading."""
        self._sampled_gaps = cache(self._sample_gaps)

    def carried(self, thresholds: Sequence[float], cycles: Sequence[float]) -> list[Carried]:
        """How much correlation each location's readings keep while the vehicle is away."""
        if len(self.sites) == 1 or not self._remembers(cycles):
            return self.fresh
        # The gaps hardly depend on the thresholds, so one simulation serves all that are near.
        rounded = tuple(1.4 ** round(math.log(each, 1.4)) for each in thresholds)
        return self._sampled_gaps(rounded, tuple(min(int(each), _LONGEST_SAMPLED_VISIT) for each in cycles))

    def solve(self, index: int, threshold: float, carried: Carried) -> Solved:
        site = self.sites[index]
        solved = site.solve(threshold, carried)
        if len(self.sites) > 1 or not site.lag_one:
            return solved
        # A single location opens with no reading before it, but a later change meets one a slot old.
        midway = site.solve(threshold, (site.lag_one,)).cycles
        is_onset = (np.arange(3) == ONSET)[:, None]
        cycles = solved.cycles._replace(
            changed_length=np.where(is_onset, midway.changed_length, solved.cycles.changed_length),
            detection=np.where(is_onset, midway.detection, solved.cycles.detection),
        )
        return replace(solved, cycles=cycles)

    def stacked(self, cycles: Sequence[Cycles]) -> Cycles:
        """Puts locations on the second axis, repeating alternatives and replicates where one has fewer."""
        rows = np.arange(max(len(each.psi) for each in cycles))
        columns = np.arange(self.alternatives)

        def padded(field: Floats) -> Floats:
            field = field if len(field) == len(rows) else field[rows % len(field)]
            return field if field.ndim == 2 else field.take(columns, axis=-1, mode="wrap")

        return Cycles(
            *(np.stack([padded(x) for x in fields], axis=1) for fields in zip(*cycles, strict=True))
        )

    def evaluate(self, thresholds: Sequence[float], cycles: Sequence[float]) -> Performance:
        self.work.spend(250 + 40 * len(self.sites))
        carried = self.carried(thresholds, cycles)
        solved = [self.solve(index, threshold, carried[index]) for index, threshold in enumerate(thresholds)]
        figures, counts = self.stacked([each.cycles for each in solved]), np.array(cycles, dtype=float)
        excess, levels = np.zeros(figures.psi.shape[:-1]), [0.0]
        if len(solved) > 1:
            rests = formulas.rest_of_visit(figures, counts)[0]
            longest = [each.profile().longest(rest) for each, rest in zip(solved, rests, strict=True)]
            excess += lingering_excess(figures, counts, np.array([each[0] for each in longest]))
            levels = [each[1] for each in longest]
        visits = formulas.visits(figures, counts, excess)

        gaps_matter = len(solved) > 1 and self._remembers(cycles)
        arl = formulas.run_lengths(visits.sojourn, visits.log_clear, self.legs)
        if gaps_matter:
            arl = self._after_a_first_round(arl, thresholds, counts)
        method: Method = "approximation" if any(each.approximate for each in solved) else "exact"
        energy, sensed = self.config.energy_costs, visits.sojourn.sum(axis=-1)
        return Performance(
            solved=solved,
            visits=visits,
            lingering_levels=levels,
            arl=arl,
            delays=formulas.delays(visits, self.legs),
            energy_rate=None if energy is None else formulas.energy_rate(energy, sensed, self.legs.sum()),
            method="simulation" if gaps_matter or any(site.simulated for site in self.sites) else method,
            model_error=max(_GAP_ERROR * gaps_matter, *(each.relative_error for each in solved)),
        )

    def violated(self, performance: Performance) -> list[Constraint]:
        rate = performance.energy_rate
        broken: dict[Constraint, bool] = {
            "arl": bool((performance.arl[0] < self.min_arls).any()),
            "energy": rate is not None and self.budget is not None and rate[0] > self.budget,
        }
        return [name for name, is_broken in broken.items() if is_broken]

    def accuracy(self, performance: Performance) -> Accuracy:
        notes = []
        if max(performance.arl[0].max(), performance.wadd[0].max()) >= CEILING:
            notes.append("A figure is too large for a float; 1e300 stands for it.")
        if any(each.approximate for each in performance.solved):
            notes.append("The counts are too large to enumerate, so they were treated as normal.")
        if performance.simulated and performance.relative_error > _ROUGH:
            notes.append("Few simulated cycles ended in an alarm, so the figures are rough. Try `simulate`.")
        if self.alternatives > 1:
            notes.append(
                "With a list of alternatives, the delay is that of the slowest one, for a change that begins"
                " while the vehicle is away or between two cycles."
            )
        return Accuracy(method=performance.method, relative_error=performance.relative_error, notes=notes)

    def _after_a_first_round(self, arl: Floats, thresholds: Sequence[float], counts: Floats) -> Floats:
        """A patrol's first reading at each location follows no other, so it is far likelier to alarm."""
        solved = [self.solve(index, each, self.fresh[index]) for index, each in enumerate(thresholds)]
        first = formulas.visits(self.stacked([each.cycles for each in solved]), counts, np.zeros(1))
        log_clear = first.log_clear.sum(axis=-1, keepdims=True)
        if_all_were_first = formulas.run_lengths(first.sojourn, first.log_clear, self.legs)
        return np.asarray(np.exp(log_clear) * arl - np.expm1(log_clear) * if_all_were_first)

    def _remembers(self, cycles: Sequence[float]) -> bool:
        """Whether any correlation outlasts the shortest possible absence."""
        shortest_round = float(self.legs.sum()) + sum(cycles)
        return any(
            abs(site.lag_one) ** (shortest_round - own + 1) > _FORGOTTEN
            for site, own in zip(self.sites, cycles, strict=True)
        )

    def _sample_gaps(self, thresholds: tuple[float, ...], cycles: tuple[int, ...]) -> list[Carried]:
        settings = zip(self.sites, thresholds, cycles, self.legs, strict=True)
        stops = [Stop(site.family, site.lag_one, threshold, n, leg) for site, threshold, n, leg in settings]
        fleet = Fleet(stops, 500 * _GAP_CLASSES, np.random.default_rng(0), self.work)
        for index in 2 * list(range(len(stops))):
            fleet.fly_on(index, _LONGEST_SAMPLED_VISIT)
        carried: list[Carried] = []
        for index, stop in enumerate(stops):
            if stop.lag_one:
                classes = np.sort(fleet.carried(index)).reshape(_GAP_CLASSES, -1).mean(axis=1)
            carried.append(tuple(classes.tolist()) if stop.lag_one else ())
            fleet.fly_on(index, _LONGEST_SAMPLED_VISIT)
        return carried


def lingering_excess(cycles: Cycles, counts: Floats, later_excess: Floats) -> Floats:
    """A profile's excess is over a visit of later cycles only; this is the excess over a true visit."""
    rest = formulas.rest_of_visit(cycles, counts)
    difference = np.diff(cycles.quiet_length)[..., 0] - np.diff(cycles.psi)[..., 0] * rest
    return np.maximum(later_excess + difference, 0)


def _check_size(location: str, family: Family[Any]) -> None:
    for post in family.posts:
        laws = family.law(post, family.pre), family.law(post, post)
        if not all(law.std < 1e70 and abs(law.mean) < 1e70 for law in laws):
            problem = "large to compute with. Bring post nearer to pre"
        elif min(-laws[0].mean, laws[1].mean) < 1e-12:
            problem = "small to compute with. Move post away from pre, or pool many readings into one slot"
        else:
            continue
        raise NotAnalysable(f"The change at location {location!r} is too {problem}.", location=location)
