"""viser's server, answering only its own page, and with no way out to the internet.

Narrows adds a script to viser's page, page.js, and two routes for it: `/state`, and the WebSocket `/steer`. Every
request passes the same checks.
"""

import io
import json
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict, dataclass
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any

import viser
import websockets.asyncio.server as websocket_server
from websockets.asyncio.server import ServerConnection
from websockets.datastructures import Headers
from websockets.http11 import Request, Response

from narrows.errors import NarrowsError
from narrows.runs.result import Result
from narrows.views.legend import outcome_color
from narrows.views.live.address import check_address, is_our_host

Responder = Callable[[Any, Request], Response | None]
Handler = Callable[[ServerConnection], Awaitable[None]]

_POLICY = "default-src 'self' blob: data: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'"
"""The browser loads nothing from elsewhere, and no site may frame the page to steal a click."""


@dataclass
class PageState:
    """What page.js asks for, four times a second."""

    title: str = "Starting"
    ending: dict[str, str] | None = None
    steering: bool = False
    has_report: bool = False


def ending_of(result: Result, remark: str = "") -> dict[str, str]:
    """The banner that says how a run ended."""
    heading = f"Outcome: {result.outcome.replace('_', ' ')}."
    return {"heading": heading, "reason": result.reason, "remark": remark, "color": outcome_color(result.outcome)}


class PageServer(viser.ViserServer):
    """`steer` serves each page's steering socket. While it is None, as for a recording, those are closed at once."""

    state: PageState
    steer: Handler | None = None

    def request_share_url(self, verbose: bool = True) -> None:
        """viser would open a public tunnel to the page."""


@contextmanager
def serving(host: str, port: int) -> Iterator[PageServer]:
    """A running server, on another port if that one is taken. Raises `InputError`."""
    port, serve, guarded, state = check_address(host, port), websocket_server.serve, [], PageState()

    def guarded_serve(viser_handler: Handler, *args: Any, process_request: Responder, **options: Any) -> Any:
        async def route(connection: ServerConnection) -> None:
            if connection.request and connection.request.path != "/steer":
                await viser_handler(connection)
            elif state.steering and server.steer:
                await server.steer(connection)

        guarded.append(True)
        check = partial(respond, host, state, partial(_with_script, process_request))
        return serve(route, *args, process_request=check, **options)

    # viser has no option for checking a request, so its one call of `serve` is intercepted.
    websocket_server.serve = guarded_serve  # type: ignore[assignment, misc]
    try:
        with redirect_stdout(io.StringIO()):
            server = PageServer(host, port, label="Narrows", verbose=False)
            server.state = state
    finally:
        websocket_server.serve = serve  # type: ignore[misc]
    try:
        if not guarded:
            raise NarrowsError(f"the page cannot check its connections with viser {viser.__version__}: install 1.1")
        # viser sets this asyncio event from our thread, while its loop changes the waiters. A deque raises at that.
        server._websock_server._broadcast_buffer.message_event._waiters = []  # type: ignore[assignment]
        yield server
    finally:
        with redirect_stdout(io.StringIO()):
            server.stop()


def respond(host: str, state: PageState, otherwise: Responder, connection: Any, request: Request) -> Response | None:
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
    if request.path == "/state":
        return content_response(json.dumps(asdict(state)).encode(), "application/json")
    return otherwise(connection, request)


def content_response(content: bytes, kind: str) -> Response:
    """A file of a MIME type, under the page's security policy."""
    headers = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(content)), "Connection": "close"}
    headers |= {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
    return Response(HTTPStatus.OK, "OK", Headers(headers), content)


def _with_script(viser_responder: Responder, connection: ServerConnection, request: Request) -> Response | None:
    """viser's one file is its page. It is asked for uncompressed, to be given a title and page.js."""
    request.headers.pop("Accept-Encoding", None)
    response = viser_responder(connection, request)
    if response is None or response.status_code != HTTPStatus.OK:
        return response
    ours = b'<title>Narrows</title><script type="module">%s</script>' % Path(__file__).with_name("page.js").read_bytes()
    return content_response(bytes(response.body).replace(b"<title>Viser</title>", ours, 1), "text/html")
