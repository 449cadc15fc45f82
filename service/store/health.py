"""Whether Redis can take a write now, and whether it is set up to keep one."""

import asyncio
import logging
from typing import Any

from service.errors import StoreUnavailable
from service.store.database import Database, Script

log = logging.getLogger(__name__)

_READY = Script("ready")
# Never written. It is there to be judged by the ACL, as a mission's keys are.
_PROBE_KEY = "lscd:{-}:probe"
_SAFE_SETTINGS = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


async def check_ready(database: Database) -> None:
    """Raises `StoreUnavailable` unless every master would accept a commit."""
    await database.ask_masters("EVAL", _READY.source, 0, replicate=True)
    await database.run(_READY, [_PROBE_KEY], ())


async def warn_of_risks(database: Database) -> None:
    """Log each setting that could lose a decision, or that cannot be seen, as soon as Redis answers."""
    while True:
        try:
            # Hosted servers and careful ACLs forbid either or both.
            reports = await database.ask_masters("INFO", may_refuse=True)
            configs = await database.ask_masters("CONFIG", "GET", *_SAFE_SETTINGS, may_refuse=True)
            break
        except StoreUnavailable:
            await asyncio.sleep(1)
    for address, report in reports.items():
        for risk in _risks(_settings(report or b"", configs.get(address) or [])):
            log.warning(risk, extra={"facts": {"server": "{}:{}".format(*address)}})


def _settings(report: bytes, config: list[bytes]) -> dict[str, Any]:
    """By CONFIG's names, with None for what neither command told."""
    info = dict(line.split(":", 1) for line in report.decode(errors="replace").splitlines() if ":" in line)
    words = [word.decode(errors="replace") for word in config]
    return {
        "version": info.get("redis_version", "7"),
        "appendonly": {"0": "no", "1": "yes"}.get(info.get("aof_enabled", "")),
        "appendfsync": None,
        "maxmemory-policy": info.get("maxmemory_policy"),
    } | dict(zip(words[::2], words[1::2], strict=True))


def _risks(settings: dict[str, Any]) -> list[str]:
    risks = []
    if int(settings["version"].partition(".")[0]) < 7:
        risks.append(f"Redis {settings['version']} is too old to store missions. Use 7.0 or later.")
    if settings["appendonly"] == "no":
        risks.append("Redis has no append-only persistence: a crash loses decisions. Set appendonly yes.")
    elif settings["appendfsync"] not in ("always", None):
        risks.append("Redis does not fsync every write: a power cut loses decisions. Set appendfsync always.")
    if (policy := settings["maxmemory-policy"]) not in ("noeviction", None):
        risks.append(f"Redis may evict missions under its policy {policy}. Set maxmemory-policy noeviction.")
    if unseen := [f"{name} {safe}" for name, safe in _SAFE_SETTINGS.items() if settings[name] is None]:
        risks.append(
            f"Could not check that Redis has {', '.join(unseen)}, because it does not answer CONFIG GET. "
            "Set otherwise, it can lose decisions."
        )
    return risks
