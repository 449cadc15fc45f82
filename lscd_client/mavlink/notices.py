"""What the bridge has to say to the operator and to the pilot, each thing once."""

import math

from lscd_client.mavlink.actions import Action, Level, Say, TellPilot


class Notices:
    """Adds to a step's actions."""

    def __init__(self, actions: list[Action]) -> None:
        self._actions = actions
        self.concerns: dict[str, str] = {}

    def say(self, text: str | None, level: Level = "info", for_pilot: str | None = None) -> None:
        """The pilot's station shows only a few words, so it gets a text of its own."""
        if text:
            self._actions.append(Say(text, level))
        if for_pilot:
            self._actions.append(TellPilot(for_pilot, level))

    def concern(self, topic: str, text: str | None, for_pilot: str | None = None) -> None:
        """A trouble that stops nothing. It is said when it begins, and shown until None ends it."""
        if text is None:
            self.concerns.pop(topic, None)
        elif topic not in self.concerns:
            self.concerns[topic] = text
            self.say(text, "warning", for_pilot)


class Every:
    """A task that repeats."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._done_at = -math.inf

    def is_due(self, now: float) -> bool:
        """True starts the next wait."""
        if due := now - self._done_at >= self._seconds:
            self._done_at = now
        return due

    def hurry(self) -> None:
        self._done_at = -math.inf
