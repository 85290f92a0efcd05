"""All that the simulator asks of a physics engine. Joints run FR, FL, RR, RL, each hip, thigh, calf."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from narrows.robot.kinematics import Robot
from narrows.scene.model import Obstacle, Pose
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.reality import Reality
from narrows.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Setup:
    """What an engine builds: a flat floor at z = 0, obstacles, and a robot whose links never hit each other."""

    robot: Robot
    reality: Reality
    """Of which the engine uses the floor's friction, the rotors' inertia, the joints' friction and the extra mass."""
    obstacles: Sequence[Obstacle]
    table: ObstacleTable
    """At each step, the engine puts the obstacles that move where this has them. Nothing can push them."""
    time_step: float
    """[s]"""
    max_joint_speed: float
    """[rad/s]"""
    start: Pose
    height: float
    """Of the base at the start [m]."""
    joint_angles: Array
    """(12,) at the start [rad]."""


class Reading(NamedTuple):
    """The robot's true state, and its contacts in the last step. SI units."""

    position_in_world: Array
    orientation_xyzw: Array
    world_from_base: Array
    velocity_in_world: Array
    angular_velocity_in_world: Array
    joint_angles: Array
    joint_velocities: Array
    foot_forces: Array
    """(4,) of the floor, along its normal."""
    trunk_on_floor: bool
    touching: str | None
    """The name of a link that touches an obstacle."""


class Body(Protocol):
    """The robot among the obstacles, whatever moves it."""

    def read(self) -> Reading:
        """The present state, in arrays that the engine will not change."""

    def focus(self, near: Sequence[tuple[int, float]]) -> None:
        """Until the next call, only these obstacles matter. They come nearest first.

        Each is an index, and a distance within which the robot's base will not come of it [m].
        """

    def clearance(self) -> float:
        """Least distance from any link to any obstacle in focus [m]; infinite if there is none."""


class Engine(Body, Protocol):
    """A physics engine, made from a `Setup`. The same calls give the same readings, to the last bit."""

    def step(self, torques: Array, pushes_in_base: Sequence[Sequence[float]]) -> None:
        """Advance one time step under (12,) joint torques [N·m] and forces on the trunk's centre of mass [N]."""
