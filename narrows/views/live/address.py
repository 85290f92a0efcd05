"""Where the page listens, and whom it answers.

Any site can make its visitor's browser connect to 127.0.0.1. Two headers that no script can forge give it away:
`Origin` names the site, and `Host` does if it has pointed its own name at this machine (DNS rebinding).
"""

import ipaddress
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from narrows.errors import InputError

HOST, PORT = "127.0.0.1", 8080


def check_address(host: str, port: int) -> int:
    """The port to ask for: `port`, or 0 for any if it is taken. Raises `InputError` if `host` is not this machine."""
    if not host.strip():
        raise InputError(f"--host: is empty: give an address of this machine, such as {HOST}")
    if not 0 <= port <= 65535:
        raise InputError(f"--port: should be from 0 to 65535, not {port}")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with suppress(OSError, ValueError, TypeError), socket.create_server((host, port), family=family):
        return port
    try:
        with socket.create_server((host, 0), family=family):
            return 0
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"--host: cannot listen on {host!r}: give an address of this machine, such as {HOST}"
        ) from None


def is_loopback(name: str) -> bool:
    """Whether only this machine can be meant."""
    address = _address(name)
    return address.is_loopback if address else name.lower() == "localhost"


def page_url(host: str, port: int) -> str:
    """What to open on this machine."""
    address = _address(host)
    name = "localhost" if address and address.is_unspecified else f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}/"


def is_our_host(header: str, listening_on: str) -> bool:
    """Whether a `Host` header names this machine. Any port will do, since an SSH tunnel changes it."""
    try:
        name = urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return False
    if is_loopback(name) or is_loopback(listening_on):
        return is_loopback(name)
    own = socket.gethostname().lower()
    return _address(name) is not None or name in (listening_on.lower(), own, f"{own}.local")


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    with suppress(ValueError):
        return ipaddress.ip_address(name)
    return None
