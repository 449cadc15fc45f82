import io
import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lscd_core import InvalidInput, read_sites
from lscd_core.planning.sites import read_site_file
from tests.core.logs.test_containers import xlsx

NORTH, EAST = (51.1425, -1.44), (51.14, -1.4375)


def places(data):
    return [(each.id, each.position.lat, each.position.lon) for each in read_sites(data)]


def heights(data):
    return [(each.position.alt, each.position.alt_above) for each in read_sites(data)]


def item(number, command, lat=0, lon=0, alt=0, frame=3):
    params = [0, 0, 0, None, lat, lon, alt]
    return {"type": "SimpleItem", "doJumpId": number, "command": command, "frame": frame, "params": params}


def plan(*items, **mission):
    speeds = {"cruiseSpeed": 15, "hoverSpeed": 5, "vehicleType": 2}
    return json.dumps({"fileType": "Plan", "mission": {"items": items, **speeds, **mission}})


def survey(points):
    items = [item(n + 1, 16, 51 + n / 1e4, -1, 30) for n in range(points)]
    return {"type": "ComplexItem", "complexItemType": "survey", "TransectStyleComplexItem": {"Items": items}}


def feature(name, *coordinates, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"name": name, **properties}}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def kml(*placemarks):
    marks = "".join(f"<Placemark><name>{name}</name>{body}</Placemark>" for name, body in placemarks)
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{marks}</Folder></kml>'


def point(coordinates, mode="clampToGround"):
    return f"<Point><altitudeMode>{mode}</altitudeMode><coordinates>\n {coordinates} </coordinates></Point>"


def gpx(body):
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def zipped(name, text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return buffer.getvalue()


KML = kml(("nörth", point("-1.44,51.1425,0")), ("east", point("-1.4375, 51.14")))
SAME_TWO_SITES = {
    "csv": "id,lat,lon\nnörth,51.1425,-1.44\neast,51.14,-1.4375\n",
    "longitude first": "Longitude (deg),Latitude (deg),Name\n-1.44,51.1425,nörth\n-1.4375,51.14,east",
    "decimal commas": "Wells, 2026\r\n\r\n"
    "Pegel;Breite;Länge\r\nnörth;51,1425;−1,44\r\neast;51,14;-1,4375\r\n;;",
    "spaces": "# wells\nname   lat   lon\nnörth  51.1425  -1.44\n# spare\neast   51.14  -1.4375 \n",
    "no header": "nörth\t51.1425\t-1.44\neast\t51.14\t-1.4375",
    "minutes and seconds": "id;lat;lon\nnörth;51°08'33\"N;1°26′24″ W\neast;N 51 08.4;-1:26:15",
    "long headings": "No,Surface Latitude (decimal degrees),site_lon,Well Name\n"
    "1,51.1425,-1.44,nörth\n2,51.14,-1.4375,east",
    "degrees west": "id,Lat (°N),Lon (°W)\nnörth,51.1425,1.44\neast,51.14,-1.4375",
    "hemisphere columns": "id,lat,N/S,lon,LonRef\nnörth,51.1425,N,1.44,W\neast,51.14,N,1.4375°,West",
    "units row": "id,lat,lon\n,(deg),(deg)\nnörth,51.1425,-1.44\neast,51.14,-1.4375",
    "pasted": "```csv\nid,name,lat,lon\n,nörth,51.1425,-1.44\neast,,51.14,-1.4375\n```\n",
    "title": "Well latitude, longitude\nid,lat,lon\nnörth,51.1425,-1.44\neast,51.14,-1.4375",
    "gis": "X,Y,name\n-1.44,51.1425,nörth\n-1.4375,51.14,east",
    "wkt": 'WKT,name\n"POINT (-1.44 51.1425)",nörth\n"POINT (-1.4375 51.14)",east',
    "one cell": 'site,coordinates\nnörth,"51.1425, -1.44"\neast,"51.14,-1.4375"',
    "geojson": geojson(feature("nörth", -1.44, 51.1425), feature("east", -1.4375, 51.14, 80)),
    "json": json.dumps(
        [
            {"id": "nörth", "position": {"lat": 51.1425, "lon": -1.44}},
            {"id": "east", "lat": 51.14, "lon": -1.4375},
        ]
    ),
    "kml": KML,
    "gpx": gpx(
        '<wpt lat="51.1425" lon="-1.44"><ele>80</ele><name>nörth</name></wpt>'
        '<wpt lon="-1.4375" lat="51.14"><name>east</name></wpt>'
        '<trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk>'
    ),
    "gpx route": gpx(
        '<rte><rtept lat="51.1425" lon="-1.44"><name>nörth</name></rtept>'
        '<rtept lat="51.14" lon="-1.4375"><name>east</name></rtept></rte>'
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", SAME_TWO_SITES.values(), ids=SAME_TWO_SITES)
def test_every_format_gives_the_same_sites(text, encoding):
    data = text.encode(encoding)
    assert places(data) == [("nörth", *map(pytest.approx, NORTH)), ("east", *map(pytest.approx, EAST))]
    # The elevation of the ground is no height to fly at.
    assert heights(data) == [(None, None)] * 2


def test_kmz():
    assert places(zipped("doc.kml", KML)) == [("nörth", *NORTH), ("east", *EAST)]


def test_a_workbook():
    data = xlsx(wells=[("Name", "Lat", "Lon"), ("nörth", *NORTH), ("east", *EAST)])
    assert places(data) == [("nörth", *NORTH), ("east", *EAST)]


def test_a_plan_gives_its_waypoints_and_loiters_home_and_speed():
    items = [
        item(1, 22, 51, -1, 20),
        item(2, 16, *NORTH, 30),
        item(3, 19, *NORTH, 30),
        item(4, 2000, frame=2),
    ]
    items += [
        item(5, 17, *EAST, 130, frame=0),
        item(6, 19),
        item(7, 16, 51.2, -1.5, 9, frame=10),
        item(8, 21, 51, -1),
    ]
    data = plan(*items, plannedHomePosition=[51, -1, None])
    assert places(data) == [("WP2", *NORTH), ("WP5", *EAST), ("WP7", 51.2, -1.5)]
    assert heights(data) == [(30, "home"), (130, "sea"), (None, None)]
    found = read_site_file(data)
    assert (found.home.lat, found.home.lon, found.home.alt, found.speed_mps) == (51, -1, None, 5)
    assert read_site_file(plan(*items, vehicleType=1)).speed_mps == 15


def test_a_waypoint_list_starts_with_home():
    rows = [(0, 0, 16, 51, -1, 80), (1, 3, 22, 0, 0, 20), (2, 3, 16, *NORTH, 20), (3, 0, 82, *EAST, 110)]
    lines = ["{}\t0\t{}\t{}\t0\t0\t0\t0\t{}\t{}\t{}\t1".format(*row) for row in [*rows, (4, 3, 177, 0, 0, 0)]]
    data = "\r\n".join(["QGC WPL 110", *lines, ""])
    assert places(data) == [("WP2", *NORTH), ("WP3", *EAST)]
    assert heights(data) == [(20, "home"), (110, "sea")]
    assert read_site_file(data).home.model_dump() == {"lat": 51, "lon": -1, "alt": 80, "alt_above": "sea"}


@pytest.mark.parametrize(
    ("data", "height"),
    [
        ("id,lat,lon,alt\nA,51,-1,20", (20, "home")),
        ("id,lat,lon,altitude(ft)\nA,51,-1,100", (30.48, "home")),
        ("id,lat,lon,alt,alt_above\nA,51,-1,120,sea", (120, "sea")),
        ("id,lat,lon,Alt AMSL (m)\nA,51,-1,120", (120, "sea")),
        ("id,lat,lon,Altitude (ft AMSL)\nA,51,-1,100", (30.48, "sea")),
        ("id,lat,lon,Height above sea level,relAlt\nA,51,-1,120,", (120, "sea")),
        ("id,lat,lon,alt\nA,51,-1,100 ft", (30.48, "home")),
        ("id,lat,lon,elevation\nA,51,-1,120", (None, None)),
        (geojson(feature("A", -1, 51, 95, alt=25)), (25, "home")),
        (kml(("A", point("-1,51,120", "absolute"))), (120, "sea")),
        (kml(("A", point("-1,51,20", "relativeToGround"))), (None, None)),
    ],
)
def test_a_height_keeps_what_it_is_measured_from(data, height):
    assert heights(data) == [height]


@pytest.mark.parametrize(
    "data",
    [
        "name,x,y,long_term\nA,2.5,51.5,7",
        "name,x,y,Long description\nA,2.5,51.5,the old well",
        "name,x,y,Site lat,Site long\nA,3,4,51.5,2.5",
        "name,Site's latitude,WELL’S longitude\nA,51.5,2.5",
    ],
)
def test_a_stray_word_in_a_heading_moves_no_site(data):
    assert places(data) == [("A", 51.5, 2.5)]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("id,lat,lon,height_m_agl\nA,51,-1,20", "above the terrain"),
        ("id,lat,lon,Stack height\nA,51,-1,20", "'Stack height' was left out"),
        ("id,lat,lon\nA,0,10\nB,0,-10", "'A' and 'B' are 2,226 km apart"),
    ],
)
def test_what_is_left_out_or_doubtful_gets_a_note(data, words):
    assert words in read_site_file(data).notes[0]
    assert heights(data)[0] == (None, None)


def test_names():
    assert [each.id for each in read_sites("id,lat,lon\n007,1.5,2.5\n#2,1.5,3.5\n,1.5,4.5")] == [
        "007",
        "#2",
        "site3",
    ]
    untitled = kml(("Untitled Placemark", point("1,2")), ("Untitled Placemark", point("1,3")))
    assert [each.id for each in read_sites(untitled)] == ["site1", "site2"]
    found = read_site_file("id,lat,lon\nHome,1,2\nA,1,3")
    assert ([each.id for each in found.sites], found.home.lon) == (["A"], 2)


ENTITY = '<!DOCTYPE kml [<!ENTITY a "aaaa">]><kml><Placemark><name>&a;</name></Placemark></kml>'
REFUSALS = [
    (b"", "empty"),
    ("id,lat,lon\n", "no sites.*no rows"),
    ("time,ch4\n1,2.0", "no sites.*headed id, lat and lon"),
    ("51.1,-1.4,20.5", "no sites"),
    ("id,lat,lon\nA,149.16,-35.36", "Line 2.*swapped"),
    ("id,lat,lon\nA,1.44W,51.14N", "Line 2.*swapped"),
    ("id,x,y\nA,609000,5666000", "Line 2.*UTM"),
    ("id,lat,lon\nA,51,14,-1,44", "Line 2 has 5 cells"),
    ("id,lat,lon\nA,51.1,", "Line 2: the longitude is missing"),
    ("id,lat,lon\nA,nan,1", "latitude 'nan' is not a number"),
    ("id,lat,lon\nA,51 61 00,1", "not an angle"),
    ("id,lat,lon\nA,1,2\nA,1,3", "Two different points are named 'A'"),
    ("id,lat,lon,lat\nA,1,2,3", "Two columns"),
    ("id,top lat,bottom lat,lon\nA,1,2,3", "Two columns are headed 'top lat'"),
    ("id,lat_deg,lat_min,lon_deg,lon_min\nA,51,8.4,1,26.4", "_min' holds part of an angle"),
    ("id,x (m),y (m)\nA,50,20", "is a length"),
    ("// wells\n" + SAME_TWO_SITES["geojson"], "but is not valid JSON"),
    (zipped("notes.txt", "wells"), "without KML"),
    (geojson(feature("A", -35.36, 149.16)), "Feature 1.*swapped"),
    (geojson(feature("A", [0, 0], [1, 1], kind="LineString")), "no sites.*lines or areas"),
    (plan(item(1, 22, 51, -1), item(2, 20)), "no sites.*take-off"),
    (plan(survey(65)), "65 sites.*most is 64.*survey grid"),
    (plan(item(1, 16, 5, 5, frame=1)), "frame 1"),
    ('{"fileType": "Plan", ', "not valid JSON"),
    ("QGC WPL 110\n0\t1\t0\t16", "Line 2 has 4 columns"),
    (ENTITY, "entities"),
    ("<kml><Placemark>", "not valid XML"),
    (gpx('<trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk>'), "no sites.*track"),
    (zipped("doc.kml", " " * (9 << 20)), "over 8 MiB"),
    (zipped("doc.kml", KML)[:60], "damaged"),
]


@pytest.mark.parametrize(("data", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_a_refusal_names_the_cause(data, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_sites(data)


@given(st.sampled_from([*SAME_TWO_SITES.values(), plan(survey(2))]), st.data())
def test_a_damaged_file_is_read_or_refused(text, data):
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.sampled_from(["", "null", "[]", "{}", '"', "1e999", "\n", "<a/>", ",", "\\ud800"]))
    try:
        assert read_sites(text[:start] + patch + text[start + data.draw(st.integers(0, 9)) :])
    except InvalidInput as error:
        assert error.detail


def test_ground_stations_own_files(datasets):
    folder = datasets / "vehicle"
    assert places((folder / "qgroundcontrol_sample.plan").read_bytes())[0] == ("WP2", 47.39777106, 8.5466122)
    counts = {"qgroundcontrol_sample.plan": 3, "qgroundcontrol_sample_with_survey.plan": 8}
    for name, count in {**counts, "indoor.waypoints": 3, "patrol-sites.csv": 3}.items():
        assert len(read_sites((folder / name).read_bytes())) == count
    with pytest.raises(InvalidInput, match="StructureScan"):
        read_sites((folder / "qgroundcontrol_sample_with_structured_scan.plan").read_bytes())
