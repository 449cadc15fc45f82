import json
import re
import sys

import pytest
from pytest import approx

from lscd_core.config import PAPER_SCENARIO
from service.cli import main
from tests.missions import config, gaussian

UNDESIGNED = {**PAPER_SCENARIO, "locations": [{"id": name, "model": gaussian()} for name in "AB"]}


@pytest.fixture
def lscd(tmp_path, monkeypatch, capsys):
    """Runs a command, saving any dict among its arguments as a file. Returns the status and both outputs."""
    monkeypatch.chdir(tmp_path)

    def saved(mission):
        (tmp_path / "mission.json").write_text(json.dumps(mission), encoding="utf-8-sig")
        return "mission.json"

    def run(*arguments):
        words = [saved(each) if isinstance(each, dict) else str(each) for each in arguments]
        monkeypatch.setattr(sys, "argv", ["lscd", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_check_prints_the_figures_the_bounds_and_the_verdict(lscd):
    mission = {**PAPER_SCENARIO, "slot_seconds": 60}
    status, text, _ = lscd("check", mission, "--horizon-slots", 1)
    assert status == 0
    assert re.search(r"A +4 +3 +3\.68\d* +466\.35 +500 +12\.497", text)
    for expected in ("107.21", "13.75", "11.287 (fails)", "2.3466", "7.77 hours", "0.135%", "breaks min_arl"):
        assert expected in text


def test_check_prints_json(lscd):
    report = json.loads(lscd("check", PAPER_SCENARIO, "--json")[1])
    assert report["bounds"]["locations"][0]["arl"]["value"] == approx(466.348874)
    assert report["feasibility"]["violated"] == ["arl"]


def test_strict_turns_the_verdict_into_the_exit_status(lscd):
    assert lscd("check", PAPER_SCENARIO, "--strict")[0] == 1
    assert lscd("check", {**PAPER_SCENARIO, "min_arl": 400}, "--strict")[0] == 0


def test_check_designs_what_is_left_out_and_says_so(lscd):
    _, text, notes = lscd("check", UNDESIGNED)
    assert ("11.473" in text, "designed" in notes) == (True, True)


def test_names_stay_text_and_huge_figures_stay_readable(lscd):
    _, text, _ = lscd("check", config(gaussian(), ["[red]\x1b:x:"], threshold=900))
    assert (r"[red]\x1b:x:" in text, "over 1e300" in text) == (True, True)


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(lscd):
    sys.stdout.reconfigure(encoding="ascii", errors="strict")
    assert r"M\xfchle" in lscd("check", config(gaussian(), ["Mühle"]))[1]


def test_design_prints_a_table_and_saves_a_config_that_passes_the_check(lscd):
    _, text, _ = lscd("design", UNDESIGNED, "--output", "best.json")
    assert re.search(r"B +3\.8697 +2 .* 11\.473", text)
    assert lscd("check", "best.json", "--strict")[::2] == (0, "")


def test_afresh_ignores_the_given_settings(lscd):
    report = json.loads(lscd("design", PAPER_SCENARIO, "--afresh", "--json")[1])
    assert [location["cycles"] for location in report["config"]["locations"]] == [2, 2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("design", PAPER_SCENARIO), "reaches 466.349"),
        (("design", UNDESIGNED, "--output", "absent/best.json"), "absent/best.json"),
        (("check", config()), "log_likelihood_ratio"),
        (("check", {**PAPER_SCENARIO, "min_ral": 5}), "min_ral"),
        (("check", PAPER_SCENARIO, "--horizon-slots", "nan"), "horizon_slots"),
        (("check", "absent.json"), "absent.json"),
    ],
)
def test_a_refusal_is_one_line_that_names_the_cause(lscd, arguments, cause):
    status, text, error = lscd(*arguments)
    [line] = error.splitlines()
    assert (status, text, cause in line) == (1, "", True)


def test_figures_draws_three_images(lscd, tmp_path):
    assert lscd("figures", "new/folder")[0] == 0
    images = sorted((tmp_path / "new/folder").iterdir())
    assert [image.stem for image in images] == ["paper-delay", "paper-energy", "paper-surfaces"]
    assert all(image.read_bytes().startswith(b"\x89PNG") for image in images)


def test_figures_says_how_to_get_matplotlib(lscd, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, error = lscd("figures")
    assert (status, "pip install" in error) == (1, True)


def test_check_takes_a_duration(lscd):
    mission = {**PAPER_SCENARIO, "slot_seconds": 60}
    assert lscd("check", mission, "--horizon-slots", "2h") == lscd("check", mission, "--horizon-slots", 120)
    status, _, error = lscd("check", PAPER_SCENARIO, "--horizon-slots", "2h")
    assert status == 2
    assert "--horizon-slots" in error
    assert "slot_seconds" in error


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--min-arl", 100, "--energy-capacity", 526), "--energy-capacity needs --energy-sensing too"),
        (("--min-arl", -1), "--min-arl"),
    ],
)
def test_a_refusal_names_the_flag_that_was_typed(lscd, tmp_path, flags, words):
    (tmp_path / "log.csv").write_text("a\n1.5\n2.5\n1.1\n")
    status, _, error = lscd("fit", "log.csv", "--shift", 1, *flags)
    assert status == 1
    assert words in error
