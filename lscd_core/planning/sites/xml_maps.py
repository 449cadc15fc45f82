"""KML and GPX. Entities are refused, never expanded."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from lscd_core.errors import InvalidInput
from lscd_core.planning.sites.found import ABOVE_TERRAIN, GROUND_ELEVATION, Found, position_at

# What Google Earth calls every point that was not given a name.
_UNTITLED = ("Untitled Placemark", "Untitled placemark")
_KML_SHAPES = ("LineString", "Polygon", "Track")


def read_xml(text: str, found: Found) -> None:
    try:
        root = fromstring(text)
    except DefusedXmlException:
        raise InvalidInput(
            "The XML declares entities, which are not expanded. Remove its DOCTYPE, or export it again."
        ) from None
    except ParseError as error:
        raise InvalidInput(f"The file is not valid XML: {error}.") from None
    for element in root.iter():
        # Each version of either format has a namespace of its own.
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "gpx":
        _read_gpx(root, found)
    elif root.tag in ("kml", "Document", "Folder", "Placemark"):
        _read_kml(root, found)
    else:
        raise InvalidInput(f"The file is XML, but not KML or GPX: it begins with <{root.tag[:40]}>.")


def _read_gpx(root: Element, found: Found) -> None:
    """Waypoints are sites; in a file without any, a route's points are."""
    found.why_empty = "Waypoints and a route's points are sites; a track is not."
    waypoints, route_points = root.findall("wpt"), root.findall("rte/rtept")
    if waypoints and route_points:
        found.note("The file's waypoints are the sites; its route was left out.")
    for number, point in enumerate(waypoints or route_points, start=1):
        if point.find("ele") is not None:
            found.note(GROUND_ELEVATION)
        found.add(point.findtext("name"), position_at(f"Point {number}", point.get("lat"), point.get("lon")))


def _read_kml(root: Element, found: Found) -> None:
    if root.find(".//NetworkLink") is not None:
        found.note("Network links were not followed.")
        found.why_empty = "It only links to another file; export the points themselves."
    for number, placemark in enumerate(root.iter("Placemark"), start=1):
        name = (placemark.findtext("name") or "").strip()
        points = [*placemark.findall("Point"), *placemark.findall("MultiGeometry/Point")]
        if not points and any(placemark.find(f".//{shape}") is not None for shape in _KML_SHAPES):
            found.leave_out_shape()
        for part, point in enumerate(points, start=1):
            label = f"{name} {part}" if name and len(points) > 1 else name
            _add_kml_point(found, f"Placemark {number}", None if name in _UNTITLED else label, point)


def _add_kml_point(found: Found, where: str, name: str | None, point: Element) -> None:
    coordinates = [each.strip() for each in (point.findtext("coordinates") or "").split(",")]
    if len(coordinates) not in (2, 3):
        raise InvalidInput(f"{where}: a point's coordinates are longitude,latitude or those and an altitude.")
    lon, lat, *height = coordinates
    # In the default mode, clampToGround, KML ignores the altitude.
    mode = (point.findtext("altitudeMode") or "").strip()
    if mode == "relativeToGround":
        found.note(ABOVE_TERRAIN)
    alt = height[0] if height and mode == "absolute" else None
    found.add(name, position_at(where, lat, lon, alt, "sea"))
