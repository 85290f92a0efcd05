"""The judge: by the simulator's truth alone, did the robot arrive without touching anything?"""

import math
import time

from narrows.messages import Mode, Progress, Status
from narrows.robot.urdf import LEGS
from narrows.runs.conclusion import Findings
from narrows.runs.definition import Run
from narrows.runs.result import Verdict
from narrows.simulation.world import World
from narrows.support.angles import wrap

YAW_TOLERANCE = math.radians(10)
_FALLEN_TILT = math.cos(math.radians(60))
_STANDING_SHARE = 0.8  # of the standing height: above it the robot stands
_FALLEN_SHARE = 0.5  # and below it, once up, it has fallen
_ROW_PERIOD = 0.01
_FLUSH_PERIOD = 0.2
_COLUMNS = ["t", "x", "y", "z", "qx", "qy", "qz", "qw"] + [
    f"{leg}_{j}" for leg in LEGS for j in ("hip", "thigh", "calf")
]


class Judge:
    """Watches every physics step, and writes trajectory.csv and clearance.csv."""

    def __init__(self, world: World, run: Run) -> None:
        self._world, self._run = world, run
        self.verdict: Verdict | None = None
        self.goal_times: list[float] = []
        self.first_motion: float | None = None
        self.path_length, self.min_clearance = 0.0, math.inf
        self._upright, self._has_stood = False, False
        self._last_position = world.position_in_world[:2]
        self._row_steps = max(int(_ROW_PERIOD / world.time_step + 1e-9), 1)
        self._started = self._ended = time.perf_counter()
        self._trajectory = (run.folder / "trajectory.csv").open("w")
        self._clearances = (run.folder / "clearance.csv").open("w")
        self._trajectory.write(",".join(_COLUMNS) + "\n")
        self._clearances.write("t,clearance\n")
        self._sample()

    def watch(self) -> None:
        """Judge the step that has just been taken."""
        world, scene = self._world, self._run.scene
        self._ended = time.perf_counter()
        if world.steps == 1:
            self._started = self._ended
        height_share = world.position_in_world[2] / self._run.params.robot.stand_height
        self._has_stood = self._has_stood or height_share > _STANDING_SHARE
        if link := world.touching():
            self.min_clearance = 0.0
            self._decide("collided", f"The link {link} touched an obstacle at {world.time:.2f} s.")
        elif not world.world_from_base[2, 2] > _FALLEN_TILT or (self._upright and height_share < _FALLEN_SHARE):
            self._decide("fell", f"The robot fell at {world.time:.2f} s.")
        elif world.time >= scene.time_limit and not self._run.interactive:
            reached = f"{len(self.goal_times)} of {len(scene.goals)} goals reached"
            self._decide("timeout", f"The time limit of {scene.time_limit:g} s passed with {reached}.")
        if world.steps % self._row_steps == 0 or self.verdict:
            self._sample()

    def conclude(self, progress: Progress | None, status: Status | None) -> None:
        """Once the mission has ended and the robot is at rest, check its claim against the truth."""
        if status is None:
            return
        self._upright = self._has_stood and status.mode not in (Mode.PASSIVE, Mode.LYING_DOWN)
        if progress is None or not progress.outcome or status.mode in (Mode.WALKING, Mode.STOPPING, Mode.STANDING_UP):
            return
        world, goals = self._world, self._run.scene.goals
        if progress.outcome != "arrived":
            self._decide(progress.outcome, progress.reason)
        elif len(self.goal_times) < len(goals):
            missed = len(self.goal_times) + 1
            self._decide("stuck", f"The robot believes that it arrived, but in truth it never reached goal {missed}.")
        elif status.mode == Mode.STANDING and self._has_stood:
            self._decide(
                "arrived", f"Every goal was reached without contact, and the robot stood at {world.time:.1f} s."
            )

    def close(self) -> Findings:
        """Close the files, and say what was found."""
        self._trajectory.close()
        self._clearances.close()
        return Findings(
            verdict=self.verdict,
            time_s=round(self._world.time, 6),
            wall_time_s=self._ended - self._started,
            path_length_m=self.path_length,
            min_clearance_m=self.min_clearance if math.isfinite(self.min_clearance) else None,
            goal_times_s=self.goal_times,
            first_motion_s=self.first_motion,
        )

    def _decide(self, outcome: str, reason: str) -> None:
        self.verdict = self.verdict or Verdict(outcome, reason)

    def _sample(self) -> None:
        world, scene = self._world, self._run.scene
        now, position, clearance = round(world.time, 6), world.position_in_world[:2], world.clearance()
        self.min_clearance = min(self.min_clearance, max(clearance, 0.0))
        self.path_length += math.dist(position, self._last_position)
        self._last_position = position
        if self.first_motion is None and math.dist(position, scene.start[:2]) > 0.1:
            self.first_motion = now
        if self._has_stood and len(self.goal_times) < len(scene.goals):
            x, y, yaw = scene.goals[len(self.goal_times)]
            heading = math.atan2(world.world_from_base[1, 0], world.world_from_base[0, 0])
            if math.dist(position, (x, y)) <= scene.goal_tolerance and not abs(wrap(heading - yaw)) > YAW_TOLERANCE:
                self.goal_times.append(now)

        values = [*world.position_in_world.tolist(), *world.orientation_xyzw.tolist(), *world.joint_angles.tolist()]
        self._trajectory.write(f"{now:.3f}," + ",".join(f"{value:.6f}" for value in values) + "\n")
        self._clearances.write(f"{now:.3f},{clearance:.4f}\n")
        if world.steps % round(_FLUSH_PERIOD / world.time_step) == 0:
            self._trajectory.flush()
            self._clearances.flush()
