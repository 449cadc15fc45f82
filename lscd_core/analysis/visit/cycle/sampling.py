"""Cycles by simulation, for a list of alternatives, whose joint evidence has no equation of one variable.

A path is one simulated cycle, and its source is the distribution that its readings are drawn from. It notes
every record height of its statistic. The first record at or above γ is where it would have alarmed, so one
set of paths answers for all thresholds (common random numbers).
Paths are flown only up to the highest level asked for so far, and parked there until a higher one is.

ψ, the chance of a false alarm, comes from importance sampling (Siegmund, 1976): paths are drawn from the
proposals g₁ … g_m, where alarms are common, and each alarm is weighted by its likelihood ratio,

    ψ = E[f / mean(g₁ … g_m); the cycle alarms],   with each density taken over the whole path.

So a ψ of 1e-20 costs no more than one of 1e-2. Errors come from a jackknife over `BATCHES` groups of paths.

The sources are in this order: quiet, the proposals (the alternatives, then any that lie part of the way to
them), and the alternatives' onsets. Path i has source i // paths per source, and is in batch i % `BATCHES`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from lscd_core.analysis.simulation.rule import alarm_level, log_mean_exp, weigh
from lscd_core.analysis.visit.cycle.figures import Timing, Timings
from lscd_core.analysis.work import Work
from lscd_core.arrays import Array, Floats
from lscd_core.families.distributions import Distributions
from lscd_core.families.laws import Law

BATCHES = 20
# The least by which the level rises at a time.
_STAGE = 1.5
# About how many readings are drawn at once.
_BLOCK = 20_000
# A noted peak is kept, so this charge bounds the memory.
_PEAK_COST = 0.3
# The false alarms of a strong change come from readings well short of it, which it would seldom draw.
# So where E[Z] is above this, proposals are added at these shares of the way to it.
_STRONG = 4.0
_PART_WAY = (0.25, 0.5, 0.75)


class Opening(NamedTuple):
    """The model of a cycle's first reading, and its true sources at the onset of each alternative."""

    distributions: Distributions[Any]
    onsets: tuple[Any, ...] = ()


class SampledFigures(NamedTuple):
    """Each figure has the estimate first, then its leave-one-batch-out replicates."""

    quiet_length: Floats
    psi: Floats
    changed_length: Floats
    """By replicate, then by source: the alternatives, followed by their onsets if there are any."""
    detection: Floats


class _Peaks(NamedTuple):
    """Events that end a path's cycle for every threshold above `before` and up to `after`."""

    path: Array
    age: Array
    before: Floats
    after: Floats
    """Infinite for a return to zero."""
    weight: Floats
    """The importance weight of an alarm here; 0 for a return to zero."""


class CycleSample:
    """Seeded cycles from the quiet source, from each alternative, and from sources between them."""

    def __init__(
        self, later: Distributions[Any], openings: Sequence[Opening], effort: float, work: Work
    ) -> None:
        """`openings` are equally likely. `effort` is roughly the work to spend."""
        self._work = work
        self._alternatives = len(later.posts)
        laws = [later.law(post, post) for post in later.posts]
        families = [later, *(each.distributions for each in openings)]
        strengths = np.max([[each.law(post, post).mean for post in each.posts] for each in families], axis=0)
        strong = np.flatnonzero(strengths > _STRONG).tolist()
        self._later = _with_proposals(later, strong)
        self._openings = [
            Opening(_with_proposals(each.distributions, strong), each.onsets) for each in openings
        ]
        self._proposals = len(self._later.posts)
        self._sources = (later.pre, *self._later.posts, *later.posts[: len(openings[0].onsets)])

        self._rng = np.random.default_rng(0)
        self._step_cost = 0.03 + later.reading_cost * (1 + self._proposals)
        self._slots_per_evidence = len(laws) / sum(law.mean for law in laws)
        steps_per_path = np.mean([self._steps(each, laws) for each in openings])
        paths = effort / (steps_per_path * self._step_cost * len(self._sources))
        self._per_source = BATCHES * int(np.clip(paths, 1000, 100_000) / BATCHES)

        self._level = 0.0
        """Every path has returned to zero or passed this. The arrays below hold those that passed."""
        self._peaks: list[_Peaks] = []
        self._path = np.arange(self._per_source * len(self._sources), dtype=np.int32)
        self._age, self._peak = np.zeros_like(self._path), np.zeros(len(self._path))
        self._evidence = np.zeros((self._proposals, len(self._path)))

    def at(self, threshold: float) -> SampledFigures:
        ends = self._ends(threshold)
        cell = ends.path // self._per_source * BATCHES + ends.path % BATCHES

        def means(values: Array) -> Floats:
            return self._with_replicates(np.bincount(cell, values).reshape(-1, BATCHES).T)

        lengths, alarms = means(ends.age), means(np.isfinite(ends.after))
        changed = np.r_[1 : 1 + self._alternatives, 1 + self._proposals : len(self._sources)]
        psi = means(ends.weight)[:, 1 : 1 + self._proposals].mean(axis=1)
        return SampledFigures(lengths[:, 0], psi, lengths[:, changed], alarms[:, changed])

    def time(self, threshold: float, slots: int) -> Timings:
        """When the cycles end, over their first `slots` readings."""
        ends = self._ends(threshold)
        size = min(int(ends.age.max()), slots) + 1
        shape = BATCHES, len(self._sources), size + 1
        self._work.spend(0.1 * math.prod(shape))
        cell = np.ravel_multi_index(
            (ends.path % BATCHES, ends.path // self._per_source, np.minimum(ends.age - 1, size)), shape
        )

        def by_age(values: Array | None) -> Floats:
            return self._with_replicates(np.bincount(cell, values, math.prod(shape)).reshape(shape))

        reached = by_age(None)[..., ::-1].cumsum(axis=-1)[..., ::-1]
        false_alarms = by_age(ends.weight)[:, 1 : 1 + self._proposals].mean(axis=1)
        every, kept = Timing(reached, by_age(np.isfinite(ends.after))), min(size, slots)
        changed = every.at(np.s_[:, 1 : 1 + self._alternatives, :kept])
        onsets = every.at(np.s_[:, 1 + self._proposals :, :kept])
        quiet = Timing(reached[:, 0, :kept], false_alarms[:, :kept])
        return Timings(quiet, changed, onsets if onsets.reached.size else changed)

    def _with_replicates(self, sums: Array) -> Floats:
        """From each batch's sum: the mean of all paths, and then the means that leave out one batch."""
        means = sums * (BATCHES / self._per_source)
        return np.concatenate([means.mean(axis=0)[None], (means.sum(axis=0) - means) / (BATCHES - 1)])

    def _steps(self, opening: Opening, laws: Sequence[Law]) -> float:
        """A guess at a changed path's mean length, which only sets the size of the sample.

        A path that starts well goes on to the threshold, in threshold / E[Z] readings (Wald's equation).
        The others end within a few.
        """
        distributions, lengths = opening.distributions, []
        for source, law in zip((*distributions.posts, *opening.onsets), cycle(laws)):
            first = log_mean_exp(distributions.scores(distributions.draw(self._rng, source, 1000)))
            climbs = np.clip(2.5 * first, 0, 1).mean()
            usual_threshold = 1 + math.log1p(1e5 * min(law.mean, 1))
            lengths.append(3 + climbs * usual_threshold / law.mean + 6 * max(-math.log(law.std), 0))
        return float(np.mean(lengths))

    def _ends(self, threshold: float) -> _Peaks:
        """The one event that ends each path."""
        # Fixed stages make the paths independent of which thresholds were asked for first.
        while self._level < threshold:
            if self._level:
                self._look_ahead(threshold)
            self._level += max(_STAGE, self._level / 3)
            self._advance()
        level = alarm_level(threshold, self._later.tie_tolerance)
        self._work.spend(
            0.004 * sum(len(each.path) for each in self._peaks) + 0.05 * self._per_source * len(self._sources)
        )
        chosen = [np.flatnonzero((each.before < level) & (level <= each.after)) for each in self._peaks]
        return _joined(
            [_Peaks(*(x[rows] for x in each)) for each, rows in zip(self._peaks, chosen, strict=True)]
        )

    def _look_ahead(self, threshold: float) -> None:
        """Refuse at once if the paths that are still climbing cannot be followed up to the threshold."""
        steps = np.maximum(threshold - self._peak, 0).sum() * self._slots_per_evidence
        if steps * (self._step_cost + _PEAK_COST / 2) > self._work.left:
            raise self._work.refusal()

    def _advance(self) -> None:
        """Run every path until it returns to zero or passes the current level."""
        peaks, parked = [], []
        path, age, peak, evidence = self._path, self._age, self._peak, self._evidence
        going, alive = peak < self._level, np.ones(len(path), dtype=bool)
        while True:
            if (waiting := np.flatnonzero(alive & ~going)).size:
                parked.append((path[waiting], age[waiting], peak[waiting], evidence[:, waiting]))
            kept = np.flatnonzero(going)
            if not kept.size:
                break
            path, age, peak, evidence = path[kept], age[kept], peak[kept], evidence.take(kept, axis=1)
            # The last few paths of a weak change are long, so they take many readings at a time.
            steps = max(1, min(_BLOCK // len(path), int(age.min()) // 4))
            self._work.spend(90 + 6 * len(self._sources) + len(path) * steps * self._step_cost)
            if age[0]:
                scores = self._scores(self._later, self._sources, path.repeat(steps))
            else:
                scores = self._first_scores(path)
            walk = scores.reshape(-1, len(path), steps).swapaxes(1, 2)
            walk = evidence[:, None] + (walk.cumsum(axis=1) if steps > 1 else walk)
            noted, taken, peak, alive = self._follow(path, age, peak, walk)
            peaks.append(noted)
            age, evidence = age + taken, _at_step(walk, taken - 1)
            going = alive & (peak < self._level)

        if peaks:
            self._peaks.append(_joined(peaks))
        parked.append((path[:0], age[:0], peak[:0], evidence[:, :0]))
        path, age, peak, evidence = (np.concatenate(parts, axis=-1) for parts in zip(*parked, strict=True))
        order = np.argsort(path)
        self._path, self._age, self._peak = path[order], age[order], peak[order]
        self._evidence = evidence[:, order]

    def _follow(
        self, path: Array, age: Array, peak: Floats, walk: Floats
    ) -> tuple[_Peaks, Array, Floats, Array]:
        """Follow each path until it returns to zero or passes the level.

        `walk` is the evidence by proposal, step and path. Returns the events on the way, and each path's
        steps, its new peak and whether it is above zero.
        """
        statistic, returned = weigh(walk[: self._alternatives], self._later.tie_tolerance)
        highest, taken = peak[None], np.ones(statistic.shape, dtype=bool)
        if len(statistic) > 1:
            highest = np.maximum.accumulate(np.vstack([peak, statistic[:-1]]))
            taken[1:] = ~np.logical_or.accumulate(returned | (statistic >= self._level))[:-1]
        noted = np.flatnonzero(taken & (returned | (statistic > highest)))
        self._work.spend(_PEAK_COST * len(noted))
        step, row = np.divmod(noted, len(path))
        heights, ends = statistic.ravel()[noted], returned.ravel()[noted]
        # The likelihood ratio of the quiet source to the mixture of all proposals weighs each false alarm.
        mixture = heights if len(walk) == self._alternatives else log_mean_exp(walk[:, step, row])
        events = _Peaks(
            path[row],
            (age[row] + step + 1).astype(np.int32),
            highest.ravel()[noted],
            np.where(ends, np.inf, heights),
            np.exp(-np.maximum(mixture, -700)) * ~ends,
        )
        last = taken.sum(axis=0) - 1
        return events, last + 1, _at_step(np.maximum(highest, statistic), last), ~_at_step(returned, last)

    def _first_scores(self, path: Array) -> Floats:
        scores = np.empty((self._proposals, len(path)))
        for index, (distributions, onsets) in enumerate(self._openings):
            mine = path // BATCHES % len(self._openings) == index
            scores[:, mine] = self._scores(
                distributions, (distributions.pre, *distributions.posts, *onsets), path[mine]
            )
        return scores

    def _scores(self, distributions: Distributions[Any], sources: Sequence[Any], path: Array) -> Floats:
        counts = np.diff(np.searchsorted(path, self._per_source * np.arange(len(sources) + 1))).tolist()
        readings = [
            distributions.draw(self._rng, each, n) for each, n in zip(sources, counts, strict=True) if n
        ]
        return distributions.scores(np.concatenate(readings))


def _with_proposals(distributions: Distributions[Any], strong: Sequence[int]) -> Distributions[Any]:
    """`posts` becomes the list of proposals."""
    between = (
        distributions.part_way(distributions.posts[index], share) for index in strong for share in _PART_WAY
    )
    return replace(distributions, posts=(*distributions.posts, *between))


def _at_step(by_step: Array, steps: Array) -> Array:
    """From an array whose last axes are the step and the path: each path's item at its own step."""
    return by_step[..., 0, :] if by_step.shape[-2] == 1 else by_step[..., steps, np.arange(len(steps))]


def _joined(peaks: Sequence[_Peaks]) -> _Peaks:
    return _Peaks(*(np.concatenate(column) for column in zip(*peaks, strict=True)))
