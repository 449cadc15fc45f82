"""The log of one moving sensor, from its sites to a fit and a replay."""

import numpy as np
import pytest

from lscd_core import InvalidInput, Patrol, Position, Site, fit, read_sites, read_table, replay
from tests.core.logs.made import METRES_EAST, SITES, csv_of, flight, flight_csv, found, read, timed, watching

LEGS = {"A": 5, "B": 7, "C": 9}


def by_site(lines):
    return {name: [value if site == name else np.nan for site, *_, value in lines] for name in "ABC"}


@pytest.mark.parametrize(
    "others",
    [
        {},
        {"mode": ["AUTO", "LOITER"] * 115 + ["RTL"] * 4},
        {"device": ["d1"] * 234},
        {"site": [site or "" for site, *_ in flight()]},
    ],
)
def test_a_reading_belongs_to_its_site_and_the_times_give_the_slot_and_the_legs(others):
    table = read(flight_csv(flight(), **others), sites=SITES)
    np.testing.assert_equal(dict(table.readings), by_site(flight()))
    assert (table.slot_seconds, table.readings.legs, found(table)) == (0.5, LEGS, [])


def test_the_position_is_not_that_of_home():
    _, lat, lon, values = zip(*flight(), strict=True)
    home = {"home_lat": lat[:1] * len(lat), "home_lon": lon[:1] * len(lon)}
    table = read(timed(values, **home, lat=lat, lon=lon), sites=SITES)
    np.testing.assert_equal(dict(table.readings), by_site(flight()))


@pytest.mark.parametrize(("radius", "readings"), [(9.9, 60), (10.1, 66)])
def test_the_radius_is_in_metres(radius, readings):
    assert np.sum(~np.isnan(read(flight_csv(flight()), sites=SITES, radius=radius).readings["B"])) == readings


def test_lines_that_are_lost_keep_their_slots():
    lines, expected = flight_csv(flight()).splitlines(keepends=True), by_site(flight())
    del lines[6:9]
    expected["A"][5:8] = [np.nan] * 3
    np.testing.assert_equal(dict(read("".join(lines), sites=SITES).readings), expected)


def test_a_receiver_may_be_slower_than_the_sensor():
    lines = [
        (site, *(("", "") if 2 < row < 6 else (lat, lon)), value)
        for row, (site, lat, lon, value) in enumerate(flight())
    ]
    np.testing.assert_equal(dict(read(flight_csv(lines), sites=SITES).readings), by_site(flight()))


def test_a_leg_that_was_not_flown_is_estimated_and_noted():
    table = read(flight_csv(flight("ABC")), sites=SITES)
    assert table.readings.legs == pytest.approx(LEGS, abs=0.5)
    assert "lacks the leg that leaves 'C'" in table.notes[-1]


FAR = Site(id="far", position=Position(lat=SITES[1].position.lat, lon=200 / METRES_EAST))


def test_a_site_that_was_not_visited_is_named_with_its_distance():
    table = read(flight_csv(flight()), sites=[*SITES, FAR])
    assert (list(table.readings), found(table)) == (list("ABC"), [("unvisited", [])])
    with pytest.raises(InvalidInput, match=r"within 40\.0 m of 'far'.*--radius"):
        read(flight_csv(flight()), sites=[FAR])


def test_a_clock_without_a_unit_is_taken_for_seconds_unless_the_slot_is_given():
    _, lat, lon, values = zip(*flight(), strict=True)
    text = csv_of(t=range(len(lat)), lat=lat, lon=lon, gas=values)
    assumed, told = read(text, sites=SITES), read_table(text, sites=SITES, slot_seconds=0.5)
    assert (assumed.slot_seconds, "taken for seconds" in assumed.notes[0]) == (1, True)
    assert (told.slot_seconds, told.readings.legs) == (0.5, LEGS)


def test_what_a_moving_sensor_s_log_lacks_is_named():
    with pytest.raises(InvalidInput, match="needs times"):
        read("lat,lon,gas\n1.5,1,2\n1.25,1,3\n", sites=SITES)
    with pytest.raises(InvalidInput, match="needs columns named lat and lon"):
        read(timed([1.5, 2, 1]), sites=SITES, sensor="gas")


def test_a_fit_takes_positions_slot_and_legs_and_misses_no_readings():
    report = fit(read(flight_csv(flight()), sites=SITES), 0.5, 10**6)
    config = report.config
    assert [(each.id, each.position) for each in config.locations] == [
        (each.id, each.position) for each in SITES
    ]
    assert (config.slot_seconds, config.legs) == (0.5, (5, 7, 9))
    assert [(each.readings, each.missed, round(each.mean, 1)) for each in report.locations] == [
        (60, 0, 2)
    ] * 3
    assert "missed_readings" not in [each.code for each in report.warnings]
    assert fit(read(flight_csv(flight()), sites=SITES), 0.5, 10**6, 3).config.legs == (3, 3, 3)


@pytest.mark.parametrize("order", ["ABC" * 3, "CBABACB"])
def test_a_replay_judges_every_reading_at_a_site_whatever_the_rule_wanted(order):
    lines = flight(order)
    report = replay(watching(*"ABC"), read(flight_csv(lines), sites=SITES), max_decisions=1000)
    expected = [(row, site, value) for row, (site, *_, value) in enumerate(lines) if site]
    assert [(each.row, each.location, each.value) for each in report.decisions if each.applied] == expected
    assert (report.switches, report.elapsed_slots, report.alarms) == (len(order) - 1, len(lines), [])


def test_a_replay_alarms_at_the_first_reading_of_the_leak():
    lines = flight(leak_from=6)
    first = next(row for row, (site, *_, value) in enumerate(lines) if site and value > 2.3)
    (alarm,) = replay(watching(*"ABC"), read(flight_csv(lines), sites=SITES).readings).alarms
    assert (alarm.location, alarm.row) == ("B", first)


def test_a_leak_past_the_range_alarms_at_its_site():
    lines = [(*line[:3], "OVER" if row == 30 else min(line[3], 2.1)) for row, line in enumerate(flight())]
    (alarm,) = replay(watching(*"ABC"), read(flight_csv(lines), sites=SITES)).alarms
    assert (alarm.location, alarm.row) == ("B", 30)


def test_another_patrol_needs_to_be_relocated_too():
    config, table = watching(*"ABC"), read(flight_csv(flight()), sites=SITES)
    patrol = Patrol(config)
    with pytest.raises(InvalidInput, match="relocate is missing"):
        replay(config, table, observe=patrol.observe)
    assert replay(config, table, observe=patrol.observe, relocate=patrol.relocate) == replay(config, table)


def test_the_simulated_copter_s_own_log(datasets):
    sites = read_sites((datasets / "vehicle/patrol-sites.csv").read_bytes())
    table = read((datasets / "vehicle/patrol.tlog").read_bytes(), sites=sites, sensor="CH4")
    report = fit(table, 0.5, 720_000, rows=390, on_alarm="resume")
    assert [each.mean for each in report.locations] == pytest.approx([2, 2, 2], abs=0.03)
    alarms = replay(report.config, table).alarms
    assert alarms
    assert all(alarm.location == "B" and alarm.row > 390 for alarm in alarms)
