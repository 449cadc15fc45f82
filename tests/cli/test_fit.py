import json

import numpy as np
import pytest

from tests.cli.test_replay import WELLS, lscd

ASK = ("--shift", 0.5, "--min-arl", 100_000, "--travel-slots", 3, "--rows", 400)


def test_its_output_flies_in_a_replay_and_in_the_service(tmp_path, service):
    fitted = lscd("fit", WELLS, *ASK)
    assert fitted.returncode == 0
    assert "Warning (autocorrelation) at east" in fitted.stderr
    assert "Warning (missed_readings) at south: 2 of 400" in fitted.stderr

    (tmp_path / "wells.json").write_text(fitted.stdout)
    replayed = lscd("replay", tmp_path / "wells.json", WELLS, "--from-row", 400, "--json")
    (alarm,) = json.loads(replayed.stdout)["alarms"]
    assert alarm["location"] == "east"
    assert 520 <= alarm["row"] <= 545

    created = service.http.post("/v1/missions", content=f'{{"config": {fitted.stdout}}}')
    assert created.status_code == 201
    assert created.json()["config"] == json.loads(fitted.stdout)


def test_the_flags_reach_the_report():
    flags = ("--columns", "well=North", "--direction", "down", "--no-allowance", "--on-alarm", "resume")
    energy = ("--energy-sensing", 1, "--energy-moving", 4)
    result = lscd("fit", "-", *ASK, *flags, *energy, "--slot-seconds", 60, "--json", input=WELLS.read_text())
    report = json.loads(result.stdout)
    config, (location,) = report["config"], report["config"]["locations"]
    quiet = np.loadtxt(WELLS, delimiter=",", skiprows=2, usecols=1, max_rows=400)
    assert location["id"] == "well"
    assert location["model"]["post"]["mean"] == pytest.approx(quiet.mean() - 0.5, abs=1e-4)
    assert (config["on_alarm"], config["slot_seconds"], config["energy"]["moving"]) == ("resume", 60, 4)
    assert report["arl"]["allowance"] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        ("a\n5\n5\n5\n5\n", (), "Location 'a': all 4 readings are 5"),
        ("a\n1.5\nabout 2\n1\n2\n3\n", (), "Row 1 (line 3), column 'a'"),
        ("a\n1.5\n2\n1\n", ("--decimal", "x"), "decimal"),
        ("a\n1.5\n2\n1\n", ("--shift", "big"), "expected a number"),
    ],
)
def test_a_refusal_is_a_message_and_no_config(text, flags, words):
    result = lscd("fit", "-", *ASK, *flags, input=text)
    assert result.returncode > 0
    assert result.stdout == ""
    assert words in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("name", "columns", "place"),
    [
        ("release5.csv", "beam1,beam4,beam7", "beam4"),
        ("POS4_rel05_processed.txt", "CH4vmr_ppmv", "CH4vmr_ppmv"),
    ],
)
@pytest.mark.slow
def test_the_methane_release(datasets, tmp_path, name, columns, place):
    log, config = datasets / "methane" / name, tmp_path / "mission.json"
    ask = ("--shift", 0.3, "--min-arl", 100_000, "--travel-slots", 3)
    config.write_text(lscd("fit", log, "--rows", 150, "--columns", columns, *ask).stdout)
    (alarm,) = json.loads(lscd("replay", config, log, "--from-row", 150, "--json").stdout)["alarms"]
    assert alarm["location"] == place
    assert 252 <= alarm["row"] <= 275
