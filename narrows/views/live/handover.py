"""Giving a run's report to the pages that watched it.

The report is written after the graph has ended, and the page's server with it. So the command listens once more at
the page's address, for just as long as an open page needs to fetch the final outcome and the report.
"""

import json
import logging
import socket
import threading
import time
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import Any

from websockets.http11 import Request, Response
from websockets.sync.server import serve

from narrows.runs.result import read_result
from narrows.views.legend import AUDIENCE_FILE
from narrows.views.live.server import PageState, content_response, ending_of, respond

_PATIENCE = 10.0
"""How long to wait for a page, which may have been closed since [s]."""
_FOR_OTHERS = 1.5
"""How long to stay after the first. A browser lets a hidden tab ask only once a second [s]."""


def note_audience(folder: Path, address: tuple[str, int] | None) -> None:
    """Record the host and port at which a page is open, or that none is. A full disk loses only the handover."""
    path = folder / AUDIENCE_FILE
    with suppress(OSError):
        if address is None:
            path.unlink(missing_ok=True)
        else:
            path.parent.mkdir(exist_ok=True)
            path.write_text(json.dumps(address))


def hand_over(report: Path) -> None:
    """Serve a report that has just been written to the audience of its run. Raises `OSError` if the port is taken."""
    host, port = json.loads((report.parent / AUDIENCE_FILE).read_text())
    note_audience(report.parent, None)
    result, content, fetched = read_result(report.parent), report.read_bytes(), threading.Event()
    state = PageState(result.scene, ending_of(result, f"It is saved as {report}"), has_report=True)

    def answer(connection: Any, request: Request) -> Response:
        if request.path != "/report.html":
            return connection.respond(HTTPStatus.GONE, f"The run has ended. Its report is {str(report)!a}.\n")
        fetched.set()
        return content_response(content, "text/html")

    listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    quiet, check = logging.Logger("handover", logging.CRITICAL), partial(respond, host, state, answer)
    with serve(lambda _: None, sock=listener, process_request=check, logger=quiet, open_timeout=_PATIENCE) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        if fetched.wait(_PATIENCE):
            time.sleep(_FOR_OTHERS)
