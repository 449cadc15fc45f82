"""One small table, saved in the ways that people save tables."""

import codecs
import math

import numpy as np
import pytest

from lscd_core.logs import TableOptions, read_table

CLEAN = "time,north,south\n0,1.5,20.25\n5,-2.75,21\n10,3,22.5\n15,0.125,19.5\n"
EXPECTED = {"north": [1.5, -2.75, 3, 0.125], "south": [20.25, 21, 22.5, 19.5]}
HEADER, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def plain(table):
    return {
        name.lower(): [None if np.isnan(value).any() else value.tolist() for value in series]
        for name, series in table.readings.items()
    }


def with_times(times, delimiter=",", header="time"):
    rows = [
        [header, "north", "south"],
        *([t, *row.split(",")[1:]] for t, row in zip(times, ROWS, strict=True)),
    ]
    return "\n".join(delimiter.join(row) for row in rows)


SAME = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "text with a mark": "\ufeff" + CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252 title": ("Pegel Mühlbach, °C\n" + CLEAN).encode("cp1252"),
    "shift-jis title": ("観測井戸の記録\n" + CLEAN).encode("cp932"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "windows twice": CLEAN.replace("\n", "\r\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "zeros after a power cut": CLEAN + "\0" * 50,
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "commas in names too": EUROPEAN.replace("time", "time, s"),
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", "  "),
    "decimal commas in quotes": "\n".join('"' + row.replace(";", '","') + '"' for row in EUROPEAN.split()),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "runs of spaces": "\n".join("".join(f"{cell:>9}" for cell in row.split(",")) for row in CLEAN.split()),
    "spaces after commas": CLEAN.replace(",", ", "),
    "excel's hint": "sep=:\n" + CLEAN.replace(",", ":"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "title": "Pump house\n\n" + CLEAN,
    "padded title": "Pump house,,\n,,\n" + CLEAN,
    "details as wide as the table": "Site,Mill,east\nRate,5,s\nGain,2,x\n" + CLEAN,
    "instrument preamble": "Logger 7\nPoints\n   4\nAngle\n  -0.02\n*** data ***\n"
    + CLEAN.replace(",", "  "),
    "units": f"{HEADER}\ns,ppm,degC\n{BODY}",
    "units in brackets": f"{HEADER}\n[s],[furlong],[ell]\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-\n{BODY}",
    "markdown": "".join(f"| {row.replace(',', ' | ')} |\n" for row in [HEADER, "---,--:,:-:", *ROWS]),
    "groups": f"clock,wells,wells\n{CLEAN}",
    "campbell": f"TOA5,Mill,CR1000\n{HEADER}\nTS,ppm,ppm\n,Smp,Smp\n{BODY}",
    "numpy's header": "# " + CLEAN.replace(",", " "),
    "comments": f"# made by a logger\n{HEADER}\n{ROWS[0]}\n# door opened, 2 people, 5 min\n"
    + "\n".join(ROWS[1:]),
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "a line of spaces": CLEAN.replace("21\n", "21\n   \n"),
    "a spreadsheet's blank rows": CLEAN.replace("21\n", "21\n,,\n") + ",,\n,,\n",
    "two logs joined": CLEAN.replace("21\n", f"21\n{HEADER}\n"),
    "footer": CLEAN + "End of record\n",
    "totals": CLEAN + "Total,1.875,83.25\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "capitals and spaces": " TIME , North ,SOUTH \n" + BODY,
    "exponents and signs": CLEAN.replace("1.5", "+15E-1").replace("-2.75", "−0.275D+01"),
    "full-width digits": CLEAN.replace("1.5", "１．５"),
    "a column of remarks": CLEAN.replace("\n", ',"fine,\nreally"\n').replace('"fine,\nreally"', "note", 1),
    "iso times": with_times([f"2026-05-04T10:15:{s:02}Z" for s in range(4)]),
    "german times": with_times([f"04.05.2026 10:15:{s:02}" for s in range(4)], ";", "Zeitstempel"),
    "american times": with_times([f"5/4/26 1:0{m} PM" for m in range(4)], header="When"),
    "unix times": with_times([str(1_777_000_000 + s) for s in range(4)], header="Epoch (s)"),
    "excel times": with_times([f"46146.4{n}" for n in range(4)], header="Date"),
    "pandas' index": with_times("0123", header=""),
    "times that hold spaces": with_times([f"2026-05-04 10:15:{s:02}" for s in range(4)], " "),
    "ctime among spaces": with_times([f"Mon Jul  3 18:41:{s:02} 2017" for s in range(4)], " "),
    "date and time apart": with_times([f"2026-05-04 10:15:{s:02}" for s in range(4)], " ", "date time"),
    "names that hold spaces": with_times("0123", "   ", "elapsed time"),
}


@pytest.mark.parametrize("locations", [(), ("north", "south")], ids=["all", "named"])
@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_gives_the_same_readings_as_a_clean_file(data, locations):
    assert plain(read_table(data, locations=locations)) == EXPECTED


@pytest.mark.parametrize("cell", ["", " ", "NaN", "nan", "N/A", "null", "-", "#N/A", "#DIV/0!"])
@pytest.mark.parametrize("row", range(4))
def test_a_missed_reading_keeps_its_row_and_is_never_zero(cell, row):
    rows = [line.split(",") for line in ROWS]
    rows[row][1] = cell
    expected = [None if index == row else value for index, value in enumerate(EXPECTED["north"])]
    assert plain(read_table("\n".join([HEADER, *map(",".join, rows)])))["north"] == expected


def test_a_code_of_the_user_s_own_can_mark_a_missed_reading():
    table = read_table("a\n1.5\n-9999.0\nERR\n2\n", TableOptions(missing=["-9999", "err"]))
    assert plain(table) == {"a": [1.5, None, None, 2]}


def test_without_a_clock_a_row_of_bare_delimiters_is_a_slot():
    assert plain(read_table("a,b\n1,2\n,\n3,1\n,\n")) == {"a": [1, None, 3], "b": [2, None, 1]}


def test_in_one_column_a_blank_line_is_passed_over_with_a_note_but_empty_quotes_are_missed():
    table = read_table('a\n1.5\n\n0.5\n""\n2.5\n')
    assert plain(table) == {"a": [1.5, 0.5, None, 2.5]}
    assert "Blank lines" in table.notes[0]


def test_a_row_that_ends_early_is_missed_there_and_noted():
    table = read_table(CLEAN + "20,7\n", locations=["south"])
    assert math.isnan(table.readings["south"][4])
    assert table.notes == ("Rows that end early, whose last cells count as missed: 1, the first at line 6.",)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\n1,5\n0,25\n2\n", [1.5, 0.25, 2]),
        ("a;b\n2,055;1\n1,998;2\n", [2.055, 1.998]),
        ("a;b\n2.055;1\n1.998;2\n", [2.055, 1.998]),
        ("a;b\n1.234,5;1\n999,5;2\n1.100;3\n", [1234.5, 999.5, 1100]),
        ("a;b\n1\xa0234,5;1\n7;2\n", [1234.5, 7]),
        ("a;b\n1'234.5;1\n7;2\n", [1234.5, 7]),
        ('a,b\n"1,234.5",1\n7,2\n', [1234.5, 7]),
        ('a,b\n"1,234",0.5\n987,0.25\n', [1234, 987]),
        ("a;b\n1.234;0,5\n987;0,25\n", [1234, 987]),
        ("a,b\nTRUE,1\nfalse,2\n,3\n1,1\n", [1, 0, None, 1]),
    ],
)
def test_numbers_in_local_spellings(text, expected):
    assert plain(read_table(text, locations=["a"])) == {"a": expected}


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Mühle", "cp1252"), ("Łódź", "cp1250"), ("Скважина", "cp1251"), ("Πηγή", "cp1253"), ("井戸", "cp932")],
)
def test_a_wanted_name_settles_the_code_page(name, code_page):
    table = read_table(CLEAN.replace("north", name).encode(code_page), locations=[name])
    assert table.readings[name].tolist() == EXPECTED["north"]


@pytest.mark.parametrize(
    ("name", "code_page"), [("Température °C", "cp1252"), ("Северная скважина у реки", "cp1251")]
)
def test_a_guessed_code_page_is_noted(name, code_page):
    table = read_table(CLEAN.replace("north", name).encode(code_page))
    assert name in table.readings
    assert "--encoding" in table.notes[0]


def test_a_stray_byte_does_not_spoil_the_rest_of_a_utf_8_file():
    table = read_table(b"Well \xb0\n" + CLEAN.replace("north", "Скважина").encode())
    assert table.readings["Скважина"].tolist() == EXPECTED["north"]
    assert "the first at line 1" in table.notes[0]


def test_options_overrule_what_would_be_found():
    data = "x*y\nλ*μ\n1,250*3\n987*4\n".encode("cp737")
    options = TableOptions(encoding="cp737", delimiter="*", decimal=",", header_line=2, columns=["λ"])
    assert plain(read_table(data, options)) == {"λ": [1.25, 987]}


@pytest.mark.parametrize("header", ["time,1,2", "0,1,2", ",1,2"])
def test_locations_may_be_numbers(header):
    assert plain(read_table(f"{header}\n{BODY}", locations=["2", "1"])) == {
        "2": EXPECTED["south"],
        "1": EXPECTED["north"],
    }


def test_a_table_without_a_header_loses_no_row():
    table = read_table("1.5\n2.5\n0.5\n", locations=["well"])
    assert plain(table) == {"well": [1.5, 2.5, 0.5]}
    assert "No header" in table.notes[0]


def test_newest_first_is_noted():
    notes = read_table("\n".join([HEADER, *reversed(ROWS)]), locations=["north"]).notes
    assert "runs backwards" in notes[0]


def test_a_long_file_is_read_across_its_blocks():
    values = np.random.default_rng(1).normal(size=40_000).round(4)
    values[31_234] = np.nan
    text = "t;v\n" + "".join(f"{row};{value}\n" for row, value in enumerate(values)).replace(".", ",")
    np.testing.assert_array_equal(read_table(text).readings["v"], values)
