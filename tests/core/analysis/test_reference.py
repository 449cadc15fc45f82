"""Figures that were computed elsewhere; reference.json says how."""

import json
from pathlib import Path

import pytest
from pytest import approx

from lscd_core import bounds, feasibility, run_length
from tests.core.analysis.cases import ENERGY, exponential, mission, normal, poisson

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
MODELS = {
    "cusum_gaussian_mean": lambda case: normal(case["shift"]),
    "cusum_gaussian_variance": lambda case: normal(0, std=case["std"]),
    "cusum_exponential": lambda case: exponential(case["mean"]),
    "cusum_poisson": lambda case: poisson(case["pre"], case["post"]),
}


@pytest.mark.parametrize(("kind", "case"), [(k, case) for k in MODELS for case in REFERENCE[k]["cases"]])
def test_one_location(kind, case):
    config = mission([MODELS[kind](case)], case["threshold"])
    report = bounds(config)
    [location] = report.locations
    assert report.method == "exact"
    assert (location.arl.value, location.wadd.value) == approx((case["arl"], case["wadd"]), rel=1e-6)
    assert run_length(config) == approx(case["arl"], rel=1e-6)


@pytest.mark.parametrize("case", REFERENCE["patrol_gaussian"]["cases"])
def test_a_patrol(case):
    places = case["locations"]
    settings = ([each[name] for each in places] for name in ("threshold", "cycles", "travel_slots"))
    config = mission([normal(each["shift"]) for each in places], *settings, energy=ENERGY)
    locations = bounds(config).locations
    assert [each.arl.value for each in locations] == approx(case["arl"], rel=1e-6)
    assert [each.wadd.value for each in locations] == approx(case["wadd"], rel=1e-6)
    assert feasibility(config).energy.rate == approx(case["energy_rate"], rel=1e-6)
    assert run_length(config) == approx(case["arl"][0], rel=1e-6)


@pytest.mark.parametrize("case", REFERENCE["paper_bounds"]["cases"])
def test_the_papers_bounds(case):
    config = mission([normal(case["shift"])] * 2, case["threshold"], case["cycles"], case["travel_slots"])
    for location in bounds(config).locations:
        for name in ("arl_lower", "arl_upper", "wadd_upper"):
            assert getattr(location.paper, name) == approx(case[name], rel=1e-6)
