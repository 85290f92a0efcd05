"""Finding the node that has died or hangs, from the heartbeats."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import psutil

from narrows.runs.shared_state import Beat, Phase, SharedState

_SLOW_LIMIT = 600.0
"""How long a node may take to start, or to compile [s]."""
_MAX_STEP = 1.0
"""A longer gap between two looks means that the launcher itself was suspended [s]."""


@dataclass
class _Watch:
    number: int = -1
    silence: float = 0.0
    cpu: float = 0.0


class Watchdog:
    """Records the first node that fails. A node that only waits for a core on a loaded machine is not hung."""

    def __init__(self, shared: SharedState, hang_limit: float) -> None:
        self.shared, self.hang_limit = shared, hang_limit
        self.hung: set[int] = set()
        """The processes that will not leave by themselves."""
        self._watches: dict[str, _Watch] = {}
        self._looked = time.monotonic()
        self._progress, self._stalled = 0.0, 0.0

    def look(self, beats: Mapping[str, Beat], processes: Mapping[int, psutil.Process]) -> None:
        """Judge every node. One that is not among `processes` runs on another daemon, and has only its beat."""
        now = time.monotonic()
        elapsed, self._looked = min(now - self._looked, _MAX_STEP), now
        for node, beat in beats.items():
            if beat.phase != Phase.LEFT:
                self._judge(node, beat, processes.get(beat.pid), elapsed)
        self._judge_progress(beats, elapsed)

    def _judge(self, node: str, beat: Beat, process: psutil.Process | None, elapsed: float) -> None:
        watch = self._watches.setdefault(node, _Watch())
        if beat.number != watch.number:
            self._watches[node] = _Watch(beat.number)
            return
        try:
            status = process.status() if process else psutil.STATUS_SLEEPING
            if process and status == psutil.STATUS_RUNNING:
                cpu = sum(process.cpu_times()[:2])
                elapsed, watch.cpu = min(cpu - (watch.cpu or cpu), elapsed), cpu
        except psutil.NoSuchProcess:
            status = psutil.STATUS_ZOMBIE
        watch.silence += elapsed
        limit = self.hang_limit if beat.phase == Phase.RUNNING or status == psutil.STATUS_STOPPED else _SLOW_LIMIT
        if status == psutil.STATUS_ZOMBIE and self.shared.beats().get(node) == beat:
            self._blame(node, "died: it was killed, or it crashed")
        elif watch.silence > limit:
            self._blame(node, f"hung: it gave no sign of life for {limit:g} s")
            self.hung.add(beat.pid)

    def _judge_progress(self, beats: Mapping[str, Beat], elapsed: float) -> None:
        """Find a deadlock, in which every node is alive and each waits for another."""
        running = {node: beat for node, beat in beats.items() if beat.phase == Phase.RUNNING}
        progress = sum(beat.time for beat in beats.values())
        idle = running and all(
            beat.phase == Phase.LEFT or (node in running and self._watches[node].silence < _MAX_STEP / 2)
            for node, beat in beats.items()
        )
        if progress != self._progress:
            self._progress, self._stalled = progress, 0.0
        elif idle:
            self._stalled += elapsed
        if self._stalled > 4 * self.hang_limit and running:
            node = min(running, key=lambda node: running[node].time or float("inf"))
            since = running[node].time
            self._blame(node, f"waits for ever at {since:.3f} s: does a loop of the graph have no latency?")

    def _blame(self, node: str, what_happened: str) -> None:
        if self.shared.failure() is None:
            self.shared.blame(node, what_happened)
