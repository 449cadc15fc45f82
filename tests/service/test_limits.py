import json
import socket

import pytest
from websockets.sync.client import connect

from tests.missions import Mission, config, gaussian, refusal
from tests.processes import eventually

MIB = 2**20


@pytest.mark.parametrize("declared", [True, False])
def test_a_body_over_the_limit_is_refused(service, declared):
    pieces = [b" " * MIB] * 4 + [b'{"location": "A", "value": 1}']
    reply = service.http.post(
        f"{Mission(service).path}/observations", content=b"".join(pieces) if declared else iter(pieces)
    )
    assert refusal(reply) == (413, "too_large")


def test_a_frame_over_the_limit_is_refused_and_the_socket_stays_open(service):
    reading = '{"location": "A", "value": 1}'
    with connect(service.stream_url(Mission(service).id)) as stream:
        stream.send(" " * 4 * MIB + reading)
        stream.send(reading)
        assert json.loads(stream.recv())["error"]["code"] == "too_large"
        assert json.loads(stream.recv())["seq"] == 1


@pytest.mark.slow
def test_refused_bodies_and_frames_are_not_kept_in_memory(serve):
    service = serve()
    mission, reading = Mission(service), f'{{"location": "A", "value": "{"x" * 3 * MIB}"}}'

    def refuse(times):
        with connect(service.stream_url(mission.id)) as stream:
            for body in (reading, reading[:-1], reading * 2) * times:
                stream.send(body)
                assert "error" in json.loads(stream.recv())
                assert service.http.post(f"{mission.path}/observations", content=body).is_client_error
        return service.resident_mib()

    warm = refuse(2)
    assert refuse(10) - warm < 40


def test_a_batch_over_the_limit_is_refused(service):
    reply = Mission(service).batch([1] * 10_001)
    assert refusal(reply) == (422, "invalid_input")
    assert "at most 10000" in reply.json()["detail"]


@pytest.mark.parametrize("path", ["/v1/missions", "/v1/analysis/bounds"])
def test_deep_nesting_is_refused(service, path):
    assert refusal(service.http.post(path, content="[" * 100_000 + "]" * 100_000)) == (400, "invalid_json")


def test_analyses_past_the_queue_are_refused_while_decisions_go_on(serve, stack):
    service = serve("--analysis-workers", 1)
    stalled = [stack.enter_context(socket.create_connection(("127.0.0.1", service.port))) for _ in range(9)]
    for upload in stalled:
        upload.sendall(b"POST /v1/analysis/bounds HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n")
    assert Mission(service).observe(1)["applied"]

    def analyse():
        return service.http.post("/v1/analysis/bounds", json={"config": config(gaussian())})

    reply = analyse()
    assert (refusal(reply), reply.headers["retry-after"]) == ((429, "busy"), "1")
    stalled[0].close()
    eventually(lambda: analyse().is_success)


def test_an_analysis_is_stopped_at_its_deadline(serve):
    service = serve("--analysis-timeout", 0.001)
    for _ in range(2):
        reply = service.http.post("/v1/analysis/bounds", json={"config": config(gaussian())})
        assert refusal(reply) == (422, "too_much_work")
    eventually(lambda: not service.workers())


def test_a_client_that_closes_its_half_after_the_request_gets_the_reply(service):
    for _ in range(20):
        with socket.create_connection(("127.0.0.1", service.port), timeout=30) as connection:
            connection.sendall(b"GET /healthz HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
            connection.shutdown(socket.SHUT_WR)
            assert connection.recv(4096).startswith(b"HTTP/1.1 200")
