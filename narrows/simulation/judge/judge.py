"""The judge of a simulated or emulated run: it shows the world's truth to the rules, and writes the trajectory."""

import math
import time
from pathlib import Path

from narrows.messages import Progress, Status
from narrows.robot.lookup import description_of
from narrows.runs.conclusion import Findings
from narrows.runs.definition import Run
from narrows.runs.result import Verdict
from narrows.simulation.judge.goals import Goals
from narrows.simulation.judge.keep_outs import KeepOuts
from narrows.simulation.judge.posture import Posture
from narrows.simulation.judge.rules import Rules
from narrows.simulation.judge.snapshot import Snapshot
from narrows.simulation.judge.trajectory import TrajectoryLog
from narrows.simulation.world import BaseWorld


class Judge:
    """Call `watch` and then `conclude` after every physics step, until `finished`."""

    def __init__(self, world: BaseWorld, run: Run) -> None:
        self._world, scene = world, run.scene
        self._rules = Rules(
            Goals(scene.goals, scene.goal_tolerance, scene.stops),
            Posture(world.lying_height, run.params.robot.stand_height),
            math.inf if run.interactive else scene.time_limit,
        )
        self._keep_outs = KeepOuts(scene.keep_outs, run.params.robot)
        self._log = TrajectoryLog(world, run.folder)
        self._started = self._ended = time.perf_counter()

    @property
    def verdict(self) -> Verdict | None:
        """The outcome so far. Contact or a fall can still replace it. Setting it counts only if there is none yet."""
        return self._rules.verdict

    @verdict.setter
    def verdict(self, verdict: Verdict) -> None:
        self._rules.end(verdict)

    @property
    def finished(self) -> bool:
        """Whether the run may end: there is a verdict, and the robot has come to rest or never will."""
        return self._rules.finished

    def watch(self) -> None:
        """Judge the step that has just been taken."""
        self._ended = time.perf_counter()
        if self._world.steps == 1:
            self._started = self._ended
        before = self.verdict
        self._rules.see(_snapshot(self._world, self._keep_outs))
        self._log.sample(force=self.verdict is not before)

    def conclude(self, progress: Progress | None, status: Status | None) -> None:
        """Check what the mission and the supervisor last reported against the truth."""
        self._rules.hear(progress, status)
        if status is not None:
            self._log.overestimate.hear(status)

    def close(self) -> Findings:
        """Close the files, and say what was found."""
        log, params = self._log, self._world.params
        log.close()
        self._rules.leave()
        return Findings(
            verdict=self.verdict,
            time_s=round(self._world.time, 6),
            wall_time_s=self._ended - self._started,
            path_length_m=log.path_length,
            min_clearance_m=log.min_clearance if math.isfinite(log.min_clearance) else None,
            goal_times_s=self._rules.goals.times,
            visited_at_s=self._rules.goals.visited_at,
            first_motion_s=log.first_motion,
            rms_acceleration_m_s2=log.smoothness.rms_acceleration,
            clearance_overestimate_m=log.overestimate.greatest,
            engine=self._world.engine_name,
            locomotion=self._world.locomotion,
            reality=params.simulation.reality,
            robot=Path(params.robot.urdf).stem or description_of(params.robot).name,
        )


def _snapshot(world: BaseWorld, keep_outs: KeepOuts) -> Snapshot:
    x, y, z = world.position_in_world.tolist()
    (ahead_x, _, _), (ahead_y, _, _), (_, _, up) = world.world_from_base.tolist()
    heading, tilt = math.atan2(ahead_y, ahead_x), math.acos(max(min(up, 1.0), -1.0))
    climb_rate = world.velocity_in_world.item(2)
    contacts = world.trunk_on_floor, world.touching(), keep_outs.entered((x, y, heading))
    return Snapshot(round(world.time, 6), (x, y, z), heading, tilt, climb_rate, *contacts)
