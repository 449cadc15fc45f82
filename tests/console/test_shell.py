"""What holds in every view: keys, outages, users' text, the keyboard, themes and narrow screens."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.missions import Mission, config, gaussian


@pytest.mark.slow
def test_a_key_is_asked_for_and_never_put_in_an_address(browser, serve, open_console):
    service = serve(env={"LSCD_API_KEYS": "full-schlüssel", "LSCD_READ_KEYS": "read-secret"})
    service.http.headers.update({"Authorization": "Bearer full-schlüssel".encode()})
    mission = Mission(service)
    console = open_console(service)
    console.tolerate(401, 403)
    addresses = []
    console.page.on("request", lambda request: addresses.append(request.url))

    def give(key):
        console.field("API key").fill(key)
        console.button("Use key").click()

    console.visit(f"/#/watch/{mission.id}")
    give("wrong-secret")
    console.expect_complaint(console.field("API key"), "does not know that key")
    console.page.keyboard.press("Escape")
    expect(console.page.get_by_text("Press Key to give one")).to_be_visible()
    console.button("Key").click()
    give("read-secret")
    expect(console.group("Last observation")).to_contain_text("None yet")
    mission.observe(9)
    console.button("Acknowledge").click()
    expect(console.card("Alarm")).to_contain_text("may only watch")

    console.button("Key").click()
    give("full-schlüssel")
    console.page.reload()
    console.button("Acknowledge").click()
    expect(console.card("Alarm log")).to_contain_text("Acknowledged")
    assert not [address for address in addresses if "secret" in address or "schl" in address]


@pytest.mark.slow
def test_the_page_says_when_it_is_disconnected_and_catches_up_after_a_restart(browser, serve, open_console):
    service = serve()
    mission = Mission(service)
    mission.observe(1)
    console = open_console(service)
    console.tolerate("net::ERR_", 503)
    console.visit(f"/#/watch/{mission.id}")
    expect(console.timeline).to_have_accessible_name(re.compile("at A is 1"))

    service.stop()
    outage = console.page.get_by_role("alert").filter(has_text="Disconnected")
    expect(outage).to_be_visible()
    service.start()
    mission.batch([1, 5], first_seq=2)
    expect(console.card("Alarm")).to_contain_text("slot 1 (observation 1), 2 slots before")
    expect(console.timeline).to_have_accessible_name(re.compile("3 readings"))
    expect(outage).to_be_hidden()


@pytest.mark.slow
def test_a_lost_store_is_not_mistaken_for_a_quiet_mission(browser, serve, start_redis, open_console):
    redis = start_redis()
    service = serve("--redis-url", redis.url)
    mission = Mission(service)
    console = open_console(service)
    console.tolerate(503)
    console.visit(f"/#/watch/{mission.id}")
    expect(console.group("Last observation")).to_contain_text("None yet")
    redis.kill()
    expect(console.page.get_by_role("alert").filter(has_text="Disconnected")).to_be_visible()
    redis.start()
    expect(console.page.get_by_text("Disconnected")).to_have_count(0)
    mission.observe(9)
    expect(console.card("Alarm")).to_be_visible()


@pytest.mark.slow
def test_text_that_looks_like_markup_stays_text(console):
    console.tolerate(404)
    names = ["<b>&lt;%{x}</b>", '<img src=x onerror="document.title=1">', '<a href="/docs">z</a>']
    mission_config = config(gaussian(), names)
    mission = Mission(console.service, mission_config)
    mission.batch([1.1] * 12 + [9], names[0])
    made_of_text = console.page.locator("main :is(b, img, svg a, tspan[style*=bold])")

    console.visit(f"/#/watch/{mission.id}")
    expect(console.card("Alarm").get_by_role("heading")).to_have_text(f"Alarm at {names[0]}")
    expect(console.card("Route").locator("strong")).to_have_text(names)
    expect(console.card("Evidence").locator(".textpoint")).to_have_text(names[0])
    console.card("Evidence").locator(".point").nth(5).hover(force=True)
    expect(console.card("Evidence").locator(".hovertext")).to_contain_text(names[0])
    expect(made_of_text).to_have_count(0)

    console.visit("/#/plan")
    console.choose("Open config", "<i>.json", json.dumps(mission_config))
    expect(console.card("By location").locator("td:first-child")).to_have_text(names)
    console.explore()
    expect(console.card("Feasible region").locator(".xtitle").first).to_contain_text(names[0])
    expect(made_of_text).to_have_count(0)
    console.choose("Choose a log", "<b>.csv", f"B,{names[0]}\n1.5,2.5\n1.7,2.2\n1.1,2.4\n")
    console.choose("Choose a site file", "<b>.csv", f"id,lat,lon\n{names[0]},51,1\n")
    expect(console.card("Log").locator(".lane strong")).to_have_text(["B", names[0]])
    expect(console.card("Sites").locator(".name")).to_have_text(names[0])
    expect(made_of_text).to_have_count(0)

    console.visit("/#/watch/<b>none")
    expect(console.page.get_by_text("There is no mission '<b>none'")).to_be_visible()
    expect(made_of_text).to_have_count(0)


@pytest.mark.slow
def test_a_mission_is_planned_and_its_alarm_handled_by_keyboard_alone(console):
    keyboard = console.page.keyboard

    def use(target, keys="Enter"):
        console.tab_to(target)
        keyboard.press(keys)

    console.visit("/#/watch")
    use(console.page.get_by_role("link", name="Plan", exact=True))
    use(console.button("The paper's example"))
    use(console.field("Cycles n", "Location 1"), "7")
    use(console.field("Mission id"), "k")
    expect(console.card("By location").locator("td").nth(2)).to_have_text("7")
    use(console.button("Create mission"))
    expect(console.page.get_by_role("main")).to_be_focused()
    expect(console.group("Vehicle")).to_contain_text("Starts at A")

    use(console.field("Send to"), "B")
    use(console.button("Relocate"), "Space")
    expect(console.group("Vehicle")).to_contain_text("Flying to B")
    console.service.http.post("/v1/missions/k/observations", json={"location": "B", "value": 9})
    use(console.button("Acknowledge"))
    expect(console.group("Vehicle")).to_contain_text("Flying to A")
    expect(console.page.get_by_role("main")).to_be_focused()


@pytest.mark.slow
@pytest.mark.parametrize("width", [390, 768, 1024])
def test_every_view_fits_a_phone_or_a_tablet(idle_service, open_console, width):
    console = open_console(idle_service, viewport={"width": width, "height": 1024}, has_touch=True)
    mission = Mission(idle_service, config(ids=["x" * 128, "B"]), "m" * 128)
    mission.observe(9, "x" * 128)
    console.visit("/#/plan")
    console.choose("Open config", "long.json", json.dumps(config(gaussian(), ["x" * 128, "B"])))
    expect(console.card("Locations")).to_be_visible()
    views = {"try": ".steps", "plan": "tbody tr", "watch": "tbody tr", f"watch/{mission.id}": ".trace"}
    for view, last_drawn in views.items():
        console.visit(f"/#/{view}")
        expect(console.page.locator(last_drawn).first).to_be_attached()
        assert console.page.evaluate("document.documentElement.scrollWidth") == width, view
        hidden_columns = "tables => tables.filter(each => each.scrollWidth > each.clientWidth).length"
        assert width > 390 or not console.page.locator(".scroll").evaluate_all(hidden_columns), view


@pytest.mark.slow
def test_the_theme_follows_the_system_until_the_user_chooses(idle_service, open_console):
    console = open_console(idle_service, color_scheme="dark")
    mission = Mission(idle_service)
    mission.observe(1)
    console.visit(f"/#/watch/{mission.id}")
    bright, dim = re.compile(r"rgb\(2\d\d, "), re.compile(r"rgb\(\d\d, ")
    body, label = console.page.locator("body"), console.page.locator(".textpoint text")
    expect(body).to_have_css("background-color", dim)
    expect(label).to_have_css("fill", bright)
    console.button("Theme: auto").click()
    expect(label).to_have_css("fill", dim)
    console.page.reload()
    expect(body).to_have_css("background-color", bright)


@pytest.mark.slow
def test_the_api_reference_renders_with_no_outside_request(console):
    console.visit("/#/try")
    console.page.get_by_role("link", name="API").click()
    expect(console.page.get_by_text("/v1/analysis/design", exact=True)).to_be_visible()
