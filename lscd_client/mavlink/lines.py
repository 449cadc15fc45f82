"""Readings, one a line, from a pipe, a serial port or standard input."""

import os
import re
import stat
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from lscd_client.mavlink.link import is_serial_port, open_serial_port
from lscd_core import InvalidInput

_LONGEST_LINE = 4096
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?(nan|inf)", re.ASCII | re.IGNORECASE)
_TRUTHS = {"true": True, "false": False}


def parse_line(line: str) -> object:
    """A number, a truth value or a list of numbers. Other text is left for the model to refuse."""
    if line.lower() in _TRUTHS:
        return _TRUTHS[line.lower()]
    words = re.split(r"\s*[,;]\s*|\s+", line.removeprefix("[").removesuffix("]").strip())
    if not all(_NUMBER.fullmatch(word) for word in words):
        return line
    return float(words[0]) if len(words) == 1 and line[0] != "[" else [float(word) for word in words]


class Lines:
    """Reads as fast as lines come, so that none waits in the pipe to be taken for a new one."""

    def __init__(self, source: str) -> None:
        """Raises `InvalidInput` unless the source is one that gives readings as they are taken."""
        self._source = source
        if source == "-":
            self._chunks, self._opens_again = self._from_standard_input, False
        elif is_serial_port(source):
            self._chunks, self._opens_again = self._from_port, True
            try:
                self._port = open_serial_port(source)
            except (OSError, ValueError) as error:
                raise InvalidInput(f"--readings: cannot open {source}: {error}") from None
        elif not Path(source).exists():
            raise InvalidInput(f"--readings: there is no pipe or serial port {source!r}.")
        elif stat.S_ISFIFO(Path(source).stat().st_mode):
            self._chunks, self._opens_again = self._from_pipe, True
        else:
            raise InvalidInput(
                f"--readings: {source} is no pipe or serial port, so its lines were not taken just now. To "
                "follow a log as it grows, pipe `tail -n 0 -f` into `--readings -`; for an old one, use "
                "`lscd replay`."
            )

    def run(
        self,
        on_reading: Callable[[object, int], None],
        on_trouble: Callable[[str | None], None],
        stopped: threading.Event,
    ) -> None:
        """Gives the newest of the lines that came together, and how many they were."""
        while not stopped.is_set():
            rest, troubled = b"", True
            try:
                for chunk in self._chunks():
                    if stopped.is_set():
                        return
                    *lines, rest = re.split(rb"[\r\n]", rest + chunk)
                    # An endless line is kept from growing, and stays no number.
                    rest = rest if len(rest) <= _LONGEST_LINE else b"..."
                    if texts := [text for line in lines if (text := _text(line))]:
                        if troubled:
                            on_trouble(None)
                        troubled = False
                        on_reading(parse_line(texts[-1]), len(texts))
                        # A flood must leave the processor to the telemetry.
                        time.sleep(0.002)
                if not self._opens_again:
                    on_trouble("The readings have ended: standard input was closed.")
                    return
            except OSError as error:
                on_trouble(f"Cannot read {self._source}: {error}")
                stopped.wait(1)
            stopped.wait(0.02)

    def _from_standard_input(self) -> Iterator[bytes]:
        while chunk := os.read(0, 1 << 20):
            yield chunk

    def _from_pipe(self) -> Iterator[bytes]:
        with Path(self._source).open("rb", buffering=0) as pipe:
            while chunk := pipe.read(1 << 20):
                yield chunk

    def _from_port(self) -> Iterator[bytes]:
        if not self._port.is_open:
            self._port.open()
        with self._port as port:
            # It may have been opened in the middle of a line, and the "5" of "2.15" would pass for a reading.
            # A line that starts only after a pause is whole.
            chunk = port.read(1)
            while chunk and chunk not in b"\r\n":
                chunk = port.read(1)
            while True:
                yield port.read(port.in_waiting or 1)


def _text(line: bytes) -> str:
    return line.decode("utf-8-sig", "replace").strip()
