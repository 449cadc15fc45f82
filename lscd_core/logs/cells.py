"""What kind of thing a single cell holds."""

import re
import unicodedata
from enum import Enum, auto

MISSED = frozenset(
    {"", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "<na>", "null", "none", "nil", "missing", "\\n"}
    | {"-", "--", "---", "–", "—", "?", ".", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "#null!"}
)
TRUTHS = {
    **dict.fromkeys(("true", "yes", "on", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("false", "no", "off", "falsch", "faux"), 0.0),
}


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[ed][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("d", "e", ", '’"), ",": str.maketrans("d,", "e.", ". '’")}
_STAMP = re.compile(
    r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|\dt\d|\d[- ][a-z]{3,9}[- ,]+\d\d|[a-z]{3} \d\d?, \d{4}|\d年"
)


class Kind(Enum):
    MISSED = auto()
    NUMBER = auto()
    STAMP = auto()
    """A date or a time of day."""
    TEXT = auto()


def tidy(cell: str) -> str:
    """Lower case and trimmed, with full-width digits, no-break spaces and the minus sign made plain."""
    if not cell.isascii():
        # Only forms that mean the same: NFKC alone would turn 10² into 102.
        cell = "".join(
            char if unicodedata.category(char) == "No" else unicodedata.normalize("NFKC", char)
            for char in cell
        ).replace("−", "-")
    return cell.strip().lower()


def as_number(tidied: str, decimal: str) -> float | None:
    """The number that the text spells with this decimal mark, if it does.

    >>> as_number("1.234,5", ","), as_number("1.234,5", ".")
    (1234.5, None)
    """
    return float(tidied.translate(_TO_PLAIN[decimal])) if _NUMBER[decimal].fullmatch(tidied) else None


def kind_of(cell: str) -> Kind:
    text = tidy(cell[:100])
    if text in MISSED:
        return Kind.MISSED
    if text in TRUTHS or text.lstrip("+-") in ("inf", "infinity"):
        return Kind.NUMBER
    if any(pattern.fullmatch(text) for pattern in _NUMBER.values()):
        return Kind.NUMBER
    return Kind.STAMP if _STAMP.search(text) else Kind.TEXT
