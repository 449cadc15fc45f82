"""Each test runs on the blocking client and on the asyncio one."""

import inspect
import pickle
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from itertools import count

import numpy as np
import pytest

from lscd_client import AsyncClient, Client, Observation, ServiceError, Unreachable
from lscd_core import InvalidInput
from tests.faults.proxy import CuttingProxy
from tests.missions import Mission, config
from tests.processes import free_port

both_clients = pytest.mark.parametrize("kind", [Client, AsyncClient])
both_transports = pytest.mark.parametrize("transport", ["http", "websocket"])


async def done(result):
    if inspect.isasyncgen(result):
        return [item async for item in result]
    if inspect.isgenerator(result):
        return list(result)
    return await result if inspect.isawaitable(result) else result


@asynccontextmanager
async def entered(manager):
    if hasattr(manager, "__aenter__"):
        async with manager as value:
            yield value
    else:
        with manager as value:
            yield value


@both_clients
@both_transports
async def test_a_mission_from_creation_to_deletion(service, kind, transport):
    async with entered(kind(service.url + "/")) as client:
        name = (await done(client.create_mission(config(ids="A", on_alarm="resume")))).id
        async with entered(client.flight(name, transport)) as flight:
            first = await done(flight.observe(np.float32(1.5), time=datetime(2026, 5, 4, tzinfo=UTC)))
            assert (first.seq, first.statistic) == (1, 1.5)
        async with entered(client.flight(name, transport)) as flight:
            batch = await done(flight.observe_batch(Observation(9) for _ in range(1200)))
            assert [each.seq for each in batch] == [*range(2, 1202)]
            with pytest.raises(ServiceError, match="finite") as refusal:
                await done(flight.observe(float("nan")))
            assert (refusal.value.status, refusal.value.code) == (422, "invalid_input")
            with pytest.raises(InvalidInput):
                await done(flight.observe(object()))
            assert (await done(flight.observe(1))).skipped == 2

        history = await done(client.decisions(name))
        assert (len(history), history[0].time) == (1202, "2026-05-04T00:00:00Z")
        assert (await done(client.acknowledge(name, 1200))).acknowledged
        assert [each.acknowledged for each in await done(client.alarms(name))] == [False] * 1199 + [True]
        assert (await done(client.relocate(name, "A"))).state.statistic == 0
        assert name in [each.id for each in await done(client.missions())]
        for _ in range(2):
            await done(client.delete_mission(name))
        with pytest.raises(ServiceError, match="no mission"):
            await done(client.get_mission(name))


@both_clients
@both_transports
async def test_a_lost_reply_is_fetched_again_and_nothing_is_applied_twice(service, kind, transport):
    replies = count()
    with CuttingProxy(service.port, lambda data: b'"decision"' in data and next(replies) % 2 == 0) as proxy:
        async with entered(kind(f"http://127.0.0.1:{proxy.port}")) as client:
            name = (await done(client.create_mission(config()))).id
            async with entered(client.flight(name, transport)) as flight:
                decisions = [await done(flight.observe(1, "A")) for _ in range(3)]
    assert [(each.statistic, each.duplicate) for each in decisions] == [(1, True), (2, True), (3, True)]


@both_clients
@both_transports
async def test_a_reading_can_be_sent_again_after_the_client_gave_up(service, kind, transport):
    replies = count()
    with CuttingProxy(service.port, lambda data: b'"decision"' in data and next(replies) == 0) as proxy:
        async with entered(kind(f"http://127.0.0.1:{proxy.port}", retry_for=0)) as client:
            name = (await done(client.create_mission(config()))).id
            async with entered(client.flight(name, transport)) as flight:
                with pytest.raises(Unreachable):
                    await done(flight.observe(1, "A"))
                again = await done(flight.observe(1, "A", seq=flight.last_seq))
    assert (again.statistic, again.duplicate) == (1, True)


@both_clients
async def test_a_service_that_is_not_there_is_named(kind):
    url = f"http://127.0.0.1:{free_port()}"
    async with entered(kind(url, retry_for=0.1)) as client:
        with pytest.raises(Unreachable, match=url):
            await done(client.get_mission("m"))


async def test_a_refused_key_is_not_retried(serve):
    service = serve(env={"LSCD_API_KEYS": "full", "LSCD_READ_KEYS": "read"})
    with Client(service.url, api_key="full") as client:
        client.create_mission(config(), "m")
    for kind in (Client, AsyncClient):
        async with (
            entered(kind(service.url, api_key="read")) as client,
            entered(client.flight("m")) as flight,
        ):
            with pytest.raises(ServiceError, match="only watch"):
                await done(flight.observe(1, "A"))


@both_clients
@pytest.mark.parametrize("seq", [1.5, "7", float("nan"), 2**53, -1, True, pytest.param(10**400, id="huge")])
async def test_a_refused_number_does_not_disturb_the_numbering(service, kind, seq):
    async with entered(kind(service.url)) as client:
        mission = await done(client.create_mission(config()))
        async with entered(client.flight(mission.id)) as flight:
            with pytest.raises(ServiceError) as refusal:
                await done(flight.observe(1, "A", seq))
            decisions = await done(flight.observe_batch([{"location": "A", "value": 1}, Observation(1, "A")]))
    assert [each.seq for each in decisions] == [1, 2]
    assert pickle.loads(pickle.dumps(refusal.value)).code == "invalid_input"


def test_a_key_may_bring_its_line_end_and_a_broken_one_is_not_shown(serve):
    with Client(serve(env={"LSCD_API_KEYS": "secret"}).url, api_key="secret\r\n") as client:
        assert list(client.missions()) == []
        with pytest.raises(InvalidInput, match="transport"), client.flight("m", "ws"):
            pass
    with pytest.raises(InvalidInput, match="api_key") as refusal:
        Client(api_key="sec\nret")
    assert "sec" not in str(refusal.value)


@both_clients
@both_transports
async def test_a_standby_flight_is_refused_once_and_then_carries_on(service, kind, transport):
    async with entered(kind(service.url)) as client:
        name = (await done(client.create_mission(config(ids="A")))).id
        async with entered(client.flight(name, transport)) as standby:
            Mission(service, config(ids="A"), name).batch([-1] * 20)
            with pytest.raises(ServiceError) as refusal:
                await done(standby.observe(1))
            decision = await done(standby.observe(1))
    assert refusal.value.code == "seq_conflict"
    assert (decision.seq, decision.applied, decision.statistic) == (21, True, 1)


@both_clients
async def test_a_flight_that_repeats_anothers_readings_is_warned_once(service, kind, caplog):
    mission = Mission(service, config(ids="A"))
    async with entered(kind(service.url)) as client, entered(client.flight(mission.id)) as standby:
        mission.batch([-1] * 3)
        await done(standby.observe(-1, seq=1))
        assert caplog.messages == []
        assert [(await done(standby.observe(-1))).duplicate for _ in range(3)] == [True, True, False]
    [warning] = caplog.messages
    assert "another flight" in warning


@both_clients
@both_transports
async def test_late_readings_are_warned_of_and_the_flight_catches_up(service, kind, transport, caplog):
    mission = Mission(service, config(ids="A"))
    async with entered(kind(service.url)) as client, entered(client.flight(mission.id, transport)) as flight:
        mission.batch([-1] * 3, first_seq=253)
        late = await done(flight.observe(9))
        await done(flight.observe_batch([Observation(9, seq=2), Observation(9, seq=3)]))
        decision = await done(flight.observe(9))
    assert (late.reason, late.last_seq, decision.seq, decision.decision) == ("late", 255, 256, "alarm")
    first, second = caplog.messages
    assert "1 reading(s), from seq 1" in first and "above 255" in first
    assert "2 reading(s), from seq 2" in second


@both_clients
@both_transports
async def test_a_batch_that_is_far_too_large_is_refused_at_once(service, kind, transport):
    mission = Mission(service, config(ids="A"))
    async with (
        entered(kind(service.url, retry_for=0)) as client,
        entered(client.flight(mission.id, transport)) as flight,
    ):
        with pytest.raises(ServiceError) as refusal:
            await done(flight.observe_batch([{"value": 1, "location": "A" * 9 * 2**20}]))
        assert (refusal.value.code, refusal.value.problem.limit) == ("too_large", 4 * 2**20)
        assert (await done(flight.observe(1))).applied
