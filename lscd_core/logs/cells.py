"""What kind of thing a single cell holds."""

import re
import unicodedata
from enum import Enum, auto

MISSED = frozenset(
    {"", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "<na>", "null", "none", "nil", "missing", "\\n"}
    | {"-", "--", "---", "–", "—", "?", ".", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "#null!"}
    | {"nat", "unavailable", "unknown"}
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
# No date is spelt with more letters than "Wednesday, 24 September ... UTC"; a line of base64 has more.
_MOST_LETTERS_IN_A_STAMP = 26
# Lengths and times are left out, because `10 cm` and `5 min` are more often names than readings.
_WITH_UNIT = re.compile(
    r"(.*\d) ?(pp[mbt](?:v|.m)?|%.{0,3}|° ?[cf]?|deg ?[cf]|[a-zμ]{1,5}/[a-z0-9²³]{1,4}|[hkm]?pa|m?bar|torr"
    r"|psi[ag]?|mmhg|rpm|k?bq|[nμum]?sv|lel|cp[ms]|ntu|fnu|db[am]?|lu?x|[nμum]t|m[va]|kw|(?<= )[vawk])"
)
_BEYOND = re.compile(r"(?:([>≥])|[<≤])=? ?(.+)")
_ABOVE_RANGE = re.compile(
    r"\+?over[ _-]?(range|load|flow|limit)?|ovr|ovf|ovld|o\.?l\.?|hi|high|sat(urated)?|\+{3,}|>{3,}"
    r"|above[ _-]?range|> ?(max|range|uloq)"
)
_BELOW_RANGE = re.compile(
    r"-?under[ _-]?(range|flow)?|below[ _-]?range|b[dl][dl]|< ?(min|range|m?dl|lod|l?loq)"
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


def split_unit(tidied: str) -> tuple[str, str]:
    """
    >>> split_unit("2.08 ppm"), split_unit("2.08")
    (('2.08', 'ppm'), ('2.08', ''))
    """
    match = _WITH_UNIT.fullmatch(tidied[:100])
    return (match[1], match[2]) if match else (tidied, "")


def split_limit(tidied: str) -> tuple[int, str]:
    """1 for a value above the instrument's range, -1 for one below, else 0; and the limit, if it is given.

    >>> split_limit(">100"), split_limit("<lod"), split_limit("7")
    ((1, '100'), (-1, ''), (0, '7'))
    """
    if _ABOVE_RANGE.fullmatch(tidied):
        return 1, ""
    if _BELOW_RANGE.fullmatch(tidied):
        return -1, ""
    if tidied[-1:] == "+" and tidied[-2:-1].isdigit():
        return 1, tidied[:-1]
    match = _BEYOND.fullmatch(tidied)
    return (1 if match[1] else -1, match[2]) if match else (0, tidied)


def kind_of(cell: str) -> Kind:
    text = tidy(cell[:100])
    if text in MISSED:
        return Kind.MISSED
    if text in TRUTHS or text.lstrip("+-") in ("inf", "infinity"):
        return Kind.NUMBER
    if any(pattern.fullmatch(text) for pattern in _NUMBER.values()):
        return Kind.NUMBER
    side, limit = split_limit(text)
    number, _ = split_unit(limit)
    # A bare word such as `over` could as well be a name, so only its column makes it a reading.
    if (side and not limit and text[0] in "<>") or any(each.fullmatch(number) for each in _NUMBER.values()):
        return Kind.NUMBER
    is_stamp = _STAMP.search(text) and sum(map(str.isalpha, text)) <= _MOST_LETTERS_IN_A_STAMP
    return Kind.STAMP if is_stamp else Kind.TEXT
