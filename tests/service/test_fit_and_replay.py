import base64
import gzip
import json

import numpy as np
import pytest

from lscd_client import Client
from lscd_core import MissionConfig, replay
from lscd_core.config import PAPER_SCENARIO
from lscd_core.logs import read_table
from tests.cli.test_replay import WELLS
from tests.core.logs.made import SITES, flight, noise, timed
from tests.core.logs.test_containers import tlog

INSPECT, FIT, REPLAY = "/v1/analysis/inspect", "/v1/analysis/fit", "/v1/analysis/replay"
ASK = {"shift": 0.5, "min_arl": 100_000, "travel_slots": 3, "rows": 400}


def test_from_a_table_to_an_alarm_and_a_mission(service):
    fitted = service.http.post(FIT, json={"table": WELLS.read_text(), **ASK}).json()
    assert [(each["id"], each["missed"]) for each in fitted["locations"]] == [
        ("north", 0),
        ("east", 0),
        ("south", 2),
    ]
    assert fitted["feasibility"]["feasible"]

    body = {"config": fitted["config"], "table": WELLS.read_text(), "from_row": 400, "max_decisions": 1}
    flown = service.http.post(REPLAY, json=body).json()
    (alarm,), (last,) = flown["alarms"], flown["decisions"]
    assert (alarm["location"], last["decision"], last["row"]) == ("east", "alarm", alarm["row"])
    assert 520 <= alarm["row"] <= 545
    assert service.http.post("/v1/missions", json={"config": fitted["config"]}).status_code == 201


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_lists_and_a_european_table_give_the_same_config(service, encoding):
    readings = np.random.default_rng(0).normal(5, 0.2, 200).round(2).tolist()
    table = "Brunnen Süd\r\n\r\nnr;Süd\r\n" + "".join(f"{n};{x}\r\n" for n, x in enumerate(readings))
    body = json.dumps({"table": table.replace(".", ","), **ASK}, ensure_ascii=False).encode(encoding)
    from_lists = service.http.post(FIT, json={"readings": {"Süd": readings}, **ASK}).json()
    assert service.http.post(FIT, content=body).json()["config"] == from_lists["config"]


@pytest.mark.parametrize(
    ("route", "body", "words"),
    [
        (FIT, {**ASK, "readings": {"A": [5, 5, 5, 5]}}, "Location 'A': all 4 readings are 5"),
        (FIT, {**ASK, "readings": {"A": [1, 2, "x"]}}, "Row 2 of location 'A'"),
        (FIT, {**ASK, "readings": {"A": [1, 2, 4]}, "locations": ["B"]}, "no readings for 'B'"),
        (FIT, {**ASK, "readings": {"A": [1, 2, 4]}, "shfit": 1}, "shfit: Unknown field"),
        (FIT, ASK, "either readings or table"),
        (REPLAY, {"config": PAPER_SCENARIO, "readings": {"A": [1]}}, "none for 'B'"),
        (REPLAY, {"config": PAPER_SCENARIO, "table": "A,B\n1,2\n2,1\n3,x\n"}, "Row 2 (line 4), column 'B'"),
    ],
)
def test_refusals_name_the_cause(service, route, body, words):
    reply = service.http.post(route, json=body)
    assert (reply.status_code, reply.json()["code"]) == (422, "invalid_input")
    assert words in reply.json()["detail"]


@pytest.mark.slow
def test_the_methane_release_over_post_with_a_restart_half_way(datasets, serve):
    service = serve()
    config = MissionConfig.from_json((datasets / "methane/mission.json").read_bytes())
    readings = read_table((datasets / "methane/release5.csv").read_bytes()).readings

    def restart(step):
        if step.seq == 53:
            service.stop()
            service.start()

    with (
        Client(service.url) as client,
        client.flight(client.create_mission(config).id, transport="http") as link,
    ):
        report = replay(config, readings, observe=link.observe, on_step=restart)
    (alarm,) = report.alarms
    assert (report.switches, alarm.location, alarm.row, alarm.seq) == (52, "beam4", 260, 105)


def as_base64(data):
    return {"base64": base64.b64encode(data).decode()}


def test_inspect_gives_enough_to_draw_a_log_that_fit_would_refuse(service):
    values = noise(5000)
    values[3217] = 2.9
    text = timed(values, battery=noise(5000, 12))
    report = service.http.post(INSPECT, json=as_base64(gzip.compress(text.encode()))).json()
    assert [(each["name"], each["role"]) for each in report["columns"]] == [
        ("time", "clock"),
        ("battery", "reading"),
        ("gas", "reading"),
    ]
    assert (report["rows"], report["slot_seconds"], report["clock"]["first"]) == (
        5000,
        1,
        "2026-03-09 14:00:00",
    )
    drawn = report["series"][1]
    assert 3217 in drawn["rows"]
    assert len(drawn["rows"]) <= 1000
    assert drawn["values"] == [values[row] for row in drawn["rows"]]

    refusal = service.http.post(FIT, json={"table": text, **ASK}).json()
    assert report["question"] == {"message": refusal["detail"], "suggestions": refusal["suggestions"]}


def test_inspect_refuses_only_what_holds_no_table(service):
    asking = service.http.post(INSPECT, json={"table": "site,a,b\nA,1.5,7.5\nB,2.5,8\nA,1,7\nB,2,9\n"}).json()
    assert (asking["shape"], [each["id"] for each in asking["series"]]) == (None, ["a", "b"])
    assert asking["question"]["suggestions"] == [{"value_column": "a"}, {"value_column": "b"}]
    for body in ({"table": "hello"}, {}, {"base64": "a"}, as_base64(gzip.compress(b"1\n" * 2**24 + b"1\n"))):
        assert service.http.post(INSPECT, json=body).status_code == 422


def test_a_telemetry_log_is_fitted_and_replayed_over_post(service):
    source = {**as_base64(tlog(flight(leak_from=6))), "table_options": {"sensor": "CH4"}}
    ask = {"shift": 0.5, "min_arl": 10**6, "rows": 160, "sites": [site.model_dump() for site in SITES]}
    config = service.http.post(FIT, json={**source, **ask}).json()["config"]
    assert [each["travel_slots"] for each in config["locations"]] == [5, 7, 9]
    (alarm,) = service.http.post(REPLAY, json={**source, "config": config}).json()["alarms"]
    # Two laps of 81 lines, 20 at A, and the leg.
    assert (alarm["location"], alarm["change_row"]) == ("B", 187)
