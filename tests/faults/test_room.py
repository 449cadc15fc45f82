"""Running out of disk, and out of memory."""

import os
import resource
import signal
import sys
from pathlib import Path

import pytest

from lscd_core import TooMuchWork
from service.analysts import Analysts
from service.store.room import disk_fault
from tests.missions import Mission, config, refusal
from tests.processes import LSCD, eventually, is_running


def fill(mission, size):
    """Send batches until one is refused. Returns the last number that was acknowledged, and the refusal."""
    acknowledged = 0
    while (reply := mission.batch([-1.23456789] * size, first_seq=acknowledged + 1)).is_success:
        acknowledged += size
        assert acknowledged < 200_000
    return acknowledged, reply


@pytest.mark.skipif(sys.platform != "linux", reason="a cap on the size of files stands in for the disk's")
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_a_full_disk_is_named_and_service_resumes_when_there_is_room(serve, workers):
    service = serve("--workers", workers, program=("prlimit", "--fsize=100000:unlimited", *LSCD))
    mission = Mission(service, config(ids="A"))
    acknowledged, _ = fill(mission, 200)
    eventually(lambda: "disk" in service.http.get("/readyz").text)
    for _ in range(3):
        for reply in (mission.send(-1), service.http.get("/readyz")):
            assert (refusal(reply), "disk" in reply.json()["detail"]) == ((503, "store_unavailable"), True)
    assert mission.state["last_seq"] == acknowledged > 0
    [error] = (line for line in service.log_lines if line["level"] == "error")
    assert ("disk is full" in error["message"], error["cause"]) == (True, "File too large")
    assert service.log.count("died") == 1

    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    eventually(lambda: service.http.get("/readyz").is_success)
    assert mission.observe(1)["seq"] == acknowledged + 1


def test_a_disk_is_judged_by_writing_to_it(tmp_path):
    assert disk_fault(tmp_path, 4096) is None
    assert list(tmp_path.iterdir()) == []
    assert disk_fault(tmp_path / "unplugged", 4096) == "No such file or directory"


def test_the_embedded_server_has_a_memory_limit_unasked(service):
    with service.embedded_redis() as embedded:
        limit = int(embedded.config_get("maxmemory")["maxmemory"])
    assert 0 < limit <= os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2


def test_at_the_memory_limit_writes_get_503_until_a_mission_is_deleted(serve):
    service = serve("--max-memory", "4MiB")
    small, large = Mission(service), Mission(service, config(ids="A"))
    acknowledged, reply = fill(large, 2000)
    assert (refusal(reply), "--max-memory" in reply.json()["detail"]) == ((503, "store_unavailable"), True)
    assert large.state["last_seq"] == acknowledged > 0
    assert service.http.delete(large.path).status_code == 204
    assert eventually(lambda: small.send(1).is_success)


def be_killed():
    """As Linux ends a process when memory runs out."""
    os.kill(os.getpid(), signal.SIGKILL)


async def test_an_analysis_that_runs_out_of_memory_is_not_to_be_tried_again():
    analysts = Analysts(1, timeout=120)
    try:
        for job in ((be_killed,), (bytearray, 2**60)):
            with pytest.raises(TooMuchWork, match="out of memory"):
                await analysts.run(*job)
        idle = await analysts.run(os.getpid)
        if sys.platform == "linux":
            assert await analysts.run(Path("/proc/self/oom_score_adj").read_text) == "1000\n"
        os.kill(idle, signal.SIGKILL)
        eventually(lambda: not is_running(idle))
        assert await analysts.run(abs, -2) == 2
    finally:
        analysts.close()
