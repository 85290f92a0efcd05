"""A world with no physics, in which the robot glides exactly as it is told."""

import math
from collections.abc import Sequence

import numpy as np

from narrows.messages.sink import BaseCommand
from narrows.params import Params
from narrows.robot.crouch import crouch_of
from narrows.robot.gliding import Stances, glided
from narrows.scene.model import Pose, Scene
from narrows.simulation.engines.base import Reading, Setup
from narrows.simulation.judge.snapshot import OUTLINE
from narrows.simulation.outline import OutlineGauge
from narrows.simulation.world import BaseWorld

_LONGEST_STEP = 0.01  # a lidar needs the robot's pose this often [s]


class KinematicWorld(BaseWorld):
    """Its robot is the outline, from the floor to the top of the trunk and its load. It takes `substeps` a command."""

    locomotion = "kinematic"

    def __init__(self, scene: Scene, params: Params, seed: int = 0) -> None:
        period = params.timing.nmpc.period
        self.substeps = math.ceil(period / _LONGEST_STEP - 1e-9)
        super().__init__(scene, params, seed, period / self.substeps)
        self._glider = _Glider(self._setup, params)
        self._begin(self._glider)

    def step(self, command: BaseCommand | None) -> None:
        """Advance one time step. With no command the robot stays as it is."""
        self._count_step()
        self._glider.move(command, self.substeps - (self.steps - 1) % self.substeps)
        self._observe()


class _Glider:
    """See `Body`."""

    def __init__(self, setup: Setup, params: Params) -> None:
        self._time_step, self._stances, self._top = setup.time_step, Stances(params), crouch_of(params).top
        self._gauge = OutlineGauge(np.array(params.robot.outline), setup.obstacles, setup.table)
        x, y, yaw = map(float, setup.start)
        self._pose: Pose = x, y, yaw
        self._height, self._rates = setup.height, np.zeros(6)
        self._near, self._clearance = np.arange(len(setup.obstacles)), math.inf
        self._feet, self._joint_velocities = np.zeros(4), np.zeros(12)

    def move(self, command: BaseCommand | None, steps_left: int) -> None:
        """Take one of the steps in which the command's height is to be reached."""
        if command is not None:
            forward, left, yaw_rate = command.velocity.tolist()
            (x, y, _), rise = self._pose, (command.height - self._height) / steps_left
            self._pose = glided(self._pose, (forward, left, yaw_rate), self._time_step)
            self._height += rise
            change = self._pose[0] - x, self._pose[1] - y, rise, 0.0, 0.0, yaw_rate * self._time_step
            self._rates = np.array(change) / self._time_step

    def read(self) -> Reading:
        (x, y, yaw), height = self._pose, self._height
        cos, sin = math.cos(yaw), math.sin(yaw)
        self._clearance = self._gauge.distance(self._pose, height + self._top, self._near)
        return Reading(
            position_in_world=np.array((x, y, height)),
            orientation_xyzw=np.array((0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))),
            world_from_base=np.array((cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0)).reshape(3, 3),
            velocity_in_world=self._rates[:3],
            angular_velocity_in_world=self._rates[3:],
            joint_angles=self._stances.at(height),
            joint_velocities=self._joint_velocities,
            foot_forces=self._feet,
            trunk_on_floor=False,
            touching=OUTLINE if self._clearance <= 0 else None,
        )

    def focus(self, near: Sequence[tuple[int, float]]) -> None:
        self._near = np.array([index for index, _ in near], dtype=np.int64)

    def clearance(self) -> float:
        return self._clearance
