import json
import signal

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from tests.missions import Mission, refusal
from tests.processes import eventually

OUTAGES = {
    "down": (lambda server: server.kill(), lambda server: server.start()),
    "hung": (
        lambda server: server.process.send_signal(signal.SIGSTOP),
        lambda server: server.process.send_signal(signal.SIGCONT),
    ),
    "full": (
        lambda server: server.client.config_set("maxmemory", 1),
        lambda server: server.client.config_set("maxmemory", 0),
    ),
}


@pytest.mark.parametrize(("begin", "end"), OUTAGES.values(), ids=OUTAGES)
@pytest.mark.slow
def test_an_outage_gives_503_and_service_resumes_by_itself(serve, start_redis, begin, end):
    server = start_redis()
    service = serve("--redis-url", server.url, "--redis-timeout", 1)
    mission = Mission(service)
    mission.observe(1, "A", 1)
    reading = json.dumps({"seq": 2, "location": "A", "value": 1})
    with connect(service.stream_url(mission.id)) as stream, mission.events() as events:
        begin(server)
        reply = mission.send(1, "A", 2)
        assert (refusal(reply), reply.headers["retry-after"]) == ((503, "store_unavailable"), "1")
        assert [service.http.get(path).status_code for path in ("/readyz", "/healthz")] == [503, 200]
        stream.send(reading)
        assert json.loads(stream.recv())["error"]["status"] == 503
        assert "lscd_store_errors_total 0.0" not in service.http.get("/metrics").text

        end(server)
        eventually(lambda: service.http.get("/readyz").is_success)
        stream.send(reading)
        assert json.loads(stream.recv())["statistic"] == mission.state["statistic"] == 2
        assert next(events)["data"]["seq"] == 2


def test_a_stream_can_ask_that_no_frame_overtake_a_refused_one(serve, start_redis):
    server = start_redis()
    mission = Mission(serve("--redis-url", server.url))
    with connect(mission.service.stream_url(mission.id) + "?on_unavailable=close") as stream:
        server.client.config_set("maxmemory", 1)
        stream.send('{"seq": 1, "location": "A", "value": 1}')
        assert json.loads(stream.recv())["error"]["status"] == 503
        with pytest.raises(ConnectionClosed, match="1013"):
            stream.recv()


def test_the_service_starts_before_redis_and_warns_of_risky_settings(serve, start_redis):
    server = start_redis("--appendonly", "no", "--maxmemory-policy", "allkeys-lru")
    server.kill()
    service = serve("--redis-url", server.url, wait_for="/healthz")
    assert service.http.get("/readyz").status_code == 503
    server.start()
    eventually(lambda: "Set appendonly yes" in service.log and "allkeys-lru" in service.log)
    assert Mission(service).observe(1)["applied"]
