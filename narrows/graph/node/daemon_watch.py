"""Notices at once that dora's daemon is suspended.

Nodes send each other most messages directly, so a graph outlives a frozen daemon until the buffers of its taps are
full, and then blocks at a moment that nobody chose. The daemon's silence would be a worse sign than its state, since a
busy computer can keep a healthy daemon silent for longer than a robot may wait.
"""

import os
import time
from contextlib import suppress

import psutil

from narrows.runs.file_worker import Defer
from narrows.runs.shared_state import DORA_ITSELF, SharedState

_PERIOD = 0.01
"""Between two looks [s on the wall]."""


class DaemonWatch:
    """The daemon is the process that started this node."""

    def __init__(self, shared: SharedState, defer: Defer) -> None:
        self._shared, self._defer, self._daemon = shared, defer, psutil.Process(os.getppid())
        self._frozen, self._due = False, 0.0

    def frozen(self) -> bool:
        """Whether the daemon has been seen suspended. Call it often: it looks through `defer`, and does not wait."""
        if not self._frozen and time.monotonic() >= self._due:
            self._due = time.monotonic() + _PERIOD
            self._defer(self._look)
        return self._frozen

    def _look(self) -> None:
        with suppress(psutil.Error):
            if self._daemon.status() == psutil.STATUS_STOPPED:
                self._frozen = True
                self._shared.blame(DORA_ITSELF, "hung: its daemon is suspended")
