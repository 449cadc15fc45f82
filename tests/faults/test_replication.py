import signal
from itertools import count

import pytest

from tests.faults.fleet import Fleet
from tests.missions import Mission, refusal
from tests.processes import eventually, free_port


@pytest.fixture
def servers(start_redis):
    """A master and two replicas."""
    flags = ("--requirepass", "data-secret", "--masterauth", "data-secret", "--repl-diskless-sync-delay", 0)
    master = start_redis(*flags, password="data-secret")
    replicas = [
        start_redis(*flags, "--replicaof", "127.0.0.1", master.port, password="data-secret") for _ in range(2)
    ]
    eventually(lambda: master.client.set("probe", 1) and master.client.wait(2, 100) == 2)
    return master, *replicas


@pytest.mark.slow
def test_a_sentinel_failover_loses_nothing_when_replicas_are_awaited(serve, start_redis, servers):
    master = servers[0]
    settings = f"""
        requirepass sentinel-secret
        sentinel monitor missions 127.0.0.1 {master.port} 1
        sentinel auth-pass missions data-secret
        sentinel down-after-milliseconds missions 1500
        sentinel failover-timeout missions 5000
    """
    sentinel = start_redis("--sentinel", config=settings, password="sentinel-secret")
    eventually(
        lambda: (
            [each["master-link-status"] for each in sentinel.client.sentinel_slaves("missions")] == ["ok"] * 2
        )
    )
    seeds = f"127.0.0.1:{free_port()},127.0.0.1:{sentinel.port}"
    url = f"redis+sentinel://:data-secret@{seeds}/missions/2?sentinel_password=sentinel-secret"
    service = serve("--redis-url", url, "--wait-replicas", 1)

    Fleet(service.url, missions=4, length=200).fly_through([master.kill])
    eventually(lambda: sentinel.client.sentinel_master("missions")["port"] != master.port)
    assert "secret" not in service.log


def test_no_reply_goes_out_before_the_replicas_have_the_decision(serve, servers):
    master, _, replica = servers
    service = serve(
        "--redis-url",
        f"redis://:data-secret@127.0.0.1:{master.port}",
        "--wait-replicas",
        2,
        "--redis-timeout",
        1,
    )
    mission = Mission(service)
    replica.process.send_signal(signal.SIGSTOP)
    # The second finds the decision stored on the master, and must not vouch for it either.
    for _ in range(2):
        reply = mission.send(1, "A", 1)
        assert refusal(reply) == (503, "store_unavailable")
    assert "1 of 2 replicas" in reply.json()["detail"]
    replica.process.send_signal(signal.SIGCONT)
    assert eventually(lambda: mission.send(1, "A", 1).json().get("duplicate"))


@pytest.mark.slow
def test_a_sentinel_that_missed_a_failover_is_not_believed(serve, start_redis):
    """Both servers take writes, as a deposed master does that is cut off from its successor."""
    deposed, promoted = start_redis(), start_redis()

    def sentinel(master, epoch):
        settings = f"sentinel monitor m 127.0.0.1 {master.port} 2\nsentinel config-epoch m {epoch}\n"
        return start_redis("--sentinel", config=settings)

    stale, hung, informed = sentinel(deposed, 0), sentinel(deposed, 0), sentinel(promoted, 1)
    hung.process.send_signal(signal.SIGSTOP)
    informed.kill()
    seeds = ",".join(f"127.0.0.1:{each.port}" for each in (stale, hung, informed))
    service = serve("--redis-url", f"redis+sentinel://{seeds}/m")
    informed.start()
    eventually(lambda: Mission(service) and promoted.client.dbsize())

    # Nor does it win when it is the only one left.
    informed.kill()
    mission = Mission(service)

    own_questions = count()

    def times_asked():
        return stale.client.info("stats")["total_commands_processed"] - next(own_questions)

    # Each round of the service is two commands.
    before = times_asked()
    eventually(lambda: times_asked() >= before + 6)
    assert mission.send(-1).is_success
