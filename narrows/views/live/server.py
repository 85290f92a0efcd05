"""viser's server, answering only its own page, and with no way out to the internet."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from http import HTTPStatus
from typing import Any

import viser
import websockets.asyncio.server as websocket_server
from websockets.asyncio.server import ServerConnection
from websockets.http11 import Request, Response

from narrows.errors import NarrowsError
from narrows.views.live.address import check_address, is_our_host

Responder = Callable[[ServerConnection, Request], Response | None]

_POLICY = "default-src 'self' blob: data: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'"
"""The browser loads nothing from elsewhere, and no site may frame the page to steal a click."""


class _PrivateServer(viser.ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """viser would open a public tunnel to the page."""


@contextmanager
def serving(host: str, port: int) -> Iterator[viser.ViserServer]:
    """A running server, on another port if that one is taken. Raises `InputError`."""
    port, serve, guarded = check_address(host, port), websocket_server.serve, []

    def guarded_serve(*args: Any, process_request: Responder, **options: Any) -> Any:
        guarded.append(True)
        return serve(*args, process_request=partial(_respond, host, process_request), **options)

    # viser has no option for checking a request, so its one call of `serve` is intercepted.
    websocket_server.serve = guarded_serve  # type: ignore[assignment, misc]
    try:
        with redirect_stdout(io.StringIO()):
            server = _PrivateServer(host, port, label="Narrows", verbose=False)
    finally:
        websocket_server.serve = serve  # type: ignore[misc]
    try:
        if not guarded:
            raise NarrowsError(f"the page cannot check its connections with viser {viser.__version__}: install 1.1")
        yield server
    finally:
        with redirect_stdout(io.StringIO()):
            server.stop()


def _respond(host: str, viser_responder: Responder, connection: ServerConnection, request: Request) -> Response | None:
    """The answer to a request, or None to let it become a WebSocket."""
    hosts, origins = request.headers.get_all("Host"), request.headers.get_all("Origin")
    if len(hosts) != 1 or not is_our_host(hosts[0], host):
        return connection.respond(HTTPStatus.FORBIDDEN, "Open this page by the address that Narrows printed.\n")
    if (origins or "Upgrade" in request.headers) and origins != [f"http://{hosts[0]}"]:
        return connection.respond(HTTPStatus.FORBIDDEN, "Only the page itself may connect.\n")
    if "?" in request.path:  # viser's options would let a link make the page play another site's content
        redirect = connection.respond(HTTPStatus.SEE_OTHER, "")
        redirect.headers["Location"] = "/"
        return redirect
    if response := viser_responder(connection, request):
        response.headers["Content-Security-Policy"] = _POLICY
    return response
