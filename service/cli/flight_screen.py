"""The terminal of `lscd fly`: a log, and under it a status that stays up to date."""

import queue
import threading
import time
from contextlib import ExitStack, suppress
from typing import Self

from rich.live import Live
from rich.text import Text

from lscd_client.mavlink.actions import Phase, Say, Status
from service.cli.terminal import out, printable

_STYLES = {"info": "", "warning": "yellow", "alarm": "bold red"}
_PHASE_STYLES = {Phase.ALARM: "bold red", Phase.HOLDING: "bold yellow", Phase.WAITING: "bold yellow"}
_LOGGED_STATUS_SECONDS = 5.0
_MOST_WAITING_LINES = 10_000


def status_line(status: Status) -> str:
    way = "distance unknown" if status.metres is None else f"{status.metres:.0f} m"
    if status.metres and status.metres >= 2 and status.bearing is not None:
        way += f", bearing {status.bearing:03.0f}"
    battery = "unknown" if status.battery is None else f"{status.battery:.0%}"
    statistic = f"statistic {status.statistic:.2f} of {status.threshold:.2f}"
    return f"{status.phase.upper()} | {status.location} | {way} | {statistic} | battery {battery}"


class FlightScreen:
    """Writes in a thread of its own, so that a terminal or a pipe that blocks cannot stall the bridge."""

    def __init__(self) -> None:
        self._lines: queue.Queue[Text | None] = queue.Queue(_MOST_WAITING_LINES)
        self._status: Status | None = None
        self._thread = threading.Thread(target=self._write, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._put(None)
        self._thread.join(3)

    def say(self, line: Say) -> None:
        self._put(_stamped(line.text, _STYLES[line.level]))

    def show(self, status: Status) -> None:
        self._status = status

    def _put(self, line: Text | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    def _write(self) -> None:
        with ExitStack() as stack:
            live = None
            if out.is_interactive:
                live = stack.enter_context(Live(console=out, auto_refresh=False, transient=True))
            logged_at, logged_phase = 0.0, None
            while True:
                with suppress(queue.Empty):
                    if (line := self._lines.get(timeout=0.25)) is None:
                        return
                    out.print(line)
                if (status := self._status) is None:
                    continue
                if live:
                    live.update(_panel(status), refresh=True)
                elif self._lines.empty() and (
                    status.phase != logged_phase or time.monotonic() - logged_at >= _LOGGED_STATUS_SECONDS
                ):
                    logged_at, logged_phase = time.monotonic(), status.phase
                    out.print(_stamped(status_line(status)))


def _stamped(text: str, style: str = "") -> Text:
    return Text(f"{time.strftime('%H:%M:%S')} {printable(text)}", style)


def _panel(status: Status) -> Text:
    panel = Text("\n")
    panel.append(printable(status_line(status)), _PHASE_STYLES.get(status.phase, "bold green"))
    panel.append(f"\n{printable(status.why)}")
    for concern in status.concerns:
        panel.append(f"\n{printable(concern)}", "yellow")
    return panel
