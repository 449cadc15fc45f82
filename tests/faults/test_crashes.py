import json
import os
import random
import signal
from itertools import count

import pytest

from tests.faults.fleet import Fleet
from tests.faults.proxy import CuttingProxy
from tests.missions import Mission, config
from tests.processes import OTHER_SERVER, eventually, is_running


@pytest.mark.parametrize(
    ("missions", "length", "kills"),
    [(4, 300, 4), pytest.param(8, 2500, 24, marks=[pytest.mark.slow, pytest.mark.timeout(900)])],
)
def test_no_decision_is_lost_or_doubled_through_kills_and_cut_replies(
    serve, start_redis, missions, length, kills
):
    chance = random.Random(1)
    server = start_redis() if OTHER_SERVER else None
    service = serve("--workers", 2, *(("--redis-url", server.url) if server else ()))

    def kill_worker():
        victim = chance.choice(eventually(service.workers))
        os.kill(victim, signal.SIGKILL)
        eventually(lambda: not is_running(victim))

    def kill_redis():
        if server:
            server.kill()
            server.start()
        else:
            with service.embedded_redis() as embedded:
                os.kill(eventually(embedded.info)["process_id"], signal.SIGKILL)

    cutting = random.Random(2)
    with CuttingProxy(
        service.port,
        lambda reply: (
            b'"decision"' in reply[:400] and b'"decisions"' not in reply and cutting.random() < 0.01
        ),
    ) as proxy:
        fleet = Fleet(f"http://127.0.0.1:{proxy.port}", missions, length)
        fleet.fly_through([kill_worker, kill_redis] * (kills // 2))
    duplicates = sum(fleet.answered)
    print(json.dumps({"observations": len(fleet.answered), "cuts": proxy.cuts, "duplicates": duplicates}))
    assert min(proxy.cuts, duplicates) > 0


@pytest.mark.parametrize("overtaken", [False, True])
def test_a_commit_whose_reply_is_lost_is_recognised_when_it_is_sent_again(serve, start_redis, overtaken):
    """The observation has no seq, so only the commit itself can tell that it has landed."""
    server = start_redis()
    other = Mission(serve("--redis-url", server.url), config(ids="A", threshold=100))
    other.observe(1)
    commit_replies = count()

    def should_cut(reply):
        cut = reply == b":1\r\n" and next(commit_replies) == 0
        if cut and overtaken:
            other.observe(1)
        return cut

    with CuttingProxy(server.port, should_cut) as proxy:
        service = serve(
            "--redis-url", f"redis://127.0.0.1:{proxy.port}", "--redis-timeout", 20, wait_for="/healthz"
        )
        # Two round trips see the checks at start through, so that the commit's reply travels alone.
        assert all(service.http.get(other.path).is_success for _ in range(2))
        decision = service.http.post(f"{other.path}/observations", json={"value": 1}).json()
    assert (proxy.cuts, decision["seq"], other.state["statistic"]) == (1, 2, 2 + overtaken)


def test_a_worker_does_not_trust_its_memory_of_a_history_that_was_rewound(serve, start_redis):
    server = start_redis()
    here, there = (Mission(serve("--redis-url", server.url), mission_id="m") for _ in range(2))
    before = {key: server.client.dump(key) for key in server.client.keys("lscd:{m}:*")}
    here.observe(1)
    lost_event = here.get()["last_event_id"]
    for key, dump in before.items():
        server.client.restore(key, 0, dump, replace=True)
    with here.events(lost_event) as events:
        assert next(events)["data"] == {"reason": "rewound"}
    # As many commits as before, so that a counter for a version would match.
    there.observe(2)
    assert here.observe(0.5)["statistic"] == 2.5
