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


def test_the_motes_get_a_mission_and_warnings(datasets):
    report = fit(humidity(datasets), 5, 100_000, 3, rows=2000)
    warned = {(warning.location, warning.code) for warning in report.warnings}
    assert {(mote, code) for mote in "1234" for code in ("autocorrelation", "drift")} <= warned
    assert all(location.model.autocorrelation > 0.99 for location in report.config.locations)


def test_the_indoor_motes_alarm_during_their_event_only(datasets):
    readings = humidity(datasets, "1", "2")
    config = fit(readings, 5, 100_000, 3, rows=2000, at_least=True, on_alarm="resume").config
    alarms = replay(config, readings, from_row=2000).alarms
    assert alarms
    assert all(alarm.location == "1" and 2343 <= alarm.row <= 2459 for alarm in alarms)
