"""What an operator sees of a mission in the field, and can do to it."""

import json
import math
import re
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.missions import Mission, config, gaussian

DRONE = json.loads((Path(__file__).parents[2] / "examples" / "drone.json").read_text())
# At 60° north, WGS 84 has 111,412 m to a degree of latitude and 55,800 m to one of longitude.
CORNERS = {"A": (60, 179.999), "B": (60 + 300 / 111_412, 179.999), "C": (60, -180.001 + 400 / 55_800)}


def field_config(**more):
    """A triangle of 300, 500 and 400 m across the date line."""
    locations = [
        each | {"position": dict(zip(("lat", "lon"), CORNERS[each["id"]], strict=True))}
        for each in config(ids="ABC")["locations"]
    ]
    vehicle = DRONE | {"home": {"lat": 60.001, "lon": 179.998}}
    return {"locations": locations, "slot_seconds": 60, "vehicle": vehicle, **more}


def watch(console, mission_config):
    mission = Mission(console.service, mission_config, "wells")
    console.visit("/#/watch/wells")
    expect(console.group("Last observation")).to_contain_text("None yet")
    return mission


@pytest.mark.slow
def test_the_map_the_battery_and_skipping(console):
    mission = watch(console, field_config())
    chart = console.card("Route").get_by_role("img")
    expect(chart).to_have_accessible_name(re.compile(r"3 sites and home. A round is 1.2\skm.* is at A"))
    a, b, c = [(box["x"], box["y"]) for box in (spot.bounding_box() for spot in chart.locator(".spot").all())]
    metres = float(chart.locator(".scale text").text_content().split()[0])
    pixels_a_metre = chart.locator(".scale path").evaluate("bar => bar.getBBox().width") / metres
    lengths = [math.dist(*ends) / pixels_a_metre for ends in [(a, b), (b, c), (c, a)]]
    assert lengths == pytest.approx([300, 500, 400], rel=0.01)
    assert b[1] < a[1] and c[0] > a[0]

    # A minute's hover at 900 W is 15 Wh, so 30 of them leave 76 Wh: under the reserve of 105.
    mission.batch([0.01] * 30)
    expect(console.group("Battery")).to_contain_text(re.compile(r"14% 76\sWh.*On reserve"))
    console.page.get_by_role("link", name="Missions").click()
    expect(console.page.locator("tbody tr")).to_contain_text(re.compile("14%.*On reserve"))
    console.page.go_back()
    console.page.once("dialog", lambda dialog: dialog.accept())
    console.button("Record a swap").click()
    expect(console.group("Battery")).to_contain_text("100%")

    console.button("Skip B").click()
    expect(console.group("Vehicle")).to_contain_text("Then C")
    mission.batch([-1, -1], first_seq=31)
    expect(chart).to_have_accessible_name(re.compile("flying from A to C"))
    mission.observe(9, "C")
    expect(chart).to_have_accessible_name(re.compile("Alarm at C"))
    console.button("Put back B").click()
    expect(console.button("Skip B")).to_be_visible()
    assert mission.state["skipped"] == []


@pytest.mark.slow
def test_repeats_fold_under_their_first_alarm_and_times_are_the_clocks(idle_service, open_console):
    console = open_console(idle_service, timezone_id="Asia/Kolkata", locale="en-GB")
    mission = watch(console, config())
    mission.observe(1, time="2026-05-04T09:00:00Z")
    mission.observe(9, time=1_777_885_205_000)
    expect(console.card("Alarm")).to_contain_text(re.compile("Raised 4 May 2026, 14:30:05.*14:30:00"))
    for alarm in (1, 2):
        mission.post(f"/alarms/{alarm}/ack")
        mission.batch([-1, -1], "B", first_seq=3 * alarm)
        mission.observe(9)
    expect(console.card("Alarm")).to_contain_text("It repeats alarm 1")
    rows = console.card("Alarm log").locator("tbody tr")
    expect(rows).to_have_text([re.compile("^1A"), re.compile("2 repeats.*1 open")])
    console.page.get_by_role("button", name="2 repeats").click()
    expect(rows).to_have_count(4)
    console.button("Acknowledge and skip A").click()
    expect(console.card("Alarm")).to_be_hidden()
    assert mission.state["skipped"] == ["A"]


@pytest.mark.slow
def test_an_alarm_comes_into_sight_on_a_phone(idle_service, open_console):
    console = open_console(idle_service, viewport={"width": 390, "height": 700})
    mission = watch(console, field_config())
    console.button("Relocate").scroll_into_view_if_needed()
    mission.observe(9)
    expect(console.button("Acknowledge")).to_be_in_viewport()


@pytest.mark.slow
def test_readings_that_count_for_nothing_are_told_of(console):
    mission = watch(console, config())
    mission.observe(1, seq=65_535)
    for seq in range(3):
        mission.observe(9, seq=seq)
    notice = console.card("Readings not applied")
    expect(notice).to_contain_text(re.compile("last 3 readings.*Number the next reading 65536"))
    mission.observe(1, seq=65_536)
    expect(notice).to_be_hidden()
    mission.batch([9] * 5, "B", first_seq=65_537)
    expect(notice).to_contain_text("expects readings from A")
    console.visit("/#/watch")
    expect(console.page.locator("tbody tr")).to_contain_text("Readings not applied")


@pytest.mark.slow
def test_a_tracked_level_is_shown_and_one_that_began_far_off_is_told_of(console):
    mission = watch(console, config(gaussian(tracking={}), "A"))
    mission.batch([50] * 200)
    expect(console.group("Evidence of a change")).to_contain_text("Quiet level 50, tracked")
    expect(console.card("Quiet level has moved")).to_contain_text("50 higher at A")
    mission.batch([50] * 1500, first_seq=201)
    console.page.reload()
    expect(console.card("Quiet level has moved")).to_contain_text("50 higher at A")


@pytest.mark.slow
def test_a_new_mission_shows_commands_that_work_as_written(console):
    name = "o'clock $HOME `well`"
    mission = watch(console, config(gaussian(), [name]))
    subprocess.run(["sh", "-c", console.card("Fly this mission").locator("code").text_content()], check=True)
    assert [each["location"] for each in mission.get("/decisions")["decisions"]] == [name]
    expect(console.card("Fly this mission").locator("code")).to_be_hidden()
