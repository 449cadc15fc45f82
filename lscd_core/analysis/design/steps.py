"""For counts the figures are step functions of the threshold, so the last search is among exact values."""

import numpy as np

from lscd_core.analysis import formulas
from lscd_core.analysis.cycles import Cycles
from lscd_core.analysis.design.problem import MOST_CYCLES, Problem, Settings
from lscd_core.analysis.laws import Array, Floats
from lscd_core.analysis.mission import Mission, lingering_excess

_ZOOMS = (1.0, 1.0, 0.12, 0.015)
_MOST_WORK = 7e6


def climb_steps(mission: Mission, problem: Problem, settings: Settings, solve_cost: float) -> Settings:
    """The best of ever finer menus of settings around these. `solve_cost` is that of all locations once."""
    few = len(mission.sites) <= 3
    offsets = np.linspace(-1, 1, 41 if few else 15)
    offsets = offsets[np.argsort(np.abs(offsets), kind="stable")]
    give_up_at = mission.work.spent + min(_MOST_WORK, mission.work.left / 2)
    reach = np.array([max(min(site.quiet.std, 1), 1.5 * site.jump) for site in mission.sites])
    reach *= [location.threshold is None for location in mission.config.locations]
    movable = np.array([location.cycles is None for location in mission.config.locations])
    for zoom in _ZOOMS:
        if mission.work.spent + len(offsets) * solve_cost > give_up_at:
            break
        centre, counts = np.array(settings.thresholds), np.array(settings.cycles)
        thresholds = significant(
            np.maximum(centre + zoom * reach * offsets[:, None], np.minimum(centre, 1e-3))
        )
        thresholds = np.where(reach > 0, thresholds, centre)
        strides = np.array([0, -1, 1, -2, 2] if few else [0, -1, 1])[:, None] * movable
        strides = strides * np.maximum(1, np.nan_to_num(np.round(0.05 * zoom * counts), posinf=0))
        counts = np.where(np.isinf(counts), counts, np.clip(counts + strides, 1, MOST_CYCLES))
        menu = _menu(mission, thresholds, counts, settings)
        choice = _choose(mission, problem, menu, len(offsets), give_up_at)
        columns = np.arange(len(centre))
        settings = Settings(
            thresholds[choice % len(offsets), columns].tolist(),
            counts[choice // len(offsets), columns].tolist(),
        )
    return settings


def significant(thresholds: Floats) -> Floats:
    """Rounded to seven digits, which people can copy."""
    return np.array([float(f"{each:.7g}") for each in thresholds.ravel()]).reshape(thresholds.shape)


def _menu(mission: Mission, thresholds: Floats, counts: Floats, near: Settings) -> formulas.Visits:
    """Each location's visits for every pair of a count and a threshold; the thresholds vary fastest."""
    carried = mission.carried(*near)
    solved = [
        [mission.solve(i, each, carried[i]) for i, each in enumerate(row)] for row in thresholds.tolist()
    ]
    rows = [mission.stacked([each.cycles for each in row]) for row in solved]
    cycles = Cycles(*(np.stack([field[0] for field in fields]) for fields in zip(*rows, strict=True)))
    counts = np.repeat(counts[:, None], len(thresholds), axis=1)
    excess = formulas.rest_of_visit(cycles, counts)
    for stride, row, index in np.ndindex(excess.shape):
        excess[stride, row, index] = (
            solved[row][index].profile().longest(float(excess[stride, row, index]))[0]
        )
    mission.work.spend(15 * excess.size)
    visits = formulas.visits(cycles, counts, lingering_excess(cycles, counts, excess))
    return formulas.Visits(*(field.reshape(-1, *field.shape[2:]) for field in visits))


def _choose(
    mission: Mission, problem: Problem, menu: formulas.Visits, levels: int, give_up_at: float
) -> Array:
    """Each location's row of the menu, by moving all thresholds together and then two locations at a time."""
    options, size = menu.sojourn.shape
    choice = np.zeros(size, dtype=np.int64)

    def best_of(trials: Array) -> Array:
        trials = np.vstack([choice, trials])
        mission.work.spend(300 + 0.25 * trials.size)
        return np.asarray(trials[np.round(problem.score(menu.pick(trials)), 12).argmin()])

    def delays_at(trials: Array) -> Floats:
        return formulas.delays(menu.pick(trials), problem.legs).worst

    while mission.work.spent < give_up_at:
        before = choice
        # For each ceiling on the delay, every location takes the quietest threshold that stays under it.
        own = choice // levels * levels + np.arange(levels)[:, None]
        own_delays = delays_at(own)
        quietness = np.where(own_delays <= own_delays.reshape(-1, 1, 1), menu.pick(own).log_clear, -np.inf)
        choice = best_of(choice // levels * levels + quietness.argmax(axis=1))
        worst = int(delays_at(choice[None]).argmax())
        for other in range(size):
            if mission.work.spent < give_up_at and (other != worst or size == 1):
                trials = np.tile(choice, (options * options, 1))
                trials[:, [worst, other]] = np.indices((options, options)).reshape(2, -1).T
                choice = best_of(trials)
        if (choice == before).all():
            break
    return choice
