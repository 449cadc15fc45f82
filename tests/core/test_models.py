"""The checks that every family must pass. A new family adds one line to FAMILIES."""

import math
import sys
from typing import get_args

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import stats

from lscd_core import InvalidInput, MissionConfig, Patrol
from lscd_core.families import AnyModel
from tests.missions import SCORED, config

HUGE = sys.float_info.max
COV = [[2, 0.5], [0.5, 1]]

# The family, pre, post, scipy's law for such parameters, and values that the family cannot produce.
FAMILIES = [
    ("gaussian", {"mean": 1, "std": 2}, {"mean": -1, "std": 2}, stats.norm, [True, [1]]),
    ("gaussian", {"mean": 1, "std": 2}, {"mean": 3, "std": 0.5}, stats.norm, []),
    ("poisson", {"rate": 4}, {"rate": 1.5}, stats.poisson, [-1, 2.5, True]),
    ("bernoulli", {"p": 0.2}, {"p": 0.7}, stats.bernoulli, [2, 0.5, -1, [1]]),
    ("exponential", {"mean": 2}, {"mean": 0.5}, lambda mean: stats.expon(scale=mean), [-0.1, True]),
    *(
        (
            "multivariate_gaussian",
            {"mean": [0, 1], "cov": COV},
            post,
            stats.multivariate_normal,
            [1, [1], [1, True]],
        )
        for post in ({"mean": [1, -1], "cov": COV}, {"mean": [1, 0], "cov": [[1, -0.3], [-0.3, 3]]})
    ),
]
every_family = pytest.mark.parametrize(("family", "pre", "post", "law", "impossible"), FAMILIES)


def model(family, pre, post):
    return TypeAdapter(AnyModel).validate_python({"family": family, "pre": pre, "post": post})


def test_no_family_is_left_out():
    known = {each.model_fields["family"].default for each in get_args(get_args(AnyModel)[0])}
    assert known == {case[0] for case in FAMILIES} | {SCORED["family"]}


@every_family
def test_scores_are_log_likelihood_ratios(family, pre, post, law, impossible):
    subject, quiet, changed = model(family, pre, post), law(*pre.values()), law(*post.values())
    density = "logpmf" if hasattr(quiet, "logpmf") else "logpdf"
    for value in quiet.rvs(30, random_state=1):
        expected = getattr(changed, density)(value) - getattr(quiet, density)(value)
        assert subject.scorers()[0](subject.read(value), None, 0) == pytest.approx(expected)


@every_family
def test_impossible_values_are_refused(family, pre, post, law, impossible):
    for value in [math.nan, math.inf, None, "1", {}, 10**400, [math.nan, 1], *impossible]:
        with pytest.raises(InvalidInput, match="value: expected"):
            model(family, pre, post).read(value)


@every_family
@pytest.mark.parametrize("listed", [False, True])
def test_the_largest_values_give_a_finite_statistic(family, pre, post, law, impossible, listed):
    extremes = {"bernoulli": [0, 1], "multivariate_gaussian": [[HUGE, -HUGE], [HUGE, HUGE], [-HUGE, 0]]}
    values = extremes.get(family, [HUGE, -HUGE] if family == "gaussian" else [HUGE])
    for before, after in ((pre, post), (post, pre)):
        subject = model(family, before, [after, after] if listed else after)
        vehicle = Patrol(MissionConfig(**config(subject, ids="A", on_alarm="resume")))
        assert all(math.isfinite(vehicle.observe(value).statistic) for value in values * 2)


def test_a_huge_reading_in_the_direction_of_the_change_alarms():
    scalar = model("gaussian", {"mean": 0, "std": 1e-20}, {"mean": 1e-20, "std": 1e-20})
    vector = model("multivariate_gaussian", {"mean": [0, 0], "cov": COV}, {"mean": [1, 0], "cov": COV})
    for subject, value in ((scalar, 1e308), (vector, [1e308, 0])):
        assert Patrol(MissionConfig(**config(subject))).observe(value, "A").decision == "alarm"


def test_values_are_taken_as_clients_write_them():
    assert model("poisson", {"rate": 1}, {"rate": 2}).read(3.0) == 3
    truth = model("bernoulli", {"p": 0.1}, {"p": 0.2})
    assert [truth.read(value) for value in (True, False, 1.0, np.True_)] == [1, 0, 1, 1]
