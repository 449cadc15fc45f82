"""Torn writes, which are cut off and kept, and damage, which stops the start and is left as it is."""

import re
import shutil
from pathlib import Path

import pytest

from service.errors import StartupError
from service.store.embedded import embedded_server
from service.store.journal import mend_tail
from tests.faults.test_lifecycle import failed_start
from tests.missions import Mission, config
from tests.processes import Service, server_binary

MULTI = b"*1\r\n$5\r\nMULTI\r\n"
EXEC = b"*1\r\n$4\r\nEXEC\r\n"


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """A batch of 20 readings, then three single ones, of which the last raises an alarm."""
    with Service(tmp_path_factory.mktemp("flown")) as service:
        mission = Mission(service, config(ids="A"), "m")
        mission.batch([-1.23456789] * 20)
        assert [mission.observe(value)["decision"] for value in (1, 1, 9)][-1] == "alarm"
    return service.directory / "lscd-data"


@pytest.fixture
def data_dir(flown, tmp_path):
    """As a crash just after the alarm's commit leaves it: not sealed, and with nothing written later."""
    copy = shutil.copytree(flown, tmp_path / "lscd-data", ignore=shutil.ignore_patterns("lscd.seal"))
    journal = next(copy.glob("appendonlydir/*.incr.aof"))
    journal.write_bytes(b"".join(journal.read_bytes().rpartition(EXEC)[:2]))
    return copy


@pytest.fixture
def journal(data_dir):
    return next(data_dir.glob("appendonlydir/*.incr.aof"))


def stored_files(data_dir):
    return {path.name: path.read_bytes() for path in (data_dir / "appendonlydir").iterdir()}


def test_one_wrong_digit_in_a_length_is_not_taken_for_a_torn_write(data_dir, journal):
    sound = journal.read_bytes()
    length = re.search(rb"\$\d{3,4}\r\n\[\[", sound)
    journal.write_bytes(sound[: length.start()] + b"$9" + sound[length.start() + 1 :])
    before = stored_files(data_dir)
    refusal = failed_start(data_dir.parent)
    assert f"{journal} is damaged at byte {sound.rindex(b'*', 0, length.start())} " in refusal
    assert stored_files(data_dir) == before

    # The way on that it offers leads to the mission as it was before the batch.
    journal.write_bytes(sound[: int(re.search(r"cut that file to (\d+) bytes", refusal)[1])])
    with Service(data_dir.parent) as service:
        assert service.http.get("/v1/missions/m").json()["state"]["last_seq"] is None


def test_no_change_to_a_count_or_a_length_anywhere_is_cut_off(data_dir, journal):
    sound = journal.read_bytes()
    places = [match.start() for match in re.finditer(rb"(?<=\n[*$])\d", sound)]
    assert len(places) > 100
    for place in places:
        journal.write_bytes(sound[:place] + (b"8" if sound[place] == ord("9") else b"9") + sound[place + 1 :])
        with pytest.raises(StartupError, match="is damaged at byte"):
            mend_tail(data_dir)


def test_a_commit_torn_at_any_byte_is_cut_off_whole(data_dir, journal):
    sound = journal.read_bytes()
    start = sound.rindex(MULTI)
    for end in (*range(start + 1, start + 80), *range(len(sound) - 60, len(sound))):
        journal.write_bytes(sound[:end])
        mend_tail(data_dir)
        assert journal.read_bytes() == sound[:start]


@pytest.mark.parametrize(
    "tail",
    [
        MULTI + b"*4\r\n$4\r\nHSET\r\n$9\r\nlsc",
        MULTI + b"*2\r\n$3\r\nDEL\r\n$16\r\nlscd:{m}:mission\r\n",
        bytes(4096),
        b"*3\r\n\xff noise",
    ],
    ids=["short", "unfinished", "zeros", "noise"],
)
def test_a_torn_last_write_is_cut_off_kept_and_logged(data_dir, journal, tail):
    journal.write_bytes(journal.read_bytes() + tail)
    with Service(data_dir.parent) as service:
        state = service.http.get("/v1/missions/m").json()["state"]
    assert (state["last_seq"], state["alarms"]) == (23, 1)
    [copy] = data_dir.glob("torn-write-*")
    [warning] = service.logged("Cut a torn last write")
    assert warning["level"] == "warning"
    assert (copy.read_bytes(), warning["kept_in"], warning["bytes"]) == (tail, str(copy), len(tail))


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("*.incr.aof", lambda data: data.replace(b"*", b"?", 2)),
        ("*.incr.aof", lambda data: data[:-5] + b"XEB\r\n"),
        ("*.base.rdb", lambda data: data[:-12] + bytes(4) + data[-8:]),
        ("*.manifest", lambda data: data.splitlines(keepends=True)[0]),
        ("*.manifest", None),
        ("*.base.rdb", lambda data: b""),
        ("*.incr.aof", None),
    ],
    ids=["frame", "last-word", "snapshot", "short-manifest", "no-manifest", "empty-snapshot", "no-journal"],
)
def test_other_damage_is_refused_and_left_alone(data_dir, name, damage):
    [path] = data_dir.glob(f"appendonlydir/{name}")
    if damage:
        path.write_bytes(damage(path.read_bytes()))
    else:
        path.unlink()
    before = stored_files(data_dir)
    with pytest.raises(StartupError, match="did not start"), embedded_server(data_dir, Path(server_binary())):
        pass
    assert stored_files(data_dir) == before


@pytest.mark.parametrize(
    ("damage", "errors"),
    [
        (lambda data: data, 0),
        (lambda data: data.replace(b"1.23456789", b"1.23456780", 1), 1),
        (lambda data: data[: data.rindex(MULTI)], 1),
    ],
    ids=["sound", "another-value", "lost-commits"],
)
def test_damage_after_a_clean_stop_is_logged_although_the_file_looks_sound(flown, tmp_path, damage, errors):
    journal = next(shutil.copytree(flown, tmp_path / "lscd-data").glob("appendonlydir/*.incr.aof"))
    journal.write_bytes(damage(journal.read_bytes()))
    with Service(tmp_path) as service:
        assert service.http.get("/readyz").is_success
    logged = [line["message"] for line in service.log_lines if line["level"] == "error"]
    assert ["damaged or replaced" in message for message in logged] == [True] * errors
