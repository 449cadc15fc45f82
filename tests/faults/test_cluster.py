import pytest
from redis.crc import key_slot

from tests.faults.fleet import CONFIG, Fleet
from tests.missions import Mission
from tests.processes import eventually, free_port

PASSWORD = "p@ss/word"
LOGIN = ":p%40ss%2Fword@"


@pytest.fixture
def cluster(start_redis):
    nodes = []
    for first, last in ((0, 5460), (5461, 10922), (10923, 16383)):
        bus_port = free_port()
        flags = ("--cluster-enabled", "yes", "--cluster-port", bus_port, "--requirepass", PASSWORD)
        node = start_redis(*flags, password=PASSWORD)
        node.id = node.client.execute_command("CLUSTER", "MYID")
        node.client.execute_command("CLUSTER", "ADDSLOTSRANGE", first, last)
        node.client.execute_command("CLUSTER", "SET-CONFIG-EPOCH", len(nodes) + 1)
        for earlier in nodes:
            earlier.client.execute_command("CLUSTER", "MEET", "127.0.0.1", node.port, bus_port)
        nodes.append(node)
    eventually(lambda: all(node.client.cluster("INFO")["cluster_state"] == "ok" for node in nodes))
    return nodes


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
    for key, error in zip(keys_on(source), ("TRYAGAIN", "ASK"), strict=True):
        source.client.migrate("127.0.0.1", target.port, key, 0, 5000, auth=PASSWORD)
        linger(source, error)
    for node in (target, source):
        node.client.execute_command("CLUSTER", "SETSLOT", slot, "NODE", target.id)
    assert (keys_on(source), len(keys_on(target))) == ([], 2)


def test_missions_spread_over_a_cluster_and_survive_slot_migrations_under_load(serve, cluster):
    seeds = ",".join(f"127.0.0.1:{port}" for port in (free_port(), cluster[1].port))
    service = serve("--redis-url", f"redis+cluster://{LOGIN}{seeds}")
    fleet = Fleet(service.url, missions=6, length=300)

    def moving(mission_id):
        def move():
            # The flights may all be waiting for the next disturbance, so a watcher adds to the load.
            mission = Mission(service, CONFIG.model_dump(), mission_id)
            with mission.events():
                migrate(cluster, mission_id)

        return move

    fleet.fly_through([moving(name) for name in ("m0", "m1", "m0")])
    assert all(node.client.keys("lscd:{*") for node in cluster)
    assert PASSWORD not in service.log

    # A plain URL of any one node works too.
    other = serve("--redis-url", f"redis://{LOGIN}127.0.0.1:{cluster[0].port}")
    listed = [each["id"] for each in other.http.get("/v1/missions").json()["missions"]]
    assert listed == [f"m{number}" for number in range(6)]
    for name in listed:
        assert other.http.delete(f"/v1/missions/{name}").status_code == 204
    assert [node.client.keys() for node in cluster] == [[]] * 3
