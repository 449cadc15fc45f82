from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.terminal import out


def _flag(panel: str, text: str, *names: str, default: str | bool = False) -> Any:
    return typer.Option(*names, help=text, show_default=default, rich_help_panel=panel)


def serve(
    context: typer.Context,
    host: Annotated[str | None, _flag("Serving", "The address to listen on.", default="127.0.0.1")] = None,
    port: Annotated[int | None, _flag("Serving", "The port; 0 takes a free one.", default="8000")] = None,
    workers: Annotated[int | None, _flag("Serving", "Processes that serve requests.", default="1")] = None,
    root_path: Annotated[
        str | None,
        _flag("Serving", "The prefix under which a proxy serves it, and which the proxy takes off."),
    ] = None,
    log_level: Annotated[
        str | None, _flag("Serving", "debug, info, warning or error.", default="info")
    ] = None,
    data_dir: Annotated[
        Path | None, _flag("Storage", "Where the embedded server keeps its data.", default="lscd-data")
    ] = None,
    redis_server: Annotated[
        Path | None,
        _flag(
            "Storage", "The program to run as the embedded server.", default="this machine's, or the wheel's"
        ),
    ] = None,
    max_memory: Annotated[
        str | None,
        _flag(
            "Storage",
            "The embedded server's limit, such as 2GB. Past it writes get 503.",
            default="half of all",
        ),
    ] = None,
    redis_url: Annotated[
        str | None, _flag("Storage", "Use this Redis, Cluster or Sentinel in place of the embedded server.")
    ] = None,
    redis_timeout: Annotated[
        float | None, _flag("Storage", "Seconds to wait for Redis, and to retry, before a 503.", default="2")
    ] = None,
    wait_replicas: Annotated[
        int | None, _flag("Storage", "Replicas that must confirm a decision before the reply.", default="0")
    ] = None,
    history_limit: Annotated[
        int | None, _flag("Storage", "Decisions kept for each mission.", default="100000")
    ] = None,
    idle_expiry: Annotated[
        float | None, _flag("Storage", "Delete a mission after this many seconds unchanged.", default="never")
    ] = None,
    allow_unauthenticated: Annotated[
        bool | None, _flag("Access", "Listen beyond loopback with no keys.", "--allow-unauthenticated")
    ] = None,
    allowed_hosts: Annotated[
        str | None, _flag("Access", "Names by which the service may be reached, comma-separated.")
    ] = None,
    allowed_origins: Annotated[
        str | None, _flag("Access", "Other origins whose pages may call it, comma-separated.")
    ] = None,
    analysis_workers: Annotated[
        int | None, _flag("Analysis", "Analyses that each worker runs at once.", default="2")
    ] = None,
    analysis_timeout: Annotated[
        float | None, _flag("Analysis", "Seconds after which an analysis is stopped.", default="120")
    ] = None,
) -> None:
    """Run the service.

    Every flag is also an environment variable, such as LSCD_DATA_DIR. Keys come only from LSCD_API_KEYS
    and LSCD_READ_KEYS, so that they stay out of the process list. So do LSCD_WEBHOOK_URLS, to which alarms
    are sent, and LSCD_WEBHOOK_SECRET, which signs them.
    """
    from service.server import run_server
    from service.settings import Settings

    settings = Settings.load(**{name: value for name, value in context.params.items() if value is not None})
    run_server(settings, lambda address: out.print(f"lscd is serving at {address}"))
