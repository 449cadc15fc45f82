"""Several missions flown at once through the client, to be held against an undisturbed run."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace

from lscd_client import Client
from lscd_core import MissionConfig, Patrol
from tests.missions import config, gaussian

CONFIG = MissionConfig(**config(gaussian(autocorrelation=0.3), ids="ABC", threshold=3))


def _fly(number, length, observe, acknowledge):
    noise, location, decisions = random.Random(number), "A", []
    for _ in range(length):
        decision = observe(noise.gauss(0.2, 1), location)
        decisions.append(replace(decision, duplicate=False))
        location = acknowledge(decision.alarm.id) if decision.alarm else decision.next_location
    return decisions


def _undated(decision):
    """A bare patrol has no clock."""
    return replace(decision, alarm=decision.alarm and replace(decision.alarm, raised_at=None))


def undisturbed(number, length):
    patrol = Patrol(CONFIG)
    return _fly(number, length, patrol.observe, lambda _: patrol.acknowledge() and patrol.next_location)


class Fleet:
    """Half the missions go over WebSockets, half over HTTP."""

    def __init__(self, url, missions, length):
        self.url, self.missions, self.length = url, missions, length
        self.answered = []

    def fly_through(self, disturbances):
        """Call the disturbances at even steps of the flight, then check every decision and the history."""
        total = self.missions * self.length
        self._allowed = 0
        with ThreadPoolExecutor(self.missions) as pool:
            flights = [pool.submit(self._flight, number) for number in range(self.missions)]
            try:
                share = total // (len(disturbances) + 1)
                for index, disturb in enumerate(disturbances, start=1):
                    # Flights may run only so far ahead, so that each disturbance falls among live traffic.
                    self._allowed = (index + 1) * share - 1
                    while len(self.answered) < index * share:
                        for flight in flights:
                            if flight.done():
                                flight.result()
                        time.sleep(0.002)
                    disturb()
            finally:
                self._allowed = total
            flown = [flight.result() for flight in flights]
        with Client(self.url) as client:
            for number, decisions in enumerate(flown):
                expected = undisturbed(number, self.length)
                assert list(map(_undated, decisions)) == expected
                stored = [asdict(each) for each in client.decisions(f"m{number}")]
                assert all(asdict(a).items() <= b.items() for a, b in zip(decisions, stored, strict=True))
                assert (
                    len(list(client.alarms(f"m{number}"))) == sum(bool(each.alarm) for each in expected) > 0
                )

    def _flight(self, number):
        name = f"m{number}"
        with Client(self.url) as client:
            client.create_mission(CONFIG, name)
            with client.flight(name, ("websocket", "http")[number % 2]) as flight:

                def observe(value, location):
                    while len(self.answered) > self._allowed:
                        time.sleep(0.002)
                    decision = flight.observe(value, location)
                    self.answered.append(decision.duplicate)
                    return decision

                def acknowledge(alarm_id):
                    client.acknowledge(name, alarm_id)
                    return client.get_mission(name).state.next_location

                return _fly(number, self.length, observe, acknowledge)
