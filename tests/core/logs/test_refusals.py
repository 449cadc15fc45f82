"""What cannot be read gets a message with the place, the cause and the mend, and never a crash."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lscd_core import InvalidInput, inspect_table
from lscd_core.logs import TableOptions, as_series, read_table
from tests.core.logs.made import SITES, flight, flight_csv
from tests.core.logs.test_containers import CONTAINERS, tlog
from tests.core.logs.test_formats import CLEAN, SAME
from tests.core.logs.test_selection import LONG, MOTES
from tests.core.logs.test_times import SPELLINGS, spelt


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ("", {}, "empty"),
        ("time,north\n", {}, "no rows"),
        ('{"a": [1, 2]}', {}, "JSON"),
        (b"PK\x03\x04rest", {}, "workbook"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:12] + b"\xff" * 20, {}, "gzip"),
        (CLEAN.replace("21", "2\x001"), {}, "Line 3 holds a zero byte"),
        (b"a\n1\n\xff\n", {"encoding": "utf-8"}, "Byte 4 is not valid utf-8"),
        (CLEAN.encode(), {"encoding": "klingon"}, "'klingon' is unknown"),
        (CLEAN.encode(), {"encoding": "unicode_escape"}, "'unicode_escape' is unknown"),
        (
            CLEAN.replace("1.5", "about 1.5"),
            {},
            "Row 0 (line 2), column 'north': 'about 1.5' is not a number",
        ),
        (CLEAN.replace("22.5", "22_5"), {}, "Row 2 (line 4), column 'south'"),
        (CLEAN.replace("22.5", "10²"), {}, "Row 2 (line 4), column 'south'"),
        (CLEAN.replace("22.5", "true"), {}, "'true' is not a number"),
        (CLEAN.replace("22.5", "-inf"), {}, "Row 2 (line 4), column 'south': '-inf' is not a finite"),
        (CLEAN.replace("22.5", "1e999"), {}, "not a finite"),
        ("a\n1\nERR\n2\n3\n4\n", {}, "Row 1 (line 3), column 'a'"),
        (CLEAN.replace("22.5", "22,5"), {}, "Row 2 (line 4) has 4 cells"),
        (CLEAN.replace("22.5", "").replace(",", "  "), {}, "nothing shows which is missing"),
        (CLEAN.replace("21", '"21'), {}, "Line 3 opens a quotation mark"),
        ("a\tb\n1,234\t1\n2,345\t2\n", {}, "'1,234' could be 1.234 or 1234. Set decimal (--decimal)"),
        ("a;b\n987;1\n1.234;2\n", {}, "Row 1 (line 3), column 'a': '1.234' could be"),
        ("a;b\n2.05;1\n2,055;2\n2.1;1\n", {}, "'2,055' could be"),
        ("a;b\n2.05;1\n2,5;2\n2.1;1\n", {}, "The column's decimal mark is '.'"),
        ("a,a\n1,2\n4,1\n0,3\n", {}, "Give each a name of its own"),
        (CLEAN, {"columns": ["west"]}, "no column 'west'; its columns are 'time', 'north', 'south'"),
        (MOTES, {}, "'humidity', 'temp'. Name it with value_column (--value-column)"),
        (MOTES, {"columns": ["humid"]}, "'humid' is neither a column nor a location"),
        (LONG.replace("1,B", "1,"), {}, "Row 3 (line 5), column 'site': the location is empty"),
    ],
)
def test_names_the_cause(data, options, words):
    with pytest.raises(InvalidInput) as refusal:
        read_table(data, TableOptions(**options))
    assert words in refusal.value.detail


@pytest.mark.parametrize(
    ("text", "words"), [(CLEAN, "no column for location 'C'"), (LONG, "no location 'C'; it has 'A', 'B'")]
)
def test_an_absent_location_is_named(text, words):
    with pytest.raises(InvalidInput, match=words):
        read_table(text, locations=["C"])


@pytest.mark.parametrize("values", [[1, "2"], [1, float("inf")], [1, [2]], [[1], [[2]]], [1, 10**400]])
def test_a_list_of_readings_is_checked_by_row(values):
    with pytest.raises(InvalidInput, match=r"Rows? .*1 of location 'A'"):
        as_series("A", values)


PIECES = [
    *',,,;\t |"\n\n\n\r.-#+=[]\0é²',
    *("0", "1", "2", "1.5", "1,5", "1e999", "A", "B", "t", "site", "value", "NaN", "true", "10:15", "Total"),
    *("<1", ">9", "OVER", " ppm", "-9999", "1e308", "99999999999", "lat", "lon"),
]
TIMED = [
    flight_csv(flight("ABC", 2)),
    tlog(flight("AB", 2)),
    *(spelt(name, range(0, 600, 40)) for name in SPELLINGS),
]
SAMPLES = [
    data if isinstance(data, bytes) else data.encode()
    for data in [*SAME.values(), LONG, MOTES, *CONTAINERS.values(), *TIMED]
]


@st.composite
def damaged_tables(draw):
    data = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=2) | st.sampled_from(PIECES).map(str.encode))
        data = data[:start] + patch + data[start + draw(st.integers(0, 12)) :]
    return data


ANY_BYTES = st.binary() | damaged_tables() | st.lists(st.sampled_from(PIECES), max_size=60).map("".join)
ANY_OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "columns": st.lists(st.sampled_from(["north", "A", "x=south", "north+south", "=", "+"]), max_size=2),
        "location_column": st.sampled_from(["site", "time"]),
        "delimiter": st.sampled_from([",", "space", "tab", "1", "\\"]),
        "sensor": st.sampled_from(["gas", "CH4"]),
        "where": st.sampled_from([["site=A"], ["time=0"]]),
        "decimal": st.sampled_from(".,"),
        "header_line": st.integers(0, 4),
        "encoding": st.sampled_from(["utf-16", "hex", "idna", "unicode_escape", "utf-7", "\0"]),
    },
)


def table_or_refusal(data, options, locations):
    sites = SITES if "sensor" in options else ()
    try:
        inspect_table(data, TableOptions(**options), locations=locations, sites=sites).model_dump_json()
        table = read_table(data, TableOptions(**options), locations=locations)
    except InvalidInput as refusal:
        assert len(refusal.detail.encode()) < 5000
        return
    assert table.readings
    assert not locations or list(table.readings) == locations
    assert all(series.dtype == float and not np.isinf(series).any() for series in table.readings.values())


anything = given(
    ANY_BYTES, st.just({}) | ANY_OPTIONS, st.sampled_from([[], [], ["north"], ["A", "B"], ["1"]])
)


@anything
@settings(max_examples=300)
def test_any_bytes_give_a_table_or_a_refusal(data, options, locations):
    table_or_refusal(data, options, locations)


@pytest.mark.slow
@anything
@settings(max_examples=5000)
def test_any_bytes_give_a_table_or_a_refusal_at_length(data, options, locations):
    table_or_refusal(data, options, locations)
