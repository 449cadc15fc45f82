import re
import subprocess
import sys
import tomllib

import pytest
import typer

from service.cli import app
from service.settings import Settings
from tests.processes import LSCD, ROOT, clean_environment, free_port


def lscd(*arguments, cwd=None, **env):
    return subprocess.run(
        [*LSCD, *map(str, arguments)], cwd=cwd, env=clean_environment(**env), capture_output=True, text=True
    )


def test_the_demo_starts_its_own_service_and_leaves_nothing_behind(tmp_path):
    result = lscd("demo", cwd=tmp_path, TMPDIR=str(tmp_path))
    assert (result.returncode, result.stderr) == (0, "")
    assert re.search(r"Alarm at B in slot \d+, \d+ slots into the change", result.stdout)
    assert list(tmp_path.iterdir()) == []


def test_the_demo_flies_through_a_running_service_and_deletes_its_mission(serve):
    service = serve()
    assert "Alarm at B" in lscd("demo", "--url", service.url).stdout
    assert 'lscd_decisions_total{decision="alarm"} 1.0' in service.http.get("/metrics").text
    assert service.http.get("/v1/missions").json()["missions"] == []


@pytest.mark.parametrize(
    ("arguments", "env", "cause"),
    [
        (("demo", "--url", "127.0.0.1"), {}, "http://"),
        (("demo", "--url", "http://127.0.0.1:80O0"), {}, "80O0"),
        (("serve", "--workers", 0), {}, "--workers"),
        (("serve",), {"LSCD_PORT": "eighty"}, "LSCD_PORT"),
        (("serve", "--redis-url", "localhost"), {}, "redis://"),
        (("serve", "--data-dir", __file__), {}, __file__),
    ],
)
def test_a_refusal_is_one_line_that_names_the_cause(tmp_path, arguments, env, cause):
    result = lscd(*arguments, cwd=tmp_path, **env)
    [line] = result.stderr.splitlines()
    assert (result.returncode, cause in line) == (1, True)


def test_the_version_is_the_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert lscd("--version").stdout == f"lscd {project['version']}\n"


def test_a_port_that_is_taken_is_named(service, tmp_path):
    assert (
        f"Cannot listen on 127.0.0.1:{service.port}"
        in lscd("serve", "--port", service.port, cwd=tmp_path).stderr
    )


def test_a_flag_wins_over_the_environment(serve):
    service = serve(env={"LSCD_PORT": str(free_port())})
    assert f"serving at {service.url}" in service.log


def test_every_setting_but_the_secrets_is_a_flag():
    flags = {option.name for option in typer.main.get_command(app).commands["serve"].params}
    assert flags == set(Settings.model_fields) - {"api_keys", "read_keys", "webhook_urls", "webhook_secret"}


@pytest.mark.parametrize("arguments", [("-m", "service", "--help"), ("-c", "import lscd_core, lscd_client")])
def test_help_and_a_ground_station_do_not_wait_for_scipy(arguments):
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True
    ).stderr
    assert "| site" in imports
    assert "scipy" not in imports
