"""Watchers and readers of a history that was rewound or damaged."""

from itertools import islice, takewhile

import pytest

from tests.client.test_clients import both_clients, entered
from tests.missions import Mission, config, refusal
from tests.processes import RedisServer, Service

RESUMING = config(ids="A", on_alarm="resume")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="module")
def service(tmp_path_factory, server):
    with Service(tmp_path_factory.mktemp("service"), "--redis-url", server.url) as service:
        yield service


@pytest.fixture
def mission(service):
    return Mission(service, RESUMING)


def snapshot(server, mission):
    """Returns a function that puts the mission back as it is now, as a failover to a late replica would."""
    dumps = {key: server.client.dump(key) for key in server.client.keys(f"lscd:{{{mission.id}}}:*")}

    def rewind():
        with server.client.pipeline() as atomically:
            for key, dump in dumps.items():
                atomically.restore(key, 0, dump, replace=True)
            atomically.execute()

    return rewind


def test_a_new_watcher_gets_an_id_from_which_it_misses_nothing(mission):
    with mission.service.http.stream("GET", f"{mission.path}/events") as reply:
        [opening_id] = [line[4:] for line in takewhile(bool, reply.iter_lines()) if line.startswith("id: ")]
    mission.observe(9)
    with mission.events(opening_id) as events:
        assert next(events)["data"]["decision"] == "alarm"


@pytest.mark.parametrize(("lost", "next_seq"), [(2, 4), (70, 72), (2, 2)])
def test_a_watcher_whose_last_event_was_lost_gets_a_gap_and_then_all_that_follows(
    server, mission, lost, next_seq
):
    """In the last case the new history has the very same numbers."""
    mission.observe(-1)
    rewind = snapshot(server, mission)
    mission.batch([-1] * lost, first_seq=2)
    last_seen = mission.get()["last_event_id"]
    rewind()
    mission.batch([9] + [-1] * (lost + 1), first_seq=next_seq)
    with mission.events(last_seen) as events:
        gap = next(events)
        assert (gap["data"], gap["id"]) == ({"reason": "rewound"}, mission.get()["last_event_id"])
        mission.observe(9, seq=1000)
        assert next(events)["data"]["seq"] == 1000


@pytest.mark.parametrize("made_up", ["0-80", "5-0", "3-70", "70-3", "9999-1", "1-9999"])
def test_a_made_up_id_is_a_gap(mission, made_up):
    mission.batch([-1] * 80)
    with mission.events(f"{mission.get()['last_event_id'].split('.')[0]}.{made_up}") as events:
        assert next(events)["event"] == "gap"
        mission.observe(9)
        assert next(events)["data"]["seq"] == 81


@pytest.mark.parametrize("damage", ["\0" * 512, "[]", '[[128,"c",7,0,-1,null,0,1,1,1]]', "[[128]]"])
def test_a_damaged_entry_is_named_and_the_rest_is_served(server, mission, damage):
    mission.batch([-1] * 199 + [9])
    key = f"lscd:{{{mission.id}}}:history"
    entries = server.client.xrange(key)
    entries[1][1]["e"] = damage
    server.client.delete(key)
    for entry_id, fields in entries:
        server.client.xadd(key, fields, entry_id)

    whole = [*range(1, 65), *range(129, 201)]
    page = mission.get("/decisions", limit=1000)
    assert [each["seq"] for each in page["decisions"]] == whole
    assert page["damaged"] == [{"first_seq": 65, "last_seq": 128}]
    first, second = mission.get("/decisions", limit=64), mission.get("/decisions", after=64, limit=1)
    assert ("damaged" in first, first["next_after"]) == (False, 64)
    assert (second["damaged"], second["next_after"]) == (page["damaged"], 129)
    with mission.events("0") as events:
        seen = [each["data"].get("seq", each["data"]) for each in islice(events, len(whole) + 1)]
    assert seen == [*whole[:64], {"reason": "damaged"}, *whole[64:]]
    assert "damaged" in mission.send(-1, seq=100).json()["detail"]
    assert mission.observe(-1, seq=129)["duplicate"]
    parts = [line.get("part") for line in mission.service.log_lines if line.get("mission") == mission.id]
    assert parts.count("history entry 129-128") == 1


@pytest.mark.parametrize("lost", [10, 20, 30])
def test_a_commit_that_is_missing_from_the_history_is_named(server, mission, lost):
    """One wrong byte in the stream's name, in the append-only file, does this."""
    for seq in (10, 20, 30):
        mission.observe(9, seq=seq)
    key = f"lscd:{{{mission.id}}}:history"
    server.client.xdel(key, server.client.xrange(key)[lost // 10 - 1][0])

    page = mission.get("/decisions")
    assert [each["seq"] for each in page["decisions"]] == [seq for seq in (10, 20, 30) if seq != lost]
    assert page["damaged"] == [{"first_seq": {10: 0, 20: 11, 30: 21}[lost], "last_seq": lost}]
    if lost > 10:
        assert mission.get("/decisions", after=lost - 10)["damaged"] == page["damaged"]
    assert "damaged" not in mission.get("/decisions", after=lost)
    with mission.events("0") as events:
        seen = [each["data"].get("seq", each["data"]) for each in islice(events, 3)]
    assert seen == [{"reason": "damaged"} if seq == lost else seq for seq in (10, 20, 30)]
    assert mission.id in [line["mission"] for line in mission.service.logged("Stored data is damaged")]


@both_clients
async def test_the_client_warns_of_what_its_lists_leave_out(server, mission, kind, caplog):
    async def listed(items):
        return [each async for each in items] if hasattr(items, "__aiter__") else list(items)

    mission.batch([9] * 3)
    prefix = f"lscd:{{{mission.id}}}:"
    server.client.xtrim(f"{prefix}history", 0, approximate=False)
    server.client.hset(f"{prefix}mission", "alarm:2", "\0")
    async with entered(kind(mission.service.url)) as client:
        assert await listed(client.decisions(mission.id)) == []
        assert len(await listed(client.alarms(mission.id))) == 2
        server.client.hset(f"{prefix}mission", "state", "\0")
        await listed(client.missions())
    mission.service.http.delete(mission.path)
    assert [each.rpartition(": ")[2] for each in caplog.messages] == ["seq 0 to 3", "2", mission.id]


def test_a_damaged_alarm_is_named_and_the_rest_are_served(server, mission):
    mission.batch([9] * 3)
    server.client.hset(f"lscd:{{{mission.id}}}:mission", "alarm:2", "\0\0")
    page = mission.get("/alarms")
    assert ([each["id"] for each in page["alarms"]], page["damaged"]) == ([1, 3], [2])
    assert refusal(mission.post("/alarms/2/ack")) == (409, "damaged")


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *((field, '{"\0\0') for field in ("config", "state", "created", "format")),
        *((field, None) for field in ("config", "format", "incarnation", "version")),
        ("created", "1798114e21"),
        ("state", '{"patrol": {"location_index": 7}}'),
        ("state", '{"patrol": {"skipped": [7]}}'),
    ],
)
def test_a_damaged_mission_is_named_spoils_no_list_and_can_be_deleted(server, service, mission, field, value):
    """With None the damage is in the field's name."""
    key = f"lscd:{{{mission.id}}}:mission"
    server.client.hdel(key, field)
    if value is not None:
        server.client.hset(key, field, value)
    assert refusal(mission.send(1)) == refusal(service.http.get(mission.path)) == (409, "damaged")
    again = service.http.post("/v1/missions", json={"id": mission.id, "config": RESUMING})
    assert refusal(again) == (409, "damaged")
    assert service.http.get("/v1/missions").json()["unreadable"] == [mission.id]
    assert service.http.delete(mission.path).status_code == 204
