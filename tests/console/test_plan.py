import json
import random
import re

import pytest
from playwright.sync_api import expect

from tests.missions import Mission, config, gaussian

VERDICTS = ("Feasible", "Run length too short", "Over the energy budget", "Both broken")


@pytest.fixture
def plan(console):
    console.visit("/#/plan")
    expect(console.card("Verdict")).to_contain_text("Not feasible")
    return console


def downloaded(plan):
    with plan.page.expect_download() as download:
        plan.button("Download config").click()
    return json.loads(download.value.path().read_text())


def points(trace):
    return set(zip(trace["x"], trace["y"], strict=True))


def test_plan_create_fly_alarm_and_acknowledge(plan):
    # The paper's scenario has a run length of 466.35, a delay of 12.497 and an energy rate of 2.3466.
    expect(plan.group("Run length")).to_contain_text(re.compile("466.3 slots.*Short of 500"))
    expect(plan.group("Energy")).to_contain_text(re.compile("2.347 a slot.*Within 3"))
    # A run length is nearly exponential, and 1 - exp(-200 / 466.35) is 34.9%.
    expect(plan.group("False alarm per flight")).to_contain_text(re.compile(r"3[45]\.\d%.*200 slots"))
    plan.field("Slot length").fill("4")
    expect(plan.group("Worst delay")).to_contain_text(re.compile("12.5 slots.*49.99 s"))

    one, two, three = plan.plotted("Feasible region")
    assert all(one[verdict]["x"] or two[verdict]["x"] for verdict in VERDICTS)
    assert points(three["This plan"]) == {(4, 4)} <= points(three["Run length too short"])
    [(best, _)] = points(two["Best design"])
    [trade] = plan.plotted("Delay against false alarms")
    assert trade["Best design"]["x"] == [pytest.approx(500, rel=1e-3)]
    assert trade["n = 3"]["y"] == sorted(trade["n = 3"]["y"])

    expect(plan.card("Verdict")).not_to_have_attribute("aria-busy", "true")
    plan.button("Apply best design").click()
    expect(plan.card("Verdict")).to_contain_text(re.compile("Feasible.*This is the best design"))
    expect(plan.field("Threshold γ", "Location 1")).to_have_value(str(best))
    saved = downloaded(plan)
    plan.field("Mission id").fill("wells")
    plan.button("Create mission").click()
    expect(plan.page.get_by_role("heading", level=1)).to_have_text("Missions / wells")
    expect(plan.group("Vehicle")).to_contain_text("Starts at A")

    # Creating it again succeeds only if the downloaded config is the one that the page sent.
    mission = Mission(plan.service, saved, "wells")
    mission.batch([-1, -1])
    expect(plan.group("Vehicle")).to_contain_text("Flying to B")
    mission.batch([2, 2], "B", first_seq=3)
    expect(plan.card("Alarm")).to_contain_text("Alarm at B")
    plan.button("Acknowledge").click()
    expect(plan.card("Alarm")).to_be_hidden()
    assert mission.state["unacknowledged_alarms"] == 0


def test_errors_appear_beside_their_fields_and_go_when_mended(plan):
    plan.tolerate(409, 422)
    spread, travel = plan.field("Quiet: Std dev", "Location 2"), plan.field("Travel time")
    spread.fill("0")
    travel.fill("three")
    plan.expect_complaint(spread, "greater than 0")
    plan.expect_complaint(travel, "valid number")
    expect(plan.field("Quiet: Std dev", "Location 1")).not_to_have_attribute("aria-invalid", "true")
    expect(plan.group("Run length")).not_to_contain_text("466")

    spread.fill("1")
    travel.fill("")
    plan.expect_complaint(travel, "is missing")
    travel.fill("3")
    plan.field("Name", "Location 2").fill("A")
    expect(plan.card("Locations")).to_contain_text("'A' is used 2 times")
    plan.field("Name", "Location 2").fill("B")
    expect(plan.group("Run length")).to_contain_text("466.3")
    expect(plan.page.locator("[aria-invalid]")).to_have_count(0)

    Mission(plan.service, mission_id="taken")
    for name, complaint in [("taken", "exists with another config"), ("a b", "letters, digits")]:
        plan.field("Mission id").fill(name)
        plan.button("Create mission").click()
        plan.expect_complaint(plan.field("Mission id"), complaint)
        expect(plan.field("Mission id")).to_be_focused()

    plan.field("Budget").fill("0.5")
    expect(plan.card("Verdict")).to_contain_text(re.compile("budget is exceeded.*cannot be met"))
    expect(plan.button("Apply best design")).to_be_disabled()


def test_a_dropped_log_is_fitted_with_its_warnings(plan):
    plan.tolerate(422)
    noise = random.Random(1)
    rows = [f"{noise.gauss(20, 0.5):.3f};{noise.gauss(30, 0.5):.3f}".replace(".", ",") for _ in range(60)]
    plan.drop("quiet.csv", "\r\n".join(["Süd;Nord", *rows]).encode("utf-16"))
    shift = plan.field("Smallest change")
    expect(shift).to_be_focused()
    plan.button("Fit").click()
    plan.expect_complaint(shift, "required")

    shift.fill("1")
    shift.press("Enter")
    expect(plan.card("Fit")).to_contain_text("2 locations from quiet.csv")
    expect(plan.card("Fit").get_by_role("list", name="Warnings")).to_contain_text("60 readings")
    expect(plan.field("Name", "Location 1")).to_have_value("Süd")
    means = [plan.field(f"{state}: Mean", "Location 2").input_value() for state in ("Quiet", "Changed")]
    assert list(map(float, means)) == pytest.approx([30, 31], abs=0.2)
    # The best design must keep the margin that the fit added for so short a log.
    expect(plan.card("Verdict")).to_contain_text(re.compile("This is the best design.*as the fit advised"))


@pytest.mark.slow
def test_clicking_a_point_of_the_region_tries_its_settings(plan):
    plan.plotted("Feasible region")
    marker = plan.card("Feasible region").locator(".point").nth(20)
    marker.hover(force=True)
    label = plan.card("Feasible region").locator(".hovertext")
    expect(label).to_contain_text("Run length")
    across, *up = re.search(r"γ ([\d., ]+):", label.text_content())[1].split(", ")
    marker.click(force=True)
    expect(plan.field("Cycles n", "Location 1")).to_have_value("1")
    expect(plan.field("Threshold γ", "Location 1")).to_have_value(across)
    expect(plan.field("Threshold γ", "Location 2")).to_have_value(up[0] if up else across)


@pytest.mark.slow
def test_locations_and_models_can_be_reshaped_and_survive_a_reload(plan):
    plan.tolerate(422)
    plan.button("Add a location").click()
    expect(plan.field("Name", "Location 3")).to_be_focused()
    plan.field("Readings", "Location 3").select_option("Counts (Poisson)")
    plan.field("Changed: Rate").fill("7")
    plan.field("Readings", "Location 2").select_option("Gaussian vector")
    plan.field("Changed: Covariance").fill("2, 0.5; 0.5, 1")
    plan.group("Location 1").get_by_role("button", name="Add another change").click()
    plan.field("Change 2: Mean").fill("-2")
    plan.group("Location 3").get_by_role("button", name="Move up").click()
    for label in ("Sensing", "Moving", "Budget"):
        plan.field(label).fill("")
    plan.page.reload()

    saved = downloaded(plan)
    assert "energy" not in saved
    assert {each["id"]: each["model"]["post"] for each in saved["locations"]} == {
        "A": [{"mean": 2, "std": 1}, {"mean": -2, "std": 1}],
        "C": {"rate": 7},
        "B": {"mean": [1, 1], "cov": [[2, 0.5], [0.5, 1]]},
    }
    assert [each["id"] for each in saved["locations"]] == ["A", "C", "B"]
    assert saved["locations"][2]["model"]["pre"]["cov"] == [[1, 0], [0, 1]]


@pytest.mark.slow
def test_a_saved_config_is_opened_and_its_blanks_are_designed(plan):
    plan.tolerate(422)
    plan.drop("typo.json", json.dumps(config(treshold=3)).encode())
    expect(plan.page.get_by_role("main")).to_contain_text(re.compile("typo.json could not.*treshold"))

    alone = {"locations": [{"id": "well", "model": gaussian(post=1)}], "min_arl": 930.887}
    plan.drop("well.json", json.dumps(alone).encode())
    # The textbook CUSUM with k = 0.5 and h = 5 has this run length, and a delay of 10.376.
    expect(plan.field("Threshold γ", "Location 1")).to_have_attribute("placeholder", "5")
    expect(plan.group("Worst delay")).to_contain_text("10.38 slots")
    [region] = plan.plotted("Feasible region")
    assert max(region["Run length too short"]["x"]) <= 5 <= min(region["Feasible"]["x"])


@pytest.mark.slow
def test_a_busy_service_is_asked_again(console):
    console.tolerate(429)
    busy = {"status": 429, "code": "busy", "detail": "Too many analyses are running or waiting."}
    console.page.route("**/feasibility", lambda route: route.fulfill(status=429, json=busy), times=1)
    console.visit("/#/plan")
    expect(console.group("Run length")).to_contain_text("466.3")


@pytest.mark.slow
def test_a_mission_that_cannot_be_analysed_can_still_be_created(plan):
    plan.tolerate(422)
    plan.field("Readings", "Location 1").select_option("Own scores")
    expect(plan.card("Verdict")).to_contain_text(re.compile("No figures.*log_likelihood_ratio"))
    plan.button("Create mission").click()
    expect(plan.group("Vehicle")).to_contain_text("Starts at A")
