import json
import shutil
import subprocess
from pathlib import Path

import pytest
from websockets.sync.client import connect

from service.errors import StartupError
from service.store.records import FORMAT
from service.store.url import RedisUrl
from tests.missions import Mission, refusal
from tests.processes import free_port


@pytest.mark.parametrize("stored_format", range(1, FORMAT + 1))
def test_missions_stored_in_every_format_open_whole_and_fly_on(serve, start_redis, stored_format):
    """The samples stand for users' data. They must never be regenerated: add one for each new format."""
    sample = json.loads((Path(__file__).parent / f"stored_format_{stored_format}.json").read_text())
    server = start_redis()
    for command in sample["commands"]:
        server.client.execute_command(*command)
    service = serve("--redis-url", server.url)
    for method, path, body, expected in sample["exchanges"]:
        assert includes(service.http.request(method, path, json=body).json(), expected), path


def includes(reply, expected):
    """Later releases may add fields."""
    if isinstance(expected, dict):
        return all(includes(reply[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(reply) == len(expected) and all(map(includes, reply, expected))
    return reply == (pytest.approx(expected, rel=1e-12) if isinstance(expected, float) else expected)


def test_a_newer_format_is_refused_and_left_untouched(serve, start_redis):
    server = start_redis()
    service = serve("--redis-url", server.url)
    mission = Mission(service, mission_id="m")
    mission.observe(1)
    server.client.hset("lscd:{m}:mission", mapping={"format": 3, "version": "later", "state": "\x01?"})
    before = server.client.hgetall("lscd:{m}:mission")
    for reply in (mission.send(1), service.http.get(mission.path), service.http.delete(mission.path)):
        assert refusal(reply) == (409, "unsupported_format")
    with connect(service.stream_url("m")) as stream:
        stream.send('{"value": 1}')
        assert "format 3" in json.loads(stream.recv())["error"]["detail"]
    assert service.http.get("/v1/missions").json()["unreadable"] == ["m"]
    assert server.client.hgetall("lscd:{m}:mission") == before


@pytest.mark.parametrize(
    "url",
    ["http://:hunter2@host", "redis://:hunter2", "redis://:hunter2/x@host", "redis://:hunter2@host?colour=red",
     "redis+sentinel://:hunter2@host", "redis://:hunter2@host/x", "redis://:hunter2@host?db=x"],
)  # fmt: skip
def test_a_bad_url_is_refused_without_showing_its_password(url):
    with pytest.raises(StartupError) as error:
        RedisUrl.parse(url)
    assert "hunter2" not in str(error.value)


@pytest.mark.skipif(
    not (shutil.which("redis-server") and shutil.which("openssl")),
    reason="needs redis-server and openssl: the wheel's server is built without TLS",
)
def test_tls_is_used_and_verified(serve, start_redis, tmp_path):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", *request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    files = ("--tls-cert-file", certificate, "--tls-key-file", key)
    start_redis("--tls-port", port, "--tls-auth-clients", "no", *files, binary="redis-server")
    url = f"rediss://127.0.0.1:{port}"
    assert Mission(serve("--redis-url", f"{url}?ssl_ca_certs={certificate}")).observe(1)["applied"]
    untrusting = serve("--redis-url", url, wait_for="/healthz")
    assert "certificate verify failed" in untrusting.http.get("/readyz").json()["detail"]
