"""A laptop with an office's proxy settings. The proxy here is on loopback, and forwards nothing."""

import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from lscd_client import Client, ServiceError, Unreachable
from lscd_client._proxies import proxy_for
from lscd_core import InvalidInput
from tests.client.test_clients import both_clients, both_transports, done, entered
from tests.missions import Mission
from tests.processes import free_port

# A reserved name, which only the proxy is ever asked for.
ELSEWHERE = "http://station.invalid:8000"


@pytest.fixture(autouse=True)
def no_proxy_settings(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def proxy():
    class Refuse(BaseHTTPRequestHandler):
        def do_GET(self):
            server.seen.append(self.requestline)
            self.send_error(403)

        do_POST = do_CONNECT = do_GET

        def log_message(self, *message):
            pass

    with HTTPServer(("127.0.0.1", 0), Refuse) as server:
        server.seen, server.address = [], f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@both_clients
@both_transports
@pytest.mark.parametrize("scheme", ["http", "socks5"])
async def test_loopback_is_reached_directly(service, proxy, monkeypatch, kind, transport, scheme):
    mission = Mission(service)
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.setenv(name, f"{scheme}://{proxy.address}")
    async with (
        entered(kind(service.url, api_key="key", retry_for=0)) as client,
        entered(client.flight(mission.id, transport)) as flight,
    ):
        assert (await done(flight.observe(1, "A"))).applied
    assert proxy.seen == []


@pytest.mark.parametrize("scheme", ["http", "ws"])
def test_every_name_of_this_computer_and_those_in_no_proxy_go_directly(monkeypatch, scheme):
    monkeypatch.setenv("http_proxy", "http://127.0.0.1:1")
    monkeypatch.setenv("no_proxy", "near.invalid")
    own = ["LocalHost", "localhost.", "a.localhost", "127.8.0.1", "127.1", "[::1]", "[::ffff:127.0.0.1]"]
    direct = [*own, "0.0.0.0", "near.invalid", "very.near.invalid"]
    others = ["localhost.invalid", "127.0.0.1.invalid", "192.0.2.1"]
    assert [host for host in direct + others if proxy_for(f"{scheme}://{host}:8000")] == others


@both_clients
async def test_a_proxy_that_refuses_or_is_out_of_reach_is_named(proxy, monkeypatch, kind):
    for address, error in ((proxy.address, ServiceError), (f"127.0.0.1:{free_port()}", Unreachable)):
        monkeypatch.setenv("http_proxy", f"http://user:secret@{address}")
        async with entered(kind(ELSEWHERE, retry_for=0)) as client:
            with pytest.raises(error, match=f"proxy http://{address}.*station.invalid.*no_proxy") as failure:
                await done(client.get_mission("m"))
        assert "secret" not in str(failure.value)
    assert len(proxy.seen) == 1


@both_clients
@pytest.mark.parametrize("scheme", ["socks5", "ftp"])
def test_a_proxy_that_cannot_be_used_is_named(proxy, monkeypatch, kind, scheme):
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv("all_proxy", f"{scheme}://user:secret@{proxy.address}")
    with pytest.raises(InvalidInput, match=f"proxy {scheme}://{proxy.address}"):
        kind(ELSEWHERE)


@pytest.mark.parametrize(("scheme", "error"), [("http", Unreachable), ("socks5", InvalidInput)])
def test_the_proxy_of_a_websocket_is_named(service, proxy, monkeypatch, scheme, error):
    with Client(service.url) as client:
        mission = client.get_mission(Mission(service).id)
    monkeypatch.setitem(sys.modules, "python_socks", None)
    monkeypatch.setenv("ws_proxy", f"{scheme}://{proxy.address}")
    with Client(ELSEWHERE, retry_for=0) as client:
        monkeypatch.setattr(client, "get_mission", lambda name: mission)
        with client.flight(mission.id) as flight, pytest.raises(error, match=f"{scheme}://{proxy.address}"):
            flight.observe(1, "A")
