"""Redis URLs: those of redis-py, and their `+cluster` and `+sentinel` forms."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, cast
from urllib.parse import unquote

from redis.asyncio.connection import AbstractConnection, Connection, parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError

from service.errors import StartupError

Address: TypeAlias = tuple[str, int]
"""A host and port, or a Unix socket's path and 0."""

Kind: TypeAlias = Literal["single", "cluster", "sentinel"]

EMBEDDED_CLIENT = "lscd-embedded"
"""The `client_name` in the embedded server's URL, by which a worker in another process knows it."""

_URL = re.compile(
    r"(?P<scheme>rediss?)(?:\+(?P<kind>cluster|sentinel))?://(?P<login>[^/?#]*@)?(?P<hosts>[^/?#@]+)"
    r"(?P<path>/[^?#@]*)?(?P<query>\?[^#@]*)?"
)
_FORMS = (
    "redis://[USER:PASSWORD@]HOST[:PORT][/DB], unix:///PATH, redis+cluster://HOST:PORT[,HOST:PORT] or "
    "redis+sentinel://HOST:PORT[,HOST:PORT]/MASTER[/DB]; rediss for TLS; percent-encode the password"
)

# redis-py's defaults differ between versions. Timeouts and retries belong to `Link` and `Database`.
_FIXED_OPTIONS = {
    "protocol": 2,
    "decode_responses": False,
    "socket_timeout": None,
    "socket_connect_timeout": None,
    "health_check_interval": 0,
    "retry": Retry(NoBackoff(), 0),
}


@dataclass(frozen=True)
class RedisUrl:
    kind: Kind
    seeds: tuple[Address, ...]
    master_name: str
    options: dict[str, Any] = field(repr=False)
    sentinel_login: dict[str, str | None] = field(repr=False)

    @classmethod
    def parse(cls, url: str) -> "RedisUrl":
        try:
            parsed = cls._parse(url)
            parsed.connection(parsed.seeds[0])
        except (ValueError, TypeError, RedisError):
            # The cause is left out because it may quote the password.
            raise StartupError(f"The Redis URL or one of its options is not valid. Use {_FORMS}.") from None
        return parsed

    @classmethod
    def _parse(cls, url: str) -> "RedisUrl":
        if url.startswith("unix://"):
            options: dict[str, Any] = dict(parse_url(url))
            return cls("single", ((options.pop("path", ""), 0),), "", options, {})
        match = _URL.fullmatch(url)
        if match is None:
            raise ValueError
        part = match.groupdict("")
        kind, path, master_name = cast(Kind, part["kind"] or "single"), part["path"], ""
        if kind == "sentinel":
            master_name, _, database = path.removeprefix("/").partition("/")
            path = f"/{database}"
        if not re.fullmatch(r"/?\d*", path) or (kind == "sentinel" and not master_name):
            raise ValueError
        seeds = []
        for host in part["hosts"].split(","):
            options = dict(parse_url(f"{part['scheme']}://{part['login']}{host}{path}{part['query']}"))
            seeds.append((options.pop("host", ""), options.pop("port", 26379 if master_name else 6379)))
        login = {name: options.pop(f"sentinel_{name}", None) for name in ("username", "password")}
        return cls(kind, tuple(seeds), unquote(master_name), options, login)

    @property
    def is_embedded(self) -> bool:
        return self.options.get("client_name") == EMBEDDED_CLIENT

    def connection(self, address: Address, *, to_sentinel: bool = False) -> AbstractConnection:
        """A connection, not yet opened, with the URL's login and TLS options."""
        host, port = address
        options: dict[str, Any] = self.options | _FIXED_OPTIONS
        options |= {"host": host, "port": port} if port else {"path": host}
        if to_sentinel:
            options |= {**self.sentinel_login, "db": 0}
        connection_class: type[AbstractConnection] = options.pop("connection_class", Connection)
        return connection_class(**options)
