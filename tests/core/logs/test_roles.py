"""What each column is taken for, and the guesses that are put to the user."""

import numpy as np
import pytest

from lscd_core import InvalidInput, TableOptions, fit, inspect_table
from tests.core.logs.made import at, csv_of, flight, flight_csv, noise, read, timed

N = 60


def roles(text, **options):
    return {column.name: column.role for column in inspect_table(text, TableOptions(**options)).columns}


def refusal_of(text, **options):
    with pytest.raises(InvalidInput) as refusal:
        fit(read(text, **options), 0.3, 1000, 2)
    return refusal.value


def test_each_column_has_a_role():
    text = timed(
        noise(N),
        Latitude=[51.5] * N,
        gps_lng=[-1.2] * N,
        alt_m=noise(N, 20),
        remark=["fine"] * N,
        spare=[""] * N,
        counter=range(100, 100 + N),
    )
    assert roles(text) == {
        "time": "clock",
        **dict.fromkeys(("Latitude", "gps_lng", "alt_m"), "position"),
        "remark": "label",
        "spare": "other",
        "counter": "clock",
        "gas": "reading",
    }
    assert inspect_table(text).question is None


@pytest.mark.parametrize("name", ["millis", "TimeUS", "t_ms", "uptime", "zzz"])
def test_a_clock_that_starts_again_is_no_location(name):
    ticks = [1000 * (row % 40) + row % 3 for row in range(N)]
    assert list(read(csv_of(**{name: ticks}, gas=noise(N))).readings) == ["gas"]


def test_beside_a_clock_a_rising_column_is_a_reading():
    rising = np.cumsum(noise(N, 0.01, 0.002)).round(3) + 2
    assert list(read(timed(noise(N), south=rising)).readings) == ["south", "gas"]


def test_a_running_total_is_named():
    totals = np.cumsum(np.random.default_rng(0).poisson(3, N))
    assert "only rises, as a running total does, whose differences" in refusal_of(timed(totals)).detail


def test_positions_are_never_locations():
    refusal = refusal_of(flight_csv(flight()))
    assert "one moving sensor" in refusal.detail
    assert refusal.facts["suggestions"] == [{"sites": "FILE", "sensor": "gas"}, {"columns": ["gas"]}]


@pytest.mark.parametrize("axes", [("Easting", "Northing"), ("x_m", "y_m")])
def test_nor_are_positions_on_a_grid(axes):
    text = timed(noise(N), **dict(zip(axes, (range(0, 3 * N, 3), noise(N, 40, 9)), strict=True)))
    assert refusal_of(text).facts["suggestions"][0] == {"columns": ["gas"]}


def test_a_moving_sensor_s_own_name_is_no_location():
    assert "one moving sensor" in refusal_of(flight_csv(flight(), device=["d1"] * len(flight()))).detail


def test_quantities_are_not_taken_for_locations_unasked():
    text = two_series("species", ["ch4", "co"], np.arange(2 * N) // 2)
    first, _, as_locations = refusal_of(text).facts["suggestions"]
    assert [each.tolist() for each in read(text, **first).readings.values()] == [noise(N)]
    assert read(text, **as_locations).doubt is None


@pytest.mark.parametrize("other", ["CavityTemp", "Batt_v", "status", "ch4_sd", "RH (%)", "pressure_hPa"])
def test_housekeeping_asks_for_columns_and_the_answer_works(other):
    text = csv_of(time=map(at, range(N)), **{other: noise(N, 12, seed=1)}, ch4=noise(N))
    answer = refusal_of(text).facts["suggestions"][0]
    assert answer == {"columns": ["ch4"]}
    assert [each.id for each in fit(read(text, **answer), 0.3, 1000).locations] == ["ch4"]


def test_columns_of_very_different_sizes_ask_too():
    columns = {f"k{power}": noise(N, 10**power, seed=power) for power in range(6)}
    assert "different quantities" in refusal_of(csv_of(**columns)).detail


@pytest.mark.parametrize("names", [("temp_north", "temp_south"), ("well1", "valve"), ("CO2", "H2O"), "xyw"])
def test_like_columns_are_locations(names):
    assert read(csv_of(**{name: noise(N, seed=len(name)) for name in names})).doubt is None


def test_a_constant_column_is_refused_with_the_columns_taken():
    refusal = refusal_of(timed(noise(N), spare=[0] * N))
    assert "'spare', 'gas' were all taken for locations; choose with columns (--columns)" in refusal.detail
    assert refusal.facts["suggestions"] == [{"columns": ["gas"]}]


def two_series(label, kinds, seconds):
    values = np.ravel(list(zip(noise(N), noise(N, 9, seed=1), strict=True)))
    return timed(values, seconds, **{label: kinds * N})


@pytest.mark.parametrize("options", [{}, {"columns": ["gas"]}])
@pytest.mark.parametrize("seconds", [np.arange(2 * N) // 2, np.arange(2 * N)], ids=["shared", "own"])
def test_two_sensors_on_alternate_lines_are_not_merged(seconds, options):
    text = two_series("I", [0, 1], seconds)
    refusal = refusal_of(text, **options)
    assert "column 'I'" in refusal.detail
    first, _, as_locations = refusal.facts["suggestions"]
    assert read(text, columns=["gas"], **first).readings["gas"].tolist() == noise(N)
    assert read(text, **as_locations).readings["1"].tolist() == noise(N, 9, seed=1)


@pytest.mark.parametrize("every", [1, 10])
@pytest.mark.parametrize("in_blocks", [False, True])
def test_two_quantities_at_each_site_are_not_merged(every, in_blocks):
    lines = [
        (at(second), site, what, value)
        for second, value in enumerate(noise(N))
        for site in ("north", "south")
        for what in ("ch4", "co")[: 1 + (second % every == 0)]
    ]
    lines.sort(key=lambda line: in_blocks and line[2])
    text = csv_of(**dict(zip(("time", "site", "what", "value"), zip(*lines, strict=True), strict=True)))
    assert refusal_of(text).facts["suggestions"] == [{"where": ["what=ch4"]}, {"where": ["what=co"]}]
    assert read(text, where=["What=CH4"]).readings["south"].tolist() == noise(N)


@pytest.mark.parametrize("seconds", [range(400), np.arange(400) // 2])
def test_whole_readings_are_not_taken_for_labels(seconds):
    north, south = (np.array(noise(400, 420, 8, seed, 0), dtype=int) for seed in (1, 2))
    assert list(read(timed(south, seconds, north=north)).readings) == ["north", "gas"]
    assert list(read(timed(south, seconds, north=south + 1), columns=["gas"]).readings) == ["gas"]


@pytest.mark.parametrize(
    ("where", "words"),
    [("site", "expected COLUMN=VALUE"), ("site=C", "has no 'C'; it has 'A', 'B'"), ("x=1", "no column 'x'")],
)
def test_a_wrong_where_is_refused(where, words):
    assert words in refusal_of("site,ppm\nA,1\nB,2\n", where=[where]).detail


@pytest.mark.parametrize(
    ("asked", "column"),
    [(["CH4"], "[CH4]_ppm"), (["RH", "%"], '"RH, % (S/N: 1)"'), (["CO2"], "CO₂_(µmol_mol⁻¹)")],
)
def test_names_as_instruments_write_them(asked, column):
    text = csv_of(**{column: [1.5, 0.5, 2.5], "[CH4]_ppm_sd": [9, 8, 9]})
    assert [each.tolist() for each in read(text, columns=asked).readings.values()] == [[1.5, 0.5, 2.5]]


INSTRUMENTS = {
    "G2508.dat": ("CH4", 308),
    "LI7810.data": ("CH4", 330),
    "UGGA.txt": ("CH4", 1786),
    "DX4015.TXT": ("Methane CH4", 43),
    "LI850.txt": ("CO2", 121),
    "LGR-data.csv": ("CH4", 51),
    "EGM4-data.dat": ("CO2 Ref", 14),
    "hobo_rh.csv": ("RH", 958),
}


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_real_instruments_ask_for_a_column_and_then_fit(datasets, name):
    data, (column, count) = (datasets / "instruments" / name).read_bytes(), INSTRUMENTS[name]
    assert "--columns" in refusal_of(data).detail
    assert fit(read(data, columns=[column]), 20, 1000).locations[0].readings == count
