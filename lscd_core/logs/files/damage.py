"""Mends what power cuts and bad links do to a text log. Every line keeps its number."""

import re
from contextlib import suppress
from functools import reduce
from operator import xor

from lscd_core.errors import InvalidInput
from lscd_core.logs.cells import as_number, tidy
from lscd_core.logs.files.decoding import SAVE_AS_TEXT
from lscd_core.logs.files.layout import Layout
from lscd_core.logs.findings import Notes, finding, listed
from lscd_core.logs.names import show

_MOST_POWER_CUTS_A_LINE = 0.2
_LINES_COMPARED = 50
_FEWEST_LINES_COMPARED = 5
_SIGNATURE = "\n-----BEGIN "
_SIGNATURE_END = re.compile(r"^-----END .*", re.MULTILINE)
_SENTENCE = re.compile(r"[$!]([^*]*)\*([0-9A-Fa-f]{2})\s*")
_CHECKSUM = re.compile(r"\*[0-9A-Fa-f]{2} *$", re.MULTILINE)
_FRACTION = re.compile(r"[.,](\d*)")


def without_zeros(text: str, notes: Notes) -> str:
    """A logger that loses power leaves a run of zero bytes, and what stands before them is unfinished."""
    kept: list[str] = []
    lines: list[int] = []
    start, line = 0, 1
    most = max(3, _MOST_POWER_CUTS_A_LINE * text.count("\n")) if "\0" in text else 0
    for zeros in re.finditer("\0+", text) if most else ():
        line += text.count("\n", start, zeros.start())
        line_start = max(text.rfind("\n", start, zeros.start()) + 1, start)
        is_stray = len(zeros[0]) == 1 and line_start < zeros.start()
        if is_stray or len(lines) >= most or (line == 1 and line_start < zeros.start()):
            raise InvalidInput(f"Line {line} holds a zero byte, so this is not a text table. {SAVE_AS_TEXT}.")
        kept.append(text[start:line_start])
        lines.append(line)
        start = zeros.end()
    if not lines:
        return text
    message = (
        f"Zero bytes, as a power cut leaves them, were passed over at {listed(lines, 'line')}, "
        "with anything before them on the line."
    )
    notes.append(finding("corrupt_lines", message, "Readings may be lost there; nothing else is needed."))
    return "".join(kept) + text[start:]


def without_signatures(text: str, notes: Notes) -> str:
    """Some analysers sign their logs. Lines of base64 can pass for anything, so the block goes whole."""
    kept: list[str] = []
    start = 0
    while (begin := text.find(_SIGNATURE, start)) >= 0:
        end = match.end() if (match := _SIGNATURE_END.search(text, begin)) else len(text)
        if not kept:
            line = text.count("\n", 0, begin) + 2
            notes.append(f"The signature that begins at line {line} was passed over.")
        kept += [text[start:begin], "\n" * text.count("\n", begin, end)]
        start = end
    return "".join(kept) + text[start:] if kept else text


def without_checksums(text: str, notes: Notes) -> tuple[str, set[int]]:
    """In a log of NMEA sentences: the text without the checksums, and the lines that fail theirs."""
    top = [line for line in text[:20_000].split("\n") if line.strip() and not line.startswith("#")]
    if sum(map(_passes_checksum, top)) <= len(top) / 2:
        return text, set()
    lines = text.split("\n")
    first = next(index for index, line in enumerate(lines) if _SENTENCE.fullmatch(line))
    failed = [
        number
        for number, line in enumerate(lines[first:], start=first + 1)
        if line.strip() and not line.startswith("#") and not _passes_checksum(line)
    ]
    for number in failed:
        lines[number - 1] = ""
    if failed:
        message = f"The NMEA checksum fails at {listed(failed, 'line')}. Each such line is a missed reading."
        notes.append(finding("corrupt_lines", message, "If there are many, check the cable or the card."))
    return _CHECKSUM.sub("", "\n".join(lines)) + "\n", set(failed)


def _passes_checksum(line: str) -> bool:
    match = _SENTENCE.fullmatch(line)
    return match is not None and reduce(xor, match[1].encode(), 0) == int(match[2], 16)


def without_cut_line(text: str, layout: Layout, notes: Notes) -> str:
    """Leaves out a last line that has no line end and is unlike those before it."""
    if text.endswith("\n"):
        return text
    count = text.count("\n") + 1
    compared = min(count - layout.first_line, _LINES_COMPARED)
    *earlier, last = text[-(1 << 18) :].split("\n")[-max(compared, 0) - 1 :]
    rows: list[list[str]] = []
    with suppress(InvalidInput):
        rows = [cells for _, cells in layout.dialect.split("\n".join([*earlier, last])) if cells]
    if not any(map(str.isdigit, last)) or len(rows) <= _FEWEST_LINES_COMPARED or not _is_cut(rows, last):
        return text
    message = f"The last line, {count}, is unfinished and was left out: {show(last)}."
    notes.append(finding("cut_line", message, "If it is whole, end it with a line break."))
    return text[: -len(last)]


def _is_cut(rows: list[list[str]], last_line: str) -> bool:
    *earlier, last = rows
    if last_line.count('"') % 2 or len(last) < min(map(len, earlier)):
        return True
    cell = tidy(last[-1])
    above = [text for row in earlier if len(row) == len(last) and (text := tidy(row[-1]))]
    if not cell or len(above) < _FEWEST_LINES_COMPARED or len(cell) >= min(map(len, above)):
        return False
    value, values = _number(cell), [number for text in above if (number := _number(text)) is not None]
    if value is None or not values:
        return any(text.startswith(cell) for text in above)
    # 99 after 100 and 101 is shorter too, but it is in their range.
    reach = 2 * (max(values) - min(values)) or 0.5 * abs(values[0])
    is_far = not min(values) - reach <= value <= max(values) + reach
    # A writer that drops trailing zeros makes a short number now and then.
    decimals = set(map(_decimals, above))
    return is_far or (len(decimals) == 1 and _decimals(cell) < decimals.pop())


def _number(text: str) -> float | None:
    return as_number(text, "," if "," in text else ".")


def _decimals(text: str) -> int:
    return len(match[1]) if (match := _FRACTION.search(text)) else -1
