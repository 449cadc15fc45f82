"""How long the heaviest requests that the limits allow hold up another mission, against the last release."""

import json
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import httpx

from benchmarks.harness import CONFIG, Figure, in_turn, lscd, seconds
from tests.large import DIMENSION, junk, large_config, many_alternatives, vector_batch
from tests.missions import Mission, config
from tests.processes import Service
from tests.receiver import Receiver, announcing_to
from tests.release import release_tree

LARGE_MISSIONS = 10


def longest_wait(other: Mission, request: Callable[[], object]) -> float:
    """Of the other mission's observations while the request is served, in milliseconds."""
    waits = []
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(request)
        while not (waits and answer.done()):
            waits.append(seconds(partial(other.send, -1)))
            time.sleep(0.01)
        answer.result()
    return 1000 * max(waits)


def cases(service: Service, *, may_refuse: bool = False) -> dict[str, Callable[[], float]]:
    other = Mission(service, CONFIG)
    large = [Mission(service, large_config(number)) for number in range(LARGE_MISSIONS)]
    heavy = Mission(service, many_alternatives())
    alarming = Mission(service, config(ids="A", on_alarm="resume"))
    new_mission = json.dumps({"id": "new", "config": large_config(-1)})
    numbers = count(LARGE_MISSIONS)

    def send(method: str, path: str, body: str | None = None, status: int = 200) -> None:
        # Read raw, since decoding a long reply would hold up this process's own timing.
        with service.http.stream(method, path, content=body) as reply:
            sum(map(len, reply.iter_raw()))
        refused = reply.status_code == httpx.codes.SERVICE_UNAVAILABLE
        assert reply.status_code == status or (refused and may_refuse), reply.status_code

    def create() -> None:
        body = new_mission.replace('"travel_slots": -1', f'"travel_slots": {next(numbers)}')
        send("POST", "/v1/missions", body, 201)
        send("DELETE", "/v1/missions/new", status=204)

    def observation_in_turn() -> float:
        sends = [partial(each.observe, [0] * DIMENSION, "L0") for each in large]
        return 1000 * statistics.median([seconds(each) for each in sends * 2][len(sends) :])

    alarms = json.dumps({"observations": [{"value": 9}] * 10_000})
    requests = {
        "creating a largest mission": create,
        "listing ten of them": partial(send, "GET", "/v1/missions"),
        "a batch of 3 MB": partial(send, "POST", f"{heavy.path}/observations/batch", vector_batch(10_000)),
        "400,000 unknown fields": partial(send, "POST", f"{heavy.path}/observations", junk(400_000), 422),
        "90,000 unknown fields": partial(send, "POST", f"{heavy.path}/observations", junk(90_000), 422),
        "10,000 alarms": partial(send, "POST", f"{alarming.path}/observations/batch", alarms),
    }
    return {"An observation, of ten largest missions in turn": observation_in_turn} | {
        f"Longest wait beside {name}": partial(longest_wait, other, request)
        for name, request in requests.items()
    }


def run(repeats: int) -> list[Figure]:
    # The receiver never answers, so that its threads take no time from this process.
    with (
        Receiver(status=None) as receiver,
        lscd(**announcing_to(receiver)) as ours,
        lscd(PYTHONPATH=str(release_tree())) as released,
    ):
        # The last release answers some of these with a false 503.
        new, old = cases(ours), cases(released, may_refuse=True)
        return [
            (f"{work}; against the last release", *in_turn(min(repeats, 3), new[work], old[work]), "ms")
            for work in new
        ]
