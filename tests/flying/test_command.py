"""`lscd fly` from end to end: real processes, the real service, and MAVLink over UDP on loopback."""

import json
import os
import re
import subprocess
import sys
from contextlib import closing

import pytest
from typer.testing import CliRunner

from lscd_client import Client
from service.cli import app
from tests.flying.live import Fly, FlyingRadio
from tests.flying.world import HIGH, QUIET, SITES, config, target_of
from tests.missions import gaussian
from tests.processes import LSCD, clean_environment, eventually

MISSION = config(slot_seconds=0.1)


def saved(directory, mission=MISSION):
    (directory / "wells.json").write_text(json.dumps(mission))
    return directory / "wells.json"


def reading(autopilot, leaks=""):
    here = autopilot.airframe.position
    quiet = any(site.across(here) < 3 for name, site in SITES.items() if name not in leaks)
    return QUIET if quiet else HIGH


def route(radio):
    names = [min(SITES, key=lambda name: SITES[name].across(target_of(each))) for each in radio.commands]
    return re.sub(r"(.)\1+", r"\1", "".join(names))


def test_it_patrols_finds_a_leak_and_gives_way_to_the_pilot(service, stack, tmp_path):
    def sense(autopilot):
        autopilot.report("CH4", reading(autopilot, "B" if route(radio).startswith("ABC") else ""))

    radio = stack.enter_context(closing(FlyingRadio(lambda autopilot: None)))
    radio._sense = sense
    flags = ("--connect", radio.address, "--sensor", "CH4", "--url", service.url, "--mission", "leak")
    fly = stack.enter_context(Fly(tmp_path, saved(tmp_path), *flags))
    client = stack.enter_context(Client(service.url))

    fly.wait_for("ALARM 1 at B")
    applied = [each for each in client.decisions("leak") if each.applied]
    assert "".join(each.location for each in applied) == "AAABBBCCCAAABB"
    assert [each.value for each in applied] == [QUIET] * 12 + [HIGH] * 2
    assert [bool(each.travel_slots) for each in applied] == [True, False, False] * 4 + [True, False]
    eventually(lambda: "lscd: ALARM 1 at B" in radio.autopilot.texts)
    assert route(radio) == "ABCAB"

    client.acknowledge("leak", 1)
    eventually(lambda: route(radio) == "ABCABC")
    radio.autopilot.set_mode("loiter")
    fly.wait_for("The pilot has control")
    commands = len(radio.commands)
    client.relocate("leak", "A")
    fly.wait_for("WAITING | A |")
    assert len(radio.commands) == commands
    assert fly.stop() == 0


@pytest.mark.slow
def test_killed_it_carries_on_with_its_own_service_px4_and_a_pipe(stack, tmp_path):
    os.mkfifo(tmp_path / "gas")
    pipe = os.open(tmp_path / "gas", os.O_RDWR | os.O_NONBLOCK)
    stack.callback(os.close, pipe)
    radio = FlyingRadio(lambda autopilot: os.write(pipe, b"%g\r\n" % reading(autopilot, "B")), "px4")
    stack.callback(radio.close)
    flags = ("--connect", radio.address, "--readings", "gas", "--port", 0)
    fly = stack.enter_context(Fly(tmp_path, saved(tmp_path), *flags))
    fly.wait_for("Press Enter")
    assert radio.commands == []
    fly.type("")
    fly.wait_for("ALARM 1 at B")

    fly.kill()
    fly.start().wait_for("Press Enter")
    assert "Carrying on after 5 readings" in fly.log
    fly.type("")
    fly.wait_for("until alarm 1 at B is acknowledged")
    url, mission_id = re.search(r"(http://\S+)/#/watch/(\S+)", fly.log).groups()
    with Client(url) as client:
        client.acknowledge(mission_id, 1)
    fly.wait_for("Reading at C")
    assert fly.stop() == 0


@pytest.mark.slow
def test_it_holds_while_the_service_is_away(serve, stack, tmp_path):
    service = serve()
    radio = FlyingRadio(lambda autopilot: autopilot.report("CH4", reading(autopilot)))
    stack.callback(radio.close)
    with Client(service.url) as client:
        client.create_mission(config(slot_seconds=0.1, cycles=40), "away")
    flags = ("--connect", radio.address, "--sensor", "CH4", "--url", service.url, "--mission", "away")
    fly = stack.enter_context(Fly(tmp_path, *flags))
    fly.wait_for("Reading at A")
    service.stop()
    fly.wait_for("The service is lost")
    held = route(radio)
    fly.wait_for("HOLDING |")
    assert route(radio) == held
    service.start()
    fly.wait_for("Reading at C")


def rehearsal(directory, mission, *flags):
    command = [*LSCD, "fly", saved(directory, mission), "--rehearse", "--speedup", "1000", "--until-alarm"]
    return subprocess.run(
        [*command, *flags], cwd=directory, env=clean_environment(), capture_output=True, text=True, input=""
    )


def gaussian_mission(**more):
    mission = config(**more)
    for location in mission["locations"]:
        location |= {"model": gaussian(2, 2.5, 0.1), "threshold": 15}
    return mission


def test_a_rehearsal_ends_at_its_leak(service, tmp_path):
    result = rehearsal(tmp_path, gaussian_mission(), "--url", service.url)
    assert result.returncode == 0, result.stderr
    assert re.findall(r"Reading at (.)", result.stdout) == list("ABCAB")
    assert "ALARM 1 at B" in result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("flags", [("--autopilot", "px4"), ("--advise-only",)])
def test_a_rehearsal_needs_no_service_and_leaves_nothing(tmp_path, flags):
    result = rehearsal(tmp_path, gaussian_mission(), "--leak", "C", "--port", "0", *flags)
    assert (result.returncode, result.stderr) == (0, "")
    assert "ALARM 1 at C" in result.stdout
    assert [each.name for each in tmp_path.iterdir()] == ["wells.json"]


@pytest.mark.slow
def test_a_rehearsal_that_cannot_reach_an_alarm_says_why(service, tmp_path):
    result = rehearsal(tmp_path, gaussian_mission(altitude={"alt": 500}), "--url", service.url)
    assert result.returncode == 1
    assert "A is refused" in result.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--sensor CH4", "--connect udp:"),
        ("--connect udp:127.0.0.1:0", "either --sensor"),
        ("--connect udp:127.0.0.1:0 --sensor A --readings -", "either --sensor"),
        ("--connect udp:127.0.0.1:0 --sensor A,", "--sensor: expected"),
        ("--connect udp:127.0.0.1:0 --sensor methane_ppm_1,methane_ppm_2", "first 10 characters"),
        ("--connect udp:127.0.0.1:0 --sensor A --radius nan", "--radius: expected"),
        ("--connect udp:127.0.0.1:0 --sensor A --max-height 1", "--max-height: expected"),
        ("--connect udp:127.0.0.1:0 --sensor A --speedup 5", "--speedup needs --rehearse"),
        ("--connect udp:127.0.0.1:0 --rehearse", "--connect is for a real flight"),
        ("--rehearse --leak Z", "'Z' is not in this mission"),
        ("--rehearse --no-leak --until-alarm", "needs a leak"),
    ],
)
def test_mistakes_are_named(tmp_path, flags, words):
    result = CliRunner().invoke(app, ["fly", str(saved(tmp_path)), *flags.split()])
    assert result.exit_code == 1
    assert words in result.output + str(result.exception)


def test_without_the_extra_it_is_named():
    program = "import sys; sys.modules['pymavlink'] = None; from service.cli import main; main()"
    result = subprocess.run(
        [sys.executable, "-c", program, "fly", "--rehearse"], capture_output=True, text=True
    )
    assert result.returncode == 1
    assert ".[mavlink]" in result.stderr
