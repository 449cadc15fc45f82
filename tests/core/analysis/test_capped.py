"""`max_visit_slots`: against a walk that is enumerated state by state, and against simulation."""

import math
from functools import cache

import pytest
from pytest import approx

from lscd_core import bounds, design, feasibility, simulate, sweep
from tests.core.analysis.cases import ENERGY, bernoulli, exponential, mission, normal, poisson
from tests.core.analysis.test_simulation import assert_agree


def walk_figures(up, height, cycles, cap, leg):
    """The run length and worst delay of two like locations, where W moves a step up or down.

    The chance of a step up is `up` while all is quiet, and 1 − `up` after the change.
    """

    def following(level, done, taken):
        """The state after a step down, or None if the visit ends."""
        return (
            None if level <= 1 and done + 1 == cycles else (max(level - 1, 0), done + (level <= 1), taken + 1)
        )

    @cache
    def rest(chance, state):
        """The mean readings still to come in the visit, and its chance of an alarm."""
        if state is None or state[2] == cap:
            return 0.0, 0.0
        level, done, taken = state
        above = (0.0, 1.0) if level + 1 == height else rest(chance, (level + 1, done, taken + 1))
        below = rest(chance, following(*state))
        return 1 + chance * above[0] + (1 - chance) * below[0], chance * above[1] + (1 - chance) * below[1]

    states, newest = set(), {(0, 0, 0)}
    while newest:
        states |= newest
        steps = [step for s in newest for step in (following(*s), (s[0] + 1, s[1], s[2] + 1))]
        newest = {step for step in steps if step and step[0] < height and step[2] < cap}

    sojourn, false_alarm = rest(up, (0, 0, 0))
    stay, found = rest(1 - up, (0, 0, 0))
    away = sojourn + 2 * leg
    after_leaving = (away + stay) / found
    lingering = max(rest(up, state)[0] for state in states) + leg + after_leaving - away
    in_mid_visit = max(
        length + (1 - alarm) * after_leaving for length, alarm in (rest(1 - up, s) for s in states)
    )
    return (sojourn + (1 - false_alarm) * leg) / false_alarm, max(after_leaving, lingering, in_mid_visit)


@pytest.mark.parametrize(
    ("height", "cycles", "cap", "leg"),
    [(3, 2, 4, 3), (4, 5, 6, 0), (5, 1, 9, 10), (2, 3, 2, 1), (4, 8, 30, 2)],
)
def test_the_figures_of_a_walk_are_exact(height, cycles, cap, leg):
    config = mission([bernoulli(0.3, 0.7)] * 2, height * math.log(7 / 3), cycles, leg, max_visit_slots=cap)
    report = bounds(config)
    figures = report.locations[0].arl.value, report.locations[0].wadd.value
    assert figures == approx(walk_figures(0.3, height, cycles, cap, leg), rel=1e-6)
    assert report.method == "exact"


@pytest.mark.parametrize(
    "model",
    [
        normal(1),
        normal(0, std=2),
        poisson(2, 4),
        exponential(3),
        normal(2, autocorrelation=0.6),
        normal(1, -1),
    ],
)
def test_the_figures_agree_with_simulation(model):
    config = mission([model, normal(1.5)], [2.5, 3], [3, 2], [1, 2.5], energy=ENERGY, max_visit_slots=5)
    location, verdict = bounds(config).locations[0], feasibility(config, 40)
    quiet = simulate(config, 10_000, seed=1)
    assert_agree(quiet.arl, location.arl.value, location.arl.standard_error)
    assert_agree(quiet.energy_rate, verdict.energy.rate, verdict.energy.standard_error)
    chance, short = verdict.false_alarm_probability, simulate(config, 40_000, seed=2, horizon_slots=40)
    assert_agree(short.false_alarm_probability, chance, chance * verdict.relative_error)
    # The worst moment is a few readings before the vehicle must leave, so no other moment is slower.
    delays = [simulate(config, 10_000, seed=3, change={"slot": slot}).delay for slot in (None, 2, 3, 4)]
    slowest = max(delays, key=lambda delay: delay.value)
    assert 0.7 * location.wadd.value < slowest.value < location.wadd.value + 4 * slowest.standard_error


def test_a_cap_that_is_never_reached_changes_nothing():
    figures = [feasibility(mission([normal(2)] * 2, 4, 3, max_visit_slots=cap)) for cap in (None, 10**6)]
    assert figures[1].max_wadd == approx(figures[0].max_wadd, rel=1e-9)
    assert figures[1].locations[0].arl == approx(figures[0].locations[0].arl, rel=1e-9)


@pytest.mark.parametrize(
    ("models", "cap"), [([normal(1), normal(2)], 6), ([poisson(2, 4), poisson(1, 3)], 8)]
)
def test_a_design_counts_the_cap(models, cap):
    config = mission(models, min_arl=2000, max_visit_slots=cap)
    designed = design(config).feasibility
    by_hand = sweep(config, [x / 4 for x in range(8, 32)], [1, 2, 3, 5]).best
    assert designed.feasible
    assert designed.max_wadd <= 1.002 * by_hand.max_wadd
