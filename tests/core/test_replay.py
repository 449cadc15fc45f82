from fractions import Fraction

import numpy as np
import pytest
from pydantic import ValidationError

from lscd_core import InvalidInput, MissionConfig, Patrol, TooMuchWork
from lscd_core.logs import read_table
from lscd_core.replaying import ReplayRequest, fly, replay, replay_request

SCORED = {"family": "log_likelihood_ratio"}
GAUSSIAN = {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": 2, "std": 1}}


def mission(names="AB", model=SCORED, cycles=1, **fields):
    locations = [{"id": name, "model": model, "threshold": 5, "cycles": cycles} for name in names]
    return MissionConfig(locations=locations, **{"travel_slots": 2, **fields})


def by_hand(readings, travel, cycles, from_row):
    """The rule and the clock restated, with exact fractions: (row, location) of every alarm."""
    names, clock, here, alarms = list(readings), Fraction(from_row), 0, []
    statistic = done = 0
    while int(clock) < len(readings[names[here]]):
        value, row = readings[names[here]][int(clock)], int(clock)
        clock += 1
        if value is None:
            continue
        statistic = max(statistic + value, 0)
        done += statistic == 0
        if statistic >= 5:
            alarms.append((row, names[here]))
        if statistic >= 5 or done == cycles:
            here, clock, statistic, done = (here + 1) % len(names), clock + travel, 0, 0
    return alarms


@pytest.mark.parametrize("travel", ["0", "0.1", "1", "2.5", "7/3"])
def test_agrees_with_a_plain_restatement(travel):
    random = np.random.default_rng(5)
    readings = {
        name: [None if random.random() < 0.1 else int(random.integers(-4, 4)) for _ in range(1500)]
        for name in "ABC"
    }
    config = mission("ABC", cycles=2, travel_slots=float(Fraction(travel)), on_alarm="resume")
    expected = by_hand(readings, Fraction(travel), 2, from_row=7)
    assert len(expected) > 20
    assert [(each.row, each.location) for each in replay(config, readings, from_row=7).alarms] == expected


def test_a_location_s_own_leg_is_flown():
    first, second = mission().locations
    config = MissionConfig(locations=[first.model_copy(update={"travel_slots": 5.0}), second], travel_slots=1)
    assert [step.row for step in fly(config, {"A": [-1] * 15, "B": [-1] * 15})] == [0, 6, 8, 14]


def test_a_missed_reading_skips_a_number_and_is_counted():
    readings = {"A": [1, None, float("nan"), 4, None], "B": [None, 0, 0, 0, 0]}
    report = replay(mission(), readings, max_decisions=10)
    assert [(each.row, each.seq, each.skipped) for each in report.decisions] == [(0, 1, 0), (3, 4, 2)]
    assert (report.alarms[0].row, report.alarms[0].change_row, report.missed) == (3, 0, 2)
    assert [(each.missed, each.missed_in_recording) for each in report.locations] == [(2, 3), (0, 1)]


@pytest.mark.parametrize(
    ("on_alarm", "rows", "ended"), [("hold", [0], "alarm"), ("resume", [0, 3, 6], "end_of_recording")]
)
def test_ends_at_the_first_alarm_unless_it_resumes(on_alarm, rows, ended):
    report = replay(mission(on_alarm=on_alarm), {"A": [9] * 8, "B": [9] * 8})
    assert ([alarm.row for alarm in report.alarms], report.ended, report.switches) == (rows, ended, 0)


def test_any_callable_can_take_the_decisions():
    patrol, sent = Patrol(mission()), []

    def observe(value, location, seq):
        sent.append((value, location, seq))
        return patrol.observe(value, location, seq)

    readings = {"A": [-1, 0, 0, 0, 0], "B": [0, 0, 0, None, 6]}
    assert replay(mission(), readings, observe=observe) == replay(mission(), readings)
    assert sent == [(-1, "A", 1), (6, "B", 3)]


def test_vectors_and_truth_values_come_from_a_table():
    identity = [[1, 0], [0, 1]]
    vector = {"pre": {"mean": [0, 0], "cov": identity}, "post": {"mean": [2, 0], "cov": identity}}
    locations = [
        {"id": "door", "model": {"family": "bernoulli", "pre": {"p": 0.1}, "post": {"p": 0.5}}},
        {"id": "wind", "model": {"family": "multivariate_gaussian", **vector}},
    ]
    config = MissionConfig(
        locations=[{**each, "threshold": 5, "cycles": 1} for each in locations], travel_slots=0
    )
    table = read_table("door,wind.x,wind.y\nfalse,0,0\ntrue,9,\ntrue,4,1\n", locations=["door", "wind"])
    report = replay(config, table.readings)
    # The score of x = 4 for a shift of 2 is 2 (4 - 1).
    assert (report.alarms[0].row, report.alarms[0].statistic, report.missed) == (2, 6, 1)


def test_thresholds_that_are_left_out_are_designed():
    config = MissionConfig(locations=[{"id": "A", "model": GAUSSIAN}], min_arl=500)
    report = replay(config, {"A": [0, 0, 9]})
    assert 3 < report.locations[0].threshold < np.log(500)
    assert report.alarms[0].row == 2


@pytest.mark.parametrize(
    ("readings", "from_row", "words"),
    [
        ({"A": [1]}, 0, "none for 'B'"),
        ({"A": [1], "B": [None]}, 0, "'B' has no readings"),
        ({"A": [1], "B": [1]}, 1, "from 0 to 0, got 1"),
        ({"A": [1], "B": [1]}, -1, "from 0 to 0, got -1"),
        ({"A": [3, 2.5], "B": [1]}, 0, "Row 1 of location 'A': expected a count"),
    ],
)
def test_refusals_name_the_cause(readings, from_row, words):
    counts = {"family": "poisson", "pre": {"rate": 1}, "post": {"rate": 3}}
    with pytest.raises(InvalidInput, match=words):
        replay(mission(model=counts), readings, from_row=from_row)


def test_a_request_may_carry_a_table_and_gets_the_last_decisions():
    request = ReplayRequest(
        config=mission(cycles=9), table="\ufeffa;b\n-1;0\n0,5;0\n4,5;0\n", max_decisions=2
    )
    report = replay_request(request)
    assert [(each.row, each.value, each.decision) for each in report.decisions] == [
        (1, 0.5, "continue"),
        (2, 4.5, "alarm"),
    ]
    assert report.decisions_trimmed


@pytest.mark.parametrize(
    "source", [{}, {"table": "A\n1", "readings": {"A": [1]}}, {"readings": {"A": 1}}, {"readings": {}}]
)
def test_a_request_needs_one_source_of_readings(source):
    with pytest.raises(ValidationError):
        ReplayRequest(config=mission(), **source)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([9] * 10_001, "10,000 alarms"),
        ([0] * 1_000_001, "numbers"),
        ([[0] * 64, *[None] * 20_000], "numbers"),
    ],
    ids=["alarms", "rows", "vectors"],
)
def test_a_request_s_work_and_reply_are_bounded(values, words):
    with pytest.raises(TooMuchWork, match=words):
        replay_request(ReplayRequest(config=mission("A", on_alarm="resume"), readings={"A": values}))


def test_the_methane_release(datasets):
    config = MissionConfig.from_json((datasets / "methane/mission.json").read_bytes())
    report = replay(config, read_table((datasets / "methane/release5.csv").read_bytes()).readings)
    (alarm,) = report.alarms
    assert (report.switches, alarm.location, alarm.row, alarm.seq) == (52, "beam4", 260, 105)
    assert alarm.statistic == pytest.approx(1121.05, abs=0.01)
