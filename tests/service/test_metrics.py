import os
import signal
from contextlib import ExitStack

import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.sync.client import connect

from tests.missions import Mission
from tests.processes import eventually


def scrape(service):
    families = text_string_to_metric_families(service.http.get("/metrics").text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


@pytest.mark.slow
def test_counts_outlive_killed_workers_but_their_streams_do_not(serve):
    service = serve("--workers", 2)
    mission = Mission(service)
    for _ in range(2):
        mission.batch([-1, -1, 0])
    mission.observe(9, "B")
    with ExitStack() as streams:
        for _ in range(3):
            streams.enter_context(connect(service.stream_url(mission.id)))
        eventually(lambda: scrape(service)["lscd_open_streams",] == 3)
        for worker in service.workers():
            os.kill(worker, signal.SIGKILL)
        eventually(lambda: scrape(service)["lscd_open_streams",] == 0)
    samples = scrape(service)
    assert [samples["lscd_decisions_total", kind] for kind in ("continue", "switch", "alarm")] == [1, 2, 1]
    assert samples["lscd_decision_seconds_count",] == 3
    assert mission.id not in str(samples)
