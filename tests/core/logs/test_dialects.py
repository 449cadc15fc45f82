"""Any table, saved in any mixture of the ways that people save tables, is read back as it was."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lscd_core.logs import read_table

NAMES = ["north", "Beam 4", "Mühle", "pump_2", "CH4", "Süd-West"]
CLOCKS = {
    "time": lambda when: when.isoformat(),
    "Zeitstempel": lambda when: f"{when:%d.%m.%Y %H:%M:%S}",
    "Date/Time": lambda when: f"{when:%m/%d/%y %I:%M:%S %p}",
    "elapsed": lambda when: str(60 * when.minute + when.second),
}
TITLES = [[], ["Pump house"], ["Logger 7, export of 4 May 2026", ""], ["# serial 1234", "# gain 2.5"]]
# With two decimals, no number could be a thousand and more in another spelling.
READINGS = st.integers(-99_999, 99_999).map(lambda hundredths: hundredths / 100)


@st.composite
def saved_tables(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    full_row = st.tuples(*[READINGS] * len(names))
    rows = draw(st.lists(full_row | st.tuples(*[READINGS | st.none()] * len(names)), max_size=20))
    rows = draw(st.permutations(rows + draw(st.lists(full_row, min_size=4, max_size=4))))

    delimiter, decimal = draw(st.sampled_from([",", ";", "\t", "|", "   "])), draw(st.sampled_from(".,"))
    missed = draw(st.sampled_from(["NaN", "n/a"] if delimiter == "   " else ["", "NaN", "n/a"]))
    clock = draw(st.sampled_from(list(CLOCKS)))
    times = [CLOCKS[clock](datetime(2026, 5, 4, 13) + timedelta(seconds=5 * row)) for row in range(len(rows))]
    cells = [
        [missed if each is None else f"{each:.2f}".replace(".", decimal) for each in row] for row in rows
    ]
    spelt = list(map(draw(st.sampled_from([str, str.upper, str.lower])), names))
    if draw(st.booleans()):
        records = [[clock, *spelt], *([time, *row] for time, row in zip(times, cells, strict=True))]
    else:
        records = [[clock, "site", "ppm"]]
        for time, row in zip(times, cells, strict=True):
            records += [[time, name, cell] for name, cell in zip(spelt, row, strict=True)]

    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    lines = [_line(record, delimiter, quoting) for record in records]
    for place in draw(st.lists(st.integers(1, len(lines)), max_size=2)):
        lines.insert(place, "")
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text = end.join(draw(st.sampled_from(TITLES)) + lines) + draw(st.sampled_from(["", end]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return text.encode(encoding), dict(zip(names, np.array(rows, dtype=float).T, strict=True))


def _line(record, delimiter, quoting):
    if len(delimiter) > 1:
        return delimiter.join(record)
    line = io.StringIO()
    csv.writer(line, delimiter=delimiter, quoting=quoting, lineterminator="").writerow(record)
    return line.getvalue()


@pytest.mark.parametrize("examples", [150, pytest.param(2000, marks=pytest.mark.slow)])
def test_any_dialect_gives_the_same_table(examples):
    @settings(max_examples=examples)
    @given(saved_tables(), st.booleans())
    def check(saved, by_name):
        data, expected = saved
        readings = read_table(data, locations=list(expected) if by_name else ()).readings
        assert [name.lower() for name in readings] == [name.lower() for name in expected]
        np.testing.assert_array_equal(list(readings.values()), list(expected.values()))

    check()
