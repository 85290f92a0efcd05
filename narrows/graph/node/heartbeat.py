"""Each node updates a small file while it is alive. The launcher reads those files to find one that hangs."""

import os
import sys
import threading
import time
from functools import partial

import psutil

from narrows.runs.file_worker import Defer
from narrows.runs.shared_state import Beat, Failure, Phase, SharedState

BEAT_PERIOD = 0.1
"""[s]"""
LAUNCHER_VARIABLE = "NARROWS_LAUNCHER_PID"


class Heartbeat:
    """The node's own loop calls `beat`, so the beats stop when that loop does. Each also reads the run's flags.

    The loop reaches its files only through `defer`, so on the wall clock the flags change a moment after the call.
    """

    def __init__(self, shared: SharedState, node: str, defer: Defer) -> None:
        self.shared, self.node, self.defer = shared, node, defer
        self.time = 0.0
        """How far the node has come in the run [s]."""
        self.stop = self.wind_down = self.ended = False
        self.failure: Failure | None = None
        """The run's failure, as of the last beat."""
        self._number = self._compilations = 0
        self._next, self._phase = 0.0, Phase.STARTING
        self._launcher = int(os.environ.get(LAUNCHER_VARIABLE, 0))
        self._reporting = threading.Lock()
        self.report(Phase.STARTING)

    @property
    def has_launcher(self) -> bool:
        """Whether Narrows started this graph and is still there to end it. dora alone can start one too."""
        return bool(self._launcher) and psutil.pid_exists(self._launcher)

    def beat(self) -> None:
        """Beat if one is due."""
        now = time.monotonic()
        if now >= self._next:
            self._next = now + BEAT_PERIOD
            self.defer(self._exchange)

    def report(self, phase: Phase) -> None:
        """Write a beat now."""
        with self._reporting:
            self._number, self._phase = self._number + 1, phase
            shown = Phase.COMPILING if self._compilations else phase
            self.shared.write_beat(self.node, Beat(os.getpid(), self._number, self.time, shown))

    def notify(self, text: str) -> None:
        """Leave a line in the node's log, and for the user's terminal and the result."""
        self.defer(partial(self.shared.notify, text))
        self.defer(partial(print, text, flush=True))

    def excuse_compilation(self) -> None:
        """Report when Numba compiles, which on a cold cache takes longer than a hung node is given."""
        if "numba" not in sys.modules:
            return
        from numba.core import event

        heartbeat = self

        class Listener(event.Listener):
            def on_start(self, _: object) -> None:
                heartbeat._compiling(+1)

            def on_end(self, _: object) -> None:
                heartbeat._compiling(-1)

        event.register("numba:compile", Listener())

    def _exchange(self) -> None:
        self.report(Phase.RUNNING)
        shared = self.shared
        stop = (bool(self._launcher) and not self.has_launcher) or shared.flagged("stop")
        flags = stop, shared.flagged("wind-down"), shared.flagged("ended")
        self.failure = shared.failure()  # after the flags are read, so that one raised for a failure comes with it
        self.stop, self.wind_down, self.ended = flags

    def _compiling(self, change: int) -> None:
        self._compilations += change
        self.report(self._phase)
