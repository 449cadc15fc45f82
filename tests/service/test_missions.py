import pytest

from lscd_client import Client
from tests.missions import Mission, config, gaussian, refusal
from tests.processes import eventually


def create(service, mission_id, mission_config):
    return service.http.post("/v1/missions", json={"id": mission_id, "config": mission_config})


def test_creation_is_safe_to_repeat_but_a_config_never_changes(service):
    first = create(service, "repeat", config())
    assert (first.status_code, first.headers["location"]) == (201, "/v1/missions/repeat")
    assert first.json()["config"] == config(on_alarm="hold")
    assert (
        first.json()["state"].items() >= {"status": "sensing", "next_location": "A", "last_seq": None}.items()
    )
    again = create(service, "repeat", config(threshold=4.0, on_alarm="hold"))
    assert (again.status_code, again.json()) == (200, first.json())
    assert refusal(create(service, "repeat", config(threshold=5))) == (409, "mission_exists")


def test_what_a_config_leaves_out_is_designed(service):
    energy = {"sensing": 1, "moving": 4, "budget": 3}
    wanted = config(gaussian(), threshold=None, cycles=None, min_arl=500, energy=energy)
    designed = create(service, "designed", wanted).json()["config"]
    assert [each["cycles"] for each in designed["locations"]] == [2, 2]
    assert designed["locations"][0]["threshold"] == pytest.approx(3.8697, abs=1e-3)
    assert [create(service, "designed", each).status_code for each in (wanted, designed)] == [200, 200]
    impossible = wanted | {"energy": energy | {"budget": 0.5}}
    assert refusal(create(service, "impossible", impossible)) == (422, "infeasible")
    assert service.http.get("/v1/missions/impossible").status_code == 404


@pytest.mark.parametrize("mission_id", ["", "a{b}", "a/b", "..", "a\n", "x" * 129, 7])
def test_an_id_that_would_break_a_url_or_a_hash_tag_is_refused(service, mission_id):
    assert refusal(create(service, mission_id, config())) == (422, "invalid_input")


@pytest.mark.parametrize("mission_id", ["nobody", "%7Dx%7B"])
@pytest.mark.parametrize(
    ("method", "route"),
    [("GET", ""), ("DELETE", ""), ("GET", "/decisions"), ("GET", "/alarms"), ("GET", "/events"),
     ("POST", "/observations"), ("POST", "/alarms/1/ack")],
)  # fmt: skip
def test_an_unknown_mission_is_a_404(service, mission_id, method, route):
    reply = service.http.request(method, f"/v1/missions/{mission_id}{route}", json={"value": 1})
    assert refusal(reply) == (404, "mission_not_found")


def test_errors_of_routing_are_problems_too(service):
    assert refusal(service.http.get("/v1/nothing")) == (404, "route_not_found")
    assert refusal(service.http.put("/v1/missions")) == (405, "method_not_allowed")
    assert refusal(service.http.get("/v1/missions?limit=0")) == (422, "invalid_input")


def test_decisions_and_alarms_are_paged(service):
    mission = Mission(service, config(ids="A", on_alarm="resume"))
    mission.batch([5] * 150)
    for _ in range(5):
        mission.post("/relocate", location="A")
    mission.batch([5] * 100, first_seq=201)
    for route, key, expected in (
        ("decisions", "seq", [*range(1, 151), *range(201, 301)]),
        ("alarms", "id", [*range(1, 251)]),
    ):
        for limit in (2, 50, 1000):
            seen, after = [], 0
            while after is not None:
                page = mission.get(f"/{route}", after=after, limit=limit)
                assert 0 < len(page[route]) <= limit
                seen, after = seen + [each[key] for each in page[route]], page["next_after"]
            assert seen == expected


def test_missions_are_paged_and_deleting_them_leaves_no_key(serve, start_redis):
    server = start_redis()
    service = serve("--redis-url", server.url)
    for name in "cab":
        Mission(service, mission_id=name).observe(9)
    page = service.http.get("/v1/missions?limit=2").json()
    rest = service.http.get("/v1/missions", params={"after": page["next_after"]}).json()
    assert [each["id"] for each in page["missions"] + rest["missions"]] == ["a", "b", "c"]
    assert rest["next_after"] is None
    assert [service.http.delete(f"/v1/missions/{name}").status_code for name in "abc"] == [204] * 3
    assert server.client.keys() == []


def test_history_is_capped_and_says_so_but_alarms_stay(serve):
    service = serve("--history-limit", 20)
    mission = Mission(service, config(ids="A", on_alarm="resume"))
    mission.observe(9)
    for _ in range(99):
        mission.observe(-1)
    page = mission.get("/decisions")
    assert (page["trimmed"], [each["seq"] for each in page["decisions"]]) == (True, [*range(81, 101)])
    assert not mission.get("/decisions", after=80)["trimmed"]
    assert mission.observe(-1, "A", 81)["duplicate"]
    too_old = mission.send(-1, "A", 80)
    assert (refusal(too_old), too_old.json()["last_seq"]) == ((409, "seq_too_old"), 100)
    assert mission.get("/alarms")["alarms"][0]["seq"] == 1
    with mission.events("0") as events:
        assert [next(events)["data"] for _ in range(2)] == [{"reason": "trimmed"}, page["decisions"][0]]


def test_idle_missions_expire_only_when_asked_to(serve, start_redis):
    server = start_redis()
    expiring, keeping = (
        serve("--redis-url", server.url, "--idle-expiry", 3600),
        serve("--redis-url", server.url),
    )
    mission = Mission(expiring, mission_id="m")
    keys = server.client.keys("lscd:{m}:*")
    assert [0 < server.client.ttl(key) <= 3600 for key in keys] == [True] * 3
    Mission(keeping, mission_id="m").observe(1)
    assert [server.client.ttl(key) for key in keys] == [-1] * 3
    mission.observe(1)
    for key in keys:
        assert server.client.pexpire(key, 1, xx=True)
    eventually(lambda: not server.client.exists(*keys))
    assert refusal(mission.send(1)) == (404, "mission_not_found")
    with Client(expiring.url) as client:
        assert list(client.missions()) == []
    assert server.client.keys() == []
