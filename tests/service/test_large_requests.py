"""Requests within the limits that once held up every other mission. The benchmarks time them."""

import asyncio
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from lscd_core import MissionConfig
from service.missions.rulebooks import Rulebooks
from service.store.records import FORMAT, Progress
from service.store.store import StoredMission
from tests.large import junk, large_config, many_alternatives, vector_batch
from tests.missions import Mission, config, refusal


def peak_mib(service):
    status = Path(f"/proc/{service.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_very_many_unknown_fields_are_refused_in_little_memory(serve):
    service = serve()
    path, before = f"{Mission(service).path}/observations", peak_mib(service)
    for fields, cause in ((400_000, "more than 100000 field names"), (90_000, "and 89996 more")):
        reply = service.http.post(path, content=junk(fields))
        assert refusal(reply) == (422, "invalid_input")
        assert cause in reply.json()["detail"]
    assert peak_mib(service) - before < 100


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_very_long_lists_of_wrong_items_are_refused_in_little_memory(serve):
    service = serve()
    Mission(service)
    before, zeros = peak_mib(service), [0] * 500_000
    for locations in (zeros, [{"id": "A", "model": {"family": "gaussian", "post": zeros}}]):
        reply = service.http.post("/v1/missions", json={"config": {"locations": locations}})
        assert refusal(reply) == (422, "invalid_input")
    assert peak_mib(service) - before < 100


def test_one_very_long_list_is_refused_unparsed_however_deep_it_lies(service):
    reply = Mission(service).batch([[0] * 200_000])
    assert refusal(reply) == (422, "invalid_input")
    assert "more than 100000 items in one list" in reply.json()["detail"]


def beside_another_mission(service, method, path, content=None):
    """The reply to a request, all through which another mission must be served."""
    other = Mission(service, config(ids="A"))
    with ThreadPoolExecutor(1) as pool:
        request = pool.submit(service.http.request, method, path, content=content)
        waits = []
        while not request.done():
            waits.append(other.send(-1).raise_for_status().elapsed)
    # A share of the request's own time, which does not depend on how fast the machine is.
    assert max(waits) < request.result().elapsed / 2
    return request.result().json()


def test_another_mission_is_served_all_through_a_heavy_batch(service):
    path = f"{Mission(service, many_alternatives()).path}/observations/batch"
    assert len(beside_another_mission(service, "POST", path, vector_batch(1500))["decisions"]) == 1500


@pytest.mark.parametrize("path", ["/openapi.json", "/docs/openapi.json"])
def test_another_mission_is_served_while_the_contract_is_first_built(serve, path):
    assert "/v1/missions" in beside_another_mission(serve(), "GET", path)["paths"]


@pytest.mark.slow
def test_ten_of_the_largest_missions_stay_compiled():
    configs = [MissionConfig(**large_config(number)).model_dump_json().encode() for number in range(10)]
    missions = [StoredMission("m", FORMAT, b"", b"", each, b"", 0.0, Progress()) for each in configs]

    async def two_rounds():
        rulebooks = Rulebooks()
        return [[await rulebooks.of(each) for each in missions] for _ in range(2)]

    assert all(first is second for first, second in zip(*asyncio.run(two_rounds()), strict=True))


@pytest.mark.slow
def test_a_page_of_large_missions_ends_early_and_the_next_carries_on(serve):
    service, names = serve(), [f"m{number:02}" for number in range(17)]
    for name in names:
        Mission(service, large_config(0), name)
    first = service.http.get("/v1/missions").json()
    second = service.http.get("/v1/missions", params={"after": first["next_after"]}).json()
    assert [each["id"] for each in first["missions"] + second["missions"]] == names
    assert second["missions"] and second["next_after"] is None
    assert second["missions"][0]["config"] == json.loads(MissionConfig(**large_config(0)).model_dump_json())
