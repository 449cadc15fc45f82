"""Which columns become which locations, in wide tables and in those with one reading a line."""

import pytest

from lscd_core.logs import TableOptions, read_table
from tests.core.logs.test_formats import plain

WIDE = "t,ch4 (ppm),co2,B.y,B.x\n0,2.5,400.5,1,2\n1,2.25,410,5,1\n2,2.75,390,3,4\n"
LONG = "t,site,ppm\n0,A,1.5\n0,B,7\n1,A,2.5\n1,B,6\n2,A,0.5\n2,B,8\n"
BY_LOCATION = {"a": [1.5, 2.5, 0.5], "b": [7, 6, 8]}
MOTES = "n,mote_id,humidity,temp\n1,1,45.5,20\n2,1,45,21.5\n3,1,46,20\n1,2,48,19\n2,2,47.5,18\n3,2,49,19\n"


@pytest.mark.parametrize(
    ("columns", "locations", "expected"),
    [
        (["CO2"], [], {"co2": [400.5, 410, 390]}),
        ([], ["ch4"], {"ch4": [2.5, 2.25, 2.75]}),
        (["well=co2"], [], {"well": [400.5, 410, 390]}),
        (["co2"], ["well"], {"well": [400.5, 410, 390]}),
        (["co2", "ch4"], ["ch4", "co2"], {"ch4": [2.5, 2.25, 2.75], "co2": [400.5, 410, 390]}),
        (["well=B.x"], ["well", "co2"], {"well": [2, 1, 4], "co2": [400.5, 410, 390]}),
        (["v=B.x+B.y"], [], {"v": [[2, 1], [1, 5], [4, 3]]}),
        ([], ["B"], {"b": [[1, 2], [5, 1], [3, 4]]}),
    ],
)
def test_wide(columns, locations, expected):
    assert plain(read_table(WIDE, TableOptions(columns=columns), locations=locations)) == expected


def test_numbered_components_are_put_in_order():
    assert plain(read_table("A[10],A[2]\n1,2\n4,3\n", locations=["A"])) == {"a": [[2, 1], [3, 4]]}


def test_names_that_differ_only_in_case_stay_apart():
    assert read_table("a,A\n1,2\n4,3\n", locations=["A"]).readings["A"].tolist() == [2, 3]


def test_a_sensor_s_column_is_not_taken_for_a_clock_by_its_name():
    assert list(read_table("T,waiting_time\n20.5,3\n20.1,9\n20.7,1\n20.2,4\n20.6,2\n").readings) == [
        "T",
        "waiting_time",
    ]


def test_a_status_column_does_not_make_a_table_long():
    text = "t,a,b,status\n0,1.5,2,ok\n1,0.5,3,warm\n2,2.5,1,ok\n3,1,2,warm\n"
    assert list(read_table(text).readings) == ["a", "b"]


@pytest.mark.parametrize("locations", [(), ("A", "B")])
@pytest.mark.parametrize(
    "text",
    [
        LONG,
        LONG.replace("site", "Brunnen"),
        LONG.replace("1,A", "1, a "),
        LONG.replace("0,A", "0,A."),
        LONG.replace("ppm\n", "ppm\n,,-\n"),
        LONG.replace(",", ";").replace(".", ","),
        LONG.replace("1,B,6\n", "1,B,6\n,,\n"),
        "site,ppm\nA,1.5\nA,2.5\nA,0.5\nB,7\nB,6\nB,8\n",
        "t,site,ppm\n0,A,1.5\n1,B,7\n2,A,2.5\n3,B,6\n4,A,0.5\n5,B,8\n",
        "site,volts,value\nA,12,1.5\nB,11,7\nA,11,2.5\nB,12,6\nA,12,0.5\nB,12,8\n",
    ],
)
def test_long(text, locations):
    assert plain(read_table(text, locations=locations)) == BY_LOCATION


@pytest.mark.parametrize(
    ("options", "locations"),
    [
        ({"value_column": "Humidity"}, ["2"]),
        ({"columns": ["humidity"]}, ["2"]),
        ({"columns": ["2"], "value_column": "humidity"}, []),
        ({"location_column": "mote_id", "value_column": "humidity"}, ["2"]),
    ],
)
def test_ways_to_choose_from_a_long_table(options, locations):
    assert plain(read_table(MOTES, TableOptions(**options), locations=locations)) == {"2": [48, 47.5, 49]}


def test_lines_of_a_misspelt_location_are_not_lost_unseen():
    table = read_table(LONG.replace("1,A", "1,AA"), locations=["A", "B"])
    assert plain(table) == {"a": [1.5, None, 0.5], "b": [7, 6, 8]}
    assert "Lines of other locations, passed over: 'AA'." in table.notes


def test_vectors_in_a_long_table():
    table = read_table(MOTES, TableOptions(value_column="temp+humidity"), locations=["1"])
    assert plain(table) == {"1": [[20, 45.5], [21.5, 45], [20, 46]]}


@pytest.mark.parametrize("spell", ["{}", "2026-05-04 10:0{}", "4.5.26 1{}:00"])
def test_a_line_that_is_absent_is_a_missed_reading_at_its_time(spell):
    lines = [(0, "A", 1), (2, "A", 3), (3, "A", 2), (0, "B", 5), (1, "B", 4), (2, "B", 7), (3, "B", 6)]
    text = "time,site,v\n" + "".join(f"{spell.format(t)},{site},{value}\n" for t, site, value in lines)
    assert plain(read_table(text)) == {"a": [1, None, 3, 2], "b": [5, 4, 7, 6]}


def test_the_instrument_s_own_file_agrees_with_the_tidy_one(datasets):
    own = read_table(
        (datasets / "methane/POS4_rel05_processed.txt").read_bytes(), TableOptions(columns=["CH4vmr_ppmv"])
    )
    tidy = read_table((datasets / "methane/release5.csv").read_bytes())
    assert list(tidy.readings) == [f"beam{number}" for number in range(1, 8)]
    assert len(own.readings["CH4vmr_ppmv"]) == 1936  # As its preamble says.
    assert own.readings["CH4vmr_ppmv"][:300] == pytest.approx(tidy.readings["beam4"][:300], abs=5.1e-5)
