import json
import signal

import pytest
from jsonschema import Draft202012Validator

from service.errors import StartupError
from service.settings import Settings
from tests.faults.test_lifecycle import failed_start
from tests.missions import Mission, config, refusal
from tests.processes import eventually
from tests.receiver import SECRET, announcing_to
from tests.service.test_metrics import scrape

RESUMING = config(ids="A", on_alarm="resume")


def bring_forward(server, mission_id, edit=lambda notice: notice):
    """Make a mission's duties due, so that a test need not wait out a lease."""
    key = f"lscd:{{{mission_id}}}:outbox"
    for duty in filter(None, server.client.zrange(key, 0, -1)):
        server.client.zrem(key, duty)
        server.client.zadd(key, {duty[:8] + "0" * 13 + edit(duty[21:]): 0})


def test_alarms_and_acknowledgements_are_announced_whatever_other_receivers_do(serve, receive):
    good, hanging, bystander = receive(), receive(None), receive()
    redirecting = receive(307, bystander.url)
    environment = announcing_to(hanging, redirecting, good) | {"http_proxy": bystander.url}
    service = serve(env=environment)
    name, position = "<!channel>\n@here é", {"lat": 51.1, "lon": -1.4}
    placed = config(ids=[name, "B"])
    placed["locations"][0]["position"] = position
    mission = Mission(service, placed, "wells")
    mission.observe(1, name, time=1777888740)
    alarm = mission.observe(9, name, 2, time=1777888800123)["alarm"]
    assert mission.observe(9, name, 2)["duplicate"]
    eventually(lambda: good.delivered and hanging.attempts)
    assert mission.observe(0, name)["reason"] == "alarm_open"
    acknowledged = mission.post("/alarms/1/ack").json()
    assert mission.post("/alarms/1/ack").json() == acknowledged
    eventually(lambda: len(good.delivered) > 1 and len(redirecting.attempts) > 3)

    (first_id, raised), (second_id, ended) = good.delivered
    assert first_id != second_id
    assert raised == {
        "type": "alarm.raised",
        "timestamp": alarm["raised_at"],
        "text": "Alarm 1 at \u2039!channel> \uff20here é in mission wells on 2026-05-04 10:00:00 UTC. "
        "The change probably began on 2026-05-04 09:59:00 UTC.",
        "data": {"mission": "wells", "alarm": alarm, "position": position},
    }
    assert (ended["type"], ended["timestamp"]) == ("alarm.acknowledged", acknowledged["acknowledged_at"])
    assert ended["data"]["alarm"] == acknowledged
    document = service.http.get("/openapi.json").json()
    Draft202012Validator(document | {"$ref": "#/components/schemas/Webhook"}).validate(raised)

    assert not bystander.attempts
    assert all(attempt in good.delivered for attempt in redirecting.attempts)
    assert "status 307" in service.logged("A webhook failed")[0]["cause"]
    assert not any(secret in service.log for secret in ("private-path", SECRET[6:]))
    samples = scrape(service)
    assert samples["lscd_webhooks_total", "delivered"] == 2 <= samples["lscd_webhooks_total", "failed"]


@pytest.mark.slow
def test_one_refused_message_holds_up_no_other_and_outlives_its_mission(serve, start_redis, receive):
    server = start_redis()
    receiver = receive(lambda body: 400 if body["data"]["alarm"]["id"] == 1 else 200)
    service = serve("--redis-url", server.url, "--idle-expiry", 3600, env=announcing_to(receiver))
    mission = Mission(service, RESUMING)
    mission.batch([9] * 40)
    eventually(lambda: len(receiver.delivered) == 39)
    assert server.client.ttl(f"lscd:{{{mission.id}}}:outbox") == -1
    service.http.delete(mission.path)
    assert service.http.get("/v1/missions").json()["missions"] == []
    service.stop()
    receiver.status = 200
    bring_forward(server, mission.id)
    service.start()
    eventually(lambda: server.client.keys() == [])
    assert sorted(each["id"] for each in receiver.alarms(mission.id)) == [*range(1, 41)]
    assert len({message_id for message_id, _ in receiver.attempts}) == 40


def test_a_deleted_mission_with_duties_never_leaves_the_index_that_sweeps_go_by(serve, start_redis, receive):
    server, receiver = start_redis(), receive(500)
    service = serve("--redis-url", server.url, env=announcing_to(receiver))
    mission = Mission(service, RESUMING)
    mission.observe(9)
    # Any gap, however short, could be the moment of a kill. Without the right to it, none can open.
    server.client.execute_command("ACL", "SETUSER", "default", "-zrem", "(+@all ~lscd:{*)")
    assert service.http.delete(mission.path).status_code == 204
    assert service.http.get("/v1/missions").json()["missions"] == []
    assert server.client.zrange("lscd:missions", 0, -1) == [mission.id]


@pytest.mark.slow
def test_what_a_killed_service_left_undone_goes_to_the_address_that_is_set_now(serve, start_redis, receive):
    server, mistyped, mended = start_redis(), receive(None), receive()
    service = serve("--redis-url", server.url, env=announcing_to(mistyped))
    mission = Mission(service, RESUMING)
    mission.observe(9)
    eventually(lambda: mistyped.attempts)
    service.kill()
    bring_forward(server, mission.id)
    serve("--redis-url", server.url, env=announcing_to(mended))
    assert eventually(lambda: mended.delivered) == mistyped.attempts


def test_a_webhook_is_abandoned_aloud_after_72_hours(serve, start_redis, receive):
    server, receiver = start_redis(), receive(500)
    service = serve("--redis-url", server.url, env=announcing_to(receiver))
    raised_at = Mission(service, RESUMING, "m").observe(9)["alarm"]["raised_at"]
    eventually(lambda: receiver.attempts)
    service.stop()
    bring_forward(server, "m", lambda notice: notice.replace(raised_at, "2020-01-01T00:00:00Z"))
    service.start()
    eventually(lambda: server.client.zrange("lscd:{m}:outbox", 0, -1) == [""])
    assert [line["alarm"] for line in service.logged("A webhook is abandoned")] == [1]
    assert scrape(service)["lscd_webhooks_total", "abandoned"] == 1


def test_an_alarm_stored_behind_a_503_is_logged_counted_and_announced(serve, start_redis, receive):
    server, receiver = start_redis(), receive()
    service = serve("--redis-url", server.url, "--redis-timeout", 1, env=announcing_to(receiver))
    mission = Mission(service, mission_id="m")
    mission.observe(1, seq=1)
    # Redis reads the commit when it wakes, unless it is stuck behind one of the service's own looks.
    while not (state := json.loads(server.client.hget("lscd:{m}:mission", "state")))["patrol"]["alarms"]:
        seq = mission.observe(0)["seq"] + 1
        server.process.send_signal(signal.SIGSTOP)
        assert refusal(mission.send(9, seq=seq)) == (503, "store_unavailable")
        server.process.send_signal(signal.SIGCONT)
        eventually(lambda: service.http.get("/readyz").is_success)
    eventually(lambda: receiver.delivered and server.client.zrange("lscd:{m}:outbox", 0, -1) == [""])
    assert mission.observe(9, seq=state["patrol"]["last_seq"])["duplicate"]
    assert [line["alarm"] for line in service.logged("alarm")] == [1]
    assert scrape(service)["lscd_decisions_total", "alarm"] == 1


@pytest.mark.parametrize(
    ("urls", "secret", "cause"),
    [
        ("http://127.0.0.1/hunter2", "", "LSCD_WEBHOOK_SECRET"),
        ("http://127.0.0.1/a", "whsec_hunter2", "LSCD_WEBHOOK_SECRET"),
        ("http://127.0.0.1/a", SECRET[6:], "whsec_"),
        ("http://127.0.0.1/a,127.0.0.1/hunter2", SECRET, "LSCD_WEBHOOK_URLS: address 2"),
        ("http://127.0.0.1:hunter2/", SECRET, "address 1"),
    ],
)
def test_bad_settings_stop_the_start_and_show_no_secret(monkeypatch, urls, secret, cause):
    monkeypatch.setenv("LSCD_WEBHOOK_URLS", urls)
    monkeypatch.setenv("LSCD_WEBHOOK_SECRET", secret)
    with pytest.raises(StartupError, match=cause) as error:
        Settings.load()
    assert "hunter2" not in str(error.value)


def test_a_proxy_that_webhooks_cannot_use_stops_the_start(tmp_path):
    webhooks = {"LSCD_WEBHOOK_URLS": "https://receiver.invalid/", "LSCD_WEBHOOK_SECRET": SECRET}
    complaint = failed_start(tmp_path, "--workers", "2", https_proxy="ftp://127.0.0.1:1", **webhooks)
    assert complaint.startswith("Error: Webhooks cannot reach receiver.invalid through")
