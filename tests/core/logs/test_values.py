"""Values that are not measurements."""

import math

import numpy as np
import pytest

from lscd_core import InvalidInput, fit, inspect_table, replay
from tests.core.logs.made import at, csv_of, found, noise, read, timed, watching

N = 300


def codes(report):
    return [warning.code for warning in report.warnings]


@pytest.mark.parametrize("seed", range(5))
def test_faultless_readings_of_any_family_have_no_findings(seed):
    random = np.random.default_rng(seed)
    walk = np.cumsum(random.normal(0, 0.05, 2000))
    columns = {
        "normal": random.normal(0, 1, 2000).round(2),
        "whole": random.normal(420, 3, 2000).round(),
        "few": random.poisson(0.05, 2000),
        "some": random.poisson(3, 2000),
        "events": random.random(2000) < 0.01,
        "waits": random.exponential(5, 2000).round(1),
        "slow": (20 + walk).round(1),
    }
    for name, values in columns.items():
        assert found(inspect_table(timed(values))) == [], name


@pytest.mark.parametrize("code", [-9999, -999.9, 9999, 65535, -127, -42.5, -1, 0, 6553.5, 1e20, 9.96921e36])
def test_a_sentinel_is_refused_by_a_fit_and_named_by_a_replay(code):
    values = noise(N, 400, 3)
    values[40:42] = code, code
    text = timed(values)
    with pytest.raises(InvalidInput, match=r"on rows 40, 41 .*--missing") as refusal:
        fit(read(text), 10, 1000)
    (answer,) = refusal.value.facts["suggestions"]
    assert fit(read(text, **answer), 10, 1000).locations[0].readings == N - 2
    assert found(replay(watching(mean=400, std=3, shift=10), read(text))) == [("sentinel", [40, 41])]
    assert fit(read(text), 10, 1000, from_row=42).locations[0].readings == N - 42


@pytest.mark.parametrize(("code", "shift"), [(-9999, 0.5), (-9999, -0.5), (0, 0.5), (-1, 0.5), (9.9e37, 0.5)])
def test_a_replay_counts_a_code_as_missed(code, shift):
    report = replay(watching(shift=shift, memory=0.5), [*noise(40), code, *noise(40)])
    assert (report.alarms, report.observations, report.missed) == ([], 80, 1)
    assert "counts as missed" in report.notes[0]
    assert f"--missing {code:g}" in report.notes[0]


@pytest.mark.parametrize(("code", "shift"), [(9999, 0.5), (0, -0.5)])
def test_a_replay_judges_a_code_that_could_be_the_change(code, shift):
    report = replay(watching(shift=shift), [*noise(40), code, *noise(40)])
    assert ([alarm.row for alarm in report.alarms], "may be false" in report.notes[0]) == ([40], True)


@pytest.mark.parametrize("missing", [[], [">100", "OVER"]])
@pytest.mark.parametrize("cell", [">100", "> 100 ppm", "≥100", "100+"])
def test_a_reading_above_the_range_is_evidence(cell, missing):
    table = read(timed([*noise(50, 20, 3), cell, cell]), missing=missing)
    assert (table.readings["gas"][50], found(table)) == (100, [("over_range", [50, 51])])
    assert replay(watching(mean=20, std=3, shift=10), table).alarms[0].row == 50


def test_codes_for_several_faults_are_all_named():
    report = inspect_table(timed([*noise(50), -9998, -9997]))
    assert found(report) == [("sentinel", [50]), ("sentinel", [51])]


@pytest.mark.parametrize(("code", "cell", "furthest"), [(-9999, "<LOD", min), (9999, "OVER", max)])
def test_a_code_is_not_taken_for_the_end_of_the_range(code, cell, furthest):
    quiet = [round(value % 7 / 10 - 0.5, 1) for value in range(50)]
    log = timed([*quiet, code, cell])
    assert read(log).readings["gas"][-1] == furthest(quiet)
    assert ("sentinel", [50]) in found(inspect_table(log))


def test_a_limit_is_no_sentinel():
    assert found(inspect_table(timed([*noise(50), ">9999"]))) == [("over_range", [50])]


@pytest.mark.parametrize("cell", ["OVER", "+++", "HIGH", "above range"])
def test_without_a_limit_the_furthest_reading_stands_for_it(cell):
    assert read(timed([3, 9, cell, 5, 4])).readings["gas"].tolist() == [3, 9, 9, 5, 4]


@pytest.mark.parametrize("shape", ["wide", "long", "long with a lost line"])
def test_a_leak_that_goes_past_the_range_at_once_alarms(shape):
    values = [*noise(50), *["OL"] * 5]
    lines = [
        (row, site, value if site == "gas" else 2)
        for row, value in enumerate(values)
        for site in ("A", "gas")
    ]
    time, site, ppm = zip(*lines[shape != "long" :], strict=True)
    text = timed(values) if shape == "wide" else csv_of(time=map(at, time), site=site, ppm=ppm)
    report = replay(watching(), read(text))
    assert [alarm.row for alarm in report.alarms] == [50]
    assert "count as 2.5 instead" in report.notes[-1]


def test_a_detection_limit_leaves_the_level_near_the_truth():
    values = noise(2000, 0.55, 0.12, digits=2)
    table = read(timed(["<0.5" if value < 0.5 else value for value in values]))
    assert table.readings["gas"].min() == pytest.approx(0.5 / math.sqrt(2))
    assert (table.readings["gas"].mean(), table.readings["gas"].std()) == pytest.approx(
        (0.55, 0.12), abs=0.03
    )
    assert "'<0.5'" in table.notes[0]
    assert "--missing" not in table.notes[0]


def test_a_column_that_is_mostly_below_its_limit_is_kept():
    assert list(read(timed(noise(20), south=["<0.5"] * 18 + [0.6, 0.7])).readings) == ["south", "gas"]


def test_a_unit_in_the_cells_must_be_the_same_throughout():
    assert read("t;gas\n0;2,08 ppm\n1;1,9 ppm\n2;2 ppm\n").readings["gas"].tolist() == [2.08, 1.9, 2]
    with pytest.raises(InvalidInput, match=r"Row 2 .*'2100 ppb' is not in ppm"):
        read(timed(["2.08 ppm", "1.9 ppm", "2100 ppb"]))


def test_a_stuck_sensor_is_named_and_the_live_readings_are_not_blamed():
    values = [*noise(100), *[2.0005] * 200]
    assert "rows 100 to 299 all read 2.0005" in replay(watching(), values).notes[0]
    report = fit(values, 0.3, 1000)
    assert (codes(report)[0], "outliers" in codes(report)) == ("stuck", False)


def test_a_sensor_that_is_dead_throughout():
    assert found(replay(watching(), [0] * 50)) == [("stuck", [0, 1, 2, 3, 4])]


def test_a_warm_up_is_mended_by_a_later_start():
    values = [410] * 30 + noise(N, 620, 8)
    assert "--from-row 30" in fit(values, 50, 1000).warnings[0].mend
    assert "stuck" not in codes(fit(values, 50, 1000, from_row=30))


@pytest.mark.parametrize(("clip", "words"), [(np.minimum, "maximum, 5000"), (np.maximum, "minimum, 5000")])
def test_saturation(clip, words):
    assert (
        f"pile up at their {words}"
        in fit(clip(noise(N, 5000, 15, digits=0), 5000), 50, 1000).warnings[0].message
    )


def test_a_small_pile_at_the_maximum_is_saturation_but_a_crest_is_not():
    assert found(inspect_table(timed(np.minimum(noise(1000, 1010, 9, digits=0), 1023))))[0][0] == "saturated"
    wave = (20 + 5 * np.sin(np.arange(3000) / 100)).round(1)
    assert found(inspect_table(timed(wave))) == []


def test_a_shift_of_one_step_of_the_sensor():
    values = noise(1000, 2, 0.022, digits=1)
    report = fit(values, 0.1, 1000)
    assert "the shift is one step of the sensor" in report.warnings[0].message
    assert not {"outliers", "heavy_tails"} & set(codes(report))
    assert "coarse_steps" not in codes(fit(values, 0.5, 1000))


def test_a_slow_running_total():
    totals = np.cumsum(np.random.default_rng(0).poisson(0.2, N))
    assert found(inspect_table(csv_of(total=totals))) == [("only_rises", [])]


COUNTS = np.random.default_rng(0).poisson(0.3, 42_000)


@pytest.mark.parametrize("shift", [20, 60, 200])
def test_scaled_counts_keep_the_promise_as_they_are_or_divided(shift):
    text, options = csv_of(cpm=60 * COUNTS), {}
    try:
        report = fit(read(text), shift, 2000, rows=2000, on_alarm="resume")
        said = report.warnings[0].message
    except InvalidInput as refusal:
        said, (answer,) = refusal.detail, refusal.facts["suggestions"]
        assert answer == {"columns": ["cpm/60"], "shift": shift / 60}
        options = {"columns": answer["columns"]}
        report = fit(read(text, **options), shift / 60, 2000, rows=2000, on_alarm="resume")
    assert "multiples of 60" in said
    # 20 are promised, and 30 is two standard deviations more.
    assert len(replay(report.config, read(text, **options), from_row=2000).alarms) <= 30


def test_the_true_run_length_on_scaled_counts_agrees_with_a_replay():
    from lscd_core.fitting.scaled_counts import true_run_length

    config = watching(mean=18, std=33, shift=60, threshold=5, on_alarm="resume")
    alarms = len(replay(config, 60 * COUNTS).alarms)
    assert len(COUNTS) / true_run_length(config, {"gas": (60, 0.3)}) == pytest.approx(alarms, rel=0.2)
