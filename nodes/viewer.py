"""The live page. It reads the other nodes' taps, which never wait for it, and sends a person's orders as `request`."""

import argparse
import os
import time

from narrows.graph.link import Link
from narrows.graph.node.config import current_run
from narrows.runs.conclusion import current_result
from narrows.runs.shared_state import SharedState
from narrows.views.legend import PAGE_IS_AT, PAGE_IS_OPEN
from narrows.views.live.address import HOST, PORT, is_loopback, page_url
from narrows.views.live.controls import Controls
from narrows.views.live.handover import note_audience
from narrows.views.live.page import CALL_WINDOW, FRAME_PERIOD, Page
from narrows.views.live.server import ending_of, serving
from narrows.views.timeline import Timeline

CATCH_UP = 0.15
"""The taps come in bursts, so the picture follows them with this time constant [s]."""
LAST_WORDS = 0.6
"""The time given to the last picture and the outcome to reach the browser, which then keeps them [s]."""


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--host", default=HOST)
    parser.add_argument("--port", type=int, default=PORT)
    options = parser.parse_args()
    with serving(options.host, options.port) as server:
        page = Page(server, current_run())
        controls = Controls(page)
        with Link() as link:
            link.notify(f"{PAGE_IS_AT} {page_url(options.host, server.get_port())}")
            if not is_loopback(options.host):
                link.notify(f"{PAGE_IS_OPEN} {options.host} with no password: whoever reaches it can move the robot.")
            follow(link, page, controls, (options.host, server.get_port()))
            result = current_result(link.run, interrupted=SharedState(link.run.folder).flagged("stop"))
        server.state.ending = ending_of(result, f"The run's files are in {link.run.folder.absolute()}")
        server.flush()
        time.sleep(LAST_WORDS)


def follow(link: Link, page: Page, controls: Controls, address: tuple[str, int]) -> None:
    """Draw the run and pass on the page's requests, until the graph ends."""
    timeline, shown, drawn_at, watched = Timeline(), 0.0, time.monotonic(), False
    while link.running:
        for batch in link.receive_batches(timeout=FRAME_PERIOD / 2):
            timeline.add(batch)
        while controls.requests:
            link.send("request", controls.requests.popleft())
        if (elapsed := time.monotonic() - drawn_at) >= FRAME_PERIOD:
            drawn_at += elapsed
            shown += (timeline.end - shown) * min(elapsed / CATCH_UP, 1)
            timeline.forget(before=shown - CALL_WINDOW)
            if watched != (watched := bool(page.server.get_clients())):
                note_audience(link.run.folder, address if watched else None)
            if watched:
                page.draw(timeline, shown)
    page.draw(timeline, timeline.end, still=True)


if __name__ == "__main__":
    os.nice(5)  # on a busy core, control comes first
    main()
