"""The service's settings. Each is a flag of `lscd serve` or an `LSCD_*` environment variable."""

import base64
import ipaddress
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import httpx
from pydantic import AfterValidator, BeforeValidator, ByteSize, Field, ValidationError, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.errors import StartupError
from service.limits import MIB


def _split_commas(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _tidy_prefix(prefix: str) -> str:
    segments = prefix.strip("/").split("/") if prefix.strip("/") else []
    if not all(re.fullmatch(r"[\w.~:@+-]+", each, re.ASCII) and each.strip(".") for each in segments):
        raise ValueError("expected a path such as /lscd")
    return "".join(f"/{each}" for each in segments)


def _check_memory(size: ByteSize) -> ByteSize:
    if size < 4 * MIB:
        raise ValueError("expected 4MiB or more, with its unit, such as 512MB")
    return size


def _check_webhook_urls(urls: tuple[str, ...]) -> tuple[str, ...]:
    for place, text in enumerate(urls, start=1):
        with suppress(httpx.InvalidURL, ValueError):
            url = httpx.URL(text)
            if url.scheme in ("http", "https") and url.host and 0 <= (url.port or 0) <= 65535:
                continue
        raise ValueError(f"address {place} is not valid; expected one such as https://example.org/alarms")
    return urls


def _key_of(secret: str) -> bytes:
    with suppress(ValueError):
        encoded = secret.strip().removeprefix("whsec_").rstrip("=")
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
        if secret.strip().startswith("whsec_") and len(key) >= 16:
            return key
    raise ValueError(
        "LSCD_WEBHOOK_SECRET must be whsec_ and then at least 16 random bytes in base64, to sign webhooks "
        "with. Make one with: echo whsec_$(openssl rand -base64 32)"
    )


CommaList = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_commas)]
Seconds = Annotated[float, Field(gt=0, le=1e9)]


class Settings(BaseSettings):
    """See `lscd serve --help` for what each one means."""

    model_config = SettingsConfigDict(
        env_prefix="LSCD_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8000
    workers: Annotated[int, Field(ge=1)] = 1
    root_path: Annotated[str, AfterValidator(_tidy_prefix)] = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    data_dir: Path = Path("lscd-data")
    redis_server: Path | None = None
    max_memory: Annotated[ByteSize, AfterValidator(_check_memory)] | None = None
    redis_url: Annotated[str | None, Field(repr=False)] = None
    redis_timeout: Seconds = 2.0
    wait_replicas: Annotated[int, Field(ge=0)] = 0
    history_limit: Annotated[int, Field(ge=1)] = 100_000
    idle_expiry: Seconds | None = None

    api_keys: Annotated[CommaList, Field(repr=False)] = ()
    read_keys: Annotated[CommaList, Field(repr=False)] = ()
    allow_unauthenticated: bool = False
    allowed_hosts: CommaList = ()
    allowed_origins: CommaList = ()

    webhook_urls: Annotated[CommaList, AfterValidator(_check_webhook_urls), Field(repr=False)] = ()
    webhook_secret: Annotated[str, Field(repr=False)] = ""

    analysis_workers: Annotated[int, Field(ge=1)] = 2
    analysis_timeout: Seconds = 120.0

    @classmethod
    def load(cls, **overrides: Any) -> Self:
        """The environment's settings under `overrides`. Raises `StartupError`, which shows no secret."""
        try:
            return cls(**overrides)
        except ValidationError as error:
            complaints = (
                "".join(_spelling(str(name), name in overrides) for name in each["loc"][:1])
                + each["msg"].removeprefix("Value error, ")
                for each in error.errors()
            )
            raise StartupError("; ".join(complaints)) from None

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.read_keys)

    @property
    def webhook_key(self) -> bytes:
        return _key_of(self.webhook_secret)

    def as_environment(self) -> dict[str, str]:
        """The variables from which a worker process gets these same settings."""
        return {
            f"LSCD_{name.upper()}": ",".join(value) if isinstance(value, tuple) else str(value)
            for name, value in self
            if value is not None
        }

    @model_validator(mode="after")
    def _check_exposure(self) -> Self:
        if not (self.has_keys or self.allow_unauthenticated or is_loopback(self.host)):
            raise ValueError(
                f"With no keys, anyone who can reach {self.host} could steer a mission. "
                "Set LSCD_API_KEYS, or pass --allow-unauthenticated."
            )
        return self

    @model_validator(mode="after")
    def _check_webhooks(self) -> Self:
        if self.webhook_urls:
            _key_of(self.webhook_secret)
        return self

    @model_validator(mode="after")
    def _check_replicas(self) -> Self:
        if self.wait_replicas and self.redis_url is None:
            raise ValueError("--wait-replicas needs --redis-url: the embedded server has no replicas.")
        return self


def _spelling(name: str, is_flag: bool) -> str:
    return f"--{name.replace('_', '-')}: " if is_flag else f"LSCD_{name.upper()}: "


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
