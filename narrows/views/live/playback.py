"""A recording on the page, with a time slider in place of the controls. It can command nothing."""

import math
import time
from pathlib import Path

import viser

from narrows.recording import recorded_run
from narrows.recording.reader import read_batches, recording_path
from narrows.runs.folder import RECORDING_FILE
from narrows.runs.result import find_result
from narrows.views.live.address import HOST, PORT, check_address, page_url
from narrows.views.live.page import FRAME_PERIOD, Page
from narrows.views.live.server import ending_of, serving
from narrows.views.timeline import Timeline

_RATES = {"0.1×": 0.1, "0.25×": 0.25, "1×": 1.0, "2×": 2.0, "4×": 4.0}


class Player:
    """Plays while a browser is there to see it, and pauses at the end or when the slider is moved."""

    def __init__(self, page: Page, timeline: Timeline) -> None:
        self._page, self._timeline = page, timeline
        self._end = max(math.ceil(timeline.end * 100), 1) / 100
        self._time, self._drawn, self._playing = 0.0, math.nan, True
        self._sought: list[float] = []
        with page.controls:
            self._button = page.server.gui.add_button("Pause")
            self._slider = page.server.gui.add_slider("Time, s", 0.0, self._end, 0.01, 0.0)
            self._rate = page.server.gui.add_dropdown("Rate", list(_RATES), initial_value="1×")
        self._button.on_click(self._toggle)
        self._slider.on_update(self._seek)

    def advance(self, elapsed: float) -> None:
        """Move on by `elapsed` seconds of wall time, and draw."""
        while self._sought:
            self._time = self._sought.pop(0)
        if self._playing and self._page.server.get_clients():
            self._time = min(self._time + elapsed * _RATES[self._rate.value], self._end)
            self._playing = self._playing and self._time < self._end
            self._slider.value = round(self._time, 2)  # type: ignore[misc]
        self._button.label = "Pause" if self._playing else "Play"
        if self._time != self._drawn:
            self._drawn = self._time
            self._page.draw(self._timeline, self._time, still=not self._playing)

    async def _toggle(self, _: viser.GuiEvent) -> None:
        if self._time >= self._end:
            self._sought.append(0.0)
        self._playing, self._drawn = not self._playing, math.nan

    async def _seek(self, event: viser.GuiEvent) -> None:
        if event.client is not None:  # and not the slider following the playback
            self._playing = False
            self._sought.append(self._slider.value)


def show_recording(path: Path | str, host: str = HOST, port: int = PORT) -> None:
    """Serve a recording, or that of a run's folder, and print where. Only Ctrl-C ends it. Raises `InputError`."""
    check_address(host, port)
    run, timeline = recorded_run(path), Timeline.recorded(read_batches(path))
    with serving(host, port) as server:
        page = Page(server, run)
        player = Player(page, timeline)
        result = find_result(run.folder) if recording_path(path).name == RECORDING_FILE else None
        if result:
            server.state.ending = ending_of(result)
        print(f"The recording is at {page_url(host, server.get_port())} until Ctrl-C.", flush=True)
        last = time.monotonic()
        while True:
            time.sleep(FRAME_PERIOD)
            now = time.monotonic()
            player.advance(now - last)
            last = now
