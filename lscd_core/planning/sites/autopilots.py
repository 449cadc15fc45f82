"""Ground stations' missions: QGroundControl's `.plan` and Mission Planner's `QGC WPL` list.

Both are lists of MAVLink mission items. Waypoints and loiters are sites; take-off, landing and commands
are not.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from lscd_core.errors import InvalidInput
from lscd_core.planning.sites.found import ABOVE_TERRAIN, Datum, Found, number_at, position_at

# MAV_CMD_NAV_: WAYPOINT, LOITER_UNLIM, LOITER_TURNS, LOITER_TIME, LOITER_TO_ALT and SPLINE_WAYPOINT.
_SITE_COMMANDS = (16, 17, 18, 19, 31, 82)
# MAV_FRAME_GLOBAL, _RELATIVE_ALT and _TERRAIN_ALT, each with its _INT twin.
_DATUM_OF_FRAME: dict[float, Datum | None] = {0: "sea", 5: "sea", 3: "home", 6: "home", 10: None, 11: None}
# MAV_TYPE_: QUADROTOR, COAXIAL, HELICOPTER, HEXAROTOR, OCTOROTOR, TRICOPTER, DODECAROTOR and DECAROTOR.
_ROTORCRAFT = (2, 3, 4, 13, 14, 15, 29, 35)
_LIST_COLUMNS = 12
_ONLY_WAYPOINTS = "Waypoints and loiters are sites; take-off, landing and commands are not."


def read_plan(plan: dict[str, Any], found: Found) -> None:
    """A QGroundControl plan, or the bare mission that its older versions saved."""
    mission = plan.get("mission", plan)
    if not isinstance(mission, dict) or not isinstance(mission.get("items"), list):
        raise InvalidInput("The plan has no list of mission items. Save it again from QGroundControl.")
    found.why_empty = _ONLY_WAYPOINTS
    for place, item in enumerate(_simple_items(mission["items"], found), start=1):
        if number_at(f"Item {place}", "command", item.get("command")) in _SITE_COMMANDS:
            number = item["doJumpId"] if type(item.get("doJumpId")) is int else place
            params = item.get("params")
            point = item.get("coordinate") or (params[4:7] if isinstance(params, list) else None)
            _add_waypoint(found, f"Item {number}", number, item.get("frame"), point)
    home = mission.get("plannedHomePosition")
    if isinstance(home, list) and len(home) == 3:
        _set_home(found, home)
    speed = mission.get("hoverSpeed" if mission.get("vehicleType", 2) in _ROTORCRAFT else "cruiseSpeed")
    if isinstance(speed, int | float) and 0 < speed < 1000:
        found.speed_mps = speed
    fence = plan.get("geoFence")
    if isinstance(fence, dict) and any(fence.get(kind) for kind in ("circles", "polygons", "polygon")):
        found.note("The plan has a fence. Legs are straight lines, and are not checked against it.")


def read_waypoint_list(text: str, found: Found) -> None:
    """After the heading, one item a line: index, current, frame, command, 4 parameters, lat, lon, alt, 1."""
    found.why_empty = f"Row 0 is home. {_ONLY_WAYPOINTS}"
    for line_number, line in enumerate(text.split("\n"), start=1):
        cells, where = line.split(), f"Line {line_number}"
        if not cells or cells[0].startswith(("#", "QGC")):
            continue
        if len(cells) != _LIST_COLUMNS:
            raise InvalidInput(f"{where} has {len(cells)} columns, and a waypoint list has {_LIST_COLUMNS}.")
        # Some versions write the decimal comma of the computer's language.
        point = [cell.replace(",", ".") for cell in cells[8:11]]
        index = number_at(where, "index", cells[0])
        if index == 0:
            _set_home(found, point)
        elif number_at(where, "command", cells[3]) in _SITE_COMMANDS:
            _add_waypoint(found, where, int(index), cells[2], point)


def _simple_items(items: list[Any], found: Found) -> Iterator[dict[str, Any]]:
    for item in items:
        if not isinstance(item, dict):
            raise InvalidInput(
                "A mission item is not a JSON object. Save the plan again from QGroundControl."
            )
        if item.get("type") != "ComplexItem":
            yield item
            continue
        kind = str(item.get("complexItemType"))[:40]
        pattern = item.get("TransectStyleComplexItem")
        if isinstance(pattern, dict) and isinstance(pattern.get("Items"), list):
            found.note(f"Each waypoint of the {kind} pattern is a site, its turning points too.")
            found.why_crowded = "A survey grid covers an area; place one waypoint at each site instead."
            yield from _simple_items(pattern["Items"], found)
        else:
            found.note(f"The {kind} pattern stores no waypoints, and was left out.")
            found.why_empty = f"Its {kind} pattern stores no waypoints; place one waypoint at each site."


def _add_waypoint(found: Found, where: str, number: int, frame: object, point: object) -> None:
    if not isinstance(point, list) or len(point) != 3:
        raise InvalidInput(f"{where} is a waypoint without a latitude, a longitude and an altitude.")
    if _is_unset(where, point):
        found.note("A waypoint or loiter with no position means 'where the vehicle is', and was left out.")
        return
    frame = number_at(where, "frame", frame)
    if frame not in _DATUM_OF_FRAME:
        raise InvalidInput(f"{where} is in frame {frame:g}, which has no latitude and longitude.")
    lat, lon, alt = point
    if datum := _DATUM_OF_FRAME[frame]:
        found.add(None, position_at(where, lat, lon, alt, datum), number=number)
    else:
        found.note(ABOVE_TERRAIN)
        found.add(None, position_at(where, lat, lon), number=number)


def _set_home(found: Found, point: Sequence[object]) -> None:
    if not _is_unset("Home", point):
        found.home = position_at("Home", point[0], point[1], point[2], "sea")


def _is_unset(where: str, point: Sequence[object]) -> bool:
    """MAVLink writes 0, 0 or NaN, which JSON spells null, for a position that is not set."""
    return all(
        value is None or str(value).lower() == "nan" or number_at(where, "coordinate", value) == 0
        for value in point[:2]
    )
