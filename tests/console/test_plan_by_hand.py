"""Plan, on models that are typed in or opened."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.missions import Mission, config, gaussian

VERDICTS = ("Feasible", "Too many false alarms", "Over the energy budget", "Both broken")


@pytest.fixture
def plan(console):
    console.visit("/#/plan")
    console.button("The paper's example").click()
    expect(console.card("Verdict")).to_contain_text("Not feasible")
    return console


def points(trace):
    return set(zip(trace["x"], trace["y"], strict=True))


@pytest.mark.slow
def test_the_papers_example_and_its_best_design(plan):
    # The paper's scenario has a run length of 466.35, a delay of 12.497 and an energy rate of 2.3466.
    expect(plan.group("Between false alarms")).to_contain_text(re.compile("466.3 slots.*Short of 500"))
    expect(plan.group("Energy")).to_contain_text(re.compile("2.347 a slot.*Within 3"))
    # A run length is nearly exponential, and 1 - exp(-200 / 466.35) is 34.9%.
    expect(plan.group("False alarm per flight")).to_contain_text(re.compile(r"3[45]\.\d%.*200 slots"))
    expect(plan.group("Worst delay")).to_contain_text("12.5 slots")
    plan.field("Time between readings").fill("4")
    assert "12.5" not in plan.group("Worst delay").text_content()
    expect(plan.group("Worst delay")).to_contain_text(re.compile(r"50\ss"))

    plan.explore()
    one, two, three = plan.plotted("Feasible region")
    assert all(one[verdict]["x"] or two[verdict]["x"] for verdict in VERDICTS)
    assert points(three["This plan"]) == {(4, 4)} <= points(three["Too many false alarms"])
    [(best, _)] = points(two["Best design"])
    [trade] = plan.plotted("Delay against false alarms")
    assert trade["Best design"]["x"] == [pytest.approx(500, rel=1e-3)]
    assert trade["n = 3"]["y"] == sorted(trade["n = 3"]["y"])

    plan.button("Apply best design").click()
    expect(plan.verdict).to_contain_text("Feasible")
    expect(plan.field("Threshold γ", "Location 1")).to_have_value(str(best))

    plan.field("Speed, m/s").fill("10")
    expect(plan.field("Budget")).to_have_value("")
    expect(plan.field("Travel time")).to_have_value("")


@pytest.mark.slow
def test_a_typed_model_that_is_nearly_blind_is_doubted(plan):
    plan.button("Apply best design").click()
    expect(plan.verdict).to_contain_text("Feasible")
    plan.field("Flight length").fill("")
    plan.field("Threshold γ", "Location 1").fill("400")
    plan.field("Threshold γ", "Location 2").fill("8")
    expect(plan.verdict).to_contain_text(re.compile("Doubtful.*long beside the time asked for"))


@pytest.mark.slow
def test_errors_appear_beside_their_fields_and_go_when_mended(plan):
    plan.tolerate(409, 422)
    spread, travel = plan.field("Quiet: Std dev", "Location 2"), plan.field("Travel time")
    spread.fill("0")
    plan.field("Budget").fill("three")
    plan.expect_complaint(spread, "greater than 0")
    plan.expect_complaint(plan.field("Budget"), "valid number")
    expect(plan.field("Quiet: Std dev", "Location 1")).not_to_have_attribute("aria-invalid", "true")
    expect(plan.group("Between false alarms")).not_to_contain_text("466")

    spread.fill("1")
    plan.field("Budget").fill("3")
    travel.fill("3 min")
    plan.expect_complaint(travel, "time between readings first")
    travel.fill("")
    plan.expect_complaint(travel, "is missing")
    travel.fill("3")
    plan.field("Name", "Location 2").fill("A")
    expect(plan.card("Locations")).to_contain_text("'A' is used 2 times")
    plan.field("Name", "Location 2").fill("B")
    expect(plan.group("Between false alarms")).to_contain_text("466.3")
    expect(plan.page.locator("[aria-invalid]")).to_have_count(0)

    Mission(plan.service, mission_id="taken")
    for name, complaint in [("taken", "exists with another config"), ("a b", "letters, digits")]:
        plan.field("Mission id").fill(name)
        plan.button("Create mission").click()
        plan.expect_complaint(plan.field("Mission id"), complaint)
        expect(plan.field("Mission id")).to_be_focused()

    plan.field("Budget").fill("0.5")
    expect(plan.verdict).to_contain_text("budget is exceeded")
    plan.button("Apply best design").click()
    expect(plan.card("Vehicle")).to_contain_text(re.compile("cannot be met", re.IGNORECASE))


@pytest.mark.slow
def test_clicking_a_point_of_the_region_tries_its_settings(plan):
    plan.explore()
    plan.plotted("Feasible region")
    marker = plan.card("Feasible region").locator(".point").nth(20)
    marker.hover(force=True)
    label = plan.card("Feasible region").locator(".hovertext")
    expect(label).to_contain_text("A false alarm in")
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
    plan.group("Site 3").get_by_role("button", name="Move up").click()
    for label in ("Sensing", "Moving", "Budget"):
        plan.field(label).fill("")
    plan.page.reload()

    saved = plan.downloaded()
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
    plan.choose("Open config", "typo.json", json.dumps(config(treshold=3)))
    expect(plan.page.get_by_role("main")).to_contain_text(re.compile("typo.json could not.*treshold"))

    alone = {"locations": [{"id": "well", "model": gaussian(post=1)}], "min_arl": 930.887}
    plan.choose("Open config", "well.json", json.dumps(alone))
    # The textbook CUSUM with k = 0.5 and h = 5 has this run length, and a delay of 10.376.
    expect(plan.field("Threshold γ", "Location 1")).to_have_attribute("placeholder", "5")
    expect(plan.group("Worst delay")).to_contain_text("10.38 slots")
    plan.explore()
    [region] = plan.plotted("Feasible region")
    assert max(region["Too many false alarms"]["x"]) <= 5 <= min(region["Feasible"]["x"])


@pytest.mark.slow
def test_a_busy_service_is_asked_again(console):
    console.tolerate(429)
    busy = {"status": 429, "code": "busy", "detail": "Too many analyses are running or waiting."}
    console.page.route("**/feasibility", lambda route: route.fulfill(status=429, json=busy), times=1)
    console.visit("/#/plan")
    console.button("The paper's example").click()
    expect(console.group("Between false alarms")).to_contain_text("466.3")


@pytest.mark.slow
def test_a_mission_that_cannot_be_analysed_can_still_be_created(plan):
    plan.tolerate(422)
    plan.field("Readings", "Location 1").select_option("Own scores")
    expect(plan.card("Verdict")).to_contain_text(re.compile("No figures.*log_likelihood_ratio"))
    plan.button("Create mission").click()
    expect(plan.group("Vehicle")).to_contain_text("Starts at A")


@pytest.mark.slow
def test_a_tracked_config_is_not_called_feasible_when_blind_or_unchecked(plan):
    plan.tolerate(422)
    model = gaussian(post=3, tracking={"memory_slots": 200})
    tracked = config(model, threshold=8, max_visit_slots=20, rise_slots=5, min_arl=100)
    plan.choose("Open config", "tracked.json", json.dumps(tracked))
    expect(plan.verdict).to_contain_text("Feasible")
    assert plan.downloaded() == tracked
    threshold = plan.field("Threshold γ", "Location 1")
    threshold.fill("600")
    expect(plan.verdict).to_contain_text(re.compile("Doubtful.*never raise an alarm"))
    threshold.fill("8")

    refusal = {"status": 422, "code": "too_much_work", "detail": "This would take too long."}
    plan.page.route("**/feasibility", lambda route: route.fulfill(status=422, json=refusal))
    plan.field("Flight length").fill("1000")
    expect(plan.verdict).to_contain_text("Partly checked")
    threshold.fill("30")
    expect(plan.verdict).to_contain_text(re.compile("No figures.*would take too long"))
    expect(plan.button("Create mission")).to_be_visible()
