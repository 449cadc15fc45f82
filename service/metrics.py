"""Prometheus metrics. Several workers add theirs up through files in PROMETHEUS_MULTIPROC_DIR."""

import os
from pathlib import Path

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess

SHARED_DIRECTORY_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"

_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5)


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        decisions = Counter("lscd_decisions", "Decisions stored, by kind.", ["decision"], registry=registry)
        self.decisions = {kind: decisions.labels(kind) for kind in ("continue", "switch", "alarm")}
        self.latency = Histogram(
            "lscd_decision_seconds",
            "Time from a validated request or frame to its stored answer.",
            buckets=_SECONDS,
            registry=registry,
        )
        self.store_errors = Counter("lscd_store_errors", "Failed attempts to use Redis.", registry=registry)
        webhooks = Counter("lscd_webhooks", "Webhook requests, by outcome.", ["outcome"], registry=registry)
        self.webhooks = {each: webhooks.labels(each) for each in ("delivered", "failed", "abandoned")}
        self.streams = Gauge(
            "lscd_open_streams", "Open WebSockets.", multiprocess_mode="livesum", registry=registry
        )
        self.watchers = Gauge(
            "lscd_open_watchers", "Open event streams.", multiprocess_mode="livesum", registry=registry
        )

    def render(self) -> bytes:
        directory = os.environ.get(SHARED_DIRECTORY_VARIABLE)
        if not directory:
            return generate_latest(self._registry)
        _forget_dead_workers(Path(directory))
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


def _forget_dead_workers(directory: Path) -> None:
    """A killed worker cannot take back its open streams, so whoever is scraped does it."""
    if os.name != "posix":  # On Windows, signal 0 is Ctrl-C rather than a probe.
        return
    for path in directory.glob("gauge_livesum_*.db"):
        try:
            os.kill(int(path.stem.rpartition("_")[2]), 0)
        except ProcessLookupError:
            path.unlink(missing_ok=True)
