"""For counts the figures are step functions of the threshold, so the last search is among exact values.

It is a pattern search. A menu holds each location's exact figures at a few thresholds and cycles around the
present ones. The best combination from the menu becomes the centre of the next, which is finer.
"""

import numpy as np

from lscd_core.analysis.design.problem import UNMET, DesignProblem
from lscd_core.analysis.design.surrogate import Surrogate
from lscd_core.analysis.route import formulas
from lscd_core.analysis.route.route import Route
from lscd_core.analysis.settings import Settings
from lscd_core.analysis.visit.interface import VisitFigures, side_by_side
from lscd_core.arrays import Array, Floats

# Each menu's width, as a share of the first.
_ZOOMS = (1.0, 1.0, 0.12, 0.015)
_MOST_WORK = 7e6
_NOTABLE_GAIN = 0.002
_BISECTIONS = 14
# Beyond it, the smooth surrogate cannot tell what a step is worth.
_LARGE_JUMP = 0.3


def steps_matter(route: Route, surrogate: Surrogate, problem: DesignProblem, settings: Settings) -> bool:
    """Whether thresholds that were lower by half a count would save a notable share of the delay."""
    if not (jumps := np.array([solver.jump for solver in route.solvers])).any():
        return False
    thresholds = np.array(settings.thresholds) - np.array([[0], [0.5]]) * jumps
    visits = surrogate.visits(surrogate.positions(thresholds), np.tile(settings.cycles, (2, 1)))
    now, lower = problem.terms(visits)[0].max(axis=1)
    return bool(now - lower > _NOTABLE_GAIN or jumps.max() > _LARGE_JUMP)


def climb_steps(route: Route, problem: DesignProblem, settings: Settings, solve_cost: float) -> Settings:
    """The best of ever finer menus of settings around these. `solve_cost` is that of all locations once."""
    few = len(route.solvers) <= 3
    offsets = np.linspace(-1, 1, 41 if few else 15)
    offsets = offsets[np.argsort(np.abs(offsets), kind="stable")]
    give_up_at = route.work.spent + min(_MOST_WORK, route.work.left / 2)
    reach = np.array([max(min(each.evidence_scale, 1), 1.5 * each.jump) for each in route.solvers])
    reach *= [location.threshold is None for location in route.config.locations]
    movable = np.array([location.cycles is None for location in route.config.locations])
    for zoom in _ZOOMS:
        if route.work.spent + len(offsets) * solve_cost > give_up_at:
            break
        centre, counts = np.array(settings.thresholds), np.array(settings.cycles)
        thresholds = significant(
            np.maximum(centre + zoom * reach * offsets[:, None], np.minimum(centre, 1e-3))
        )
        thresholds = np.where(reach > 0, thresholds, centre)
        strides = np.array([0, -1, 1, -2, 2] if few else [0, -1, 1])[:, None] * movable
        strides = strides * np.maximum(1, np.nan_to_num(np.round(0.05 * zoom * counts), posinf=0))
        counts = np.clip(counts + strides, problem.least_cycles, problem.most_cycles)
        menu = _menu(route, thresholds, counts, settings)
        choice = _choose(route, problem, menu, len(offsets), give_up_at)
        columns = np.arange(len(centre))
        settings = Settings(
            thresholds[choice % len(offsets), columns].tolist(),
            counts[choice // len(offsets), columns].tolist(),
        )
    return settings


def common_threshold(route: Route, problem: DesignProblem, settings: Settings, solve_cost: float) -> Settings:
    """These settings, or one threshold for all that are free if that is better.

    Like locations have their steps at the same thresholds, and the best may be too narrow for a menu to hit.
    """
    free = np.array([location.threshold is None for location in route.config.locations])
    if not free.any() or 2 * _BISECTIONS * solve_cost > route.work.left:
        return settings

    def score_and_delay(trial: Settings) -> tuple[float, float]:
        performance = route.evaluate(trial)
        score = np.inf if route.violated(performance) else float(problem.score(performance.figures)[0])
        return score, float(performance.wadd[0].max())

    best_score, best_delay = score_and_delay(settings)
    own = np.array(settings.thresholds)
    low, high = 0.0, own[free].max() + 1
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        trial = settings._replace(thresholds=np.where(free, significant(np.array(middle)), own).tolist())
        score, delay = score_and_delay(trial)
        if score < best_score - 1e-9:
            settings, best_score, best_delay = trial, score, delay
        if score < UNMET:
            high = middle
        elif delay < best_delay:
            low = middle
        else:
            # Too low to meet the constraints, and slower already.
            break
    return settings


def significant(thresholds: Floats) -> Floats:
    """Rounded to seven digits, which people can copy."""
    return np.array([float(f"{each:.7g}") for each in thresholds.ravel()]).reshape(thresholds.shape)


def _menu(route: Route, thresholds: Floats, counts: Floats, near: Settings) -> VisitFigures:
    """Each location's visits for every pair of a count and a threshold; the thresholds vary fastest."""
    aways = formulas.time_away(route.evaluate(near).figures.sojourn[0], route.longest_legs).tolist()
    visits = [
        solver.solve(threshold, tuple(own_counts), carried).when_away_for(away)
        for solver, own_thresholds, own_counts, carried, away in zip(
            route.solvers, thresholds.T.tolist(), counts.T.tolist(), route.carried(near), aways, strict=True
        )
        for threshold in own_thresholds
    ]
    shape = len(aways), len(thresholds), len(counts)
    return VisitFigures(
        *(
            field[0].reshape(*shape, -1).swapaxes(0, 2).reshape(-1, len(aways), *field.shape[2:])
            for field in side_by_side(visits, route.alternatives)
        )
    )


def _choose(
    route: Route, problem: DesignProblem, menu: VisitFigures, levels: int, give_up_at: float
) -> Array:
    """Each location's row of the menu, by moving all thresholds together and then two locations at a time."""
    options, size = menu.sojourn.shape
    choice = np.zeros(size, dtype=np.int64)

    def best_of(trials: Array) -> Array:
        trials = np.vstack([choice, trials])
        route.work.spend(300 + 0.25 * trials.size)
        return np.asarray(trials[np.round(problem.score(menu.pick(trials)), 12).argmin()])

    def delays_at(trials: Array) -> Floats:
        return formulas.delays(menu.pick(trials), problem.longest_legs).worst

    while route.work.spent < give_up_at:
        before = choice
        # For each ceiling on the delay, every location takes the quietest threshold that stays under it.
        own = choice // levels * levels + np.arange(levels)[:, None]
        own_delays = delays_at(own)
        quietness = np.where(own_delays <= own_delays.reshape(-1, 1, 1), menu.pick(own).log_clear, -np.inf)
        choice = best_of(choice // levels * levels + quietness.argmax(axis=1))
        worst = int(delays_at(choice[None]).argmax())
        for other in range(size):
            if route.work.spent < give_up_at and (other != worst or size == 1):
                trials = np.tile(choice, (options * options, 1))
                trials[:, [worst, other]] = np.indices((options, options)).reshape(2, -1).T
                choice = best_of(trials)
        if (choice == before).all():
            break
    return choice
