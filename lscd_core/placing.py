"""Gives locations their positions from a list of sites."""

from collections.abc import Sequence
from typing import NamedTuple

from lscd_core.config import Position, Site
from lscd_core.errors import InvalidInput
from lscd_core.logs.names import find, show_all


class Placement(NamedTuple):
    positions: dict[str, Position]
    """By the location's id."""
    notes: list[str]


def place(ids: Sequence[str], sites: Sequence[Site], *, placed: Sequence[str] = ()) -> Placement:
    """Match locations to sites by id, as loosely as columns are matched. Those `placed` need no site."""
    names = [site.id for site in sites]
    matches = {name: index for name in ids if (index := find(name, names)) is not None}
    if unmatched := [name for name in ids if name not in matches and name not in placed]:
        raise InvalidInput(
            f"sites: there is none named {show_all(unmatched)}; there are {show_all(names)}. "
            "Give each site the id of its location."
        )
    unused = [name for index, name in enumerate(names) if index not in matches.values()]
    notes = [f"These sites match no location, and are not patrolled: {show_all(unused)}."] if unused else []
    return Placement({name: sites[index].position for name, index in matches.items()}, notes)
