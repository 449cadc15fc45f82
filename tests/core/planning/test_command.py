import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from service.cli import app

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize("flag", ["--sites", "--vehicle"])
def test_a_missing_file_is_named_with_its_flag(tmp_path, flag):
    result = CliRunner().invoke(app, ["plan", str(EXAMPLES / "paper.json"), flag, str(tmp_path / "gone")])
    assert result.exit_code == 1
    assert f"{flag} {tmp_path / 'gone'}: No such file" in result.output


def test_each_vehicle_gets_a_file(tmp_path):
    config = json.loads((EXAMPLES / "paper.json").read_text())
    (tmp_path / "one.json").write_text(json.dumps({"locations": config["locations"][:1], "slot_seconds": 1}))
    files = ["--sites", EXAMPLES / "sites.csv", "--vehicle", EXAMPLES / "drone.json"]
    words = ["plan", tmp_path / "one.json", *files, "--vehicles", 2, "--output", tmp_path / "v.json"]
    assert CliRunner().invoke(app, list(map(str, words))).exit_code == 0
    saved = [json.loads((tmp_path / f"v-{number}.json").read_text()) for number in (1, 2)]
    assert sorted(each["id"] for one in saved for each in one["locations"]) == ["east", "north", "south"]
