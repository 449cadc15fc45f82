"""A real methane release, patrolled over POST with the service restarted half way."""

import csv
import json

from tests.missions import Mission


def test_the_release_is_found_at_beam4_on_row_260(serve, datasets):
    config = json.loads((datasets / "methane/mission.json").read_text())
    with (datasets / "methane/release5.csv").open() as file:
        rows = list(csv.DictReader(file))
    service = serve()
    mission = Mission(service, config)
    row, location, switches = 0, config["locations"][0]["id"], 0
    for seq in range(1, len(rows)):
        if seq == 53:
            service.stop()
            service.start()
        decision = mission.observe(float(rows[row][location]), location, seq)
        if decision["decision"] == "alarm":
            break
        switches += decision["decision"] == "switch"
        row += 1 + config["travel_slots"] * (decision["decision"] == "switch")
        location = decision["next_location"]
    assert (switches, decision["alarm"]["location"], row, seq) == (52, "beam4", 260, 105)
