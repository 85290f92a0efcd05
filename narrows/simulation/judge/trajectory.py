"""trajectory.csv and clearance.csv, and the measurements that come from the same samples."""

import math
from pathlib import Path

from narrows.robot.description import LEGS
from narrows.simulation.judge.overestimate import Overestimate
from narrows.simulation.judge.smoothness import Smoothness
from narrows.simulation.world import BaseWorld

_ROW_PERIOD, _FLUSH_PERIOD = 0.01, 0.2  # [s]
_FIRST_MOTION = 0.1  # the robot has set off once it is this far from its start [m]
_COLUMNS = ["t", "x", "y", "z", "qx", "qy", "qz", "qw"] + [
    f"{leg}_{joint}" for leg in LEGS for joint in ("hip", "thigh", "calf")
]
_ROW = "%.3f" + ",%.6f" * (len(_COLUMNS) - 1) + "\n"


class TrajectoryLog:
    """Writes the world's state as it is made, and then at every `sample` that is due."""

    def __init__(self, world: BaseWorld, folder: Path) -> None:
        self._world = world
        self.path_length, self.min_clearance = 0.0, math.inf
        self.first_motion: float | None = None
        self._start = self._last_position = world.position_in_world.tolist()[:2]
        self._row_steps = max(int(_ROW_PERIOD / world.time_step + 1e-9), 1)
        self._written_step = -1
        self.smoothness = Smoothness(world.params.gait.period, self._row_steps * world.time_step)
        self.overestimate = Overestimate(world.params.polytopes.radius)
        self._trajectory = (folder / "trajectory.csv").open("w")
        self._clearances = (folder / "clearance.csv").open("w")
        self._trajectory.write(",".join(_COLUMNS) + "\n")
        self._clearances.write("t,clearance\n")
        self.sample()

    def sample(self, force: bool = False) -> None:
        """Write a row if one is due, or if `force`."""
        world = self._world
        if world.touching():
            self.min_clearance = 0.0
        if world.steps == self._written_step or (world.steps % self._row_steps and not force):
            return
        self._written_step = world.steps
        now, position, clearance = round(world.time, 6), world.position_in_world.tolist()[:2], world.clearance()
        self.min_clearance = min(self.min_clearance, max(clearance, 0.0))
        self.path_length += math.dist(position, self._last_position)
        self._last_position = position
        if self.first_motion is None and math.dist(position, self._start) > _FIRST_MOTION:
            self.first_motion = now
        self.overestimate.note(now, clearance)
        if world.steps % self._row_steps == 0:
            heading = math.atan2(world.world_from_base.item(1, 0), world.world_from_base.item(0, 0))
            self.smoothness.add(position[0], position[1], heading, counts=self.first_motion is not None)

        values = [*world.position_in_world.tolist(), *world.orientation_xyzw.tolist(), *world.joint_angles.tolist()]
        self._trajectory.write(_ROW % (now, *values))
        self._clearances.write(f"{now:.3f},{clearance:.4f}\n")
        if world.steps % round(_FLUSH_PERIOD / world.time_step) == 0:
            self._trajectory.flush()
            self._clearances.flush()

    def close(self) -> None:
        """Write the last state, and close the files."""
        self.sample(force=True)
        self._trajectory.close()
        self._clearances.close()
