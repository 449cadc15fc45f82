import re

import numpy as np
import pytest
from playwright.sync_api import expect

from lscd_core import replay
from tests.missions import Mission, config, gaussian
from tests.processes import eventually


def missions(console):
    return console.service.http.get("/v1/missions").json()["missions"]


@pytest.mark.slow
def test_a_newcomer_starts_a_patrol_injects_a_change_and_sees_the_alarm(console):
    console.visit("/")
    console.button("Start a simulated patrol").click()
    expect(console.group("Vehicle")).to_contain_text("Sensing at")
    console.button("Inject a change").click()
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
    console.field("Where to inject it").select_option("A")
    console.button("Inject a change").click()
    console.page.get_by_role("link", name="Watch").click()
    expect(console.page.locator("tbody tr")).to_contain_text("Holding at A")
    console.page.goto("about:blank")
    eventually(lambda: not missions(console))


@pytest.mark.slow
def test_a_mission_is_rehearsed_on_a_copy_that_obeys_the_operator(console):
    real = Mission(console.service, config(gaussian(5, 9), "ABC", threshold=15), "wells")
    before = real.get()
    console.visit("/#/watch/wells")
    console.button("Rehearse").click()
    console.button("Simulate readings").click()
    console.button("Skip B").click()
    expect(console.button("Put back B")).to_be_visible()
    console.field("Where to inject it").select_option("C")
    console.button("Inject a change").click()
    expect(console.card("Alarm")).to_contain_text("Alarm at C")
    assert real.get() == before

    console.button("Stop").click()
    expect(console.page.get_by_role("heading", level=1)).to_have_text("Missions / wells")
    eventually(lambda: [each["id"] for each in missions(console)] == ["wells"])


@pytest.mark.slow
def test_acknowledging_ends_the_change_where_the_vehicle_stays(console):
    # One changed reading scores about 200, so any that is applied raises an alarm.
    Mission(console.service, config(gaussian(0, 20), "A"), "well")
    console.visit("/#/watch/well")
    console.button("Rehearse").click()
    console.button("Simulate readings").click()
    console.button("Inject a change").click()
    console.button("Acknowledge").click()
    expect(console.button("End the change")).to_be_hidden()


@pytest.mark.slow
def test_a_rehearsal_on_a_log_alarms_where_a_replay_does(console):
    values = np.random.default_rng(3).normal(size=(90, 2)).round(2)
    values[50:, 1] += 2
    values[::7] = np.nan
    log = "one,two\n" + "".join(f"{one:.2f},{two:.2f}\n" for one, two in values)
    real = Mission(console.service, config(gaussian(), threshold=8), "wells")
    before = real.get()
    [alarm] = replay(before["config"], {"A": values[:, 0], "B": values[:, 1]}).alarms

    console.tolerate(422)
    console.visit("/#/watch/wells")
    console.button("Rehearse").click()
    console.choose("Choose a log", "leak.csv", log)
    expect(console.page.get_by_role("main")).to_contain_text("no column for location 'A'")
    console.field("Columns").fill("A=one, B=two")
    console.button("Play leak.csv").click()
    expect(console.page.get_by_role("status")).to_contain_text(f"raised the alarm at B, in row {alarm.row}.")
    [copy] = [each["state"]["open_alarm"] for each in missions(console) if each["id"] != "wells"]
    assert (copy["seq"], copy["statistic"]) == (alarm.seq, pytest.approx(alarm.statistic))
    assert real.get() == before


_DRAW = """async (model) => {
    const { simulatedSensor } = await import("./console/scripts/try/sensors.js");
    const { read } = simulatedSensor();
    return Array.from({ length: 20000 }, (_, slot) => read({ id: "A", model }, slot, false));
}"""


@pytest.mark.slow
def test_simulated_readings_have_their_models_distribution(console):
    console.visit("/#/try")

    def draw(family, more=None, **pre):
        return np.array(console.page.evaluate(_DRAW, {"family": family, "pre": pre, **(more or {})}))

    correlated = draw("gaussian", {"autocorrelation": 0.6}, mean=5, std=2)
    assert np.corrcoef(correlated[1:], correlated[:-1])[0, 1] == pytest.approx(0.6, abs=0.03)
    for values, mean, variance in [
        (correlated, 5, 4),
        (draw("poisson", rate=3), 3, 3),
        (draw("poisson", rate=900), 900, 900),
        (draw("bernoulli", p=0.3), 0.3, 0.21),
        (draw("exponential", mean=2), 2, 4),
    ]:
        assert (values.mean(), values.var()) == pytest.approx((mean, variance), rel=0.06)
    cov = [[4, 1, -1], [1, 2, 0.5], [-1, 0.5, 3]]
    vectors = draw("multivariate_gaussian", mean=[1, 2, 3], cov=cov)
    assert np.cov(vectors.T) == pytest.approx(np.array(cov), abs=0.15)
