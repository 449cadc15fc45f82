"""Tells a site file's format from its content, whatever the file is called."""

import io
import json
import re
import zipfile
import zlib

from lscd_core.config import Site
from lscd_core.errors import InvalidInput
from lscd_core.logs.files.decoding import decode
from lscd_core.logs.files.workbooks import OLD_EXCEL, sheet_as_csv
from lscd_core.logs.findings import Notes
from lscd_core.planning.sites.autopilots import read_plan, read_waypoint_list
from lscd_core.planning.sites.found import Found
from lscd_core.planning.sites.geojson import read_geojson, read_records
from lscd_core.planning.sites.schemas import SiteFile
from lscd_core.planning.sites.tables import read_text_table
from lscd_core.planning.sites.xml_maps import read_xml

MAX_BYTES = 8 << 20

_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
# JSON has no comments, but that is better said of a file that has them than that it is no table.
_JSON_START = re.compile(r"\s*+(?:(?://|#).*+\s*+)*+[{\[]")


def read_sites(data: bytes | str) -> list[Site]:
    """The sites in a file, in its order. Raises `InvalidInput`, naming the cause, if it gives none.

    The file is a QGroundControl `.plan`, a Mission Planner waypoint list, GeoJSON, KML or KMZ, GPX, or a
    table of names and coordinates.

    >>> [(site.id, site.position.lat) for site in read_sites(b"name,lat,lon\\nwell,51.14,-1.44")]
    [('well', 51.14)]
    """
    return list(read_site_file(data).sites)


def read_site_file(data: bytes | str) -> SiteFile:
    """As `read_sites`, with the file's home and speed, and notes on what was left out."""
    if not isinstance(data, bytes | bytearray | str):
        raise InvalidInput(f"data: expected the file's bytes, got {type(data).__name__}")
    if not isinstance(data, str):
        data = _unpack(bytes(data))
    if len(data) > MAX_BYTES:
        raise InvalidInput(f"The file is over {MAX_BYTES >> 20} MiB, far more than a list of sites needs.")
    found, notes = Found(), Notes()
    text = _CODE_FENCE.sub("", decode(data, None, (), notes))
    if notes:
        found.note("The file is not in UTF-8. If names look wrong, save it in UTF-8.")
    start = text.lstrip()
    if not start:
        raise InvalidInput("The file is empty, so it holds no sites.")
    if start.startswith("QGC WPL"):
        read_waypoint_list(text, found)
    elif start.startswith("<"):
        read_xml(start, found)
    elif _JSON_START.match(start):
        _read_json(text, found)
    else:
        read_text_table(text, found)
    return found.finish()


def _read_json(text: str, found: Found) -> None:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"The file begins as JSON does, but is not valid JSON: {error}.") from None
    if isinstance(document, list):
        read_records(document, found)
    elif document.keys() & {"fileType", "mission", "items"}:
        read_plan(document, found)
    elif "type" in document:
        read_geojson(document, found)
    elif document.keys() & {"sites", "locations"}:
        read_records(document.get("sites", document.get("locations")), found)
    else:
        raise InvalidInput("The JSON holds no sites: it is not a QGroundControl plan, GeoJSON or a list.")


def _unpack(data: bytes) -> bytes:
    """A KMZ file's first KML file, or a workbook's sheet as CSV. Other files are returned as they are."""
    if data.startswith(OLD_EXCEL):
        return _sheet(data)
    if not data.startswith(b"PK\x03\x04"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name in archive.namelist():
                if name.lower().endswith(".kml"):
                    with archive.open(name) as member:
                        return member.read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise InvalidInput("The file is a zip archive that is damaged or locked. Export it again.") from None
    return _sheet(data)


def _sheet(data: bytes) -> bytes:
    try:
        return sheet_as_csv(data, None, ("lat", "latitude"), MAX_BYTES, Notes()).encode()
    except InvalidInput:
        raise InvalidInput(
            "The file is a workbook or a zip archive, without KML or one clear sheet of sites in it. "
            "Save the sites as CSV."
        ) from None
