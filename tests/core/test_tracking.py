"""The tracked rule in flight, on readings whose right answer is plain to see."""

import numpy as np
import pytest
from pydantic import ValidationError

from lscd_core import Patrol, PatrolState, replay
from tests.core.analysis.cases import mission, normal

ROWS = np.arange(3000)


def tracked(*shifts, **tracking):
    return normal(*shifts or (6,), tracking=tracking)


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=len(ROWS))


def alarms(models, readings, **settings):
    config = mission(models, 4, 1, on_alarm="resume", max_visit_slots=30, **settings)
    return [
        (each.location, each.row) for each in replay(config, dict(zip("ABC", readings, strict=False))).alarms
    ]


@pytest.mark.parametrize(
    "added",
    [
        ROWS / 200,
        10 * np.sin(ROWS / 1000),
        500 + 0 * ROWS,
        1e300 * np.isin(ROWS, [0, 700, 701, 1500]),
        -40 * (ROWS >= 1000),
        -40 * (np.abs(ROWS - 1000) < 5),
    ],
    ids=["a trend", "a swing", "a moved level", "wild readings", "a fall", "a dropout"],
)
def test_what_is_no_rise_raises_no_alarm(added):
    assert alarms([tracked()], [noise() + added]) == []


@pytest.mark.parametrize("size", [6, 20, 1000])
@pytest.mark.parametrize("rise", [1, 30])
@pytest.mark.parametrize("locations", [1, 3])
def test_one_change_gives_one_alarm(size, rise, locations):
    leak = size * np.clip((ROWS - 999) / rise, 0, 1)
    [(where, row)] = alarms([tracked()] * locations, [100 + noise() + leak, noise(1), noise(2)])
    assert where == "A"
    assert 1002 <= row <= 1000 + rise + 6 * locations


def test_a_change_that_ends_and_comes_again_gives_two_alarms_even_if_falls_are_watched():
    leak = 10 * ((np.abs(ROWS - 600) < 100) | (ROWS >= 2000))
    rows = [row for _, row in alarms([tracked(6, -6)], [noise() + leak])]
    assert rows == pytest.approx([504, 2003], abs=2)


def test_a_level_far_from_the_baseline_is_learnt_and_told():
    patrol = Patrol(mission([tracked()], 4))
    decisions = [patrol.observe(value) for value in (50.0, 51.0, 49.0, 50.5)]
    assert [each.level_moved for each in decisions] == [None, None, 50, None]
    assert decisions[-1].level == 50


def test_a_replay_says_where_a_change_may_have_been_there_from_the_start():
    config = mission([tracked(), tracked()], 4, 1, max_visit_slots=30)
    report = replay(config, {"A": noise(), "B": np.append([49, 50, 51] * 10, 50 + noise(1)[30:])})
    [note] = report.notes
    assert not report.alarms
    assert "At 'B'" in note
    assert "50 above" in note


@pytest.mark.parametrize("size", [6, 60, -6, -60])
def test_a_change_at_a_reference_raises_no_alarm_here(size):
    shared = 2 * np.sin(ROWS / 60)
    models = [tracked(references={"B": 1}), tracked(references={"A": 1})]
    found = alarms(models, [shared + noise() / 4 + size * (np.abs(ROWS - 1500) < 300), shared + noise(1) / 4])
    assert "B" not in dict(found)
    assert size < 0 or [where for where, _ in found] == ["A"]


def test_a_reference_with_a_far_larger_shift_cannot_fake_a_change_here():
    models = [tracked(references={"B": 1}), tracked(100)]
    assert alarms(models, [noise(), noise(1) - 20 * (ROWS >= 1000)]) == []


def test_a_level_is_kept_through_long_visits_to_a_fixed_location():
    config = mission([tracked(), normal(0.05)], [4, 50], [1, 200], on_alarm="resume")
    rows, rng = np.arange(60_000), np.random.default_rng(0)
    readings = {"A": rng.normal(size=len(rows)) + 10 * (rows >= 30_000), "B": rng.normal(size=len(rows))}
    assert [(each.location, each.row >= 30_000) for each in replay(config, readings).alarms] == [("A", True)]


def test_a_patrol_that_is_stored_after_every_reading_decides_the_same():
    config = mission([tracked(references={"B": 0.5}), tracked(4, -4)], 3, 2, on_alarm="resume")
    steady, state = Patrol(config), PatrolState()
    for value in (noise()[:600] + 9 * (np.abs(ROWS[:600] - 300) < 100)).tolist():
        restored = Patrol(config, PatrolState.from_json(state.to_json()))
        assert restored.observe(value, steady.next_location) == steady.observe(value, steady.next_location)
        state = restored.state
    assert state.alarms >= 2


def test_a_rise_that_the_level_would_absorb_is_refused():
    with pytest.raises(ValidationError, match="memory_slots of 1500"):
        mission([tracked()], 4, rise_slots=300)
