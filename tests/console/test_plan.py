"""Plan, from a log, sites and a vehicle."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from lscd_core import InvalidInput
from lscd_core.durations import to_slots
from tests.missions import Mission

EXAMPLES = Path(__file__).parents[2] / "examples"
METHANE, SITES, DRONE = ((EXAMPLES / name).read_text() for name in ("methane.csv", "sites.csv", "drone.json"))
WELLS = {"north": (51.14055, -1.44), "east": (51.1402, -1.4392), "south": (51.13975, -1.43975)}
FIGURES = ("Between false alarms", "Worst delay", "False alarm per flight", "Energy")


@pytest.fixture
def plan(console):
    console.visit("/#/plan")
    return console


def log_of(seconds=1, **columns):
    rows = enumerate(zip(*columns.values(), strict=True))
    lines = (",".join([str(seconds * row), *(f"{each:.7f}" for each in values)]) for row, values in rows)
    return "\n".join([",".join(["seconds", *columns]), *lines, ""])


def noise(seed, rows=600):
    return np.random.default_rng(seed).normal(2, 0.1, rows)


def give_files(plan, log=METHANE, sites=SITES):
    plan.choose("Choose a log", "log.csv", log)
    plan.choose("Choose a site file", "sites.csv", sites)
    plan.choose("Choose a vehicle", "drone.json", DRONE)
    expect(plan.card("Sites")).to_contain_text("sites.csv")
    expect(plan.field("Battery, Wh")).to_have_value("526")


def fit(plan, shift="0.5", min_arl="100 h"):
    plan.field("Smallest change").fill(shift)
    plan.field("One false alarm in").fill(min_arl)
    return plan.answer("fit", plan.button("Fit").click)


def positions(config):
    return {each["id"]: (each["position"]["lat"], each["position"]["lon"]) for each in config["locations"]}


def test_from_a_log_and_a_site_file_to_an_acknowledged_alarm(plan):
    plan.button("The paper's example").click()
    give_files(plan)
    expect(plan.card("Log")).to_contain_text(re.compile(r"1,200 rows, 1\ss apart"))
    expect(plan.card("Log").get_by_role("img").first).to_have_accessible_name(
        re.compile("north: 1,200 readings, from 1.735 to 2.352. east: .* south: ")
    )
    expect(plan.card("Sites").get_by_role("img")).to_have_accessible_name(
        re.compile(r"3 sites and home. A round is 222\sm")
    )
    fitted = fit(plan)["config"]
    expect(plan.verdict).to_contain_text("Feasible")
    expect(plan.group("Between false alarms")).to_contain_text(re.compile(r"Meets 100\sh"))
    # 222 m at 10 m/s and three stops of 5.4 s take 38.4 s, and 80% of 526 Wh last 31 minutes at about 807 W.
    expect(plan.group("Worst delay")).to_contain_text(re.compile(r"6.\d+\smin.*Without one, 4\d(.\d)?\ss"))
    expect(plan.group("Energy")).to_contain_text(re.compile(r"31.\d\smin"))
    assert (fitted["min_arl"], fitted["slot_seconds"], positions(fitted)) == (360_000, 1, WELLS)
    expect(plan.card("By location")).to_contain_text(re.compile(r"can confirm one false alarm in 6.67\smin"))
    assert not fitted.get("energy") and not fitted.get("travel_slots")

    plan.field("Mission id").fill("wells")
    plan.button("Create mission").click()
    expect(plan.card("Fly this mission")).to_contain_text(
        f"lscd fly --url {plan.service.url} --mission wells"
    )
    # Creating it again succeeds only if the page sent the fit's config as it came.
    mission = Mission(plan.service, fitted, "wells")
    while mission.observe(2.0, "north")["decision"] == "continue":
        pass
    expect(plan.group("Vehicle")).to_contain_text("Flying to east")
    assert mission.observe(2.7, "east")["decision"] == "alarm"
    expect(plan.card("Alarm")).to_contain_text(re.compile("Alarm at east.*it may have begun earlier"))
    plan.button("Acknowledge").click()
    expect(plan.card("Alarm")).to_be_hidden()
    assert mission.state["unacknowledged_alarms"] == 0


@pytest.mark.slow
def test_an_edit_takes_the_figures_away_and_fitting_again_keeps_positions(plan):
    give_files(plan)
    plan.field("Latitude", "Site 1").fill("51.141")
    first = fit(plan)["config"]
    expect(plan.verdict).to_contain_text("Feasible")

    plan.field("Speed, m/s").fill("5")
    # With no waiting: they must be gone by the time that the edit is seen.
    assert "Out of date" in plan.verdict.text_content()
    assert [plan.group(name).locator(".figure").text_content() for name in FIGURES] == ["–"] * 4
    assert plan.card("By location").is_hidden() and plan.button("Create mission").is_hidden()

    second = fit(plan, min_arl="17,280")["config"]
    assert positions(first) == positions(second) == WELLS | {"north": (51.141, -1.44)}
    legs = [[each["travel_slots"] - 5.4 for each in config["locations"]] for config in (first, second)]
    assert legs[1] == pytest.approx([2 * each for each in legs[0]])
    expect(plan.group("Between false alarms")).to_contain_text(re.compile(r"Meets 4.8\sh"))

    plan.page.reload()
    expect(plan.verdict).to_contain_text("Feasible")
    assert plan.downloaded() == second
    plan.button("Fit").click()
    expect(plan.card("Verdict")).to_contain_text("Choose log.csv again")


@pytest.mark.slow
def test_a_log_that_holds_a_leak_is_doubted_until_quiet_rows_are_chosen(plan):
    give_files(plan, log_of(north=noise(1), east=noise(2) + 3 * (np.arange(600) >= 420), south=noise(3)))
    report = fit(plan)
    expect(plan.verdict).to_contain_text("Doubtful")
    assert report["warnings"][0]["code"] == "change_in_baseline"
    expect(plan.group("Warnings").locator(".notice:visible")).to_have_text([re.compile("^At east: ")])
    offer = plan.page.get_by_role("button", name="Fit again on rows 0 to")
    assert 400 <= plan.answer("fit", offer.click)["locations"][1]["readings"] <= 420
    expect(plan.verdict).to_contain_text("Feasible")

    chart = plan.card("Log").locator(".log-plot")
    width = chart.bounding_box()["width"]
    ends = [{"x": share * width, "y": 40} for share in (0.6, 0.1)]
    chart.drag_to(chart, source_position=ends[0], target_position=ends[1])
    rows = [int(plan.field(f"{end} quiet row").input_value()) for end in ("First", "Last")]
    assert rows == pytest.approx([60, 360], abs=2)
    expect(plan.group("Warnings")).to_be_hidden()
    east = fit(plan)["locations"][1]
    assert (east["readings"], east["mean"]) == (rows[1] - rows[0] + 1, pytest.approx(2, abs=0.02))
    expect(plan.verdict).to_contain_text("Feasible")


@pytest.mark.slow
def test_the_verdict_is_not_green_for_a_flight_too_short_or_a_battery_unchecked(plan):
    give_files(plan, sites=SITES + "west,51.14,-1.441,15\n")
    fit(plan)
    expect(plan.verdict).to_contain_text(re.compile("Feasible.*Not patrolled: west"))
    plan.field("Flight length").fill("30 s")
    expect(plan.verdict).to_contain_text(re.compile("Doubtful.*longer than the flight"))
    plan.field("Flight length").fill("")

    plan.button("Edit by hand").click()
    plan.field("Battery swap").fill("2 h")
    expect(plan.verdict).to_contain_text(re.compile(r"Doubtful.*swaps, a change may take 2.0\d\sh"))
    plan.field("Flight length").fill("20 min")
    expect(plan.verdict).to_contain_text("Feasible")
    plan.field("Flight length").fill("")
    plan.field("Battery swap").fill("")
    plan.field("Changed: Mean", "Location 1").fill("2.03")
    expect(plan.verdict).to_contain_text(re.compile("Doubtful.*longer than the battery lasts"))
    plan.field("Changed: Mean", "Location 1").fill("2.52")
    plan.field("Home latitude").fill("")
    plan.field("Home longitude").fill("")
    expect(plan.verdict).to_contain_text(re.compile("Partly checked.*give home"))
    plan.page.get_by_text("given directly").click()
    plan.field("Travel time").fill("10 min")
    expect(plan.group("Worst delay")).to_contain_text(re.compile(r"^Worst delay30(.\d)?\smin"))
    plan.field("Travel time").fill("")
    plan.field("Hovering, W").fill("")
    plan.field("Cruising, W").fill("")
    expect(plan.verdict).to_contain_text(re.compile("Partly checked.*give the watts"))


@pytest.mark.slow
def test_a_typed_position_outlasts_unticking_and_a_files_home_goes_with_the_file(plan):
    def waypoints(lat):
        rows = (f"{row}\t0\t3\t16\t0\t0\t0\t0\t{lat + row / 1000}\t8.5\t15\t1\n" for row in range(3))
        return "QGC WPL 110\n" + "".join(rows)

    plan.choose("Choose a log", "log.csv", METHANE)
    plan.field("Latitude", "Site 3").fill("51.5")
    plan.field("Longitude", "Site 3").fill("-1.5")
    plan.field("south").click()
    expect(plan.group("Site 3")).to_be_hidden()
    plan.field("south").click()
    expect(plan.field("Latitude", "Site 3")).to_have_value("51.5")

    plan.field("Speed, m/s").fill("10")
    for lat in (47, 48):
        plan.choose("Choose a site file", "sites.waypoints", waypoints(lat))
        expect(plan.field("Home latitude")).to_have_value(str(lat))


@pytest.mark.slow
def test_an_export_with_housekeeping_columns_asks_which_to_watch(plan):
    plan.tolerate(422)
    log = log_of(5, ch4=noise(1), ch4_b=noise(2), temp=10 * noise(3), battery=6 * noise(4))
    plan.drop("Log", "export.csv", log.replace(",", ";").replace(".", ",").encode("utf-16"))
    expect(plan.card("Log")).to_contain_text("look like different quantities")
    plan.button("Fit").click()
    expect(plan.card("Verdict")).to_contain_text("Say in step 1 how the log is to be read")

    plan.button("Watch ch4").click()
    expect(plan.group("Site 1")).to_contain_text("ch4")
    plan.field("ch4_b").click()
    expect(plan.group("Site 2")).to_contain_text("ch4_b")
    expect(plan.field("ch4_b")).to_be_focused()
    plan.field("One false alarm in").fill("5m")
    plan.button("Fit").click()
    plan.expect_complaint(plan.field("One false alarm in"), "such as 90 s")
    plan.field("One false alarm in").fill("24 h")
    plan.field("One false alarm in").press("Enter")
    plan.expect_complaint(plan.field("Smallest change"), "This is needed")
    fit(plan, min_arl="24 h")
    plan.expect_complaint(plan.field("Travel time"), "is missing")

    plan.field("Travel time").fill("1 min")
    fitted = fit(plan, min_arl="24 h")["config"]
    assert [each["id"] for each in fitted["locations"]] == ["ch4", "ch4_b"]
    assert (fitted["slot_seconds"], fitted["min_arl"], fitted["travel_slots"]) == (5, 17_280, 12)

    plan.field("Time between readings").fill("10 s")
    assert fit(plan, min_arl="24 h")["config"]["min_arl"] == 8640
    expect(plan.verdict).to_contain_text("Doubtful")


@pytest.mark.slow
def test_sites_with_other_names_are_matched_and_put_in_the_shortest_order(plan):
    plan.tolerate(422)
    plan.drop("Sites", "empty.gpx", b"<gpx/>")
    expect(plan.card("Sites")).to_contain_text("empty.gpx could not be opened as sites")
    plan.drop("Vehicle", "typo.json", b'{"speed_mps": 10, "batery_wh": 526}')
    expect(plan.card("Vehicle")).to_contain_text(re.compile("typo.json could not.*batery_wh"))

    crossed = "id,lat,lon\nw1,51.140,-1.440\nw2,51.141,-1.439\nw3,51.141,-1.440\nw4,51.140,-1.439\n"
    give_files(plan, log_of(a=noise(1), b=noise(2), c=noise(3), d=noise(4)), crossed)
    expect(plan.card("Sites")).to_contain_text("will not be patrolled: w1, w2, w3, w4")
    plan.button("Match them in order").click()
    plan.field("Site in the file", "Site 4").select_option("No site of the file")
    fit(plan)
    expect(plan.group("Site 4")).to_contain_text("This is needed")
    plan.field("Site in the file", "Site 4").select_option("At w4")

    # The rectangle's sides are 111.25 and 69.99 m, and its diagonals 131.4 m.
    expect(plan.card("Sites")).to_contain_text(re.compile(r"A round is 403\sm"))
    plan.button("Put in the shortest order").click()
    expect(plan.card("Sites")).to_contain_text(re.compile(r"A round is 362\sm"))
    assert "".join(positions(fit(plan)["config"])) in ("acbd", "adbc")

    plan.field("Battery, Wh").fill("3")
    fit(plan)
    expect(plan.verdict).to_contain_text(re.compile("Not feasible.*battery"))


@pytest.mark.slow
def test_a_moving_sensors_log_is_fitted_at_its_sites(plan):
    stops = [WELLS[name] for _ in range(4) for name in WELLS]
    track = np.concatenate(
        [
            [*[here] * 40, *np.linspace(here, there, 7)[1:-1]]
            for here, there in zip(stops, [*stops[1:], stops[0]], strict=True)
        ]
    )
    plan.choose(
        "Choose a log", "flight.csv", log_of(lat=track[:, 0], lon=track[:, 1], ch4=noise(1, len(track)))
    )
    expect(plan.card("Log")).to_contain_text("from one moving sensor")
    plan.choose("Choose a site file", "sites.csv", SITES)
    expect(plan.card("Log")).to_contain_text("One sensor moved between the sites")
    report = fit(plan, min_arl="1 h")
    assert positions(report["config"]) == WELLS
    assert [each["travel_slots"] for each in report["config"]["locations"]] == pytest.approx([5] * 3, abs=1)


@pytest.mark.slow
def test_a_wandering_sensor_gets_a_tracked_mission_exactly_as_fitted(plan):
    swing = 0.15 * np.sin(np.arange(1500) / 150)
    give_files(plan, log_of(**{name: noise(seed, 1500) + swing for seed, name in enumerate(WELLS)}))
    plan.page.get_by_text("More settings").click()
    plan.field("Slowest rise").fill("10 s")
    fitted = fit(plan, "0.8", "1 h")["config"]
    assert all("tracking" in each["model"] for each in fitted["locations"]) and fitted["rise_slots"] == 10
    expect(plan.card("By location")).to_contain_text(re.compile("level is tracked.*are simulated"))
    assert plan.downloaded() == fitted
    plan.button("Edit by hand").click()
    assert plan.downloaded() == fitted


@pytest.mark.slow
def test_edits_by_hand_keep_the_fits_fields_and_its_allowance(plan):
    give_files(plan, log_of(**{name: noise(seed, 80) for seed, name in enumerate(WELLS)}))
    plan.page.get_by_text("More settings").click()
    plan.field("Longest visit").fill("1 min")
    report = fit(plan, "0.2", "1 h")
    assert report["config"]["max_visit_slots"] == 60 and report["arl"]["allowance"] > 1.2
    plan.button("Edit by hand").click()
    expect(plan.group("Warnings")).to_contain_text("From the fit to log.csv")
    assert plan.downloaded() == report["config"]

    plan.field("Speed, m/s").fill("5")
    assert not any("travel_slots" in each for each in plan.downloaded()["locations"])
    best = plan.answer("design", plan.button("Apply best design").click)
    shortest = min(each["arl"] for each in best["feasibility"]["locations"])
    assert shortest >= 0.999 * 3600 * report["arl"]["allowance"]
    threshold = best["config"]["locations"][0]["threshold"]
    expect(plan.field("Threshold γ", "Location 1")).to_have_value(str(threshold))
    assert plan.downloaded()["min_arl"] == 3600

    def run_length_designed():
        best = plan.answer("design", plan.button("Apply best design").click)
        return min(each["arl"] for each in best["feasibility"]["locations"])

    plan.choose("Open config", "fitted.json", json.dumps(report["config"]))
    expect(plan.field("Speed, m/s")).to_have_value("10")
    assert run_length_designed() == pytest.approx(report["arl"]["designed"], rel=0.01)
    plan.page.get_by_label("times rarer than asked").uncheck()
    assert run_length_designed() == pytest.approx(3600, rel=0.01)


_REMARK = """async (message) => {
    const { remark } = await import("./console/scripts/plan/remarks.js");
    return remark({ message }).textContent.trim();
}"""


def test_warnings_name_the_forms_labels_in_place_of_options(plan):
    message = "Set missing (--missing -9999), a shorter min_arl, or rise_slots (--rise-slots)."
    assert plan.page.evaluate(_REMARK, message) == (
        "Set “Marks of a missed reading” to -9999, a shorter “One false alarm in”, or “Slowest rise”."
    )


_SLOTS = """async (texts) => {
    const { toSlots } = await import("./console/scripts/plan/form/durations.js");
    return texts.map((text) => { try { return toSlots(text, 0.1); } catch { return null; } });
}"""


def test_durations_mean_what_they_mean_to_the_commands(plan):
    def slots(text):
        try:
            return to_slots(text, 0.1)
        except InvalidInput:
            return None

    good = ["17,280", "1e5", "12 slots", " 24 H ", "1h 30min", "1,000 hours", "0.3s", "2 weeks", "1y", "5ms"]
    texts = [*good, "h", "5m", "1,5h", "0,500", "-3h", "1h30", "1:30", "1 000", "1 000 h", "ten minutes"]
    assert plan.page.evaluate(_SLOTS, texts) == list(map(slots, texts))
