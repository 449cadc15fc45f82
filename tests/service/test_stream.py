import json
import socket
from contextlib import suppress
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from websockets.client import ClientProtocol
from websockets.sync.client import connect
from websockets.uri import parse_uri

from tests.missions import Mission, config, gaussian, undated


def exchange(stream, body):
    stream.send(body if isinstance(body, str | bytes) else json.dumps(body))
    return json.loads(stream.recv(60))


@st.composite
def observations(draw):
    """Mostly in order, with repeats, gaps, late ones and wrong locations. A number fixes its content."""
    steps = draw(st.lists(st.sampled_from([1, 1, 1, 1, 3, 0, -1, -2]), min_size=5, max_size=40))
    seqs = list(accumulate(steps, lambda seq, step: max(seq + step, 0), initial=1))
    reading = st.fixed_dictionaries({"location": st.sampled_from("AAB"), "value": st.floats(-3, 4)})
    readings = {seq: draw(reading) for seq in sorted(set(seqs))}
    return [{"seq": seq, **readings[seq]} for seq in seqs]


@settings(max_examples=30)
@given(sent=observations(), data=st.data(), on_alarm=st.sampled_from(["hold", "resume"]))
def test_any_split_into_posts_batches_and_frames_gives_the_same_decisions(service, sent, data, on_alarm):
    model = gaussian(autocorrelation=0.5) | {"post": [{"mean": 2, "std": 1}, {"mean": 1, "std": 2}]}
    singly, split = (Mission(service, config(model, on_alarm=on_alarm)) for _ in range(2))
    expected = [singly.observe(**each) for each in sent]
    got = []
    with connect(service.stream_url(split.id)) as stream:
        while len(got) < len(sent):
            part = sent[len(got) :][: data.draw(st.integers(1, 8))]
            way = data.draw(st.sampled_from(["posts", "batch", "frames", "batch frame"]))
            if way == "posts":
                got += [split.observe(**each) for each in part]
            elif way == "batch":
                got += split.post("/observations/batch", observations=part).json()["decisions"]
            elif way == "batch frame":
                got += exchange(stream, {"observations": part})["decisions"]
            else:
                for each in part:
                    stream.send(json.dumps(each))
                got += [json.loads(stream.recv(60)) for _ in part]
    assert undated(got) == undated(expected)
    assert undated([split.state, split.get("/decisions")]) == undated(
        [singly.state, singly.get("/decisions")]
    )


any_json = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.sampled_from("AB"),
    lambda inner: (
        st.lists(inner)
        | st.dictionaries(st.sampled_from(["seq", "location", "value", "time", "observations"]), inner)
    ),
    max_leaves=8,
)
nearly_observations = st.fixed_dictionaries(
    {"value": any_json, "location": st.just("A")}, optional={"seq": any_json, "time": any_json}
)


@given(st.lists((any_json | nearly_observations).map(json.dumps) | st.text() | st.binary(), max_size=6))
def test_any_frame_gets_one_reply_and_the_socket_stays_open(service, frames):
    with connect(service.stream_url(Mission(service).id)) as stream:
        for frame in frames:
            reply = exchange(stream, frame)
            assert (
                reply["error"]["status"] in (400, 409, 422)
                if "error" in reply
                else reply.keys() & {"decision", "decisions"}
            )
        assert exchange(stream, {"observations": []}) == {"decisions": []}


@pytest.mark.parametrize("body", [{"value": 1}, {"value": 1, "location": "A", "typo": 1}])
def test_errors_are_the_same_as_over_http(service, body):
    mission = Mission(service)
    with connect(service.stream_url(mission.id)) as stream:
        assert exchange(stream, body) == {"error": mission.post("/observations", **body).json()}


def test_a_refusal_among_frames_sent_ahead_keeps_its_place(service):
    mission = Mission(service, config(ids="A", threshold=1e6))
    with connect(service.stream_url(mission.id), max_queue=None) as stream:
        for index in range(3000):
            stream.send(json.dumps({"value": "bad" if index % 100 == 50 else 1}))
        replies = [json.loads(stream.recv(60)) for _ in range(3000)]
    assert [index for index, reply in enumerate(replies) if "error" in reply] == [*range(50, 3000, 100)]
    assert [reply["statistic"] for reply in replies if "error" not in reply] == [*range(1, 2971)]


def test_nothing_of_a_deleted_namesake_is_used(service):
    old = Mission(service, config(gaussian(0, 2)))
    reading = {"seq": 1, "location": "A", "value": 2}
    with connect(service.stream_url(old.id)) as stream:
        assert exchange(stream, reading)["statistic"] == 2
        service.http.delete(old.path)
        Mission(service, config(gaussian(0, 1)), old.id)
        fresh = exchange(stream, reading)
        assert (fresh["statistic"], "duplicate" in fresh) == (1.5, False)

        # The old model would refuse this location, and a refusal must not come from stale memory either.
        service.http.delete(old.path)
        Mission(service, config(ids="XY"), old.id)
        assert exchange(stream, reading | {"location": "X"})["applied"]
        service.http.delete(old.path)
        assert exchange(stream, reading)["error"]["code"] == "mission_not_found"


def test_a_client_that_never_reads_is_held_back_while_others_are_served(service):
    flooded, other = Mission(service, config(ids="A")), Mission(service)
    protocol = ClientProtocol(parse_uri(service.stream_url(flooded.id)))
    with socket.create_connection(("127.0.0.1", service.port)) as deaf:
        protocol.send_request(protocol.connect())
        deaf.sendall(b"".join(protocol.data_to_send()))
        protocol.receive_data(deaf.recv(4096))
        protocol.send_text(b'{"value": -1}' + b" " * 200)
        thousand_frames, sent = b"".join(protocol.data_to_send()) * 1000, 0
        deaf.settimeout(2)
        with suppress(TimeoutError):
            while sent < 1_000_000:
                deaf.sendall(thousand_frames)
                sent += 1000
        assert sent < 1_000_000
        assert other.observe(1)["applied"]
