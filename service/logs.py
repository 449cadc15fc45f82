"""Logs are one JSON object a line, on standard error."""

import json
import logging
from datetime import UTC, datetime
from typing import Any

ALARM_LOGGER = "service.alarms"


class JsonFormatter(logging.Formatter):
    """Adds the members of `extra={"facts": {...}}` to the line."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "facts", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


def log_config(level: str, *, alarms: bool = True) -> dict[str, Any]:
    """A `logging.config` dictionary. Libraries stay at warning: below it they log headers, and so keys."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            "service": {"level": level.upper()},
            ALARM_LOGGER: {"level": "NOTSET" if alarms else "ERROR"},
        },
    }
