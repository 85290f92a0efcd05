"""Each node updates a small file while it is alive. The launcher reads those files to find one that hangs."""

import os
import sys
import time

import psutil

from narrows.runs.shared_state import Beat, Phase, SharedState

BEAT_PERIOD = 0.1
"""[s]"""
LAUNCHER_VARIABLE = "NARROWS_LAUNCHER_PID"


class Heartbeat:
    """The node's own loop calls `beat`, so the beats stop when that loop does. Each also reads the run's flags."""

    def __init__(self, shared: SharedState, node: str) -> None:
        self.shared, self.node = shared, node
        self.time = 0.0
        """How far the node has come in the run [s]."""
        self.stop = self.wind_down = self.ended = False
        self._number = self._compilations = 0
        self._next, self._phase = 0.0, Phase.STARTING
        self._launcher = int(os.environ.get(LAUNCHER_VARIABLE, 0))
        self.report(Phase.STARTING)

    @property
    def has_launcher(self) -> bool:
        """Whether Narrows started this graph and is still there to end it. dora alone can start one too."""
        return bool(self._launcher) and psutil.pid_exists(self._launcher)

    def beat(self) -> bool:
        """Beat if one is due, and say whether it was."""
        now = time.monotonic()
        if now < self._next:
            return False
        self._next = now + BEAT_PERIOD
        self.report(Phase.RUNNING)
        self.stop = (bool(self._launcher) and not self.has_launcher) or self.shared.flagged("stop")
        self.wind_down, self.ended = self.shared.flagged("wind-down"), self.shared.flagged("ended")
        return True

    def report(self, phase: Phase) -> None:
        """Write a beat now."""
        self._number, self._phase = self._number + 1, phase
        shown = Phase.COMPILING if self._compilations else phase
        self.shared.write_beat(self.node, Beat(os.getpid(), self._number, self.time, shown))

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

    def _compiling(self, change: int) -> None:
        self._compilations += change
        self.report(self._phase)
