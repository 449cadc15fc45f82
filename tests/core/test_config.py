import json

import pytest

from lscd_core import InvalidInput, InvalidJson, MissionConfig
from tests.missions import config, gaussian


def vectors(cov, post_mean=(1, 1)):
    post = {
        "mean": post_mean,
        "cov": [[float(i == j) for i in range(len(post_mean))] for j in range(len(post_mean))],
    }
    return {"family": "multivariate_gaussian", "pre": {"mean": [0, 0], "cov": cov}, "post": post}


@pytest.mark.parametrize(
    ("document", "named"),
    [
        (config(gaussian(std=0)), ["locations[0].model.pre.std", "greater than 0", "'A'"]),
        (config(gaussian(2, 2)), ["pre equals post", "'B'"]),
        (config(vectors([[1, 1], [1, 1]])), ["singular", "'A'"]),
        (config(vectors([[1, 0.5], [0.1, 1]])), ["symmetric"]),
        (config(vectors([[1, 0]])), ["2 by 2"]),
        (config(vectors([[1, 0], [0, 1]], (1, 1, 1))), ["2 components"]),
        (config(vectors([[1, 0], [0, 1]], (1,) * 65)), ["at most 64"]),
        (config(gaussian() | {"post": []}), ["model.post", "at least 1"]),
        (config(gaussian() | {"post": [{"mean": 1}]}), ["model.post[0].std", "required"]),
        (config(gaussian(autocorrelation=1)), ["autocorrelation", "less than 1"]),
        (config({"family": "gauss"}), ["'gaussian'"]),
        (config(treshold=4), ["treshold", "Unknown field"]),
        (config(threshold=True), ["threshold", "True"]),
        (config(threshold=float("nan")), ["threshold", "finite"]),
        (config(cycles=1.5), ["cycles", "integer"]),
        (config(ids="AA"), ["'A' is used 2 times"]),
        (config(ids=""), ["locations", "at least 1"]),
        (config(ids=map(str, range(65))), ["locations", "at most 64"]),
        (config(travel_slots=None), ["travel_slots is missing"]),
        (config(travel_slots=-1), ["travel_slots", "-1"]),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(document, named):
    with pytest.raises(InvalidInput) as refusal:
        MissionConfig.from_json(json.dumps(document))
    assert [text for text in named if text not in refusal.value.detail] == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_is_read_in_any_unicode_encoding(encoding):
    data = json.dumps(config(ids="Åß"), ensure_ascii=False).encode(encoding)
    assert [each.id for each in MissionConfig.from_json(data).locations] == ["Å", "ß"]


@pytest.mark.parametrize("data", [b"", b"{", b"[" * 10_000, '{"a": "Å"}'.encode("cp1252"), '"\ud800"'])
def test_what_is_not_json_is_refused_as_such(data):
    with pytest.raises(InvalidJson):
        MissionConfig.from_json(data)


def test_a_location_overrides_the_missions_leg_and_run_length():
    document = config(ids="ABC", cycles=2.0, min_arl=100)
    document["locations"][1] |= {"travel_slots": 0, "min_arl": 7}
    mission = MissionConfig(**document)
    assert (mission.legs, mission.min_arls) == ((3, 0, 3), (100, 7, 100))


def test_components_in_very_different_units_are_not_singular():
    assert MissionConfig(**config(vectors([[1e-18, 0], [0, 1e12]]))).undesigned == ()
