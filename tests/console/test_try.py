import re

import pytest
from playwright.sync_api import expect

from tests.processes import eventually


def missions(console):
    return console.service.http.get("/v1/missions").json()["missions"]


def test_a_newcomer_starts_a_patrol_injects_a_change_and_sees_the_alarm(console):
    console.visit("/")
    console.button("Start a simulated patrol").click()
    expect(console.group("Vehicle")).to_contain_text("Sensing at")
    console.button("Inject a change at B").click()
    expect(console.card("Alarm")).to_contain_text("Alarm at B")
    expect(console.page.get_by_role("status")).to_contain_text(re.compile(r"at B was found \d+ slots"))
    [mission] = missions(console)
    assert mission["state"]["open_alarm"]["location"] == "B"

    console.button("Acknowledge").click()
    expect(console.group("Vehicle")).to_contain_text("Sensing at A")
    console.button("Stop").click()
    expect(console.button("Start a simulated patrol")).to_be_focused()
    eventually(lambda: not missions(console))


@pytest.mark.slow
def test_the_patrol_goes_on_in_other_views_and_ends_with_the_page(console):
    console.visit("/#/try")
    console.button("Start a simulated patrol").click()
    console.button("Inject a change at A").click()
    console.page.get_by_role("link", name="Watch").click()
    expect(console.page.locator("tbody tr")).to_contain_text("Holding at A")
    console.page.goto("about:blank")
    eventually(lambda: not missions(console))
