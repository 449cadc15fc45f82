"""A ground station's loop: read, ask, do as told. Put your own vehicle in place of `SimulatedDrone`.

python examples/ground_station.py [URL]
"""

import json
import os
import random
import sys
from pathlib import Path

from lscd_client import Client


class SimulatedDrone:
    """Reads noise, until a leak starts at B with the 30th reading."""

    def __init__(self) -> None:
        self.location = "A"
        self._readings = 0
        self._noise = random.Random(1)

    def fly_to(self, location: str) -> None:
        print(f"flying to {location}")
        self.location = location

    def read(self) -> float:
        self._readings += 1
        leaking = self.location == "B" and self._readings >= 30
        return self._noise.gauss(2 if leaking else 0, 1)


def patrol(client: Client, drone: SimulatedDrone) -> None:
    config = json.loads(Path(__file__).with_name("mission.json").read_text())
    # With a fixed id, a station that restarts finds its mission as it left it.
    mission = client.create_mission(config, "python-example")
    destination = mission.state.next_location
    with client.flight(mission.id) as flight:
        while True:
            if destination != drone.location:
                drone.fly_to(destination)
            decision = flight.observe(drone.read(), drone.location)
            if decision.alarm:
                break
            destination = decision.next_location
    alarm = decision.alarm
    print(f"alarm at {alarm.location} on reading {alarm.seq}; the change began near {alarm.change_seq}")
    client.acknowledge(mission.id, alarm.id)


if __name__ == "__main__":
    url = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
    with Client(url, api_key=os.environ.get("LSCD_API_KEY")) as client:
        patrol(client, SimulatedDrone())
