import json
import math
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from lscd_core import InvalidInput, NotAnalysable, bounds, design, feasibility, run_length, simulate, sweep
from tests.core.analysis.cases import ENERGY, bernoulli, exponential, mission, normal, poisson, vector

PAPER = mission([normal(2)] * 2, 4, 3)


def test_the_papers_constants_have_their_closed_forms():
    paper = bounds(PAPER).locations[0].paper
    q, rising_part = stats.norm.cdf(1), 2 * (stats.norm.pdf(1) - stats.norm.sf(1))
    expected = {"kl_pre_post": 2, "kl_post_pre": 2, "q": q, "J": 8, "K": q * math.exp(-4 / q)}
    assert dict(paper.constants) == approx({**expected, "C": rising_part / 2})
    assert paper.asymptotes.lower == 2
    assert paper.asymptotes.upper == approx((2 + rising_part / 2) / expected["K"])


def test_theorem_2_is_reported_to_fail_where_the_proven_bound_holds():
    location = bounds(PAPER).locations[0]
    assert (location.paper.wadd_upper_holds, location.paper.arl_lower_holds) == (False, True)
    assert location.wadd.upper == approx(13.75, abs=0.005)


def test_the_evidence_against_lemmas_1_and_2():
    assert bounds(mission([normal(1)], 6)).locations[0].cycle.quiet_length == approx(1.879, abs=5e-4)
    assert bounds(mission([normal(2)], 6)).locations[0].cycle.beta == approx(0.199, abs=5e-4)


def test_one_location_gets_the_cusum_corollary():
    [location] = bounds(mission([normal(1)], 5)).locations
    assert (location.paper, location.scenarios) == (None, None)
    assert (location.paper_cusum.arl_lower, location.arl.lower) == approx((math.exp(5), math.exp(5)))


@pytest.mark.parametrize(
    "config",
    [
        mission([normal(2)] * 3, 4, 3),
        mission([normal(2)] * 2, 4, [2, 3]),
        mission([normal(2)] * 2, 4, 3, [2, 3]),
        mission([normal(2, autocorrelation=0.1)] * 2, 4, 3),
    ],
)
def test_the_theorems_are_null_outside_their_setting(config):
    assert {location.paper for location in bounds(config).locations} == {None}


def test_a_high_threshold_elsewhere_makes_lingering_the_worst_scenario():
    a, b = bounds(mission([normal(2), normal(0.5)], [4, 9], 1)).locations
    assert a.scenarios.s1 == approx(6 + b.sojourn)
    assert a.scenarios.s2 > 5 * a.scenarios.s1
    assert (a.scenarios.s2_location, 4.5 < a.scenarios.w_star < 9) == ("B", True)


def test_a_symmetric_bernoulli_walk_is_a_gamblers_ruin():
    """Three steps reach the threshold exactly, which must count in spite of rounding."""
    [location] = bounds(mission([bernoulli(0.2, 0.8)], 3 * math.log(4))).locations
    assert location.cycle.psi == approx(0.2 * (4 - 1) / (4**3 - 1))
    assert 1 - location.cycle.beta == approx(0.8 * (1 - 1 / 4) / (1 - 1 / 4**3))


@pytest.mark.parametrize(
    ("model", "equivalent"),
    [
        (normal(-1.5), normal(1.5)),
        (vector([1, 1], *[[[1, 0.6], [0.6, 1]]] * 2), normal(math.sqrt(1.25))),
        # Half the squared length of a standard normal pair is exponential.
        (vector([0, 0], [[2, 0], [0, 2]]), exponential(2)),
        (vector([0, 0], [[0.4, 0], [0, 0.4]]), exponential(0.4)),
        (bernoulli(0.9, 0.7), bernoulli(0.1, 0.3)),
    ],
)
def test_equivalent_models_have_the_same_figures(model, equivalent):
    ours, theirs = (bounds(mission([each] * 2, 5, 2)).locations[0] for each in (model, equivalent))
    assert (ours.arl.value, ours.wadd.value) == approx((theirs.arl.value, theirs.wadd.value), rel=1e-4)


def test_sixty_four_like_locations_have_the_run_length_of_two():
    report = bounds(mission([normal(2)] * 64, 4, 3))
    assert [location.arl.value for location in report.locations] == approx([466.348874] * 64)


@pytest.mark.parametrize("shift", [1e-4, 0.01, 0.3, 3, 19, 50])
@pytest.mark.parametrize("threshold", [0.01, 0.7, 20, 99])
def test_the_short_cut_to_the_run_length_agrees_with_the_report(shift, threshold):
    config = mission([normal(shift)], threshold)
    assert run_length(config) == approx(bounds(config).locations[0].arl.value, rel=1e-9)


def _log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _random_model(rng):
    shift, ratio = _log_uniform(rng, 0.1, 50), _log_uniform(rng, 1.2, 20) ** int(rng.choice([-1, 1]))
    rate, p = _log_uniform(rng, 0.05, 1000), _log_uniform(rng, 0.005, 0.5)
    models = [
        *[normal(shift)] * 3,
        normal(0, std=ratio),
        normal(-shift, std=ratio),
        poisson(rate, rate + shift * math.sqrt(rate)),
        poisson(rate, rate * ratio),
        bernoulli(p, p * ratio / (1 - p + p * ratio)),
        exponential(ratio),
        vector([shift, 0], [[ratio, 0], [0, 1.5]]),
    ]
    return models[rng.integers(len(models))]


def _numbers(node):
    if isinstance(node, dict):
        node = [value for name, value in node.items() if name != "margin"]
    if isinstance(node, list):
        return [number for item in node for number in _numbers(item)]
    return [node] if isinstance(node, float) else []


def _assert_sound(config):
    report = bounds(config)
    for each in (report, feasibility(config, 100)):
        assert all(0 <= number <= 1e300 for number in _numbers(each.model_dump()))
        assert json.loads(each.model_dump_json(), parse_constant=pytest.fail) == each.model_dump()
    for location in report.locations:
        assert 1 <= location.arl.lower <= location.arl.value
        assert 1 - 1e-9 <= location.wadd.value <= location.wadd.upper


@pytest.mark.parametrize(
    "seed", [*range(40), *(pytest.param(s, marks=pytest.mark.slow) for s in range(40, 400))]
)
def test_over_a_wide_spread_all_figures_are_sound_and_no_proven_bound_is_broken(seed):
    rng = np.random.default_rng(seed)
    places = range(rng.integers(1, 4))
    _assert_sound(
        mission(
            [_random_model(rng) for _ in places],
            [_log_uniform(rng, 0.1, 50) for _ in places],
            round(_log_uniform(rng, 1, 100)),
            0 if seed % 5 == 0 else _log_uniform(rng, 0.1, 1000),
            energy=ENERGY,
        )
    )


@pytest.mark.parametrize("shift", [0.1, 50, 1e30])
@pytest.mark.parametrize("threshold", [0.1, 50])
@pytest.mark.parametrize(("cycles", "travel"), [(1, 0), (100, 1000)])
def test_so_are_the_corners(shift, threshold, cycles, travel):
    _assert_sound(mission([normal(shift)] * 2, threshold, cycles, travel))


def test_a_figure_too_large_for_a_float_is_marked():
    report = bounds(mission([normal(2)], 800))
    assert (report.locations[0].arl.value, report.locations[0].arl.overflow) == (1e300, True)
    assert "1e300" in report.notes[0]


@pytest.mark.parametrize("analyse", [bounds, feasibility, design, sweep, simulate, run_length])
def test_a_location_without_distributions_is_named(analyse):
    with pytest.raises(NotAnalysable, match="'B'"):
        analyse(mission([normal(2), {"family": "log_likelihood_ratio"}], 4, 3))


@pytest.mark.parametrize("analyse", [bounds, feasibility, simulate, run_length])
def test_a_setting_that_is_left_out_is_named(analyse):
    with pytest.raises(InvalidInput, match=r"locations\[1\].threshold: missing"):
        analyse(mission([normal(2)] * 2, [4, None], 3))


def test_the_public_names_load_without_scipy():
    code = "import sys; from lscd_core import *; print('scipy' in sys.modules, callable(replay))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False True\n"
