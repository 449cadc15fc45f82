import math
from functools import cache
from itertools import product, starmap

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline

from lscd_core import Infeasible, InvalidInput, design, feasibility, simulate, sweep
from lscd_core.analysis.design.designer import Designer
from lscd_core.analysis.settings import Settings
from tests.core.analysis.cases import ENERGY, bernoulli, exponential, mission, normal, poisson, vector
from tests.core.analysis.oracle import gaussian_visit, two_locations


def paper(thresholds=None, cycles=None, **more):
    return mission([normal(2)] * 2, thresholds, cycles, **{"energy": ENERGY, "min_arl": 500, **more})


def checked_design(config):
    """The design, after a fresh look at whether it meets the constraints."""
    report = design(config)
    assert not report.config.undesigned
    assert feasibility(report.config) == report.feasibility
    assert report.feasibility.feasible
    return report


def settings(report):
    return [(location.threshold, location.cycles) for location in report.config.locations]


def test_the_papers_setting_is_best_with_two_cycles():
    report = checked_design(paper())
    assert settings(report) == [(approx(3.8697, abs=5e-5), 2)] * 2
    assert report.feasibility.max_wadd == approx(11.473, abs=5e-4)


def test_the_papers_three_cycles_are_slower():
    assert checked_design(paper(cycles=3)).feasibility.max_wadd == approx(12.536, abs=5e-4)


def test_one_location_gets_the_threshold_of_a_cusum():
    assert settings(checked_design(mission([normal(1)], min_arl=930.887012))) == [(approx(5, abs=1e-4), None)]


def test_given_values_stay_fixed():
    (threshold, _), (_, cycles) = settings(checked_design(paper([4.123456789, None], [None, 7])))
    assert (threshold, cycles) == (4.123456789, 7)


def test_cycles_alone_can_be_designed_without_min_arl():
    assert settings(checked_design(paper(4, min_arl=None))) == [(4, 2), (4, 2)]


def _brute_force(shifts, travel, min_arl, budget):
    """The least delay over all cycles to 10 and a grid of thresholds, finer for the best three."""
    knots = np.arange(0.5, 14.1, 0.125)

    @cache
    def visit(shift, n):
        return CubicSpline(knots, [gaussian_visit(shift, threshold, n) for threshold in knots])

    def least_delay(counts, size):
        a, b = (visit(*each)(np.linspace(0.5, 14, size)).T for each in zip(shifts, counts, strict=True))
        arl, delay, moving = two_locations(a[:, :, None], b[:, None], travel)
        return delay[(arl >= min_arl) & (1 + 3 * moving <= budget)].min(initial=np.inf)

    ranked = sorted(product(range(1, 11), repeat=2), key=lambda counts: least_delay(counts, 300))
    return min(least_delay(counts, 2000) for counts in ranked[:3])


@pytest.mark.parametrize(
    ("shifts", "travel", "min_arl", "budget"),
    [
        ((1, 2), 3, 500, 3),
        pytest.param((0.5, 3), 10, 10_000, 3.2, marks=pytest.mark.slow),
        pytest.param((0.75, 1), 1, 2000, 4, marks=pytest.mark.slow),
        pytest.param((1.5, 2.5), 6, 100_000, 2.2, marks=pytest.mark.slow),
        pytest.param((0.4, 1.2), 0, 300, 3, marks=pytest.mark.slow),
    ],
)
def test_unequal_locations_are_within_a_fifth_of_a_percent_of_brute_force(shifts, travel, min_arl, budget):
    energy = {**ENERGY, "budget": budget}
    report = checked_design(mission(list(map(normal, shifts)), travel=travel, min_arl=min_arl, energy=energy))
    assert report.feasibility.max_wadd == approx(_brute_force(shifts, travel, min_arl, budget), rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(
    "models",
    [
        [poisson(2, 4), poisson(4, 8)],
        [bernoulli(0.1, 0.5), bernoulli(0.2, 0.8)],
        [poisson(5, 2), normal(1.5)],
        [exponential(4), normal(0, std=3)],
    ],
)
def test_no_point_of_a_grid_beats_the_design_of_another_family(models):
    def config(cycles=None):
        return mission(models, cycles=cycles, min_arl=500, energy=ENERGY)

    grids = dict.fromkeys("AB", np.arange(2.6, 7, 0.2).tolist())
    bests = [sweep(config(list(pair)), grids).best for pair in product((1, 2, 3), repeat=2)]
    assert checked_design(config()).feasibility.max_wadd <= 1.002 * min(x.max_wadd for x in bests if x)


def test_one_location_with_counts_gets_the_lowest_step_that_keeps_the_promise():
    [(threshold, _)] = settings(checked_design(mission([bernoulli(0.2, 0.8)], min_arl=500)))
    # Three steps up give a run length of 135, and four give 560.
    assert math.ceil(threshold / math.log(4) - 1e-9) == 4


@pytest.mark.parametrize(
    "config",
    [
        mission([normal(50), normal(0.1)], min_arl=1e6, energy=ENERGY),
        mission([normal(50)], min_arl=1e6),
        mission([poisson(2, 4), bernoulli(0.2, 0.8)], min_arl=500, energy=ENERGY),
        mission([vector([1, 0], [[2, 0], [0, 0.5]]), exponential(0.3)], min_arl=1e4),
        paper(min_arl=1e20),
        paper(min_arl=1),
        paper(travel=1000, energy={**ENERGY, "budget": 1.01}),
        paper(energy={"sensing": 4, "moving": 1, "budget": 2}),
        pytest.param(mission([normal(0.5 + i / 7) for i in range(16)], min_arl=1e3), marks=pytest.mark.slow),
        pytest.param(mission([normal(0.5 + i / 25) for i in range(64)], min_arl=1e5), marks=pytest.mark.slow),
    ],
)
def test_extreme_requests_are_met(config):
    assert min(each.arl for each in checked_design(config).feasibility.locations) >= config.min_arl


@pytest.mark.parametrize(
    "models",
    [
        [normal(2, autocorrelation=0.9)] * 2,
        pytest.param([normal(1, autocorrelation=0.99)] * 2, marks=pytest.mark.slow),
        [normal(1, -1)] * 2,
        pytest.param([normal(1, -1, autocorrelation=0.99)] * 2, marks=pytest.mark.slow),
        pytest.param(
            [normal(2, -2, autocorrelation=0.5), normal(1, autocorrelation=0.8)], marks=pytest.mark.slow
        ),
    ],
)
def test_a_design_that_rests_on_simulation_keeps_its_promise_in_flight(models):
    report = checked_design(mission(models, min_arl=300, energy=ENERGY))
    flown = simulate(report.config, 4000, seed=5)
    assert 300 - 3 * flown.arl.standard_error < flown.arl.value < 300 * (1.05 + 5 * report.relative_error)
    assert flown.energy_rate.value < 3


@pytest.mark.parametrize(
    ("config", "constraint", "reachable"),
    [
        (paper(energy={**ENERGY, "budget": 0.5}), "energy", 1),
        (paper(energy={**ENERGY, "budget": 1}), "energy", 1),
        (mission([normal(2)], min_arl=500, energy={**ENERGY, "budget": 0.5}), "energy", 1),
        (paper(4, 1), "energy", 3.125801),
        (paper(cycles=1), "energy", 3.12),
        (paper(4, 3), "arl", 466.348874),
        (paper(4, min_arl=1000, energy=None), "arl", 884.691211),
    ],
)
def test_an_impossible_request_is_refused_with_what_can_be_reached(config, constraint, reachable):
    with pytest.raises(Infeasible, match="cannot be met") as refusal:
        design(config)
    facts = refusal.value.facts
    assert (facts["constraint"], facts["reachable"]) == (constraint, approx(reachable, rel=1e-3))


def test_a_threshold_cannot_be_designed_without_min_arl():
    with pytest.raises(InvalidInput, match="min_arl"):
        design(paper(min_arl=None))


def random_mission(kind, size, seed):
    rng = np.random.default_rng([size, seed])
    shifts, lag_one = rng.uniform(0.8, 3.5, size).round(2).tolist(), rng.choice([0.5, 0.9, 0.95])
    rates = np.exp(rng.uniform(-1, 5.5, size)).round(2).tolist()
    models = {
        "independent": [normal(shift) for shift in shifts],
        "correlated": [normal(1 + shift, autocorrelation=lag_one) for shift in shifts],
        "two-sided": [normal(shift, -shift) for shift in shifts],
        "counts": [
            poisson(rate, rate + shift * rate**0.5) for rate, shift in zip(rates, shifts, strict=True)
        ],
    }[kind]
    energy = {**ENERGY, "budget": rng.uniform(2.2, 3.5)} if seed % 2 else None
    return mission(models, travel=rng.choice([1.0, 3, 10]), min_arl=10 ** rng.uniform(3, 5), energy=energy)


@pytest.mark.parametrize("kind", ["independent", "correlated", "two-sided", "counts"])
@pytest.mark.parametrize(
    ("size", "seed"),
    [
        (2, 0),
        *(pytest.param(*each, marks=pytest.mark.slow) for each in [(3, 1), (6, 3), (8, 4)]),
    ],
)
def test_no_uniform_setting_beats_the_design(kind, size, seed):
    config = random_mission(kind, size, seed)
    designed, delays = checked_design(config), []
    for cycles in (1, 2, 3, 4, 6, 9):
        if coarse := sweep(config, list(range(1, 14)), [cycles]).best:
            fine = sweep(config, (coarse.thresholds[0] - np.arange(20) / 20).tolist(), [cycles]).best
            delays.append(fine.max_wadd)
    assert designed.feasibility.max_wadd <= min(delays) * (1.03 if designed.method == "simulation" else 1.002)


@pytest.mark.parametrize(
    ("lag_one", "shifts", "by_hand"), [(0.95, (2, 3, 4), 135), (0.9, (1.5, 2, 2.5, 3, 3.5, 4), 206)]
)
def test_a_search_that_ends_just_outside_the_constraints_is_not_thrown_away(lag_one, shifts, by_hand):
    """`by_hand` is the delay with a threshold of 6 and one cycle everywhere."""
    config = mission([normal(shift, autocorrelation=lag_one) for shift in shifts], travel=10, min_arl=1e4)
    assert checked_design(config).feasibility.max_wadd < by_hand


_LIKE_RATES = [(1.444, 4.448), (1.441, 4.441), (1.449, 4.457), (1.449, 4.46), (1.447, 4.455)]


def _correlated(*shifts):
    return [normal(shift, autocorrelation=0.95) for shift in shifts]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("models", "travel", "min_arl", "budget", "threshold", "cycles"),
    [
        (_correlated(2.523, 2.517, 2.519, 2.521), 3, 90_581, 1.8, 8.76, 3),
        (_correlated(2.811, 2.809), 3, 13_509, 2.356, 6.8, 1),
        ([normal(2, -2)] * 2, 3, 5000, 2.627, 6.1, 2),
        (list(starmap(poisson, _LIKE_RATES)), 1, 182_756, 1.623, 10.11, 3),
    ],
)
def test_a_uniform_setting_that_only_just_meets_the_constraints_does_not_beat_the_design(
    models, travel, min_arl, budget, threshold, cycles
):
    config = mission(models, travel=travel, min_arl=min_arl, energy={**ENERGY, "budget": budget})
    designed, by_hand = checked_design(config), sweep(config, [threshold], [cycles]).best
    assert designed.feasibility.max_wadd <= by_hand.max_wadd * (1.002 if designed.method == "exact" else 1.02)


@pytest.mark.slow
def test_counts_that_stop_on_a_step_just_short_of_min_arl_go_on_to_the_next():
    models = [poisson(145.681, 151.788), poisson(145.455, 151.57)]

    def config(threshold):
        draft = mission(models, [threshold, 3.814453125], 8, [60, 15], max_visit_slots=60, travel_margin=0.3)
        first, second = draft.locations
        return draft.model_copy(update={"locations": (first.model_copy(update={"min_arl": 1300}), second)})

    by_hand = feasibility(config(3.82))
    assert by_hand.feasible
    assert checked_design(config(None)).feasibility.max_wadd <= by_hand.max_wadd


def test_a_design_of_last_resort_lowers_its_thresholds_and_says_what_it_is(monkeypatch):
    pursue = Designer._pursue
    too_low = Settings([1, 1], [3, 3])
    monkeypatch.setattr(
        Designer, "_pursue", lambda self, goal: too_low if goal == "delay" else pursue(self, goal)
    )
    report = checked_design(paper(cycles=3))
    assert report.feasibility.max_wadd == approx(12.536, abs=2e-3)
    assert "very little room" in report.notes[-1]
