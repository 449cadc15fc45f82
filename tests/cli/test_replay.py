import json
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.processes import LSCD, clean_environment, free_port

WELLS = Path(__file__).parents[2] / "examples/wells.csv"

# A's first reading ends its visit, two rows pass, and B adds 2 + 3 over a missed reading.
SCORES = "t,A,$B$\n0,-1,9\n1,9,9\n2,9,9\n3,9,2\n4,9,\n5,9,3\n6,9,9\n"
SITE = {"model": {"family": "log_likelihood_ratio"}, "threshold": 5, "cycles": 1}
MISSION = {"locations": [{"id": name, **SITE} for name in ("A", "$B$")], "travel_slots": 2}


def lscd(*arguments, input=None, **env):
    command = [*LSCD, *map(str, arguments)]
    return subprocess.run(command, input=input, env=clean_environment(**env), capture_output=True, text=True)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "mission.json").write_text(json.dumps(MISSION), encoding="utf-16")
    (tmp_path / "log.csv").write_text(SCORES)
    return tmp_path / "mission.json", tmp_path / "log.csv"


def test_tells_people_what_happened(files):
    result = lscd("replay", *files)
    assert result.stdout.splitlines() == [
        "Rows 0 to 5 of 7: 3 observations, 1 missed, 1 switch, 1 alarm.",
        "Alarm at $B$ on row 5, observation 4: statistic 5, rising since row 3.",
    ]
    assert result.stderr.startswith("Warning at $B$: 1 missed reading in the recording")


def test_shows_progress_on_a_terminal_and_keeps_it_out_of_the_json(files):
    result = lscd("replay", *files, "--json", TTY_COMPATIBLE="1", TERM="xterm")
    assert "Flying" in result.stderr
    assert json.loads(result.stdout)["alarms"][0]["row"] == 5


@pytest.mark.slow
@pytest.mark.parametrize("transport", ["websocket", "http"])
def test_a_service_takes_the_same_decisions(files, service, transport):
    flags, name = ("--json", "--max-decisions", 10), f"replayed-over-{transport}"
    remote = lscd("replay", *files, *flags, "--url", service.url, "--transport", transport, "--mission", name)
    assert json.loads(remote.stdout) == json.loads(lscd("replay", *files, *flags).stdout)
    assert service.http.get(f"/v1/missions/{name}").json()["state"]["status"] == "alarmed"

    again = lscd("replay", *files, "--from-row", 1, "--url", service.url, "--mission", name)
    assert again.returncode == 1
    assert "has flown already" in again.stderr


def test_draws_the_flight(files, tmp_path):
    image = tmp_path / "flight.svg"
    assert lscd("replay", *files, "--plot", image).returncode == 0
    assert ElementTree.parse(image).getroot().tag.endswith("svg")
    drawn = image.read_text()
    assert all(f"<!-- {label} -->" in drawn for label in ("$B$", "visited", "threshold", "alarm"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--from-row", 7), "expected a row from 0 to 6"),
        (("--plot", "flight.doc"), "end it with .png"),
        (("--mission", "kept"), "--url"),
        (("--columns", "A=west"), "no column 'west'"),
    ],
)
def test_a_refusal_is_a_message(files, flags, words):
    result = lscd("replay", *files, *flags)
    assert result.returncode > 0
    assert words in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.slow
def test_a_service_that_is_not_there_is_named(files):
    address = f"127.0.0.1:{free_port()}"
    result = lscd("replay", *files, "--url", f"http://{address}")
    assert result.returncode == 1
    assert address in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("through_a_service", [False, True])
def test_the_methane_release(datasets, service, through_a_service):
    def missions():
        return {each["id"] for each in service.http.get("/v1/missions?limit=1000").json()["missions"]}

    before, flags = missions(), ("--url", service.url) * through_a_service
    result = lscd("replay", datasets / "methane/mission.json", datasets / "methane/release5.csv", *flags)
    assert "105 observations, 52 switches, 1 alarm" in result.stdout
    assert "Alarm at beam4 on row 260, observation 105: statistic 1121.05" in result.stdout
    assert missions() == before
