import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.processes import ROOT

TOOLS = ROOT / "node_modules/.bin"


@pytest.mark.skipif(not (TOOLS / "openapi-typescript").exists(), reason="needs `npm install`")
@pytest.mark.slow
def test_a_client_generated_from_the_document_flies_a_mission(service, tmp_path):
    def run(*command):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    (tmp_path / "node_modules").symlink_to(TOOLS.parent)
    shutil.copy(Path(__file__).with_name("generated_flight.mts"), tmp_path)
    document = ROOT / "openapi/openapi.json"
    run(TOOLS / "openapi-typescript", document, "--default-non-nullable=false", "--output", "lscd.d.ts")
    run(TOOLS / "tsc", "--strict", "--module", "nodenext", "--target", "es2022", "generated_flight.mts")
    # Each reading scores 2(value - 1): a cycle ends at A, then B gathers 2 and 3.
    flight = f"import('./generated_flight.mjs').then(m => m.fly('{service.url}', [0, 2, 2.5]))"
    alarm = json.loads(run("node", "--eval", f"{flight}.then(JSON.stringify).then(console.log)"))
    assert alarm.pop("raised_at") and alarm.pop("acknowledged_at")
    assert alarm == {
        "id": 1,
        "location": "B",
        "seq": 2,
        "change_seq": 1,
        "statistic": 5,
        "acknowledged": True,
    }
