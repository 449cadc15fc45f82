"""Lines that are cut, corrupt or no rows, and columns that change part-way."""

from functools import reduce
from operator import xor

import numpy as np
import pytest

from lscd_core import InvalidInput
from tests.core.logs.made import at, found, noise, read, timed

VALUES = noise(40, 420, 3, digits=1)
LOG = timed(VALUES)
LINES = LOG.splitlines(keepends=True)


@pytest.mark.parametrize("end", ["2026-03-09 14:00:40,42", "2026-03-09 14:00:40,4", "2026-03-09 14:0"])
def test_an_unfinished_last_line_is_left_out(end):
    table = read(LOG + end)
    assert (table.readings["gas"].tolist(), found(table)) == (VALUES, [("cut_line", [])])


@pytest.mark.parametrize("last", ["419.5", "950.0"])
def test_a_whole_last_line_needs_no_line_end(last):
    table = read(f"{LOG}{at(40)},{last}")
    assert (table.readings["gas"][40], table.notes) == (float(last), ())


def test_a_writer_that_drops_trailing_zeros_cuts_no_line():
    table = read(timed([2.013, 1.98, 2.047, 1.962, 2.05, 2.021, 2.1]).rstrip())
    assert (table.readings["gas"][-1], table.notes) == (2.1, ())


@pytest.mark.parametrize("torn", ["", "2026-03-09 14:00:20,4"])
def test_zero_bytes_from_a_power_cut_are_passed_over(torn):
    table = read(("".join(LINES[:21]) + torn + "\0" * 300 + "".join(LINES[21:])).encode())
    assert table.readings["gas"].tolist() == VALUES
    assert "at line 22" in table.notes[0]


def test_a_line_that_fails_its_checksum_is_a_missed_reading():
    bodies = [
        f"GEIGR,{at(5 * row):%Y-%m-%dT%H:%M:%SZ},{count},A" for row, count in enumerate([3, 5, 2, 4, 6, 1])
    ]
    lines = [f"${body}*{reduce(xor, body.encode()):02X}\n" for body in bodies]
    lines[3] = lines[3].replace(",4,", ",94,")
    table = read("".join(lines), columns=["column3"])
    np.testing.assert_array_equal(table.readings["column3"], [3, 5, 2, np.nan, 6, 1])
    assert "checksum fails at line 4" in table.notes[0]


def test_a_signature_is_all_footer():
    signature = "-----BEGIN PGP MESSAGE-----\n\n" + "1e5\nab12/34/56cd\n" * 30 + "-----END PGP MESSAGE-----\n"
    assert read(LOG + signature).readings["gas"].tolist() == VALUES


def test_marker_lines_are_no_slots():
    lines = [f"{value},uSv/h\n" for value in VALUES]
    for row in (20, 0):
        lines.insert(row, f",,{at(row)},every minute\n")
    assert read("".join(lines)).readings["column1"].tolist() == VALUES


@pytest.mark.parametrize("options", [{}, {"header_line": 1}])
def test_a_header_that_is_too_short_names_what_it_can(options):
    text = timed(noise(40, 0), co2=VALUES).replace(",gas", "")
    assert read(text, columns=["co2"], **options).readings["co2"].tolist() == VALUES


def test_each_part_is_read_by_its_own_header():
    first, second = timed([1.5, 1.25] * 10, north=[7.5, 7] * 10), f"time,gas,north\n{at(20)},1.75,8\n"
    table = read(first + second)
    assert (table.readings["north"][20], table.readings["gas"][20]) == (8, 1.75)
    assert found(table) == [("columns_change", [20])]


def test_rows_that_gain_a_cell_are_refused_at_their_line():
    wider = [line.replace(",", ",7.5,") for line in LINES[6:]]
    with pytest.raises(InvalidInput, match="gain a cell from line 7"):
        read("".join(LINES[:6] + wider))


def test_rows_that_lose_a_cell_are_named():
    lines = timed(VALUES, north=noise(40)).splitlines(keepends=True)
    assert ("columns_change", [30]) in found(read("".join(lines[:31] + LINES[31:])))
