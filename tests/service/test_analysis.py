import json

import pytest
from pytest import approx

from lscd_core.config import PAPER_SCENARIO
from tests.missions import Mission, config, gaussian, refusal

UNDESIGNED = {**PAPER_SCENARIO, "locations": [{"id": name, "model": gaussian()} for name in "AB"]}
OVER_BUDGET = {**UNDESIGNED, "energy": {"sensing": 1, "moving": 4, "budget": 0.5}}


@pytest.fixture
def post(service):
    return lambda name, config, **body: service.http.post(
        f"/v1/analysis/{name}", json={"config": config, **body}
    )


@pytest.fixture
def ask(post):
    def answer(*arguments, **body):
        reply = post(*arguments, **body)
        assert reply.status_code == 200, reply.text
        report = json.loads(reply.text, parse_constant=pytest.fail)
        assert {"method", "relative_error"} <= report.keys()
        return report

    return answer


def test_bounds(ask):
    location = ask("bounds", PAPER_SCENARIO)["locations"][0]
    arl, wadd, paper = (location[name] for name in ("arl", "wadd", "paper"))
    assert (arl["value"], arl["lower"]) == approx((466.35, 107.21), abs=0.005)
    assert (wadd["value"], wadd["upper"]) == approx((12.497, 13.75), abs=0.005)
    assert (paper["wadd_upper"], paper["wadd_upper_holds"]) == (approx(11.287035), False)
    assert ask("bounds", config(gaussian(), "ABC"))["locations"][0]["paper"] is None


def test_feasibility(ask):
    report = ask("feasibility", PAPER_SCENARIO)
    assert (report["feasible"], report["violated"], report["max_wadd"]) == (False, ["arl"], approx(12.49739))
    assert report["energy"] == {
        "rate": approx(2.34660566),
        "budget": 3,
        "ok": True,
        "margin": approx(0.65339434),
    }
    assert "false_alarm_probability" not in report
    chance = ask("feasibility", PAPER_SCENARIO, horizon_slots=1)["false_alarm_probability"]
    assert chance == approx(0.001349898)


def test_a_design_can_be_flown_as_it_is(ask, service):
    report = ask("design", UNDESIGNED)
    assert report["feasibility"]["max_wadd"] == approx(11.473, abs=5e-4)
    assert Mission(service, report["config"]).get()["config"] == report["config"]


def test_sweep(ask):
    report = ask("sweep", UNDESIGNED, thresholds=[2, 5], cycles=[1, 5])
    assert [point["verdict"] for point in report["points"]] == ["both", "energy", "arl", "feasible"]


def test_simulate(ask):
    body = {"runs": 5000, "seed": 3, "change": {"location": "B"}}
    report = ask("simulate", PAPER_SCENARIO, **body)
    assert report["delay"]["value"] == approx(12.497, abs=4 * report["delay"]["standard_error"])
    assert ask("simulate", PAPER_SCENARIO, **body) == report


@pytest.mark.parametrize("mission", [config(gaussian(), threshold=900), config(gaussian(post=80), "A")])
def test_figures_too_large_for_a_float_are_valid_json(ask, mission):
    arl = ask("bounds", mission)["locations"][0]["arl"]
    assert (arl["value"], arl["overflow"]) == (1e300, True)
    assert ask("feasibility", mission, horizon_slots=100)["locations"][0]["arl"] == 1e300
    assert ask("sweep", mission, thresholds=[900])["points"][0]["arl"][0] == 1e300


@pytest.mark.parametrize(
    ("name", "mission", "body", "code", "cause"),
    [
        ("bounds", config(), {}, "not_analysable", "log_likelihood_ratio"),
        ("bounds", UNDESIGNED, {}, "invalid_input", "locations[0].threshold"),
        ("feasibility", PAPER_SCENARIO, {"horizon": 5}, "invalid_input", "horizon"),
        ("design", OVER_BUDGET, {}, "infeasible", "energy.budget"),
        ("sweep", UNDESIGNED, {"thresholds": [4] * 1000, "cycles": [1] * 11}, "too_much_work", "grid"),
        ("simulate", config(gaussian(), cycles=10**9), {}, "too_much_work", "cycles"),
    ],
)
def test_a_refusal_names_its_cause(post, name, mission, body, code, cause):
    reply = post(name, mission, **body)
    assert refusal(reply) == (422, code)
    assert cause in reply.json()["detail"]


def test_creation_designs_what_is_left_out(service):
    mission = Mission(service, UNDESIGNED)
    locations = mission.get()["config"]["locations"]
    assert [(each["threshold"], each["cycles"]) for each in locations] == [(approx(3.8697, abs=5e-5), 2)] * 2
    assert [mission.observe(value)["decision"] for value in (0, 0)] == ["continue", "switch"]
    assert service.http.post("/v1/missions", json={"id": mission.id, "config": UNDESIGNED}).status_code == 200


def test_creation_keeps_what_is_given(service):
    locations = [
        {"id": "A", "model": gaussian(), "threshold": 6},
        {"id": "B", "model": gaussian(), "cycles": 4},
    ]
    a, b = Mission(service, {**UNDESIGNED, "locations": locations}).get()["config"]["locations"]
    assert (a["threshold"], b["cycles"]) == (6, 4)


def test_an_impossible_mission_is_not_created(service):
    reply = service.http.post("/v1/missions", json={"id": "over-budget", "config": OVER_BUDGET})
    assert refusal(reply) == (422, "infeasible")
    assert (reply.json()["constraint"], reply.json()["reachable"]) == ("energy", 1)
    assert service.http.get("/v1/missions/over-budget").status_code == 404
