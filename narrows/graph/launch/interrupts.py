"""Ctrl-C as something to look for between steps, so that it never lands halfway through one."""

import signal
import threading
from typing import Self


class Interrupts:
    """Within the block, counts each signal that would have raised `KeyboardInterrupt`.

    With `insist`, the second raises it after all.
    """

    def __init__(self, insist: bool = False) -> None:
        self.count, self._insist = 0, insist
        self._signals: list[signal.Signals] = []

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            candidates = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
            self._signals = [number for number in candidates if signal.getsignal(number) is signal.default_int_handler]
        for number in self._signals:
            signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number in self._signals:
            signal.signal(number, signal.default_int_handler)

    def _note(self, *_: object) -> None:
        self.count += 1
        if self._insist and self.count > 1:
            raise KeyboardInterrupt
