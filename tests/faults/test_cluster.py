import signal
from functools import partial

import pytest
from redis.crc import key_slot

from tests.faults.fleet import Fleet
from tests.processes import eventually, free_port
from tests.receiver import announcing_to

PASSWORD = "p@ss/word"
LOGIN = ":p%40ss%2Fword@"
SLOTS = ((0, 5460), (5461, 10922), (10923, 16383))


@pytest.fixture
def start_node(start_redis):
    nodes = []

    def start_node(*flags):
        bus_port = free_port()
        flags += ("--cluster-enabled", "yes", "--cluster-port", bus_port, "--repl-diskless-sync-delay", 0)
        node = start_redis(*flags, "--requirepass", PASSWORD, "--masterauth", PASSWORD, password=PASSWORD)
        node.id = node.client.execute_command("CLUSTER", "MYID")
        node.client.execute_command("CLUSTER", "SET-CONFIG-EPOCH", len(nodes) + 1)
        for earlier in nodes:
            earlier.client.execute_command("CLUSTER", "MEET", "127.0.0.1", node.port, bus_port)
        nodes.append(node)
        return node

    return start_node


def share_slots(masters):
    for node, (first, last) in zip(masters, SLOTS, strict=True):
        node.client.execute_command("CLUSTER", "ADDSLOTSRANGE", first, last)
    eventually(lambda: all(node.client.cluster("INFO")["cluster_state"] == "ok" for node in masters))
    return masters


@pytest.fixture
def cluster(start_node):
    return share_slots([start_node() for _ in SLOTS])


@pytest.fixture
def shards(start_node):
    """Three pairs of a master and its replica."""
    # However far behind a busy machine leaves it, a replica may stand for election.
    flags = ("--cluster-node-timeout", 2000, "--cluster-replica-validity-factor", 0)
    pairs = [(start_node(*flags), start_node(*flags)) for _ in SLOTS]
    share_slots([master for master, _ in pairs])
    for master, replica in pairs:
        eventually(partial(replica.client.execute_command, "CLUSTER", "REPLICATE", master.id))
    eventually(lambda: is_whole(pairs))
    return pairs


def is_master(node):
    return node.client.info("replication")["role"] == "master"


def is_whole(shards):
    """Each pair has a replica in step, and every node knows it, as it must to vote for that replica."""
    nodes = [node for pair in shards for node in pair]
    replicas = {
        node.id for node in nodes if node.client.info("replication").get("master_link_status") == "up"
    }
    views = [node.client.cluster("NODES").values() for node in nodes]
    return len(replicas) == len(shards) and all(
        {each["node_id"] for each in view if "slave" in each["flags"] and "fail" not in each["flags"]}
        == replicas
        for view in views
    )


def migrate(nodes, mission_id):
    """Move a mission's slot to the next node a key at a time, lingering so that requests meet each stage."""
    slot = key_slot(mission_id.encode())

    def keys_on(node):
        return node.client.execute_command("CLUSTER", "GETKEYSINSLOT", slot, 10)

    def linger(node, error):
        def redirections():
            return node.client.info("errorstats").get(f"errorstat_{error}", {"count": 0})["count"]

        before = redirections()
        eventually(lambda: redirections() > before)

    [source] = filter(keys_on, nodes)
    target = nodes[(nodes.index(source) + 1) % len(nodes)]
    target.client.execute_command("CLUSTER", "SETSLOT", slot, "IMPORTING", source.id)
    source.client.execute_command("CLUSTER", "SETSLOT", slot, "MIGRATING", target.id)
    for part, error in (("history", "TRYAGAIN"), ("outbox", "TRYAGAIN"), ("mission", "ASK")):
        source.client.migrate(
            "127.0.0.1", target.port, f"lscd:{{{mission_id}}}:{part}", 0, 5000, auth=PASSWORD
        )
        linger(source, error)
    for node in (target, source):
        node.client.execute_command("CLUSTER", "SETSLOT", slot, "NODE", target.id)
    assert (keys_on(source), len(keys_on(target))) == ([], 3)


@pytest.mark.slow
def test_missions_spread_over_a_cluster_and_survive_slot_migrations_under_load(serve, cluster, receive):
    seeds = ",".join(f"127.0.0.1:{port}" for port in (free_port(), cluster[1].port))
    receiver = receive()
    service = serve("--redis-url", f"redis+cluster://{LOGIN}{seeds}", env=announcing_to(receiver))
    # The flights may all be waiting for the next disturbance, but their watchers keep up the load.
    fleet = Fleet(service.url, missions=6, length=300, receiver=receiver)
    fleet.fly_through([partial(migrate, cluster, name) for name in ("m0", "m1", "m0")])
    assert all(node.client.keys("lscd:{*") for node in cluster)
    assert PASSWORD not in service.log

    # A plain URL of any one node works too.
    other = serve("--redis-url", f"redis://{LOGIN}127.0.0.1:{cluster[0].port}")
    listed = [each["id"] for each in other.http.get("/v1/missions").json()["missions"]]
    assert listed == [f"m{number}" for number in range(6)]
    for name in listed:
        assert other.http.delete(f"/v1/missions/{name}").status_code == 204
    eventually(lambda: [node.client.keys() for node in cluster] == [[]] * 3)


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_a_clusters_own_failovers_lose_nothing_when_replicas_are_awaited(serve, shards, receive):
    receiver = receive()
    url = f"redis+cluster://{LOGIN}127.0.0.1:{shards[0][0].port}"
    service = serve("--redis-url", url, "--wait-replicas", 1, "--workers", 2, env=announcing_to(receiver))

    def fail_over(pair, fail, recover):
        eventually(lambda: is_whole(shards))
        replica, master = sorted(pair, key=is_master)
        fail(master)
        eventually(lambda: is_master(replica))
        # Commits wait for a replica, and so for the old master to come back as one.
        recover(master)
        eventually(lambda: not is_master(master))

    killed = (lambda node: node.kill(), lambda node: node.start())
    frozen = [lambda node, how=how: node.process.send_signal(how) for how in (signal.SIGSTOP, signal.SIGCONT)]
    failures = zip((*shards, shards[0]), (killed, frozen, killed, frozen), strict=True)
    fleet = Fleet(service.url, missions=8, length=400, receiver=receiver)
    fleet.fly_through([partial(fail_over, pair, *failure) for pair, failure in failures])
    assert all(node.client.dbsize() > 1 for pair in shards for node in pair)
