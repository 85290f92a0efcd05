"""Asking the person at the terminal whether to arm the motors."""

import os
import select
import sys
from pathlib import Path

from narrows.cli.terminal import say
from narrows.devices.orders import Orders
from narrows.graph.launch.updates import Update
from narrows.runs.shared_state import SharedState


class ArmingPrompt:
    """Only an Enter that comes after the question counts. If the input closes unanswered, the run ends."""

    def __init__(self, folder: Path, keyboard: int = 0) -> None:
        self._folder, self._keyboard = folder, keyboard
        self._asked = self._ordered = self._closed = False

    def __call__(self, orders: Orders, _: Update) -> None:
        """Look once, without waiting."""
        if self._closed or (self._ordered and not orders.arming_offered):  # a new offer means that the order lapsed
            return
        self._ordered = False
        typed = self._typed()
        if typed is None:
            self._closed = True
            say("The input has closed, so nobody can arm the motors.", sys.stderr)
            SharedState(self._folder).raise_flag("wind-down")
        elif self._asked and b"\n" in typed:
            self._asked, self._ordered = False, orders.arm()
        elif self._asked != orders.arming_offered and not typed:
            self._asked = not self._asked
            question = "Ready. Stand clear, then press Enter to arm the motors: the robot will stand up and walk."
            say(question if self._asked else "The robot is no longer ready.", sys.stderr)

    def _typed(self) -> bytes | None:
        """What has been typed since the last look, or None if the input has closed."""
        try:
            if not select.select([self._keyboard], [], [], 0)[0]:
                return b""
            return os.read(self._keyboard, 65536) or None
        except OSError:
            return None
