"""Starting, stopping and killing `lscd serve` on its embedded server."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from tests.missions import Mission, config, gaussian
from tests.processes import LSCD, Service, clean_environment, eventually, is_running
from tests.receiver import announcing_to


@pytest.fixture
def start(stack, tmp_path):
    return lambda *flags, name="service": stack.enter_context(Service(tmp_path / name, *flags))


def redis_pid(service):
    with service.embedded_redis() as embedded:
        return embedded.info()["process_id"]


def failed_start(directory, *flags, **env):
    command = [*LSCD, "serve", "--port", "0", *flags]
    result = subprocess.run(
        command, cwd=directory, env=clean_environment(**env), capture_output=True, text=True, timeout=60
    )
    assert result.returncode == 1
    return result.stderr


def test_the_embedded_server_is_private_and_durable_and_the_log_names_only_alarms(start):
    service = start(name="a very long directory name, with spaces " * 4)
    with service.embedded_redis() as embedded:
        settings = embedded.config_get("port", "appendonly", "appendfsync")
    assert settings == {"port": "0", "appendonly": "yes", "appendfsync": "always"}
    Mission(service, mission_id="m").batch([1, 1, 2, 0])
    assert f"serving at {service.url}" in service.log
    [line] = service.log_lines
    assert line.items() >= {"message": "alarm", "mission": "m", "alarm": 1, "location": "A", "seq": 3}.items()
    assert "Another `lscd serve` is using" in failed_start(service.directory)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_a_killed_service_leaves_no_process_and_loses_nothing(start, workers):
    service = start("--workers", workers)
    mission = Mission(service)
    mission.batch([-1, 1.5])
    descendants = service.children("")
    assert redis_pid(service) in descendants
    service.kill()
    eventually(lambda: not any(map(is_running, descendants)))
    service.start()
    assert mission.observe(1).items() >= {"seq": 3, "statistic": 2.5, "cycles_done": 1}.items()


@pytest.mark.slow
def test_a_server_that_was_left_running_is_recovered(start):
    service = start()
    mission, orphan = Mission(service), redis_pid(service)
    mission.observe(1)
    [watchdog] = service.children("read _")
    os.kill(watchdog, signal.SIGKILL)
    service.kill()
    assert is_running(orphan)
    service.start()
    eventually(lambda: not is_running(orphan))
    assert mission.state["statistic"] == 1


@pytest.mark.slow
def test_a_copy_of_the_data_directory_is_a_backup(start, tmp_path):
    original = start()
    mission, pid = Mission(original), redis_pid(original)
    mission.observe(9)
    shutil.copytree(original.directory / "lscd-data", tmp_path / "restored" / "lscd-data")
    assert start(name="restored").http.get(mission.path).json() == mission.get()
    assert redis_pid(original) == pid


@pytest.mark.slow
def test_a_stop_after_an_analysis_is_quiet(start):
    service = start("--workers", 2)
    assert service.http.post("/v1/analysis/bounds", json={"config": config(gaussian())}).is_success
    assert service.stop() == 0
    assert service.log.splitlines()[1:] == [f"lscd is serving at {service.url}"]


@pytest.mark.parametrize(("workers", "how"), [(1, signal.SIGTERM), (2, signal.SIGTERM), (1, signal.SIGINT)])
@pytest.mark.slow
def test_a_stop_delivers_every_stored_decision_and_ends_streams_and_watchers(start, workers, how):
    service = start("--workers", workers)
    mission, pid = Mission(service, config(ids="A")), redis_pid(service)
    replies = []
    with (
        connect(service.stream_url(mission.id), max_queue=None) as stream,
        mission.events() as events,
        ThreadPoolExecutor() as pool,
    ):
        watched = pool.submit(list, events)
        for _ in range(100):
            stream.send('{"value": -1}')
        with suppress(ConnectionClosed):
            while True:
                replies.append(json.loads(stream.recv(60)))
                if len(replies) == 500:
                    service.process.send_signal(how)
                with suppress(ConnectionClosed):
                    stream.send('{"value": -1}')
        assert stream.close_code == 1012
        watched.result()
    assert service.process.wait(60) == 0
    assert not is_running(pid)
    assert service.log_lines == []
    service.kill()
    service.start()
    assert mission.state["last_seq"] == len(replies)


def test_a_service_in_a_thread_keeps_its_data_and_stops_quietly_under_a_watcher(tmp_path):
    program = f"""
import httpx
from pathlib import Path
from service.server import private_server

with private_server(Path("data")) as url:
    httpx.post(url + "/v1/missions", json={{"id": "m", "config": {config()!r}}}, timeout=60)
    watcher = httpx.stream("GET", url + "/v1/missions/m/events", timeout=60)
    events = watcher.__enter__()
events.read()
with private_server(Path("data")) as url:
    print(httpx.get(url + "/v1/missions/m", timeout=60).status_code)
"""
    result = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=clean_environment(), capture_output=True, text=True
    )
    assert (result.stdout, result.stderr) == ("200\n", "")


def test_a_service_in_a_thread_admits_no_foreign_page_and_tells_of_failed_webhooks(tmp_path, receive):
    program = f"""
import httpx, time
from pathlib import Path
from service.server import private_server

with private_server(Path("data")) as url, httpx.Client(base_url=url, timeout=60) as http:
    http.post("/v1/missions", json={{"id": "m", "config": {config(ids="A")!r}}})
    http.post("/v1/missions/m/observations", json={{"value": 9}})
    while 'outcome="failed"}} 0' in http.get("/metrics").text:
        time.sleep(0.05)
    print(http.delete("/v1/missions/m", headers={{"Origin": "https://example.org"}}).status_code)
"""
    environment = clean_environment(
        LSCD_API_KEYS="key", LSCD_ALLOWED_ORIGINS="*", **announcing_to(receive(500))
    )
    result = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
        timeout=90,
    )
    assert result.stdout == "403\n"
    assert "A webhook failed" in result.stderr
    assert '"message": "alarm"' not in result.stderr
