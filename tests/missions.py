"""Configs and a thin way to fly them over plain HTTP."""

import json
import uuid
from contextlib import contextmanager

SCORED = {"family": "log_likelihood_ratio"}


def gaussian(pre=0, post=2, std=1, **more):
    return {
        "family": "gaussian",
        "pre": {"mean": pre, "std": std},
        "post": {"mean": post, "std": std},
        **more,
    }


def config(model=SCORED, ids="AB", threshold=4, cycles=2, **more):
    """With the default model a value is its own score, so expected decisions can be worked out by eye."""
    locations = [{"id": name, "model": model, "threshold": threshold, "cycles": cycles} for name in ids]
    return {"locations": locations, "travel_slots": 3, "energy": {"sensing": 1, "moving": 4}, **more}


class Mission:
    def __init__(self, service, mission_config=None, mission_id=None):
        self.service = service
        self.id = mission_id or uuid.uuid4().hex
        self.path = f"/v1/missions/{self.id}"
        reply = service.http.post("/v1/missions", json={"id": self.id, "config": mission_config or config()})
        assert reply.is_success, reply.text

    def post(self, route, **body):
        return self.service.http.post(self.path + route, json=body)

    def get(self, route="", **params):
        reply = self.service.http.get(self.path + route, params=params)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def send(self, value, location="A", seq=None, **more):
        return self.post("/observations", value=value, location=location, seq=seq, **more)

    def observe(self, *arguments, **more):
        reply = self.send(*arguments, **more)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def batch(self, values, location="A", first_seq=1):
        observations = [
            {"seq": seq, "location": location, "value": v} for seq, v in enumerate(values, first_seq)
        ]
        return self.post("/observations/batch", observations=observations)

    @property
    def state(self):
        return self.get()["state"]

    @contextmanager
    def events(self, last_event_id=None):
        headers = {"Last-Event-ID": last_event_id} if last_event_id else {}
        with self.service.http.stream("GET", f"{self.path}/events", headers=headers) as reply:
            assert reply.status_code == 200
            yield parse_events(reply.iter_lines())


def parse_events(lines):
    """As in a browser, a block without data is no event."""
    return (block for block in parse_blocks(lines) if "data" in block)


def parse_blocks(lines):
    event = {}
    for line in lines:
        name, _, text = line.partition(": ")
        if name:
            event[name] = json.loads(text) if name == "data" else text
        elif not line:
            yield event
            event = {}


def undated(reply):
    """Without what the service's clock gave, which no two runs share."""
    if isinstance(reply, dict):
        return {name: undated(value) for name, value in reply.items() if not name.endswith("_at")}
    return [*map(undated, reply)] if isinstance(reply, list) else reply


def refusal(reply):
    assert reply.headers["content-type"] == "application/problem+json", reply.text
    assert reply.json()["status"] == reply.status_code
    return reply.status_code, reply.json()["code"]
