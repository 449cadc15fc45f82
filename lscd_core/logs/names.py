"""Compares names as people mean them, and shows them in messages."""

import re
import unicodedata
from collections.abc import Sequence

from lscd_core.errors import InvalidInput

_LONGEST_SHOWN = 60
_MOST_LISTED = 12
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0*)?")
_UNIT = re.compile(r"\s*[(\[](?!\d+\])[^()\[\]]*[)\]]$")
_WORD = re.compile(r"[^\W_]+")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")
_UNIT_WORDS = frozenset(
    {"ppm", "ppb", "ppt", "ppmv", "ppbv", "pct", "percent", "degc", "kpa", "hpa", "mbar", "torr", "ntu"}
)


def fold(name: str) -> str:
    """The name without regard to letter case, Unicode form, spaces, or how a whole number is written.

    >>> fold(" Beam  4 "), fold("07.0")
    ('beam 4', '7')
    """
    folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    number = _WHOLE_NUMBER.fullmatch(folded[:40])
    return number[1] if number and len(folded) <= 40 else folded


def without_unit(name: str) -> str:
    """`depth (m)` is `depth`."""
    return _UNIT.sub("", name) if len(name) <= 200 else name


def words(name: str) -> list[str]:
    """
    >>> words("GPS_LatDeg"), words("[CH₄]_ppm")
    (['gps', 'lat', 'deg'], ['ch4', 'ppm'])
    """
    return _WORD.findall(fold(_WORD_BREAK.sub(" ", name[:200])))


def find(wanted: str, names: Sequence[str]) -> int | None:
    """The index of the name that is meant: the closest kind of match wins, and a tie is refused."""
    for simplify in (str.strip, fold, _squeeze, lambda name: _squeeze(without_unit(name)), _bare):
        target = simplify(wanted)
        matches = [index for index, name in enumerate(names) if target and simplify(name) == target]
        if len(matches) > 1:
            places = " and ".join(f"{show(names[index])} (number {index + 1})" for index in matches[:2])
            raise InvalidInput(f"{show(wanted)} could be {places}. Give each a name of its own.")
        if matches:
            return matches[0]
    return None


def show(text: str) -> str:
    """Users' text in quotes, cut to a length that suits a message."""
    return repr(text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…")


def show_all(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(map(show, texts[:_MOST_LISTED])) + more


def _bare(name: str) -> str:
    """`[CH4]_ppm` and `CH4, ppm (S/N 1)` are `ch4`. Other punctuation stays: `-5` is not `5`."""
    parts = re.split(r"[\s_,\[\]%]+|°[cf]?", fold(without_unit(name)))
    return "".join(part for part in parts if part not in _UNIT_WORDS)


def _squeeze(name: str) -> str:
    return fold(name).replace(" ", "").replace("_", "")
