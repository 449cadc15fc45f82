import random
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.terminal import ApiKey, out

if TYPE_CHECKING:
    from lscd_client import Flight
    from lscd_core import MissionConfig

_CHANGED_LOCATION = "B"
_CHANGE_SLOT = 30


def demo(
    url: Annotated[str | None, typer.Option(help="A running service. Without it, one is started.")] = None,
    api_key: ApiKey = None,
    seed: Annotated[int, typer.Option(help="Seeds the readings.")] = 1,
) -> None:
    """Fly the paper's scenario, with a seeded change, through the service."""
    from lscd_client import Client
    from lscd_core import MissionConfig
    from lscd_core.config import PAPER_SCENARIO
    from service.server import temporary_server

    with ExitStack() as stack:
        url = url or stack.enter_context(temporary_server())
        client = stack.enter_context(Client(url, api_key=api_key, retry_for=5))
        mission = client.create_mission(MissionConfig.model_validate(PAPER_SCENARIO))
        stack.callback(client.delete_mission, mission.id)
        out.print(
            f"Patrolling A and B. At slot {_CHANGE_SLOT} the mean at {_CHANGED_LOCATION} rises from 0 to 2.\n"
        )
        _fly(stack.enter_context(client.flight(mission.id)), mission.config, random.Random(seed))


def _fly(flight: "Flight", config: "MissionConfig", noise: random.Random) -> None:
    location, slot = config.locations[0].id, 0.0
    out.print("slot  at  reading  statistic  decision", style="bold")
    while True:
        slot += 1
        changed = location == _CHANGED_LOCATION and slot >= _CHANGE_SLOT
        value = noise.gauss(2 if changed else 0, 1)
        decision = flight.observe(value, location)
        out.print(f"{slot:4.0f}  {location:2}  {value:7.2f}  {decision.statistic:9.2f}  {decision.decision}")
        if decision.decision == "alarm":
            break
        if decision.decision == "switch":
            location, slot = decision.next_location, slot + config.legs[0]
    verdict = f"{slot - _CHANGE_SLOT + 1:.0f} slots into the change" if changed else "a false one"
    out.print(f"\nAlarm at {location} in slot {slot:.0f}, {verdict}.", style="bold red")
    out.print(f"Energy used: {decision.energy_used:g}.")
