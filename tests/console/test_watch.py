"""With the default config a value is its own score: the threshold is 4, and two returns to zero switch."""

import re
import time

import pytest
from playwright.sync_api import expect

from tests.missions import Mission, config


def watch(console, mission_config=None, mission_id="wells"):
    mission = Mission(console.service, mission_config, mission_id)
    console.visit(f"/#/watch/{mission.id}")
    expect(console.group("Last observation")).to_contain_text("None yet")
    return mission


@pytest.mark.slow
def test_a_flight_is_followed_through_alarm_acknowledgement_and_relocation(console):
    console.tolerate(409)
    mission = watch(console, config(ids="ABC", slot_seconds=10))
    mission.batch([-1, 1.5])
    expect(console.group("Vehicle")).to_contain_text(re.compile("Sensing at A.*Then B"))
    expect(console.group("Evidence of a change")).to_contain_text(re.compile("1.5.*threshold is 4"))
    expect(console.card("Route")).to_contain_text("1 of 2 cycles done")

    mission.observe(-2)
    mission.batch([-1, 1, 1, 3], "B", first_seq=4)
    # Three slots at A, three of travel and four at B. The last cycle began with the second reading at B.
    alarm = console.card("Alarm")
    expect(alarm).to_contain_text("slot 8 (observation 5), 2 slots (20 s) before the alarm")
    expect(console.group("Energy used")).to_contain_text("19")
    expect(console.page).to_have_title(re.compile("ALARM"))
    expect(console.timeline).to_have_accessible_name(re.compile("7 readings, up to slot 10.* B is 5,"))
    drawn = console.timeline.evaluate("chart => chart.data.map(({x, y}) => [x, y])")
    assert [[1, 2, 3, None, 7, 8, 9, 10, None], [0, 1.5, 0, None, 0, 1, 2, 5, None]] in drawn
    assert [[1, 2, 3, None, 7, 8, 9, 10, None], [-1, 1.5, -2, None, -1, 1, 1, 3, None]] in drawn
    assert [[3.5, 6.5, 6.5, 3.5, None], [0, 0, 1, 1, None]] in drawn

    console.field("Send to").select_option("A")
    console.button("Relocate").click()
    expect(console.field("Send to")).to_have_accessible_description(re.compile("acknowledge it"))
    console.button("Acknowledge").click()
    expect(console.group("Vehicle")).to_contain_text("Flying to C")
    expect(console.card("Alarm log")).to_contain_text("Acknowledged")
    expect(console.card("Route")).not_to_contain_text("acknowledge it")
    expect(console.page).to_have_title("lscd")
    console.button("Relocate").click()
    expect(console.group("Vehicle")).to_contain_text("Flying to A")
    assert mission.state["next_location"] == "A"


@pytest.mark.slow
def test_the_list_puts_alarms_first_and_every_view_tells_of_them(console):
    missions = {name: Mission(console.service, mission_id=name) for name in ("alpha", "beta", "gamma")}
    console.visit("/")
    rows = console.page.locator("tbody tr")
    expect(rows).to_contain_text(["alpha", "beta", "gamma"])
    missions["alpha"].batch([-1, -1])
    missions["gamma"].observe(9)
    expect(rows).to_contain_text([re.compile("gamma.*Alarm"), re.compile("alpha.*Flying to B"), "beta"])
    console.field("Find a mission").fill("BET")
    expect(rows).to_contain_text(["beta"])
    expect(rows).to_have_count(1)

    console.page.get_by_role("link", name="Try").click()
    console.page.get_by_role("alert").get_by_role("link", name="gamma").click()
    expect(console.card("Alarm")).to_contain_text("Alarm at A")


@pytest.mark.slow
def test_a_silent_link_is_told_by_the_services_clock_not_the_browsers(console):
    console.page.clock.install(time=time.time() - 86_400)
    mission = watch(console, config(slot_seconds=3600))
    mission.observe(1)
    expect(console.group("Last observation")).to_contain_text(re.compile(r"Just now|\b\d\d?\ss ago"))
    expect(console.page.get_by_text("Silent link")).to_have_count(0)

    def answer_four_hours_later(route):
        reply = route.fetch()
        later = time.strftime("%a, %d %b %Y %H:%M:%S GMT", time.gmtime(time.time() + 4 * 3600))
        route.fulfill(response=reply, headers=reply.headers | {"date": later})

    console.page.route(re.compile(r"/v1/missions(\?.*|/wells)$"), answer_four_hours_later)
    expect(console.group("Last observation")).to_contain_text(re.compile(r"4(\.0\d)?\sh ago"))
    expect(console.page.get_by_text("Silent link")).to_be_visible()
    console.page.unroute_all(behavior="wait")


@pytest.mark.slow
def test_alarms_that_did_not_hold_the_vehicle_wait_for_the_operator(console):
    mission = watch(console, config(ids="A", on_alarm="resume"))
    mission.batch([9] * 130)
    expect(console.card("Alarm")).to_contain_text(re.compile("has gone on.*not acknowledged: 129"))
    console.button("Acknowledge the latest 100").click()
    expect(console.card("Alarm")).to_contain_text("(observation 30)")
    console.button("Acknowledge all 30").click()
    expect(console.card("Alarm")).to_be_hidden()
    assert mission.state["unacknowledged_alarms"] == 0


def test_a_damaged_alarm_doubles_no_other(console):
    def lose_the_second(route):
        page = route.fetch().json()
        route.fulfill(json=page | {"alarms": [each for each in page["alarms"] if each["id"] != 2]})

    Mission(console.service, config(ids="A", on_alarm="resume"), "wells").batch([9, -1] * 3)
    console.page.route("**/alarms?*", lose_the_second)
    console.visit("/#/watch/wells")
    expect(console.card("Alarm log").locator("tbody tr")).to_have_text([re.compile("^3A"), re.compile("^1A")])


@pytest.mark.slow
def test_a_long_fast_mission_is_kept_up_with_in_bounded_space(console):
    mission = watch(console, config(ids="A"))
    console.field("Readings shown").select_option("1000")
    for first_seq in range(1, 60_000, 5000):
        mission.batch([1, -1] * 2500, first_seq=first_seq)
    mission.observe(1e308)
    expect(console.card("Alarm")).to_contain_text("slot 60,001")
    expect(console.timeline).to_have_accessible_name(re.compile("last 1,000 readings, up to slot 60,001"))
    assert console.page.locator("*").count() < 1000


@pytest.mark.slow
def test_a_page_opened_late_finds_the_readings_that_led_to_the_alarm(console):
    mission = Mission(console.service, config(ids="A"))
    start = 1_777_889_700_000
    by_the_clock = [{"seq": start + 5000 * index, "value": 0.05} for index in range(70)]
    crossing = [{"value": 9}]
    hovering = [{"value": 8}] * 2000
    mission.post("/observations/batch", observations=by_the_clock + crossing + hovering)
    console.visit(f"/#/watch/{mission.id}")
    expect(console.card("Alarm")).to_contain_text(f"slot 1 (observation {start}), 70 slots before")
    expect(console.timeline).to_have_accessible_name(re.compile("last 60 readings, up to slot 71"))
    expect(console.group("Last observation")).to_contain_text("8 at A")


@pytest.mark.slow
def test_nothing_of_a_deleted_mission_is_shown_for_its_namesake(console):
    console.tolerate(404)
    mission = watch(console)
    mission.observe(9)
    expect(console.timeline).to_have_accessible_name(re.compile("at A is 9"))
    console.service.http.delete(mission.path)
    expect(console.page.get_by_text("It has been deleted.")).to_be_visible()

    Mission(console.service, config(ids="XY"), mission.id).observe(1, "X")
    expect(console.timeline).to_have_accessible_name(re.compile("at X is 1"))
    expect(console.card("Alarm")).to_be_hidden()
    console.page.once("dialog", lambda dialog: dialog.accept())
    console.button("Delete").click()
    expect(console.page.get_by_text("No missions yet")).to_be_visible()
