"""`inspect`, `export`, and what `fit` and `replay` make of a log's clock and positions."""

import csv
import json
import shlex

import pytest

from lscd_client import Client
from lscd_core import ReplayStep
from service.cli import replay
from tests.cli.test_replay import WELLS, lscd
from tests.core.logs.made import SITES, csv_of, flight, flight_csv, noise, read, timed, watching

EXAMPLES = WELLS.parent


def test_the_examples_fit_in_field_units_with_the_slot_from_the_clock():
    field = ("--sites", EXAMPLES / "sites.csv", "--vehicle", EXAMPLES / "drone.json")
    result = lscd("fit", EXAMPLES / "methane.csv", *field, "--shift", 0.5, "--min-arl", "100h")
    config = json.loads(result.stdout)
    assert (config["slot_seconds"], config["min_arl"], len(config["locations"])) == (1, 360_000, 3)


def test_a_refusal_prints_a_command_that_works_and_names_stay_readable(tmp_path):
    log = tmp_path / "my log.csv"
    log.write_text(csv_of(Batt_v=noise(200, 12), **{'"CO₂, dry"': noise(200)}), encoding="utf-8")
    refused = lscd("fit", log, "--shift", 0.3, "--min-arl", 1000, "--travel-slots", 1)
    assert (refused.returncode, refused.stdout) == (1, "")
    command = refused.stderr.partition("For example:\n")[2].splitlines()[0]
    assert '"id": "CO₂, dry"' in lscd(*shlex.split(command)[1:], PYTHONUTF8="1").stdout


def test_inspect_tells_people_and_programs():
    text = timed([*noise(30), -9999], [*range(0, 150, 5), 600], remark=["ok"] * 31)
    told = lscd("inspect", "-", input=text).stdout
    assert "remark  label     it holds text, such as 'ok'" in told
    assert "a row every 5 s" in told
    report = json.loads(lscd("inspect", "-", "--json", input=text).stdout)
    assert [(each["code"], each["rows"]) for each in report["findings"]] == [
        ("gaps", [30]),
        ("sentinel", [30]),
    ]


def test_a_moving_sensor_s_log_gives_the_same_replay_through_a_service(tmp_path, service):
    (tmp_path / "mission.json").write_text(watching(*"ABC").model_dump_json())
    (tmp_path / "log.csv").write_text(flight_csv(flight("ACBAB", stay=4, leak_from=3)))
    command = ("replay", tmp_path / "mission.json", tmp_path / "log.csv", "--json", "--max-decisions", 99)
    local = json.loads(lscd(*command).stdout)
    assert (local["observations"], local["alarms"][0]["location"]) == (17, SITES[1].id)
    assert json.loads(lscd(*command, "--url", service.url, "--pace", 1000).stdout) == local


def test_the_pace_counts_rows_in_travel_too(monkeypatch):
    now = [50.0]
    monkeypatch.setattr(replay.time, "monotonic", lambda: now[-1])
    monkeypatch.setattr(replay.time, "sleep", lambda seconds: now.append(now[-1] + seconds))
    wait_after = replay._pacer(4)
    for row in (100, 101, 107):
        wait_after(ReplayStep(row, "A", 1, None, None))
    assert now == [50, 50.25, 50.5, 52]


@pytest.mark.parametrize("names", [("=1+1", "Süd"), ("-5", "'a")])
def test_an_export_is_safe_in_a_spreadsheet_and_reads_back(service, names):
    values = noise(40, digits=9)
    with Client(service.url) as client:
        mission = client.create_mission(watching(*names))
        with client.flight(mission.id) as link:
            for row, value in enumerate(values):
                link.observe(value, names[row % 2], time=(1_777_000_000 + 1.5 * row) * 1000 ** (row % 3))
    exported = lscd("export", mission.id, "--url", service.url, PYTHONUTF8="1").stdout
    rows = list(csv.DictReader(exported.lstrip("\ufeff").splitlines()))
    assert [(row["seq"], row["location"], row["decision"]) for row in rows[:1]] == [
        ("1", f"'{names[0]}", "switch")
    ]
    assert [row["time"] for row in rows[:2]] == ["2026-04-24T03:06:40Z", "2026-04-24T03:06:41.500000Z"]
    back = {name: series.tolist() for name, series in read(exported).readings.items()}
    assert back == {names[0]: values[::2], names[1]: values[1::2]}
    # A reading and a leg of two slots took 1.5 s.
    assert read(exported).slot_seconds == 0.5
