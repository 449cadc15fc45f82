"""What `fit` makes of readings: the family, its parameters, the alternatives, and the refusals."""

import numpy as np
import pytest

from lscd_core import InvalidInput, MissionConfig, feasibility, fit, replay
from tests.core.fitting.simulation import ar1

COVARIANCE = [[1, 0.5], [0.5, 2]]

# For each family: quiet readings, changed ones, the shift, and the true parameters before it.
SENSORS = {
    "gaussian": (lambda r, n, by: r.normal(20 + by, 0.5, n), 1, {"mean": 20, "std": 0.5}),
    "poisson": (lambda r, n, by: r.poisson(3 + by, n), 4, {"rate": 3}),
    "bernoulli": (lambda r, n, by: r.random(n) < 0.1 + by, 0.5, {"p": 0.1}),
    "exponential": (lambda r, n, by: r.exponential(2 + by, n), 8, {"mean": 2}),
    "multivariate_gaussian": (
        lambda r, n, by: r.multivariate_normal([5 + by, 7 + by], COVARIANCE, n),
        2,
        {"mean": [5, 7], "cov": COVARIANCE},
    ),
}


def model_of(readings, shift, **settings):
    return fit({"A": readings}, shift, 1000, **settings).config.model_dump(mode="json")["locations"][0][
        "model"
    ]


def noise(count=2000, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


@pytest.mark.parametrize("family", SENSORS)
def test_a_sensor_of_each_family_goes_from_a_log_to_an_alarm(family):
    draw, shift, truth = SENSORS[family]
    random = np.random.default_rng(2)
    log = {
        "A": draw(random, 5400, 0),
        "B": np.concatenate([draw(random, 5200, 0), draw(random, 200, shift)]),
    }
    report = fit(log, shift, 100_000, 3, rows=5000)

    model = report.config.model_dump(mode="json")["locations"][1]["model"]
    assert model["family"] == family
    for name, value in truth.items():
        np.testing.assert_allclose(model["pre"][name], value, rtol=0.15)
    mean = next(iter(truth))
    np.testing.assert_allclose(np.subtract(model["post"][mean], model["pre"][mean]), shift, rtol=1e-3)
    assert {warning.code for warning in report.warnings} <= {"short_baseline"}

    config = MissionConfig.from_json(report.config.model_dump_json())
    assert feasibility(config).feasible
    (alarm,) = replay(config, log, from_row=5000).alarms
    assert alarm.location == "B"
    assert 5200 <= alarm.row < 5300


@pytest.mark.parametrize(("level", "scale"), [(0, 1e-12), (101_325, 0.01), (-4e15, 1e9)])
def test_the_unit_does_not_matter(level, scale):
    plain, scaled = (fit({"A": a + b * noise()}, 2 * b, 1000).config for a, b in [(0, 1), (level, scale)])
    assert scaled.locations[0].threshold == pytest.approx(plain.locations[0].threshold, rel=1e-3)


@pytest.mark.parametrize("lag_one", [-0.5, 0.3, 0.9])
def test_correlation_is_modelled_unless_declined(lag_one):
    readings = ar1(np.random.default_rng(3), lag_one, 10_000)
    readings[::7] = np.nan
    assert model_of(readings, 2)["autocorrelation"] == pytest.approx(lag_one, abs=0.03)
    assert "autocorrelation" not in model_of(readings, 2, independent=True)


def test_independent_readings_get_no_correlation():
    assert "autocorrelation" not in model_of(noise(), 2)


def test_a_family_that_is_given_is_kept():
    assert model_of(np.random.default_rng(0).poisson(3, 500), 4, family="gaussian")["family"] == "gaussian"


@pytest.mark.parametrize(
    ("shift", "settings", "changes"),
    [
        (-2, {}, [-2]),
        (2, {"direction": "down"}, [-2]),
        (2, {"direction": "either"}, [2, -2]),
        (0.25, {"at_least": True}, [0.25, 0.5, 1]),
        (-2, {"direction": "either", "at_least": True}, [2, 4, -2, -4]),
    ],
)
def test_alternatives(shift, settings, changes):
    model = model_of(noise(), shift, allowance=False, **settings)
    posts = model["post"] if len(changes) > 1 else [model["post"]]
    assert [post["mean"] - model["pre"]["mean"] for post in posts] == pytest.approx(changes, abs=1e-3)


def test_the_alarm_says_which_way_the_level_went():
    config = fit({"A": noise()}, 2, 1000, direction="either", allowance=False).config
    assert [replay(config, {"A": [step] * 9}).alarms[0].alternative for step in (3, -3)] == [0, 1]


def test_an_event_that_was_never_seen_is_rare_not_impossible():
    assert model_of([0] * 200, 0.2, family="bernoulli")["pre"] == {"p": 0.5 / 200}


def test_a_missed_reading_is_not_a_zero():
    found = fit({"A": [None, *(50 + noise(300)), float("nan")]}, 2, 1000).locations[0]
    assert (found.readings, found.missed) == (300, 2)
    assert found.mean == pytest.approx(50 + noise(300).mean())


@pytest.mark.parametrize("at_least", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_energy_budget_is_kept(at_least):
    energy = {"sensing": 1, "moving": 4, "budget": 1.6}
    report = fit({"A": noise(), "B": noise(seed=1)}, 2, 1000, 3, energy=energy, at_least=at_least)
    assert feasibility(report.config).energy.rate <= 1.6


def test_the_same_readings_give_the_same_report():
    assert fit({"A": noise(80)}, 1, 1000) == fit({"A": noise(80)}, 1, 1000)


@pytest.mark.parametrize(
    ("readings", "settings", "words"),
    [
        ({"A": [5, 5, 5, 5]}, {}, "Location 'A': all 4 readings are 5"),
        ({"A": [1.5, None, 2]}, {}, "Location 'A': a fit needs 3 .* it has 2"),
        ({"A": []}, {}, "Location 'A': a fit needs 3 .* it has 0"),
        ({"A": [1, 2, "3"]}, {}, "Row 2 of location 'A'"),
        ({"A": [1, 2, 1e308]}, {}, "Rescale"),
        ({"A": [[1, 2], [2, 4], [3, 6], [4, 8], [0, 0]]}, {}, "covariance is singular"),
        ({"A": [1, 2, 0.5]}, {"family": "poisson"}, "row 2 holds 0.5, but the family poisson needs a count"),
        ({"A": [0, 1, 0, 1]}, {}, "cannot become 1.5 in the family bernoulli"),
        ({"A": noise(9)}, {"shift": 0}, "shift: must not be 0"),
        ({"A": noise(9)}, {"shift": float("nan")}, "shift"),
        ({"A": noise(9)}, {"shift": 1e-9}, "lost in readings"),
        ({"A": noise(9)}, {"shift": [1, 2]}, "shift must be one too"),
        ({"A": noise(9)}, {"min_arl": 0}, "min_arl"),
        ({"A": noise(9), "B": noise(9)}, {}, "travel_slots .* is missing"),
        ({}, {}, "1 to 64 locations"),
    ],
)
def test_refusals_name_the_cause(readings, settings, words):
    with pytest.raises(InvalidInput, match=words):
        fit(readings, **{"shift": 1, "min_arl": 1000, **settings})
