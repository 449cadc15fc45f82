import random
import shutil
import subprocess
import sys

import pytest

from tests.faults.proxy import CuttingProxy
from tests.processes import ROOT, clean_environment

STATIONS = {
    "python": [sys.executable, ROOT / "examples/ground_station.py"],
    "node": ["node", "--experimental-websocket", ROOT / "examples/ground_station.mjs"],
}


@pytest.mark.parametrize("language", STATIONS)
def test_a_ground_station_finds_the_leak_over_a_link_that_loses_replies(serve, language):
    if not shutil.which(STATIONS[language][0]):
        pytest.skip("needs Node 20 or later")
    service, chance = serve(env={"LSCD_API_KEYS": "a/key"}), random.Random(1)
    with CuttingProxy(service.port, lambda reply: b'"decision"' in reply and chance.random() < 0.2) as link:
        command = [*STATIONS[language], f"http://127.0.0.1:{link.port}"]
        output = subprocess.check_output(command, env=clean_environment(LSCD_API_KEY="a/key"), text=True)

    def stored(what):
        path = f"/v1/missions/{language}-example/{what}"
        return service.http.get(path, headers={"Authorization": "Bearer a/key"}).json()[what]

    [alarm], decisions = stored("alarms"), stored("decisions")
    assert (alarm["location"], alarm["acknowledged"], alarm["seq"] >= 30) == ("B", True, True)
    assert [each["seq"] for each in decisions if each["applied"]] == list(range(1, alarm["seq"] + 1))
    assert f"alarm at B on reading {alarm['seq']}" in output
    assert link.cuts
