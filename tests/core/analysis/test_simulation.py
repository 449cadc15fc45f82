"""The computed figures, the vectorised simulation and `Patrol` itself must all agree."""

import math

import numpy as np
import pytest
from pytest import approx

from lscd_core import InvalidInput, Patrol, bounds, feasibility, simulate
from tests.core.analysis.cases import ENERGY, bernoulli, exponential, mission, normal, poisson, vector

MODELS = {
    "mean": normal(1),
    "wider": normal(0, std=2),
    "narrower": normal(0, std=0.5),
    "mean and spread": normal(-1, std=1.5),
    "vector mean": vector([1, -0.5], *[[[1, 0.3], [0.3, 2]]] * 2),
    "vector covariance": vector([0.5, 0, 0], [[2, 0.4, 0], [0.4, 0.5, 0], [0, 0, 1.3]]),
    "poisson up": poisson(2, 4),
    "poisson down": poisson(6, 3),
    "rare counts": poisson(0.05, 0.4),
    "bernoulli": bernoulli(0.1, 0.4),
    "bernoulli with ties": bernoulli(0.8, 0.2),
    "exponential up": exponential(3),
    "exponential down": exponential(0.3),
    "correlated": normal(2, autocorrelation=0.5),
    "strongly correlated": normal(2, autocorrelation=0.9),
    "anticorrelated": normal(1, std=1.4, autocorrelation=-0.6),
    "either way": normal(0.7, -0.7, 2, -2),
    "either way, correlated": normal(2, -2, autocorrelation=0.7),
    "counts either way": poisson(4, 8, 1.5),
}
QUICK = ("correlated", "either way")


def _slow_if_sampled(name):
    sampled = name not in QUICK and (
        isinstance(MODELS[name]["post"], list) or "autocorrelation" in MODELS[name]
    )
    return pytest.param(name, marks=[pytest.mark.slow] * sampled)


def assert_agree(estimate, value, standard_error=None):
    assert value == approx(estimate.value, abs=4 * math.hypot(estimate.standard_error, standard_error or 0))


@pytest.mark.parametrize("name", [_slow_if_sampled(name) for name in MODELS])
def test_a_patrols_figures_agree_with_simulation(name):
    config = mission(
        [MODELS[name], normal(1.5), MODELS[name]], [2.5, 3, 3.5], [2, 1, 3], [1, 0, 2.5], energy=ENERGY
    )
    location, verdict = bounds(config).locations[0], feasibility(config, 15)

    quiet = simulate(config, 10_000, seed=1)
    assert_agree(quiet.arl, location.arl.value, location.arl.standard_error)
    assert_agree(quiet.energy_rate, verdict.energy.rate, verdict.energy.standard_error)
    assert location.arl.lower < quiet.arl.value

    chance, short = verdict.false_alarm_probability, simulate(config, 40_000, seed=2, horizon_slots=15)
    assert_agree(short.false_alarm_probability, chance, chance * verdict.relative_error)

    # A simulated change begins as the vehicle leaves, which is the first scenario.
    lingering = max(location.scenarios.s2 - location.scenarios.s1, 0)
    for alternative, delay in enumerate(location.wadd.by_alternative or [location.wadd.value]):
        changed = simulate(config, 20_000, seed=3, change={"alternative": alternative})
        assert_agree(changed.delay, delay - lingering, location.wadd.standard_error)


def test_the_first_round_of_a_correlated_patrol_counts_in_its_run_length():
    """With nothing to predict them from, the first readings raise many of the false alarms."""
    config = mission([normal(2, autocorrelation=0.95)] * 3, 1.5, 1, 0)
    arl = bounds(config).locations[0].arl
    assert_agree(simulate(config, 10_000).arl, arl.value, arl.standard_error)


@pytest.mark.parametrize("name", ["mean", "poisson down", "strongly correlated", "either way"])
def test_one_locations_figures_agree_with_simulation(name):
    config = mission([MODELS[name]], 3)
    [location] = bounds(config).locations
    assert_agree(simulate(config, 4000).arl, location.arl.value, location.arl.standard_error)
    changed = simulate(config, 20_000, change={})
    assert_agree(changed.delay, location.wadd.value, location.wadd.standard_error)


@pytest.mark.parametrize(
    ("name", "method"), [("poisson up", "exact"), ("correlated", "simulation"), ("either way", "simulation")]
)
def test_a_simulated_figure_says_so_and_gives_its_error(name, method):
    report = bounds(mission([MODELS[name]] * 2, 25, 1, 1))
    arl = report.locations[0].arl
    assert (report.method, arl.standard_error is None) == (method, method == "exact")
    assert arl.lower < arl.value
    assert report.relative_error < 0.03


def _fly_by_hand(config, rng, lag_one, change_at):
    """The slot of the first alarm. Both places have noise in every slot, seen or not; B rises by 2."""
    patrol, noise, slot = Patrol(config), rng.standard_normal(2), 0
    while True:
        for _ in range(1 + int(patrol.state.leg_slots)):
            noise = lag_one * noise + math.sqrt(1 - lag_one**2) * rng.standard_normal(2)
            slot += 1
        place = patrol.state.location_index
        reading = noise[place] + 2 * (place == 1 and slot > change_at)
        decision = patrol.observe(reading, patrol.next_location)
        if decision.alarm and (slot <= change_at or place == 1):
            return slot


@pytest.mark.parametrize("model", [normal(2), normal(2, -1, autocorrelation=0.8)])
def test_the_simulation_flies_the_rule_that_patrol_flies(model):
    config, rng = mission([model] * 2, 1.5, 2, 2, on_alarm="resume"), np.random.default_rng(0)
    lag_one = model.get("autocorrelation", 0)
    quiet = np.array([_fly_by_hand(config, rng, lag_one, math.inf) for _ in range(800)])
    assert_agree(simulate(config, 20_000).arl, quiet.mean(), quiet.std() / math.sqrt(len(quiet)))

    alarms = np.array([_fly_by_hand(config, rng, lag_one, 6) for _ in range(2000)])
    delays, report = alarms[alarms > 6] - 6, simulate(config, 20_000, change={"location": "B", "slot": 6})
    assert_agree(report.delay, delays.mean(), delays.std() / math.sqrt(len(delays)))
    assert report.detections / 20_000 == approx(len(delays) / 2000, abs=0.03)
    assert report.detections + sum(each.false_alarms for each in report.locations) == 20_000


PAPER = mission([normal(2)] * 2, 4, 3)


def test_the_seed_decides_the_result():
    assert simulate(PAPER, 50, seed=7) == simulate(PAPER, 50, seed=7) != simulate(PAPER, 50, seed=8)


def test_a_change_smaller_than_expected_takes_longer():
    smaller = simulate(PAPER, change={"post": {"mean": 1, "std": 1}}).delay
    assert smaller.value > 12.497 + 10 * smaller.standard_error


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"runs": 1}, "runs"),
        ({"seed": -1}, "seed"),
        ({"change": {"location": "C"}}, "'C' is not in this mission"),
        ({"change": {"alternative": 1}}, "change.alternative"),
        ({"change": {"post": {"rate": 1}}}, "change.post"),
        ({"change": {}, "horizon_slots": 5}, "horizon_slots"),
    ],
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InvalidInput, match=cause):
        simulate(PAPER, **arguments)
