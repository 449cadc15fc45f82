"""What operators and vehicles tell a mission besides readings, and what an alarm says of itself."""

from datetime import UTC, datetime, timedelta

import pytest

from lscd_core.moments import moment_of
from tests.missions import Mission, config, refusal

WITH_BATTERY = config(ids="ABC", energy={"sensing": 1, "moving": 4, "capacity": 100})


def keyed(mission, route, key, service=None, **body):
    return (service or mission.service).http.post(
        mission.path + route, json=body, headers={"Idempotency-Key": key}
    )


def skip(mission, *locations):
    return mission.service.http.put(f"{mission.path}/skipped", json={"locations": locations})


def test_an_alarm_has_its_four_times_wherever_it_is_shown(service):
    mission, before = Mission(service), datetime.now(UTC) - timedelta(milliseconds=1)
    mission.observe(1, seq=1, time=1777888800123)
    alarm = mission.observe(9, seq=2, time="2026-05-04T10:00:01Z")["alarm"]
    assert (alarm["change_time"], alarm["time"]) == (1777888800123, "2026-05-04T10:00:01Z")
    assert "acknowledged_at" not in alarm
    assert mission.observe(0, seq=3)["alarm"] == mission.state["open_alarm"] == alarm
    assert [each.get("alarm") for each in mission.get("/decisions")["decisions"]] == [None, alarm, alarm]
    acknowledged = mission.post("/alarms/1/ack").json()
    assert acknowledged == mission.post("/alarms/1/ack").json() == mission.get("/alarms")["alarms"][0]
    raised_at, acknowledged_at = (
        datetime.fromisoformat(acknowledged[name]) for name in ("raised_at", "acknowledged_at")
    )
    assert before <= raised_at <= acknowledged_at <= datetime.now(UTC)


def test_a_lasting_change_is_marked_as_repeats_and_can_be_skipped(service):
    mission = Mission(service, config(ids="ABC", cycles=1, on_alarm="resume"))
    for location, value in zip("ABCABC", (9, -1, -1, 9, 9, -1), strict=True):
        mission.observe(value, location)
    alarms = mission.get("/alarms")["alarms"]
    assert [(each["location"], each.get("repeat_of")) for each in alarms] == [
        ("A", None),
        ("A", 1),
        ("B", None),
    ]
    with mission.events() as events:
        for _ in range(2):
            state = skip(mission, "A").json()["state"]
            assert (state["skipped"], state["next_location"]) == (["A"], "B")
        assert refusal(skip(mission, *"ABC")) == refusal(skip(mission, "Z")) == (422, "invalid_input")
        assert refusal(mission.post("/relocate", location="A")) == (422, "invalid_input")
        assert [mission.observe(-1, each)["next_location"] for each in "BC"] == ["C", "B"]
        assert skip(mission).json()["state"]["skipped"] == []
        seen = [next(events) for _ in range(4)]
    assert [each["event"] for each in seen] == ["skipped", "decision", "decision", "skipped"]
    assert (seen[0]["data"], seen[3]["data"]) == ({"locations": ["A"]}, {"locations": []})


def test_the_battery_and_a_real_leg_are_counted_and_stored(service):
    mission = Mission(service, WITH_BATTERY)
    with mission.events() as events:
        mission.batch([-1, -1])
        first = mission.observe(1, "B", 3, travel_slots=5)
        assert (first["elapsed_slots"], first["battery_left"]) == (3 + 5, 100 - 3 - 5 * 4)
        assert mission.post("/battery", left=50).json()["state"]["battery_left"] == 50
        assert mission.observe(1, "B", 4)["battery_left"] == 49
        assert mission.post("/battery").json()["state"]["battery_left"] == 100
        seen = [next(events) for _ in range(6)]
    assert mission.observe(1, "B", 3, travel_slots=5) == first | {"duplicate": True}
    recorded = first | {"value": 1, "travel_slots": 5}
    assert mission.get("/decisions")["decisions"][2] == seen[2]["data"] == recorded
    assert [each["data"] for each in seen if each["event"] == "battery"] == [{"left": 50}, {"left": 100}]
    assert refusal(mission.post("/battery", left=101)) == (422, "invalid_input")
    assert "capacity" in Mission(service).post("/battery").json()["detail"]


def test_a_key_sent_again_changes_nothing_on_any_instance(serve, start_redis):
    url = start_redis().url
    mission, other = Mission(serve("--redis-url", url), WITH_BATTERY), serve("--redis-url", url)
    keyed(mission, "/relocate", "first", location="C")
    keyed(mission, "/battery", "first")
    keyed(mission, "/relocate", "second", location="B")
    mission.observe(3, "B")
    now = mission.get()
    assert (now["state"]["statistic"], now["state"]["battery_left"]) == (3, 100 - 3 * 4 - 1)
    for service in (other, mission.service):
        assert keyed(mission, "/relocate", "first", service, location="C").json() == now
        assert keyed(mission, "/relocate", "second", service, location="B").json() == now
        assert keyed(mission, "/battery", "first", service).json() == now
    assert refusal(keyed(mission, "/relocate", "first", location="A")) == (422, "invalid_input")
    assert keyed(mission, "/relocate", "third", location="B").json()["state"]["statistic"] == 0


def test_a_refused_request_does_not_use_up_its_key(service):
    mission = Mission(service)
    mission.observe(9)
    assert refusal(keyed(mission, "/relocate", "key", location="A")) == (409, "alarm_open")
    mission.post("/alarms/1/ack")
    assert keyed(mission, "/relocate", "key", location="A").json()["state"]["next_location"] == "A"


def test_a_counter_that_wraps_shows_in_the_reply_the_mission_the_events_and_the_log(service):
    mission = Mission(service, config(ids="A"))
    mission.batch([-1] * 3, first_seq=253)
    state = mission.state
    with mission.events() as events:
        assert mission.observe(9, seq=0).items() >= {"reason": "late", "last_seq": 255}.items()
        mission.batch([9, 9])
        assert [next(events)["data"] for _ in range(2)] == [
            {"count": 1, "seq": 0, "location": "A", "last_seq": 255},
            {"count": 2, "seq": 2, "location": "A", "last_seq": 255},
        ]
    assert mission.observe(-1, seq=255)["duplicate"]
    assert mission.get().items() >= {"state": state, "unapplied": {"count": 3, "reason": "late"}}.items()
    mission.observe(-1, seq=256)
    assert "unapplied" not in mission.get()
    [warning] = [line for line in service.log_lines if line.get("mission") == mission.id]
    assert warning.items() >= {"level": "warning", "seq": 0, "last_seq": 255}.items()


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        (1777888800, "2026-05-04T10:00:00Z"),
        (1777888800.25, "2026-05-04T10:00:00.25Z"),
        (1777888800123, "2026-05-04T10:00:00.123Z"),
        (1777888800123456, "2026-05-04T10:00:00.123456Z"),
        (1777888800123456000, "2026-05-04T10:00:00.123456Z"),
        ("2026-05-04 12:00:00+0200", "2026-05-04T10:00:00Z"),
        ("2016-12-31t23:59:60z", "2017-01-01T00:00:00Z"),
        *((no_date, None) for no_date in (5000123, -1, 1e30, "2026-05-04T10:00:00+99:00", None)),
    ],
)
def test_a_time_in_any_unit_is_the_right_moment(time, expected):
    assert moment_of(time) == (expected and datetime.fromisoformat(expected))
