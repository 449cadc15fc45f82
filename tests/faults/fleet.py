"""Several missions flown at once through the client, to be held against an undisturbed run."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, replace
from datetime import datetime

from lscd_client import Client
from lscd_core import MissionConfig, Patrol
from tests.faults.watcher import Watcher
from tests.missions import config, gaussian
from tests.processes import eventually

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


def _identities(alarms):
    """A failover may make a mission use an id again, but not at the same moment."""
    return {(each["id"], each["seq"], datetime.fromisoformat(each["raised_at"])) for each in alarms}


class Fleet:
    """Half the missions go over WebSockets, half over HTTP. `receiver` is that of the service's webhooks."""

    def __init__(self, url, missions, length, receiver=None):
        self.url, self.missions, self.length, self.receiver = url, missions, length, receiver
        self.answered, self.watchers = [], {}

    def fly_through(self, disturbances):
        """Call the disturbances at even steps of the flight. Then check every decision and the history,
        and that every stored alarm has reached the mission's watcher and the receiver.
        """
        with Client(self.url) as client, ExitStack() as stack:
            for name in (f"m{number}" for number in range(self.missions)):
                client.create_mission(CONFIG, name)
                self.watchers[name] = stack.enter_context(Watcher(self.url, name))
            self._check_decisions(client, self._fly_all(disturbances))
            for name in self.watchers:
                self._check_alarms_were_heard(client, name)

    def _fly_all(self, disturbances):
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
            return [flight.result() for flight in flights]

    def _check_decisions(self, client, flown):
        for number, decisions in enumerate(flown):
            expected = undisturbed(number, self.length)
            assert list(map(_undated, decisions)) == expected
            stored = [asdict(each) for each in client.decisions(f"m{number}")]
            assert all(asdict(a).items() <= b.items() for a, b in zip(decisions, stored, strict=True))
            assert len(list(client.alarms(f"m{number}"))) == sum(bool(each.alarm) for each in expected) > 0

    def _check_alarms_were_heard(self, client, name):
        stored = {(each.id, each.seq, each.raised_at) for each in client.alarms(name)}
        eventually(lambda: stored <= _identities(self.watchers[name].alarms))
        for kind in ("alarm.raised", "alarm.acknowledged") if self.receiver else ():
            eventually(lambda kind=kind: stored <= _identities(self.receiver.alarms(name, kind)), seconds=120)

    def _flight(self, number):
        name = f"m{number}"
        with Client(self.url) as client, client.flight(name, ("websocket", "http")[number % 2]) as flight:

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
