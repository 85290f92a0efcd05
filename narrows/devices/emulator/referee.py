"""The simulator's judge, for a run that waits to be armed, ends lying down and may be cut short by the A1 sink."""

import math
from collections.abc import Iterable
from dataclasses import replace

from narrows.devices.emulator.robot import EmulatedA1
from narrows.messages import Message, Progress, Status
from narrows.runs.conclusion import file_findings
from narrows.runs.definition import Run
from narrows.runs.result import EmulatorRecord, Verdict
from narrows.simulation.judge.judge import Judge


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
                self._status = message
        judge.conclude(self._progress, self._status)
        if not judge.verdict and not self._run.interactive and now >= self._robot.woke_at + limit:
            judge.verdict = Verdict("timeout", f"The time limit of {limit:g} s passed.")
        if judge.verdict and judge.verdict.outcome in ("collided", "fell", "timeout"):
            self._lost_at = min(self._lost_at, now)

    def close(self) -> None:
        """File the judge's findings, with what the emulated motors were told."""
        robot = self._robot
        record = EmulatorRecord(
            woke_at_s=_finite(robot.woke_at),
            damped_at_s=_finite(robot.damped_at),
            final_height_m=float(robot.world.position_in_world[2]),
        )
        additions = {"emulator": record, "cut_short_at_s": _finite(self._lost_at)}
        file_findings(self._run, "judge", self._judge.close().model_copy(update=additions))


def _finite(time: float) -> float | None:
    return round(time, 6) if math.isfinite(time) else None
