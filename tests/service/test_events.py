import asyncio
from contextlib import AsyncExitStack

import pytest

from tests.missions import Mission, config
from tests.processes import eventually


def test_a_watcher_sees_what_happens_from_now_on(service):
    mission = Mission(service)
    mission.observe(1)
    with mission.events() as events:
        decision = mission.observe(9)
        acknowledged = mission.post("/alarms/1/ack").json()
        mission.post("/relocate", location="A")
        seen = [next(events) for _ in range(3)]
        assert [(each["event"], each["data"]) for each in seen] == [
            ("decision", decision | {"value": 9}),
            ("acknowledgement", acknowledged),
            ("relocation", {"location": "A"}),
        ]
        assert seen[-1]["id"] == mission.get()["last_event_id"]
        service.http.delete(mission.path)
        assert [each["event"] for each in events] == ["deleted"]


def test_a_watcher_resumes_in_the_middle_of_a_batch(service):
    mission = Mission(service, config(ids="A"))
    mission.batch([-1] * 5000)
    with mission.events("0") as events:
        seventieth = [next(events) for _ in range(70)][-1]
    with mission.events(seventieth["id"]) as events:
        assert [next(events)["data"]["seq"] for _ in range(4930)] == [*range(71, 5001)]


def test_an_id_from_a_deleted_namesake_is_a_gap(service):
    mission = Mission(service)
    mission.observe(1)
    old_id = mission.get()["last_event_id"]
    service.http.delete(mission.path)
    Mission(service, mission_id=mission.id).observe(2)
    with mission.events(old_id) as events:
        assert next(events) == {"event": "gap", "data": {"reason": "unknown_event_id"}}
        assert next(events)["data"]["value"] == 2


@pytest.mark.slow
async def test_a_thousand_watchers_share_one_redis_connection_and_see_another_instances_decisions(
    serve, start_redis
):
    server = start_redis()
    watched, flown = serve("--redis-url", server.url), serve("--redis-url", server.url)
    mission = Mission(flown)
    request = f"GET {mission.path}/events HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode()
    async with AsyncExitStack() as connections:
        readers = []
        for _ in range(1000):
            reader, writer = await asyncio.open_connection("127.0.0.1", watched.port)
            connections.push_async_callback(writer.wait_closed)
            connections.callback(writer.close)
            writer.write(request)
            await reader.readuntil(b": alive")
            readers.append(reader)
        mission.observe(9)
        await asyncio.gather(*(reader.readuntil(b'"decision":"alarm"') for reader in readers))
        assert server.client.info()["connected_clients"] == 3
        assert "lscd_open_watchers 1000.0" in watched.http.get("/metrics").text
    eventually(lambda: "lscd_open_watchers 0.0" in watched.http.get("/metrics").text)
