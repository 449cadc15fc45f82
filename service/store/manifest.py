"""The embedded server's files: a snapshot, and journals of the commands since, which a manifest lists."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from service.errors import StartupError

_FOLDER = "appendonlydir"
_MANIFEST = "appendonly.aof.manifest"
_FILE_NAME = re.compile(r"appendonly\.aof\.(?P<number>\d+)\.(?P<kind>base|incr)\.(?:rdb|aof)")
# The type is the first letter of the kind, or `h` for a file that a rewrite has replaced.
_LINE = re.compile(rf"file (?P<name>{_FILE_NAME.pattern}) seq \d+ type (?P<type>[bih])(?: .*)?")

_SIGNATURE = re.compile(rb"REDIS\d{4}|VALKEY\d{3}")
_WRITER = re.compile(rb"\xfa.(redis|valkey)-ver.(\d+\.\d+\.\d+)", re.DOTALL)


@dataclass(frozen=True)
class Snapshot:
    path: Path
    signature: bytes
    """Its first bytes, which name the format."""
    product: str
    version: str

    def emptied(self) -> bytes:
        """The signature, the end mark, and a checksum of zero, which no server checks."""
        return self.signature + b"\xff" + bytes(8)


def snapshot_in(data_dir: Path) -> Snapshot | None:
    """None for a new directory, and for a snapshot so damaged that no server will get it."""
    for path in filter(Path.exists, _listed(data_dir, "base")):
        with path.open("rb") as file:
            head = file.read(256)
        if (signature := _SIGNATURE.match(head)) and (writer := _WRITER.search(head)):
            return Snapshot(path, signature[0], writer[1].decode().title(), writer[2].decode())
    return None


def journals_in(data_dir: Path) -> list[Path]:
    """Oldest first. The last is the one being written."""
    return list(filter(Path.exists, _listed(data_dir, "incr")))


def file_number(path: Path) -> int:
    """Each rewrite gives its files a higher one."""
    name = _FILE_NAME.fullmatch(path.name)
    return int(name["number"]) if name else 0


def check_manifest(data_dir: Path) -> None:
    """A server starts without a file that is empty or unlisted, and in time writes over what is left."""
    manifest = data_dir / _FOLDER / _MANIFEST
    if not all(map(_LINE.fullmatch, _lines(manifest))):
        raise damage(f"{manifest} is damaged")
    snapshots, journals = _listed(data_dir, "base"), _listed(data_dir, "incr")
    for path in snapshots + journals:
        if not path.exists():
            raise damage(f"{path} is missing")
    if snapshots and snapshot_in(data_dir) is None:
        raise damage(f"{snapshots[0]} is empty, or damaged at its start")

    # The first snapshot holds nothing. A crash in a rewrite can leave a new one unlisted beside the old.
    unlisted = [] if snapshots else _newer_than(1, manifest.parent, "base")
    unlisted += _newer_than(max(map(file_number, journals), default=0), manifest.parent, "incr")
    if unlisted:
        raise damage(f"{manifest} is missing or damaged: it lacks {unlisted[0].name}")


def damage(what: str, other_mend: str = "") -> StartupError:
    return StartupError(
        f"The embedded server did not start: {what}. Nothing was changed. Restore a backup.{other_mend}"
    )


def _lines(manifest: Path) -> list[str]:
    return manifest.read_text(errors="replace").splitlines() if manifest.is_file() else []


def _listed(data_dir: Path, kind: Literal["base", "incr"]) -> list[Path]:
    folder = data_dir / _FOLDER
    lines = filter(None, map(_LINE.fullmatch, _lines(folder / _MANIFEST)))
    paths = (folder / line["name"] for line in lines if line["kind"] == kind and line["type"] == kind[0])
    return sorted(paths, key=file_number)


def _newer_than(number: int, folder: Path, kind: Literal["base", "incr"]) -> list[Path]:
    return [path for path in folder.glob(f"*.{kind}.*") if file_number(path) > number and path.stat().st_size]
