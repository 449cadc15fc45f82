"""Which proxy of this computer's settings a request goes through, and how an error names it."""

import ipaddress
import re
import socket
import urllib.request
from contextlib import suppress

import httpx
from websockets.proxy import get_proxy
from websockets.uri import parse_uri

from lscd_core import InvalidInput


def proxy_for(address: str) -> str | None:
    """None for this computer itself: a proxy could not reach it, and would be shown the key."""
    url = httpx.URL(address)
    if _is_this_computer(url.host):
        return None
    if url.scheme in ("ws", "wss"):
        return get_proxy(parse_uri(address))
    settings = urllib.request.getproxies()
    # httpx also takes whole URLs in `no_proxy`, and urllib does not.
    exempt = {entry.strip().rpartition("://")[2] for entry in settings.get("no", "").split(",")}
    names = (url.host, url.netloc.decode())
    if exempt.intersection((*names, "*")) or urllib.request.proxy_bypass(names[1]):
        return None
    proxy = settings.get(url.scheme) or settings.get("all")
    return f"http://{proxy}" if proxy and "://" not in proxy else proxy


def advice(proxy: str, address: str) -> str:
    without_login = re.sub(r"(?<=://).*@|^[^/]*@", "", proxy)
    return (
        f"This computer's settings send requests through the proxy {without_login}. "
        f"To reach the service directly, add {httpx.URL(address).host} to the variable no_proxy."
    )


def unusable(proxy: str, address: str, error: Exception) -> InvalidInput:
    # The libraries' own words may quote the proxy's password.
    cause = (
        "A SOCKS proxy needs the packages socksio and python-socks."
        if isinstance(error, ImportError)
        else "The proxy's address is not valid."
    )
    return InvalidInput(f"{cause} {advice(proxy, address)}")


def _is_this_computer(host: str) -> bool:
    if host.removesuffix(".").rpartition(".")[2] == "localhost":
        return True
    with suppress(OSError, ValueError):
        # Spells out short forms such as 127.1.
        host = socket.inet_ntoa(socket.inet_aton(host))
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified
