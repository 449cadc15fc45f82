"""A watcher that reconnects as a browser does, and collects the alarms that it is told of."""

import threading
import time
from contextlib import suppress

import httpx

from tests.missions import parse_blocks


class Watcher:
    """It starts with no id. After a `gap` it lists the alarms, as the manual says to."""

    def __init__(self, url, mission_id):
        self._url = f"{url}/v1/missions/{mission_id}"
        self._last_id = None
        self._opened, self._stopping = threading.Event(), threading.Event()
        self.alarms, self.gaps, self.connections = [], 0, 0

    def __enter__(self):
        threading.Thread(target=self._watch, daemon=True).start()
        assert self._opened.wait(60), "the stream opened with no id"
        return self

    def __exit__(self, *exception):
        self._stopping.set()

    def _watch(self):
        with httpx.Client(timeout=30, trust_env=False) as http:
            while not self._stopping.is_set():
                with suppress(httpx.HTTPError):
                    self._follow(http)
                time.sleep(0.2)

    def _follow(self, http):
        headers = {"Last-Event-ID": self._last_id} if self._last_id else {}
        with http.stream("GET", f"{self._url}/events", headers=headers) as reply:
            reply.raise_for_status()
            self.connections += 1
            for block in parse_blocks(reply.iter_lines()):
                if self._stopping.is_set():
                    return
                if block.get("event") == "gap":
                    self.gaps += 1
                    listing = http.get(f"{self._url}/alarms", params={"limit": 1000}).raise_for_status()
                    self.alarms += listing.json()["alarms"]
                elif block.get("event") == "decision" and "alarm" in block["data"]:
                    self.alarms.append(block["data"]["alarm"])
                if "id" in block:
                    self._last_id = block["id"]
                    self._opened.set()
