"""Every row of the observation table."""

import json
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.missions import Mission, config, gaussian, refusal
from tests.processes import eventually


@pytest.fixture
def mission(service):
    return Mission(service)


def test_a_decision_has_the_documented_shape(service):
    mission = Mission(service, config(gaussian(), cycles=3))
    mission.batch([2, 1.5, 0.5, 1, -1, 0])
    assert mission.observe(-0.31, "A", 7, time="2026-05-04T10:15:00Z") == {
        "seq": 7, "decision": "switch", "location": "A", "next_location": "B", "applied": True,
        "statistic": 0.0, "threshold": 4.0, "cycles_done": 3, "elapsed_slots": 7, "energy_used": 7.0,
    }  # fmt: skip
    assert mission.state["status"] == "travelling"
    arrived = mission.observe(2, "B")
    assert (arrived["seq"], arrived["elapsed_slots"], arrived["energy_used"]) == (8, 11, 20)


def test_the_old_locations_readings_after_a_switch_use_up_numbers_but_are_not_applied(mission):
    mission.batch([-1, -1])
    straggler = mission.observe(9, "A", 3)
    assert straggler.items() >= {"decision": "switch", "applied": False, "reason": "wrong_location"}.items()
    assert straggler["next_location"] == "B"
    assert mission.state.items() >= {"last_seq": 3, "observations": 2, "elapsed_slots": 2}.items()
    assert mission.get("/decisions", after=2)["decisions"] == [straggler | {"value": 9}]


def test_a_hold_repeats_its_alarm_until_it_is_acknowledged(mission):
    alarm = mission.batch([-1, 2, 3]).json()["decisions"][-1]["alarm"]
    assert alarm == {
        "raised_at": alarm["raised_at"],
        "id": 1,
        "location": "A",
        "seq": 3,
        "change_seq": 2,
        "statistic": 5,
        "acknowledged": False,
    }
    held = mission.observe(0, "B")
    assert (
        held.items()
        >= {"decision": "alarm", "applied": False, "reason": "alarm_open", "alarm": alarm}.items()
    )
    assert refusal(mission.post("/relocate", location="B")) == (409, "alarm_open")

    acknowledged = mission.post("/alarms/1/ack").json()
    assert acknowledged == alarm | {"acknowledged": True, "acknowledged_at": acknowledged["acknowledged_at"]}
    assert mission.observe(9, "B")["alarm"]["id"] == 2
    assert mission.post("/alarms/1/ack").status_code == 200
    assert mission.state.items() >= {"status": "alarmed", "alarms": 2, "unacknowledged_alarms": 1}.items()
    assert [each["acknowledged"] for each in mission.get("/alarms")["alarms"]] == [True, False]
    assert refusal(mission.post("/alarms/3/ack")) == (404, "alarm_not_found")


def test_resume_reports_the_alarm_and_moves_on(service):
    mission = Mission(service, config(on_alarm="resume"))
    assert mission.observe(9).items() >= {"decision": "alarm", "next_location": "B"}.items()
    assert mission.observe(1, "B")["applied"]
    mission.post("/alarms/1/ack")
    assert mission.state.items() >= {"next_location": "B", "statistic": 1, "unacknowledged_alarms": 0}.items()


def test_repeated_skipped_and_late_numbers(mission):
    _, second, again, fourth, late = (mission.observe(0.5, "A", seq) for seq in (1, 2, 2, 4, 3))
    assert again == second | {"duplicate": True}
    assert (fourth["skipped"], fourth["statistic"]) == (1, 1.5)
    assert late.items() >= {"seq": 3, "decision": "continue", "applied": False, "reason": "late"}.items()
    assert mission.observe(0.5, "A", 4) == fourth | {"duplicate": True}
    assert [each["seq"] for each in mission.get("/decisions")["decisions"]] == [1, 2, 4]


def test_a_late_number_gets_the_standing_instruction(mission):
    mission.batch([-1, -1], first_seq=5)
    assert mission.observe(0, "A", 1).items() >= {"decision": "switch", "next_location": "B"}.items()
    mission.observe(9, "B")
    assert mission.observe(0, "A", 2).items() >= {"decision": "alarm", "reason": "late"}.items()


@pytest.mark.parametrize(("value", "location"), [(2, "A"), (1, "B")])
def test_a_number_reused_for_other_content_is_a_conflict(mission, value, location):
    mission.batch([1, 1])
    reply = mission.send(value, location, 1)
    assert refusal(reply) == (409, "seq_conflict")
    assert reply.json()["last_seq"] == 2


def test_numbers_run_from_zero_to_the_largest_exact_integer(mission):
    mission.post("/relocate", location="A")
    for seq in (0, 2**53 - 1):
        assert mission.observe(1, "A", seq)["seq"] == seq
        assert mission.observe(1, "A", seq)["duplicate"]
    assert [each["seq"] for each in mission.get("/decisions")["decisions"]] == [0, 2**53 - 1]
    assert refusal(mission.send(1)) == refusal(mission.send(1, "A", 2**53)) == (422, "invalid_input")


@pytest.mark.parametrize("value", ["NaN", "1e999", "-Infinity", "null", '"abc"', "true", "[2]", "9" * 400])
def test_a_bad_value_is_refused_and_changes_nothing(service, value):
    mission = Mission(service, config(gaussian(), cycles=1))
    mission.observe(2)
    before = mission.get()
    reply = service.http.post(
        f"{mission.path}/observations", content=f'{{"location": "A", "value": {value}}}'
    )
    assert refusal(reply) == (422, "invalid_input")
    assert reply.json()["detail"].startswith("value")
    assert mission.get() == before
    assert mission.observe(2)["decision"] == "alarm"


def test_a_huge_value_gives_strict_json(service):
    mission = Mission(service, config(gaussian()))
    decision = json.loads(mission.send(1e308).text, parse_constant=pytest.fail)
    assert decision["decision"] == "alarm"
    assert mission.state["statistic"] == decision["statistic"]


@pytest.mark.parametrize(
    ("field", "content"),
    [("location", None), ("location", "C"), ("seq", "1"), ("seq", 1.5), ("seq", True), ("tme", 1),
     ("time", "yesterday"), ("time", "2026-02-30T00:00:00Z"), ("time", "2026-05-04T10:15:00"),
     ("time", True)],
)  # fmt: skip
def test_a_bad_field_is_named(mission, field, content):
    reply = mission.post("/observations", **{"location": "A", "value": 1, field: content})
    assert refusal(reply) == (422, "invalid_input")
    assert reply.json()["detail"].startswith(field)


def test_times_and_vectors_come_back_as_sent(service):
    pre = {"mean": [0, 0], "cov": [[1, 0], [0, 1]]}
    model = {"family": "multivariate_gaussian", "pre": pre, "post": pre | {"mean": [1, 1]}}
    mission = Mission(service, config(model, ids=["<é {x}>"]))
    times, vector = ["2016-12-31T23:59:60.5+05:30", 1777889700, 1777889700.25], [0.1 + 0.2, -1e-300]
    for time in times:
        mission.observe(vector, None, time=time)
    stored = mission.get("/decisions")["decisions"]
    assert [(each["time"], each["value"], each["location"]) for each in stored] == [
        (time, vector, "<é {x}>") for time in times
    ]
    assert mission.observe(vector, None, 2)["duplicate"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_body_is_json_whatever_its_content_type_or_mark(service, mission, encoding):
    body = '{"location": "A", "value": 1}'.encode(encoding)
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert service.http.post(f"{mission.path}/observations", content=body, headers=headers).json()["applied"]


@pytest.mark.parametrize(("last", "status"), [({"value": "x"}, 422), ({"value": 2, "seq": 2}, 409)])
def test_a_batch_is_all_or_nothing(mission, last, status):
    mission.observe(1)
    before = mission.get()
    reply = mission.post(
        "/observations/batch", observations=[{"location": "A", "value": 9}, {"location": "A"} | last]
    )
    assert reply.status_code == status
    assert reply.json()["detail"].startswith("observations[1].")
    assert reply.json().get("last_seq", 1) == 1
    assert (mission.get(), mission.get("/alarms")["alarms"]) == (before, [])


def test_the_longest_batch_can_be_sent_twice(service):
    mission = Mission(service, config(ids="A", on_alarm="resume"))
    first, again = (mission.batch([5, 1] * 5000).json()["decisions"] for _ in range(2))
    assert again == [each | {"duplicate": True} for each in first]
    assert mission.state.items() >= {"observations": 10_000, "alarms": 5000}.items()


def test_relocation_starts_a_fresh_visit(service):
    mission = Mission(service, config(ids="ABC"))
    mission.batch([-1, 2])
    state = mission.post("/relocate", location="C").json()["state"]
    assert (
        state.items()
        >= {"status": "travelling", "next_location": "C", "statistic": 0, "cycles_done": 0}.items()
    )
    assert refusal(mission.post("/relocate", location="D")) == (422, "invalid_input")
    assert mission.observe(2, "A", 2)["duplicate"]


def test_a_hundred_concurrent_posts_over_two_workers_are_all_applied(serve):
    service = serve("--workers", 2)
    mission = Mission(service, config(ids="A", threshold=1000))
    with (
        httpx.Client(limits=httpx.Limits(max_keepalive_connections=0), timeout=60) as http,
        ThreadPoolExecutor(25) as pool,
    ):
        url = f"{service.url}{mission.path}/observations"
        replies = list(pool.map(lambda _: http.post(url, json={"value": 1}).json(), range(100)))
    assert sorted((each["seq"], each["statistic"]) for each in replies) == [(n, n) for n in range(1, 101)]
    eventually(lambda: 'lscd_decisions_total{decision="continue"} 100.0' in service.http.get("/metrics").text)


def test_a_location_is_the_same_however_its_accents_are_composed(service):
    composed, decomposed = "B\u00e9", "Be\u0301"
    mission = Mission(service, config(ids=["A", composed]))
    assert mission.post("/relocate", location=decomposed).json()["state"]["next_location"] == composed
    first = mission.observe(1, decomposed, 1, time="2026-05-04T10:15:00+0200")
    assert (first["applied"], first["location"]) == (True, composed)
    assert mission.observe(1, decomposed, 1) == first | {"duplicate": True}
