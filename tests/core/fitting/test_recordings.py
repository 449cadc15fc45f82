"""Real sensors. The rows of the events come from the recordings' own notes."""

import pytest

from lscd_core import fit, replay
from lscd_core.logs import TableOptions, read_table


@pytest.mark.parametrize(
    ("beams", "rows", "shift"),
    [
        ("147", 150, 0.3),
        ("147", 50, 0.3),
        ("147", 200, 0.2),
        ("741", 150, 0.5),
        ("25", 100, 0.1),
        ("4", 150, 0.3),
        ("1234567", 150, 0.3),
    ],
)
def test_the_methane_release_is_found_and_nothing_before_it(datasets, beams, rows, shift):
    data = (datasets / "methane/release5.csv").read_bytes()
    readings = read_table(data, locations=[f"beam{number}" for number in beams]).readings
    (alarm,) = replay(fit(readings, shift, 100_000, 3, rows=rows).config, readings, from_row=rows).alarms
    assert alarm.location in ("beam2", "beam4")
    assert 252 <= alarm.row <= 275


def humidity(datasets, *motes):
    data = (datasets / "motes/singlehop.csv").read_bytes()
    return read_table(data, TableOptions(value_column="humidity"), locations=motes).readings


@pytest.mark.slow
def test_a_fixed_baseline_for_the_motes_comes_with_warnings(datasets):
    report = fit(humidity(datasets), 5, 100_000, 3, rows=2000, baseline="fixed")
    warned = {(mote, each.code) for each in report.warnings for mote in each.locations}
    assert {(mote, code) for mote in "1234" for code in ("autocorrelation", "drift")} <= warned
    assert all(location.model.autocorrelation > 0.99 for location in report.config.locations)


@pytest.mark.slow
def test_a_fit_of_the_whole_release_leads_with_the_rows_that_are_quiet(datasets):
    readings = read_table((datasets / "methane/release5.csv").read_bytes()).readings
    [warning] = fit(readings, 0.3, 100_000, 3).warnings
    assert (warning.code, warning.quiet_rows[0]) == ("change_in_baseline", 0)
    assert 230 <= warning.quiet_rows[1] <= 252


def test_a_patrol_of_the_motes_finds_each_event_once_and_nothing_else(datasets):
    readings = humidity(datasets)
    report = fit(readings, 5, 100_000, 3, rows=2000, on_alarm="resume")
    first, second = replay(report.config, readings, from_row=2000).alarms
    assert report.baseline.kind == "tracked"
    assert (first.location, second.location) == ("1", "4")
    assert 2343 <= first.row <= 2459
    assert 2361 <= second.row <= 2392
