"""A Redis that someone else runs: ACLs, commands taken away, and idle connections closed."""

import pytest

from tests.missions import Mission, refusal
from tests.processes import eventually


@pytest.fixture
def serve_as(serve, start_redis):
    def serve_as(rules, *flags):
        server = start_redis(*flags)
        server.client.execute_command("ACL", "SETUSER", "lscd", "on", ">pw", *rules.split())
        return server, serve("--redis-url", f"redis://lscd:pw@127.0.0.1:{server.port}", wait_for="/healthz")

    return serve_as


@pytest.mark.parametrize(
    ("rules", "warning"),
    [
        ("~lscd:* +@all -@dangerous", "not check that Redis has appendonly yes, appendfsync always, maxmem"),
        ("~lscd:* +@all -config", "not check that Redis has appendfsync always, because"),
        ("~lscd:* +@all -info", "Set appendfsync always"),
    ],
)
def test_what_could_not_be_checked_is_said_and_is_no_outage(serve_as, rules, warning):
    _, service = serve_as(rules, "--appendfsync", "no")
    [line] = eventually(lambda: service.log_lines)
    assert warning in line["message"]
    assert service.http.get("/readyz").is_success
    assert Mission(service).observe(1)["applied"]
    assert "unavailable" not in service.log


def test_a_user_who_could_not_commit_is_not_ready(serve_as):
    server, service = serve_as("~lscd:* +@all")
    for rules in ("resetkeys ~app:*", "resetkeys %R~lscd:*", "~lscd:* -@stream"):
        server.client.execute_command("ACL", "SETUSER", "lscd", *rules.split())
        reply = service.http.get("/readyz")
        assert (refusal(reply), "ACL" in reply.json()["detail"]) == ((503, "store_unavailable"), True)


def test_a_connection_that_redis_closed_while_idle_is_no_outage(serve_as):
    server, service = serve_as("~lscd:* +@all")
    for _ in range(3):
        assert service.http.get("/readyz").is_success
        assert server.client.client_kill_filter(user="lscd")
