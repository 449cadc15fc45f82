"""Workbooks, JSON Lines, archives and telemetry logs give what the same table gives as CSV."""

import gzip
import io
import json
import sys
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from pymavlink.dialects.v20 import common

from lscd_core import InvalidInput, inspect_table
from lscd_core.logs.reader import LogReader
from tests.core.logs.made import SITES, at, flight, flight_csv, found, noise, read, timed

VALUES = noise(30)
LOG = timed(VALUES).encode()
ROWS = [["time", "gas"], *([at(row), value] for row, value in enumerate(VALUES))]
LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
STYLES = '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>'


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def xlsx(far_cell="", **sheets):
    def cell(address, value):
        if isinstance(value, str):
            return f'<c r="{address}" t="inlineStr"><is><t>{value}</t></is></c>'
        if isinstance(value, datetime):
            days = (value - datetime(1899, 12, 30)).total_seconds() / 86_400
            return f'<c r="{address}" s="1"><v>{days}</v></c>'
        return f'<c r="{address}"><v>{value}</v></c>'

    parts, entries, links = {}, "", ""
    for index, (name, rows) in enumerate(sheets.items(), start=1):
        body = ""
        for line, row in enumerate(rows, start=1):
            cells = "".join(cell(f"{chr(65 + n)}{line}", each) for n, each in enumerate(row))
            body += f'<row r="{line}">{cells}</row>'
        parts[f"xl/worksheets/s{index}.xml"] = (
            f"<worksheet><sheetData>{body}{far_cell}</sheetData></worksheet>"
        )
        entries += f'<sheet name="{name}" sheetId="{index}" r:id="r{index}"/>'
        links += f'<Relationship Id="r{index}" Type="{LINK}/worksheet" Target="worksheets/s{index}.xml"/>'
    book = f'<Relationship Id="r" Type="{LINK}/officeDocument" Target="xl/workbook.xml"/>'
    return zipped(
        {
            "_rels/.rels": f"<Relationships>{book}</Relationships>",
            "xl/workbook.xml": f'<workbook xmlns:r="{LINK}"><sheets>{entries}</sheets></workbook>',
            "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.xml": STYLES,
            **parts,
        }
    )


def ods(rows):
    def cell(value):
        if isinstance(value, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<table:table table:name="Log">{body}</table:table>',
        }
    )


def tlog(lines, others=()):
    link, data = common.MAVLink(None, 1, 1), b""
    for row, (_, lat, lon, value) in enumerate(lines):
        stamp = round(at(row / 2).replace(tzinfo=UTC).timestamp() * 1e6).to_bytes(8)
        messages = [
            link.heartbeat_encode(2, 3, 0, 0, 4),
            link.global_position_int_encode(row, round(lat * 1e7), round(lon * 1e7), 0, 20_000, 0, 0, 0, 0),
            *(link.named_value_float_encode(row, name, value) for name in (b"CH4", *others)),
        ]
        data += b"".join(stamp + message.pack(link) for message in messages)
    return data


RECORDS = [{"time": str(when), "gas": value} for when, value in ROWS[1:]]
JSON_LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
CONTAINERS = {
    "gzip": gzip.compress(LOG),
    "gzip in two members": gzip.compress(LOG[:300]) + gzip.compress(LOG[300:]),
    "zip": zipped({"log.csv": LOG}),
    "JSON Lines": JSON_LINES,
    "JSON Lines in gzip": gzip.compress(JSON_LINES.encode()),
    "JSON Lines with a remark and commas": "// made up\n" + JSON_LINES.replace("}", "},"),
    "a JSON list": json.dumps(RECORDS, indent=1),
    "xlsx": xlsx(Log=ROWS),
    "xlsx with a title and a sheet of remarks": xlsx(About=[["Made up"]], Log=[["Pump house"], [], *ROWS]),
    "ods": ods(ROWS),
}


@pytest.mark.parametrize("data", CONTAINERS.values(), ids=CONTAINERS)
def test_gives_the_same_table(data):
    table = read(data)
    assert (table.readings["gas"].tolist(), table.slot_seconds, found(table)) == (VALUES, 1, [])


def test_several_sheets_of_numbers_are_a_question():
    data = xlsx(May=ROWS, June=ROWS[:10])
    with pytest.raises(InvalidInput, match="--sheet"):
        read(data)
    assert read(data, sheet="june").readings["gas"].tolist() == VALUES[:9]


def test_a_broken_line_of_json_is_a_missed_reading():
    table = read(JSON_LINES.replace(json.dumps(RECORDS[7]), '{"time": "20'))
    assert np.flatnonzero(np.isnan(table.readings["gas"])).tolist() == [7]
    assert found(table) == [("corrupt_lines", [7])]


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(b"1\n" * 2**20),
        zipped({"log.csv": b"1\n" * 2**20}),
        xlsx('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', Log=ROWS),
    ],
    ids=["gzip", "zip", "a cell in the far corner"],
)
def test_the_unpacked_size_has_a_limit(data):
    with pytest.raises(InvalidInput, match="limit of 1 MiB"):
        LogReader(data, limit=2**20)


def test_a_telemetry_log_gives_what_its_table_gives():
    lines = flight()
    ours, plain = (
        read(tlog(lines, [b"BATT"]), sites=SITES, sensor="ch4"),
        read(flight_csv(lines), sites=SITES),
    )
    np.testing.assert_equal(dict(ours.readings), dict(plain.readings))
    assert (ours.slot_seconds, ours.readings.legs) == (0.5, plain.readings.legs)


def test_a_telemetry_log_with_several_values_asks_for_the_sensor():
    question = inspect_table(tlog(flight(), [b"BATT"]), sites=SITES).question
    assert question.suggestions == [{"sensor": "CH4"}]


def test_a_damaged_telemetry_log_loses_only_the_damaged_frames():
    data, lines = tlog(flight()), flight()
    table = read(data[:5000] + data[5020:-7], columns=["CH4"])
    assert len(lines) - 2 <= len(table.readings["CH4"]) < len(lines)
    assert table.findings[0].code == "corrupt_lines"


def test_without_pymavlink_the_extra_is_named(monkeypatch):
    data = tlog(flight())
    monkeypatch.setitem(sys.modules, "pymavlink.dialects.v20.common", None)
    with pytest.raises(InvalidInput, match=r'pip install "\.\[mavlink\]"'):
        read(data)
