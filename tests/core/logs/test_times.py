"""Clocks, their rates and faults, and how lines become slots."""

from datetime import UTC, datetime

import numpy as np
import pytest
from dateutil import tz

from lscd_core import InvalidInput, fit, replay
from tests.core.logs.made import at, csv_of, found, noise, read, timed, watching

N = 60
# It runs over midnight, and into a day that could not be a month.
EVE = datetime(2026, 3, 12, 23, 55)
SPELLINGS = {
    "time": lambda when: when.isoformat(),
    "utc": lambda when: f"{when:%Y-%m-%dT%H:%M:%S}.000Z",
    "zoned": lambda when: f"{when:%Y-%m-%d %H:%M:%S}+05:30",
    "Zeit": lambda when: f"{when:%d.%m.%Y %H:%M:%S}",
    "day first": lambda when: f"{when:%d/%m/%y %H:%M:%S}",
    "american": lambda when: f"{when.month}/{when.day}/{when:%y} {when.hour % 12 or 12}:{when:%M:%S %p}",
    "words": lambda when: f"{when:%d %b %Y %H:%M:%S}",
    "ctime": lambda when: when.ctime(),
    "compact": lambda when: f"{when:%Y%m%dT%H%M%S}",
    "datetime": lambda when: f"{when:%Y%m%d%H%M%S}",
    "file name": lambda when: f"{when:%Y-%m-%d_%H-%M-%S}",
    "finnish": lambda when: f"{when:%d.%m.%Y %H.%M.%S}",
    "apache": lambda when: f"{when:%d/%b/%Y:%H:%M:%S} +0100",
    "japanese": lambda when: f"{when.year}年{when.month}月{when.day}日 {when:%H:%M:%S}",
    "french": lambda when: f"{when.day} mars {when.year} {when:%H:%M:%S}",
    "clock": lambda when: f"{when:%H:%M:%S}",
    "date,time": lambda when: f"{when:%Y-%m-%d,%H:%M:%S}",
    "year,month,day,hour,min,sec": lambda when: f"{when:%Y,%m,%d,%H,%M,%S}",
    "epoch": lambda when: int(when.replace(tzinfo=UTC).timestamp()),
    "timestamp": lambda when: int(when.replace(tzinfo=UTC).timestamp()) * 1000,
    "Date": lambda when: round((when - datetime(1899, 12, 30)).total_seconds() / 86_400, 8),
    "Timestamp": lambda when: SPELLINGS["Date"](when),
    "elapsed (ms)": lambda when: int((when - EVE).total_seconds() * 1000),
}


def spelt(name, seconds):
    return csv_of(**{name: [SPELLINGS[name](at(each, EVE)) for each in seconds]}, gas=noise(len(seconds)))


@pytest.mark.parametrize("name", SPELLINGS)
def test_any_spelling_gives_the_rate_the_gaps_and_the_order(name):
    seconds = [10 * row for row in range(N)]
    clean = read(spelt(name, seconds))
    assert (clean.slot_seconds, found(clean), clean.readings["gas"].tolist()) == (10, [], noise(N))
    assert found(read(spelt(name, seconds[:40] + seconds[45:]))) == [("gaps", [40])]
    assert "runs backwards" in read(spelt(name, seconds[::-1])).findings[0].message


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("t", range(N)),
        ("time", [f"{row // 60:02}:{row % 60:02}" for row in range(30, 30 + N)]),
        ("time", [f"{at(row):%H%M%S}" for row in range(30, 30 + N)]),
        ("time", [f"{at(30 * row):%H%M%S}" for row in range(N)]),
    ],
    ids=["no unit", "minutes or hours", "packed", "packed and slow"],
)
def test_a_clock_of_unknown_unit_gives_no_slot_and_no_fault(name, cells):
    table = read(csv_of(**{name: cells}, gas=noise(N)))
    assert (table.slot_seconds, found(table)) == (None, [])


def test_jitter_is_no_fault():
    seconds = np.arange(600) / 2 + np.random.default_rng(0).uniform(0, 0.15, 600)
    seconds[50] += 0.3
    table = read(timed(noise(600), seconds))
    assert (table.slot_seconds, table.notes) == (0.5, ())


def test_the_fraction_of_a_second_is_no_clock_of_its_own():
    text = csv_of(
        SECONDS=range(1_777_000_000, 1_777_000_000 + N), NANOSECONDS=range(900, 900 - N, -1), gas=noise(N)
    )
    table = read(text, columns=["gas"])
    assert (table.slot_seconds, table.notes) == (1, ())


def test_a_coarse_clock_gives_the_rows_own_rate():
    assert read(timed(noise(N), (np.arange(N) + 1) // 4)).slot_seconds == 0.25


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ([*range(30, 60), *range(30)], [("out_of_order", [30])]),
        ([*range(20), 21, 20, *range(22, 60)], [("out_of_order", [21])]),
        (np.arange(120) // 2, [("repeated_times", [1, 3, 5, 7, 9])]),
        ([*range(21), *range(20, 60)], [("repeated_times", [21])]),
        ([*range(40), *range(37, 60)], [("out_of_order", [40]), ("repeated_times", [40, 41, 42])]),
        ([*range(20), *range(21, 60)], [("gaps", [20])]),
        ([1, 0, *range(2, 20), *range(30, 60)], [("out_of_order", [1]), ("gaps", [20])]),
    ],
)
def test_faults_of_order_name_their_rows(order, expected):
    table = read(timed(np.array(noise(N))[order], order))
    assert (found(table), table.slot_seconds) == (expected, 1)


@pytest.mark.parametrize(("name", "start"), [("t", 0), ("seconds", 0), ("Zeit", 0.5), ("ts", 1_777_000_000)])
def test_a_shuffled_clock_of_numbers_is_no_location(name, start):
    table = read(csv_of(**{name: start + np.random.default_rng(0).permutation(N)}, gas=noise(N)))
    assert (list(table.readings), table.findings[0].code) == (["gas"], "out_of_order")


def test_milliseconds_may_follow_a_colon():
    cells = [f"{at(row / 4):%H:%M:%S:%f}"[:-3] for row in range(N)]
    assert read(csv_of(time=cells, gas=noise(N))).slot_seconds == 0.25


def test_a_change_of_rate_is_named_once_with_its_row():
    table = read(timed(noise(N), [*range(0, 150, 5), *range(150, 180)]))
    assert found(table) == [("uneven_times", [31])]
    assert "5 s apart at first, and 1 s from row 31 on" in table.notes[0]


def test_a_clock_that_starts_again_repeats_no_rows():
    assert found(read(timed(noise(N), [*range(40), *range(20)]))) == [("out_of_order", [40])]


def test_uneven_and_unreadable_times_are_noted():
    seconds = np.cumsum(np.random.default_rng(0).uniform(1, 20, N))
    assert found(read(timed(noise(N), seconds))) == [("uneven_times", [])]
    assert found(read(timed(noise(N)).replace(str(at(7)), "error"))) == [("unread_times", [7])]


def test_a_fit_takes_the_slot_from_the_clock_and_warns_of_another():
    table = read(timed(noise(200), range(0, 2000, 10)))
    assert fit(table, 0.3, 1000).config.slot_seconds == 10
    warning = fit(table, 0.3, 1000, slot_seconds=1).warnings[0]
    assert (warning.code, warning.message[:47]) == (
        "other_rate",
        "The rows are 10 s apart, but slot_seconds is 1.",
    )
    assert found(replay(watching(slot_seconds=5), table)) == [("other_rate", [])]
    assert found(replay(watching(slot_seconds=10), table)) == []


def test_an_alarm_has_the_time_of_its_row():
    values = [*noise(30), 2.28, 2.3, 2.5]
    (alarm,) = replay(watching(), read(timed(values))).alarms
    assert (alarm.row, alarm.time, alarm.change_time) == (31, "2026-03-09 14:00:31", "2026-03-09 14:00:30")


@pytest.mark.parametrize("names", [["gas"], ["gas", "other"]])
def test_a_gap_is_replayed_as_its_empty_rows_would_be(names):
    # Four standard deviations are a leap from one slot to the next, but nothing after an hour.
    values, seconds = [1.9] * 30 + [2.1] * 30, [*range(30), *range(3630, 3660)]
    config = watching(*names, threshold=3, memory=0.9)
    assert replay(config, dict.fromkeys(names, values)).alarms
    report = replay(config, read(timed(values, seconds, other=values)), max_decisions=99)
    assert (report.alarms, sum(each.skipped for each in report.decisions)) == ([], 3600)


def test_an_alarm_keeps_its_rows_across_a_gap():
    table = read(timed([*noise(30), 2.28, 2.6], [*range(31), 500]))
    (alarm,) = replay(watching(memory=0.01), table).alarms
    assert (alarm.change_row, alarm.row, alarm.seq) == (30, 31, 501)


def test_an_alarm_among_rows_out_of_order_is_doubted():
    values, backwards = [2.6, *noise(30)], range(31, 0, -1)
    assert "may be false" in replay(watching(), read(timed(values, backwards))).notes[-1]
    assert replay(watching(), read(timed(values))).notes == ()


def changes(values):
    return [row for row, value in enumerate(values) if not row or value != values[row - 1]]


def test_a_log_of_changes_is_held_over_its_slots():
    smoke = (np.random.default_rng(0).random(1500) < 0.03).astype(int).tolist()
    rows = changes(smoke)
    table = read(timed(["on" if smoke[row] else "off" for row in rows], [5 * row for row in rows]))
    assert table.readings["gas"].tolist() == smoke[: rows[-1] + 1]
    assert (found(table), table.slot_seconds) == ([("changes_only", [])], 5)
    assert table.time_of("gas", rows[1] - 1) == at(5 * rows[1] - 5).isoformat()


def test_a_log_of_rare_changes_keeps_its_polling_step():
    steps = [1, *np.random.default_rng(0).integers(4, 40, N)]
    table = read(timed([row % 2 for row in range(N + 2)], 5 * np.cumsum([0, *steps])))
    assert (table.slot_seconds, len(table.readings["gas"])) == (5, sum(steps) + 1)


def long_table(lines):
    return csv_of(**dict(zip(("time", "site", "ppm"), zip(*lines, strict=True), strict=True)))


def test_two_sensors_that_log_their_changes_are_aligned_by_time():
    full = {"north": noise(300, 420, 0.7, 1, 0), "south": noise(300, 430, 3, 2, 0)}
    lines = [
        (at(10 * row + lag), site, values[row])
        for lag, (site, values) in enumerate(full.items())
        for row in changes(values)
    ]
    readings = read(long_table(lines)).readings
    assert {site: series[:290].tolist() for site, series in readings.items()} == {
        site: values[:290] for site, values in full.items()
    }


def test_loggers_with_clocks_of_their_own_stay_aligned_over_an_outage():
    values = noise(N)
    lines = [(at(10 * row + lag), site, values[row]) for row in range(N) for lag, site in enumerate("AB")]
    del lines[41:61:2]
    table = read(long_table(lines))
    np.testing.assert_array_equal(table.readings["B"], [*values[:20], *[np.nan] * 10, *values[30:]])
    assert (table.readings["A"].tolist(), table.slot_seconds) == (values, 10)


def test_a_running_number_of_the_lines_aligns_nothing():
    sites, values = [*"AB" * 15, "B", *"AB" * 15], noise(61)
    readings = read(csv_of(seq=range(61), site=sites, ppm=values)).readings
    assert readings["A"].tolist() == [value for site, value in zip(sites, values, strict=True) if site == "A"]


def test_a_duplicated_line_does_not_shift_one_location_against_another():
    values = noise(N)
    lines = [(at(row), site, values[row]) for row in range(N) for site in "AB"]
    lines.insert(20, lines[20])
    table = read(long_table(lines))
    assert table.readings["A"][12:].tolist() == table.readings["B"][12:].tolist() == values[11:]
    assert [each.code for each in table.findings] == ["repeated_times"]


@pytest.mark.parametrize("by_site", [False, True])
@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Berlin", datetime(2026, 10, 24, 23, tzinfo=UTC)),
        ("America/Denver", datetime(2026, 11, 1, 6, tzinfo=UTC)),
    ],
)
def test_the_end_of_summer_time_reads_as_in_utc(zone, start, by_site):
    lines = [(at(300 * row, start), site, value) for row, value in enumerate(noise(N)) for site in "AB"]
    del lines[31:41:2]
    lines.sort(key=lambda line: by_site and line[1])
    local = read(
        long_table((f"{when.astimezone(tz.gettz(zone)):%Y-%m-%d %H:%M}", *rest) for when, *rest in lines)
    )
    np.testing.assert_equal(local.readings, read(long_table(lines)).readings)
    assert (found(local), "summer time" in local.notes[-1]) == ([], True)


def test_a_time_that_is_far_off_cannot_fill_the_memory():
    rows = changes((np.random.default_rng(0).random(1500) < 0.03).tolist())
    with pytest.raises(InvalidInput, match="too many to fill in"):
        read(timed([index % 2 for index in range(len(rows) + 1)], [*rows, 10**10]))
