"""The wall clock as a run sees it."""

import time

from narrows.messages.delivery import NANOSECONDS
from narrows.runs.definition import Run
from narrows.runs.shared_state import SharedState


class RunClock:
    """The run's time on the wall clock: from one origin for all processes, and scaled by `Run.clock_rate`.

    The first process to make one fixes the origin. A later step of the system's clock does not move it.
    """

    def __init__(self, run: Run) -> None:
        shared = SharedState(run.folder)
        origin = shared.folder / "origin"
        with shared.lock():
            if not origin.exists():
                origin.write_text(str(time.time_ns()))
            self._origin_ns = int(origin.read_text()) - time.time_ns() + time.monotonic_ns()
        self.rate = run.clock_rate

    def now_ns(self) -> int:
        """The run's time [ns]."""
        return max(round((time.monotonic_ns() - self._origin_ns) * self.rate), 0)

    def now(self) -> float:
        """The run's time [s]."""
        return self.now_ns() / NANOSECONDS


class Pacer:
    """Holds logical time to no more than real time. Time lost to a stall is not made up by a burst."""

    MAX_LAG = 0.1
    """[s]"""

    def __init__(self) -> None:
        self._origin: float | None = None

    def wait_for(self, time_ns: int) -> None:
        """Sleep until it is that late."""
        origin_if_on_time = time.monotonic() - time_ns / NANOSECONDS
        if self._origin is None:
            self._origin = origin_if_on_time
        self._origin = max(self._origin, origin_if_on_time - self.MAX_LAG)
        if self._origin > origin_if_on_time:
            time.sleep(self._origin - origin_if_on_time)
