"""Whether Redis can take a write now, and whether it is set up to keep one."""

import asyncio
import logging
from contextlib import suppress

from service.errors import StoreUnavailable
from service.store.database import Database, Script

log = logging.getLogger(__name__)

_READY = Script("ready")


async def check_ready(database: Database) -> None:
    """Raises `StoreUnavailable` unless every master would accept a commit."""
    await database.ask_masters("EVAL", _READY.source, 0, replicate=True)


async def warn_of_risks(database: Database) -> None:
    """Log each setting that could lose a decision, as soon as Redis answers."""
    while True:
        try:
            reports = await database.ask_masters("INFO")
            break
        except StoreUnavailable:
            await asyncio.sleep(1)
    fsync = {}
    # Hosted servers often forbid CONFIG.
    with suppress(StoreUnavailable):
        fsync = await database.ask_masters("CONFIG", "GET", "appendfsync")
    for address, report in reports.items():
        info = dict(
            line.split(":", 1) for line in report.decode(errors="replace").splitlines() if ":" in line
        )
        for risk in _risks(info, fsync.get(address)):
            log.warning(risk, extra={"facts": {"server": "{}:{}".format(*address)}})


def _risks(info: dict[str, str], fsync: list[bytes] | None) -> list[str]:
    risks = []
    if int(info.get("redis_version", "7").partition(".")[0]) < 7:
        risks.append(f"Redis {info['redis_version']} is too old to store missions. Use 7.0 or later.")
    if info.get("aof_enabled") == "0":
        risks.append("Redis has no append-only persistence: a crash loses decisions. Set appendonly yes.")
    elif fsync and fsync[1] != b"always":
        risks.append("Redis does not fsync every write: a power cut loses decisions. Set appendfsync always.")
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        risks.append(f"Redis may evict missions under its policy {policy}. Set maxmemory-policy noeviction.")
    return risks
