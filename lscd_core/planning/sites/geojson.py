"""GeoJSON (RFC 7946), and sites as lscd itself writes them in JSON."""

from collections.abc import Iterator
from typing import Any

from lscd_core.config import Position
from lscd_core.errors import InvalidInput
from lscd_core.parsing import checked
from lscd_core.planning.sites.found import GROUND_ELEVATION, Found, position_at
from lscd_core.planning.sites.tables import Columns

_SHAPES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")


def read_geojson(document: dict[str, Any], found: Found) -> None:
    """Points are sites. A name and a height to fly at come from the properties, as from a table's row."""
    features = document.get("features") if document.get("type") == "FeatureCollection" else [document]
    for number, feature in enumerate(_objects(features, "features"), start=1):
        where, properties = f"Feature {number}", feature.get("properties")
        columns, cells = _as_row(properties if isinstance(properties, dict) else {})
        name = columns.name(cells) or _text(feature.get("id"))
        geometry = feature.get("geometry") if feature.get("type") == "Feature" else feature
        points = list(_points(geometry, where, found))
        for part, point in enumerate(points, start=1):
            if not isinstance(point, list) or len(point) < 2:
                raise InvalidInput(f"{where}: a point's coordinates are [longitude, latitude].")
            alt, above = columns.height(where, cells, found)
            if alt is None and any(point[2:3]):
                found.note(GROUND_ELEVATION)
            label = f"{name} {part}" if name and len(points) > 1 else name
            found.add(label, position_at(where, point[1], point[0], alt, above))


def read_records(records: object, found: Found) -> None:
    """A list of objects, each with a `position` or with the fields that a table would have."""
    for number, record in enumerate(_objects(records, "sites"), start=1):
        columns, cells = _as_row(record)
        if isinstance(position := record.get("position"), dict):
            position_at(f"Site {number}", position.get("lat"), position.get("lon"))
            found.add(columns.name(cells), checked(Position, **position))
        elif columns.has_coordinates:
            columns.add_row(f"Site {number}", cells, found)
        else:
            raise InvalidInput(f"Site {number} has no position, and no lat and lon.")


def _points(geometry: object, where: str, found: Found) -> Iterator[object]:
    if geometry is None:
        found.note("A feature without a geometry was left out.")
        return
    if not isinstance(geometry, dict):
        raise InvalidInput(f"{where}: its geometry is not a JSON object.")
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind == "Point":
        yield coordinates
    elif kind == "MultiPoint" and isinstance(coordinates, list):
        yield from coordinates
    elif kind == "GeometryCollection":
        for part in _objects(geometry.get("geometries"), "geometries"):
            yield from _points(part, where, found)
    elif kind in _SHAPES:
        found.leave_out_shape()
    else:
        raise InvalidInput(f"{where} is not a GeoJSON point, line or polygon.")


def _objects(items: object, name: str) -> list[dict[str, Any]]:
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InvalidInput(f"{name}: expected a list of JSON objects.")
    return items


def _as_row(fields: dict[str, Any]) -> tuple[Columns, list[str]]:
    return Columns(list(fields)), [_text(value) for value in fields.values()]


def _text(value: object) -> str:
    return str(value) if isinstance(value, str | int | float) else ""
