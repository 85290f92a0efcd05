"""The simulator's judge, for a run that waits to be armed, ends lying down and may be cut short by the A1 sink."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace

from narrows.devices.a1.guard import Cause
from narrows.devices.emulator.robot import EmulatedA1
from narrows.graph.board import Board
from narrows.graph.result import read_result
from narrows.graph.runs import RESULT_FILE
from narrows.graph.service import Run
from narrows.messages import Message, Mode, Progress, Status
from narrows.simulation.judge import Judge, Verdict


class Referee:
    """Call `watch` after each physics step. The time limit counts from when the motors wake."""

    def __init__(self, robot: EmulatedA1, run: Run) -> None:
        self._robot, self._run = robot, run
        self._judge = Judge(robot.world, replace(run, interactive=True))
        self._status: Status | None = None
        self._progress: Progress | None = None
        self._lost_at = math.inf

    @property
    def gives_up(self) -> bool:
        """True for the one step in which the run is lost, which the mission cannot know."""
        return self._robot.world.time == self._lost_at

    def watch(self, messages: Iterable[Message]) -> None:
        """Judge the step that has just been taken, given the graph's messages since the last."""
        judge, now, limit = self._judge, self._robot.world.time, self._run.scene.time_limit
        judge.watch()
        for message in messages:
            if isinstance(message, Progress):
                self._progress = message
            elif isinstance(message, Status):
                if message.mode == Mode.LYING_DOWN and self._status and self._status.mode != Mode.LYING_DOWN:
                    # It lies down only from standing, but that may last for too few ticks to be published.
                    judge.conclude(self._progress, message.replace(mode=Mode.STANDING))
                self._status = message
        judge.conclude(self._progress, self._status)
        if not judge.verdict and not self._run.interactive and now >= self._robot.woke_at + limit:
            judge.verdict = Verdict("timeout", f"The time limit of {limit:g} s passed.")
        if judge.verdict and judge.verdict.outcome in ("collided", "fell", "timeout"):
            self._lost_at = min(self._lost_at, now)

    def close(self) -> None:
        """Lay the truth over the sink's result. A latch explains the run, unless it was already lost."""
        folder, robot, verdict = self._run.folder, self._robot, self._judge.verdict
        with Board(folder).lock():
            told = read_result(folder)
            self._judge.write_result(interrupted=False)
            result = told | read_result(folder)
            if latch := told.get("hardware"):
                lost = self._lost_at < latch["latched_at_s"]
                if not verdict or not (lost or latch["cause"] == Cause.FINISHED):
                    result |= {"outcome": "stopped", "reason": told["reason"]}
            result["emulator"] = {
                "woke_at_s": _finite(robot.woke_at),
                "damped_at_s": _finite(robot.damped_at),
                "final_height_m": float(robot.world.position_in_world[2]),
            }
            (folder / RESULT_FILE).write_text(json.dumps(result, indent=2) + "\n")


def _finite(time: float) -> float | None:
    return round(time, 6) if math.isfinite(time) else None
