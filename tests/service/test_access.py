import base64
import json

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from service.errors import StartupError
from service.settings import Settings
from tests.missions import Mission, config, gaussian, refusal
from tests.processes import Service

FULL, READ = "full-key/+=", "read-key"
READING = {"location": "A", "value": -1}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    keys = {"LSCD_API_KEYS": f"spare, {FULL}", "LSCD_READ_KEYS": READ}
    flags = ("--log-level", "debug", "--allowed-origins", "https://ground.example")
    with Service(tmp_path_factory.mktemp("guarded"), *flags, env=keys) as service:
        service.http.post("/v1/missions", json={"id": "m", "config": config()}, headers=bearer(FULL))
        yield service


def bearer(key):
    return {"Authorization": f"Bearer {key}"} if key else {}


def handshake(service, mission_id="m", **options):
    try:
        with connect(service.stream_url(mission_id), **options) as stream:
            stream.send(json.dumps(READING))
            assert "decision" in json.loads(stream.recv())
            return 101
    except InvalidStatus as error:
        assert json.loads(error.response.body)["status"] == error.response.status_code
        return error.response.status_code


@pytest.mark.parametrize(
    ("key", "reading", "changing"),
    [(None, 401, 401), (FULL[:-1], 401, 401), (READ, 200, 403), (FULL, 200, 200)],
)
def test_keys_guard_http_websockets_and_events_alike(guarded, key, reading, changing):
    def status(method, path, body=None):
        with guarded.http.stream(method, path, json=body, headers=bearer(key)) as reply:
            return reply.status_code

    for path in ("/v1/missions", "/v1/missions/m/events", "/metrics"):
        assert status("GET", path) == reading
    assert status("POST", "/v1/analysis/bounds", {"config": config(gaussian())}) == reading
    assert status("POST", "/v1/missions/m/observations", READING) == changing
    assert [status("GET", path) for path in ("/healthz", "/readyz", "/docs")] == [200] * 3

    opened = 101 if changing == 200 else changing
    assert handshake(guarded, additional_headers=bearer(key)) == opened
    encoded = base64.urlsafe_b64encode((key or "").encode()).decode().rstrip("=")
    assert handshake(guarded, subprotocols=["lscd", f"bearer.{encoded}"]) == opened
    assert FULL[:-1] not in guarded.log and READ not in guarded.log


def test_an_allowed_origin_may_call_from_a_browser(guarded):
    origin = {"Origin": "https://ground.example"}
    asking = origin | {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization",
    }
    preflight = guarded.http.options("/v1/missions", headers=asking)
    reply = guarded.http.get("/v1/missions", headers=origin | bearer(READ))
    for each in (preflight, reply):
        assert (each.status_code, each.headers["access-control-allow-origin"]) == (200, origin["Origin"])


@pytest.mark.parametrize("origin", ["https://evil.example", "null", "http://127.0.0.1:1"])
def test_a_foreign_page_cannot_steer_a_mission(service, origin):
    mission = Mission(service)
    reply = service.http.post(f"{mission.path}/observations", json=READING, headers={"Origin": origin})
    assert refusal(reply) == (403, "forbidden")
    assert handshake(service, mission.id, origin=origin) == 403
    assert mission.state["last_seq"] is None
    assert handshake(service, mission.id, origin=service.url) == 101


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]:80", 200), ("evil.example", 403), ("127.0.0.1.evil.example:80", 403)],
)
def test_a_foreign_host_is_refused_when_there_are_no_keys(service, host, status):
    assert service.http.get("/v1/missions", headers={"Host": host}).status_code == status


def test_listening_beyond_loopback_needs_keys_or_the_flag():
    with pytest.raises(StartupError, match="--allow-unauthenticated"):
        Settings.load(host="0.0.0.0")
    assert Settings.load(host="0.0.0.0", api_keys="a,b").api_keys == ("a", "b")
    assert "secret" not in repr(
        Settings.load(host="0.0.0.0", api_keys="secret", redis_url="redis://:secret@h")
    )
    assert Settings.load(host="0.0.0.0", allow_unauthenticated=True).host == "0.0.0.0"
