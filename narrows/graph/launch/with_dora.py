"""Runs a graph through dora, watches its nodes, and ends it."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

from narrows.graph.launch.dora_process import DoraProcess
from narrows.graph.launch.interrupts import Interrupts
from narrows.graph.launch.updates import HANG_LIMIT, Update, Watcher
from narrows.graph.launch.watchdog import Watchdog
from narrows.graph.node.config import control_loop
from narrows.graph.node.heartbeat import BEAT_PERIOD
from narrows.graph.spec.dataflow import Graph
from narrows.graph.spec.preparation import prepare_graph, with_graph
from narrows.graph.spec.resolved import write_graph
from narrows.runs.conclusion import conclude, current_result
from narrows.runs.definition import Run, prepare_folder
from narrows.runs.folder import GRAPH_FILE
from narrows.runs.result import Result
from narrows.runs.shared_state import DORA_ITSELF, Beat, Phase, SharedState

_LIE_DOWN_TIME = 15.0
"""How long the robot is given to stop and lie down, beyond `mission.patience` [s of the run]."""
_GRACE = 3.0
"""How long the nodes are given to leave when asked, and then again when dora asks [s]."""


def run_with_dora(
    run: Run,
    graph_path: Path | Graph | None = None,
    record: bool = True,
    watch: Watcher | None = None,
    view: bool = False,
    view_options: Sequence[str] = (),
    hang_limit: float = HANG_LIMIT,
) -> Result:
    """Run a graph to its end, fill the run's folder and return its result.

    A bad graph raises `InputError`. A node that dies, or is silent for `hang_limit` seconds, gives the outcome
    `failed`. Ctrl-C raises `KeyboardInterrupt` once the result is written; on the wall clock the first lies the robot
    down. A graph with `deploy` keys is given to a running coordinator.
    """
    run, graph = with_graph(run, graph_path)
    graph = prepare_graph(graph, record, view, view_options)
    prepare_folder(run)
    write_graph(graph, run.folder / GRAPH_FILE)
    with Interrupts() as interrupts:
        launch = _Launch(run, graph, hang_limit, interrupts)
        try:
            launch.supervise(watch)
        finally:
            launch.dora.clean_up()
        result = conclude(run, interrupts.count > 0, launch.wall_time)
    if interrupts.count:
        raise KeyboardInterrupt
    return result


class _Launch:
    def __init__(self, run: Run, graph: Graph, hang_limit: float, interrupts: Interrupts) -> None:
        self.run, self.graph, self.interrupts = run, graph, interrupts
        self.shared = SharedState(run.folder)
        self.watchdog = Watchdog(self.shared, hang_limit)
        deployed = any("deploy" in node.settings for node in graph.nodes)
        self.dora = DoraProcess(run.folder, deployed, run.wall_clock)
        self.wall_time = 0.0
        self._began: float | None = None
        self._stop_at = math.inf
        self._notices = 0

    def supervise(self, watch: Watcher | None) -> None:
        """Return when dora has ended, or has not done so in time after it was asked to."""
        asked_dora, surveyed = False, 0.0
        while (status := self.dora.wait(BEAT_PERIOD)) is None:
            now, beats = time.monotonic(), self.shared.beats()
            if now - surveyed > (10.0 if self.wall_time > 2 else 0.5):
                self.dora.survey()
                surveyed = now
            self.watchdog.look(beats, self.dora.nodes)
            if self.watchdog.hung:
                self.dora.kill(self.watchdog.hung)
            self._report(beats, watch)
            self._stop_at = min(self._stop_at, now + self._time_to_stop())
            if now >= self._stop_at:
                self.shared.raise_flag("stop")
            grace = _GRACE if self._began else _GRACE / 6
            if now >= self._stop_at + grace and not asked_dora:
                asked_dora = True
                self.dora.interrupt()
            if now >= self._stop_at + 2 * grace:
                return
        self._report(self.shared.beats(), watch)
        if status < 0 and not asked_dora:
            self.shared.blame(DORA_ITSELF, "died: it was killed, or it crashed")
        self._explain(status)

    def _time_to_stop(self) -> float:
        """How long from now the graph may go on [s]. A real robot is lain down first, if the graph still can."""
        failure = self.shared.failure()
        if not failure and not self.interrupts.count:
            return 10 * _GRACE if self.shared.flagged("ended") else math.inf  # a foreign node cannot see the end
        doomed = failure and failure.node in (DORA_ITSELF, *control_loop(self.graph))
        if doomed or not (self.run.wall_clock and self._began) or self.interrupts.count > 1:
            return 0.0
        if failure and not self.shared.flagged("wind-down"):
            self.shared.notify(f"{failure.reason} The robot will stop and lie down.")
        self.shared.raise_flag("wind-down")
        return (self.run.params.mission.patience + _LIE_DOWN_TIME) / self.run.clock_rate

    def _report(self, beats: dict[str, Beat], watch: Watcher | None) -> None:
        if self._began is None and any(beat.phase == Phase.RUNNING for beat in beats.values()):
            self._began = time.monotonic()
        if self._began is not None:
            self.wall_time = round(time.monotonic() - self._began, 3)
        if watch:
            notices = self.shared.notices()[self._notices :]
            self._notices += len(notices)
            times = sorted(beat.time for beat in beats.values() if beat.time)
            busy = sorted(node for node, beat in beats.items() if beat.phase in (Phase.STARTING, Phase.COMPILING))
            compiling = any(beat.phase == Phase.COMPILING for beat in beats.values())
            watch(Update(times[0] if times else None, tuple(notices), tuple(busy), compiling))

    def _explain(self, status: int) -> None:
        """Name a failure that came too quickly for the watchdog, or that was dora's own."""
        if self.shared.failure() or self.interrupts.count:
            return
        vanished = [node for node, beat in self.shared.beats().items() if beat.phase != Phase.LEFT]
        if vanished and self._began:
            self.shared.blame(vanished[0], "died: it was killed, or it crashed")
        elif status and current_result(self.run).outcome in ("failed", "stopped"):
            self.shared.blame(DORA_ITSELF, f"gave up: {self.dora.complaint()}")
