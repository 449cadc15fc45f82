"""Under a path prefix, the keys guard just what they guard without one."""

import socket
import sys

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from service.errors import StartupError
from service.settings import Settings
from tests.missions import config
from tests.processes import Service

KEY = {"Authorization": "Bearer full"}
KEYS = {"LSCD_API_KEYS": "full", "LSCD_READ_KEYS": "read"}
READING = {"location": "A", "value": 1}


def under_uvicorn(directory, root):
    service = Service(directory, env=KEYS)
    service.command = [
        sys.executable,
        "-m",
        "uvicorn",
        "--factory",
        "service.app:create_app",
        "--http",
        "h11",
    ]
    service.command += ["--port", str(service.port), "--root-path", root]
    return service


def under_serve(directory, root):
    return Service(directory, "--root-path", root, env=KEYS)


def raw_status(service, request_line):
    with socket.create_connection(("127.0.0.1", service.port)) as connection:
        connection.sendall(f"{request_line} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
        return int(connection.makefile().readline().split()[1])


@pytest.mark.parametrize(
    ("start", "root", "prefix"),
    [
        (under_uvicorn, "/v1", "/v1"),
        (under_uvicorn, "/", ""),
        (under_uvicorn, "/a/", "/a"),
        (under_serve, "v1/", "/v1"),
    ],
)
def test_no_request_gets_past_the_keys_and_replies_carry_the_prefix(tmp_path, start, root, prefix):
    with start(tmp_path, root) as service:
        http = service.http
        created = http.post("/v1/missions", json={"id": "m", "config": config()}, headers=KEY)
        assert created.headers["location"] == f"{prefix}/v1/missions/m"
        for path in ("/v1/missions/m", "/missions/m", "/v1/v1/missions/m", "/console/x", "/docs"):
            assert http.post(f"{path}/observations", json=READING).status_code == 401
            assert http.delete(path, headers={"Authorization": "Bearer read"}).status_code == 403
        for line in (
            "DELETE v1/missions/m",
            "GET metrics",
            "GET /console/../v1/missions",
            "GET //v1/missions",
        ):
            assert raw_status(service, line) in (400, 401, 404)
        with pytest.raises(InvalidStatus, match="401"):
            connect(service.stream_url("m")).__enter__()

        assert http.post("/v1/missions/m/observations", json=READING, headers=KEY).json()["seq"] == 1
        assert http.post("/missions/m/observations", json=READING, headers=KEY).status_code == 404
        for path in ("/", "/console/icon.svg", "/docs", "/docs/openapi.json", "/healthz"):
            assert http.get(path).status_code == 200
        assert http.get("/openapi.json").json().get("servers") == ([{"url": prefix}] if prefix else None)


@pytest.mark.parametrize("root", ["https://host/lscd", "/a b", "/a/../b", "/a?b", "/a\r\nX: y"])
def test_a_prefix_that_is_no_plain_path_is_refused(root):
    with pytest.raises(StartupError, match="--root-path: expected a path"):
        Settings.load(root_path=root)
