"""What an operator does in flight, through both clients."""

from tests.client.test_clients import both_clients, both_transports, done, entered
from tests.faults.proxy import CuttingProxy
from tests.missions import Mission, config

WITH_BATTERY = config(ids="ABC", energy={"sensing": 1, "moving": 4, "capacity": 100})


@both_clients
@both_transports
async def test_skipping_a_battery_and_a_measured_leg(service, kind, transport):
    name = Mission(service, WITH_BATTERY).id
    async with entered(kind(service.url)) as client, entered(client.flight(name, transport)) as flight:
        assert list((await done(client.skip(name, {"B"}))).state.skipped) == ["B"]
        await done(flight.observe(-1, "A"))
        assert (await done(flight.observe(-1, "A"))).next_location == "C"
        arrived = await done(flight.observe(1, "C", travel_slots=10))
        # Three readings at 1, and ten slots of travel at 4.
        assert (arrived.elapsed_slots, arrived.battery_left) == (13, 57)
        assert (await done(client.battery(name, 20))).state.battery_left == 20
        assert (await done(client.battery(name))).state.battery_left == 100
        assert not (await done(client.skip(name, []))).state.skipped


@both_clients
async def test_a_resend_does_not_undo_what_happened_since_the_first_attempt(service, kind):
    mission = Mission(service, WITH_BATTERY)
    to_cut = []

    def observe_and_cut(reply):
        return bool(to_cut) and bool(mission.observe(to_cut.pop(), "B"))

    with CuttingProxy(service.port, observe_and_cut) as proxy:
        async with entered(kind(f"http://127.0.0.1:{proxy.port}")) as client:
            to_cut.append(3)
            await done(client.relocate(mission.id, "B"))
            assert mission.state["statistic"] == 3
            to_cut.append(0.5)
            await done(client.battery(mission.id, 50))
            assert mission.state["battery_left"] == 49
            await done(client.relocate(mission.id, "B"))
    assert (proxy.cuts, mission.state["statistic"]) == (2, 0)
