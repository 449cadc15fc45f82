"""Each way to install, tried in a new environment. These need a package index."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import yaml

from tests.missions import Mission
from tests.processes import ROOT, RedisServer, Service, clean_environment
from tests.test_docs import run_blocks

pytestmark = [pytest.mark.slow, pytest.mark.timeout(900)]


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def new_environment(directory):
    run(sys.executable, "-m", "venv", directory / "venv")
    return directory / "venv" / "bin"


def check_serves_everything(service):
    console = service.http.get("/").text
    assets = re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^"]+)"', console)
    assert assets
    assert all(service.http.get(path).is_success for path in (*assets, "/docs"))
    assert Mission(service).observe(9)["decision"] == "alarm"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_works_outside_the_checkout_and_names_a_missing_extra(tmp_path, source):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
        address = next(tmp_path.glob("lscd-*.whl")).as_uri()
    else:
        # Older versions of pip want a host.
        address = "git+" + ROOT.as_uri().replace("file://", "file://localhost")
    tools = new_environment(tmp_path)
    install = (tools / "pip", "install", "--constraint", ROOT / "constraints.txt")
    run(*install, f"lscd @ {address}")

    typed = {marker.parent.name for marker in tools.parent.glob("lib/*/site-packages/*/py.typed")}
    assert typed >= {"lscd_core", "lscd_client", "service"}
    assert "Alarm at B" in run(tools / "lscd", "demo", cwd=tmp_path, env=clean_environment())
    with Service(tmp_path / "service", program=[tools / "lscd"]) as service:
        check_serves_everything(service)

    def lscd(arguments):
        command = [tools / "lscd", *arguments.split()]
        return subprocess.run(command, cwd=examples, env=clean_environment(), capture_output=True, text=True)

    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    fitted = lscd("fit methane.csv --sites sites.csv --vehicle drone.json --shift 0.5 --min-arl 100h")
    (examples / "fitted.json").write_text(fitted.stdout)
    for command in ("inspect methane.csv", "plan fitted.json", "check fitted.json --strict"):
        assert lscd(command).returncode == 0, command
    with_extras = {
        "mavlink": "fly fitted.json --rehearse --speedup 50 --until-alarm",
        "plot": "replay fitted.json methane.csv --plot flight.png",
    }
    # PyVRP brings matplotlib along, so it is missing only where someone has removed it.
    run(tools / "pip", "uninstall", "--yes", "matplotlib")
    for extra, command in with_extras.items():
        refusal = lscd(command)
        assert refusal.returncode == 1
        assert f'pip install ".[{extra}]"' in refusal.stderr
        assert "Traceback" not in refusal.stderr
    run(*install, f"lscd[mavlink,plot] @ {address}")
    assert "ALARM 1 at east" in lscd(with_extras["mavlink"]).stdout
    assert lscd(with_extras["plot"]).returncode == 0
    assert (examples / "flight.png").stat().st_size


def test_make_run_in_a_fresh_clone_leads_to_the_readmes_alarm(tmp_path):
    run("git", "clone", ROOT, tmp_path / "clone")
    run("make", ".venv/has-mavlink,plot", f"PYTHON={sys.executable}", cwd=tmp_path / "clone")
    service = Service(tmp_path / "clone")
    service.command = ["make", "run", f"ARGS=--port {service.port}"]
    with service:
        assert f"serving at {service.url}" in service.log
        assert '"decision":"alarm"' in run_blocks(ROOT / "README.md", service.url, tmp_path)


@pytest.mark.skipif(
    not (shutil.which("docker-compose") and shutil.which("redis-server")),
    reason="needs docker-compose and redis-server",
)
def test_the_commands_of_the_container_stack_work_outside_a_container(tmp_path):
    (tmp_path / ".env").touch()
    compose = ("docker-compose", "--env-file", tmp_path / ".env", "config")
    keyless = subprocess.run(compose, cwd=ROOT, env=clean_environment(), capture_output=True, text=True)
    assert keyless.returncode != 0 and "LSCD_API_KEYS" in keyless.stderr
    described = yaml.safe_load(run(*compose, cwd=ROOT, env=clean_environment(LSCD_API_KEYS="key")))
    stack = described["services"]
    assert all(described["networks"][name]["internal"] for name in stack["redis"]["networks"])
    assert "ports" not in stack["redis"]
    assert "127.0.0.1" in str(stack["lscd"]["ports"])
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
    steps = [line.split(" ", 1) for line in lines if line[:1].isupper()]

    def arguments(instruction):
        return [rest for name, rest in steps if name == instruction]

    image = tmp_path / "image"
    image.mkdir()
    for *sources, destination in map(str.split, arguments("COPY")):
        run("cp", "-R", *sources, image / destination, cwd=ROOT)
    tools = new_environment(tmp_path)
    env = dict(pair.split("=") for pair in arguments("ENV")) | stack["lscd"]["environment"]
    env["PATH"] = f"{tools}{os.pathsep}{os.environ['PATH']}"
    run(*shlex.split(arguments("RUN")[0]), cwd=image, env=clean_environment(**env))

    command = stack["redis"]["command"]
    binary, *redis_flags = command.split() if isinstance(command, str) else command
    with RedisServer(tmp_path / "redis", *redis_flags, config="\n", binary=binary) as redis:
        # The two addresses that only make sense inside a container.
        env |= {"LSCD_REDIS_URL": redis.url, "LSCD_HOST": "127.0.0.1"}
        service = Service(tmp_path / "home", env=env)
        service.command, service.env["LSCD_PORT"] = json.loads(arguments("CMD")[0]), str(service.port)
        with service:
            assert service.http.get("/v1/missions").status_code == 401
            service.http.headers["Authorization"] = "Bearer key"
            check_serves_everything(service)
            run(*json.loads(arguments("HEALTHCHECK")[0].partition("CMD")[2]), env=service.env)
            redis_check = stack["redis"]["healthcheck"]["test"][1]
            run("sh", "-c", redis_check.replace("redis-cli", f"redis-cli -p {redis.port}"))
            assert [line["message"] for line in service.log_lines] == ["alarm"]
