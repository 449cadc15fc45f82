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
from tests.receiver import announcing_to


@pytest.mark.parametrize(
    ("missions", "length", "kills", "with_webhooks"),
    # A killed worker's webhooks wait out their lease, which is too long for the quick run.
    [(4, 300, 4, False), pytest.param(8, 2500, 24, True, marks=[pytest.mark.slow, pytest.mark.timeout(900)])],
)
def test_no_decision_is_lost_or_doubled_and_no_alarm_unheard_through_kills_and_cut_replies(
    serve, start_redis, receive, missions, length, kills, with_webhooks
):
    chance, refusing = random.Random(1), random.Random(3)
    receiver = receive(lambda _: 503 if refusing.random() < 0.05 else 204) if with_webhooks else None
    server = start_redis() if OTHER_SERVER else None
    flags = ("--workers", 2, *(("--redis-url", server.url) if server else ()))
    service = serve(*flags, env=receiver and announcing_to(receiver))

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
        fleet = Fleet(f"http://127.0.0.1:{proxy.port}", missions, length, receiver)
        fleet.fly_through([kill_worker, kill_redis] * (kills // 2))
    duplicates = sum(fleet.answered)
    print(json.dumps({"observations": len(fleet.answered), "cuts": proxy.cuts, "duplicates": duplicates}))
    assert min(proxy.cuts, duplicates) > 0
    assert sum(each.connections for each in fleet.watchers.values()) > missions
    assert not any(each.gaps for each in fleet.watchers.values())
    if receiver:
        announced = {(name, each["id"]) for name in fleet.watchers for each in receiver.alarms(name)}
        print(json.dumps({"alarms": len(announced), "webhooks": len(receiver.delivered)}))
        eventually(
            lambda: announced == {(each["mission"], each["alarm"]) for each in service.logged("alarm")}
        )


@pytest.mark.parametrize(("length", "overtaken_by"), [(1, 0), (1, 1), (200, 0), (1, 200)])
@pytest.mark.slow
def test_a_commit_whose_reply_is_lost_is_recognised_when_it_is_sent_again(
    serve, start_redis, length, overtaken_by
):
    """With no seq, only the commit itself can tell that it has landed, though its entry may be trimmed."""
    server, short = start_redis(), ("--history-limit", 100)
    other = Mission(serve("--redis-url", server.url, *short), config(ids="A", threshold=1000))
    other.observe(1)
    commit_replies = count()

    def should_cut(reply):
        cut = reply == b":1\r\n" and next(commit_replies) == 0
        if cut and overtaken_by:
            other.post("/observations/batch", observations=[{"value": 1}] * overtaken_by)
        return cut

    with CuttingProxy(server.port, should_cut) as proxy:
        service = serve(
            "--redis-url",
            f"redis://127.0.0.1:{proxy.port}",
            "--redis-timeout",
            20,
            *short,
            wait_for="/healthz",
        )
        # Two round trips see the checks at start through, so that the commit's reply travels alone.
        assert all(service.http.get(other.path).is_success for _ in range(2))
        batch = {"observations": [{"value": 1}] * length}
        decisions = service.http.post(f"{other.path}/observations/batch", json=batch).json()["decisions"]
    assert (proxy.cuts, decisions[0]["seq"], other.state["statistic"]) == (1, 2, 1 + length + overtaken_by)


@pytest.mark.slow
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
