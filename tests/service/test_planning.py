import base64

from pytest import approx

from tests.core.planning.missions import METRES_PER_DEGREE, mission
from tests.missions import refusal

WAYPOINTS = "QGC WPL 110\n" + "".join(f"{n}\t0\t3\t16\t0\t0\t0\t0\t0\t0.00{n + 1}\t20\t1\n" for n in range(4))


def test_from_a_site_file_to_missions(service):
    found = service.http.post("/v1/analysis/sites", json={"text": WAYPOINTS}).json()
    encoded = base64.b64encode(WAYPOINTS.encode("utf-16")).decode()
    assert service.http.post("/v1/analysis/sites", json={"base64": encoded}).json() == found
    assert (found["home"]["lon"], len(found["sites"])) == (0.001, 3)

    body = {"config": mission([(0, 0)]), "sites": found["sites"]}
    [designed] = service.http.post("/v1/analysis/plan", json=body).json()["missions"]
    legs = [steps * METRES_PER_DEGREE / 10_000 + 5 for steps in (1, 1, 2)]
    assert [each["travel_slots"] for each in designed["config"]["locations"]] == approx(legs)
    assert designed["feasibility"]["sorties"]["rounds"] > 1
    assert service.http.post("/v1/missions", json={"config": designed["config"]}).status_code == 201


def test_refusals(service):
    for route, body in [
        ("sites", {}),
        ("sites", {"text": "id,lat,lon"}),
        ("sites", {"base64": "a"}),
        ("plan", {"config": mission([(0, 0)]), "vehicles": 2}),
        ("plan", {"config": {"locations": [3]}}),
    ]:
        assert refusal(service.http.post(f"/v1/analysis/{route}", json=body)) == (422, "invalid_input")
