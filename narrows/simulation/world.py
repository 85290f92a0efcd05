"""The simulated world: a robot, a floor and the obstacles."""

import math
from collections import deque

import numpy as np

from narrows.messages import MotorCommand, Truth
from narrows.params import Params
from narrows.robot.a1 import a1
from narrows.robot.description import for_all_legs
from narrows.robot.kinematics import Robot
from narrows.robot.lookup import description_of
from narrows.scene.model import Scene
from narrows.simulation.engines.base import Body, Reading, Setup
from narrows.simulation.engines.choice import engine_name, start_engine
from narrows.simulation.motors import Motors
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.reality import Reality
from narrows.support.arrays import Array

_FOCUS_DEPTH = 1.2  # the engine attends to the obstacles that are at most this much further than the nearest [m]
_FOCUS_AFTER = 0.2  # they are chosen again when the robot has moved this far [m]
_MEMORY = 0.25  # more than the latency of any sensor [s]


class BaseWorld:
    """The robot starts lying at the scene's start. The attributes hold the truth after the last step."""

    locomotion: str
    engine_name: str | None = None
    position_in_world: Array
    orientation_xyzw: Array
    world_from_base: Array
    velocity_in_world: Array
    angular_velocity_in_world: Array
    joint_angles: Array
    encoder_angles: Array
    """The joints' angles as the motors read them, each from a zero of its own [rad]."""
    joint_velocities: Array
    foot_forces: Array
    trunk_on_floor: bool

    def __init__(self, scene: Scene, params: Params, seed: int, time_step: float) -> None:
        self.scene, self.params = scene, params
        robot = description_of(params.robot)
        self.reality = Reality(params.simulation, seed, robot.leg_length / a1().leg_length, robot.mass / a1().mass)
        self.time_step = time_step
        self.steps, self.time = 0, 0.0
        """Simulated time [s]."""
        self.table = ObstacleTable(scene.obstacles)
        self.kinematics = Robot(params.robot)
        self._motors = Motors(params, delay_steps=round(self.reality.command_delay / self.time_step))

        lying = np.array(for_all_legs(params.robot.lying))
        feet = self.kinematics.leg_points(self.kinematics.upright(lying))[:, 2]
        self.lying_height = float(params.robot.foot_radius - feet[:, 2].min())
        self._setup = Setup(
            robot=self.kinematics,
            reality=self.reality,
            obstacles=scene.obstacles,
            table=self.table,
            time_step=self.time_step,
            max_joint_speed=float(self._motors.limits.max_speed.max()),
            start=scene.start,
            height=self.lying_height,
            joint_angles=lying,
        )
        self._history: deque[Reading] = deque(maxlen=math.ceil(_MEMORY / self.time_step) + 1)
        self._focused_at = [math.inf] * 3
        self._clearance: float | None = None

    @property
    def heading(self) -> float:
        """Yaw of the base [rad]."""
        return math.atan2(self.world_from_base[1, 0], self.world_from_base[0, 0])

    def touching(self) -> str | None:
        """The name of a link that touched an obstacle in the last step, if any did."""
        return self._history[-1].touching

    def clearance(self) -> float:
        """Least distance from any link to any obstacle [m]; infinite if the scene has none."""
        if self._clearance is None:
            self._clearance = self._body.clearance()
        return self._clearance

    def configuration(self, steps_ago: int = 0) -> Array:
        """(19,) the base's position and orientation and the joints' angles, now or a few steps ago."""
        then = self._history[-1 - steps_ago]
        return np.concatenate([then.position_in_world, then.orientation_xyzw, then.joint_angles])

    def truth(self) -> Truth:
        """The true state, for the recorder and the viewer."""
        return Truth(
            stamp=self.time,
            position_in_world=self.position_in_world,
            orientation_xyzw=self.orientation_xyzw,
            velocity_in_world=self.velocity_in_world,
            joint_angles=self.joint_angles,
            clearance=self.clearance(),
        )

    def _begin(self, body: Body) -> None:
        self._body = body
        self._observe()

    def _count_step(self) -> None:
        self.steps += 1
        self.time = self.steps * self.time_step
        self.table.move_to(self.time)

    def _observe(self) -> None:
        reading = self._body.read()
        self._history.append(reading)
        self.position_in_world, self.velocity_in_world = reading.position_in_world, reading.velocity_in_world
        self.orientation_xyzw, self.world_from_base = reading.orientation_xyzw, reading.world_from_base
        self.angular_velocity_in_world = reading.angular_velocity_in_world
        self.joint_angles, self.joint_velocities = reading.joint_angles, reading.joint_velocities
        self.foot_forces, self.trunk_on_floor = reading.foot_forces, reading.trunk_on_floor
        self.encoder_angles, self._clearance = self.joint_angles + self.reality.joint_zeros, None
        if math.dist(self.position_in_world.tolist(), self._focused_at) > _FOCUS_AFTER:
            self._focus()

    def _focus(self) -> None:
        self._focused_at = self.position_in_world.tolist()
        bounds, moving = self.table.distances(self.position_in_world), list(self.table.motions)
        bounds[moving] = math.inf  # these may come near at any time, so they are always in focus
        near = np.flatnonzero(bounds < bounds.min(initial=math.inf) + _FOCUS_DEPTH)
        near = near[np.argsort(bounds[near], kind="stable")]
        still = [(int(index), float(bounds[index]) - _FOCUS_AFTER) for index in near]
        self._body.focus([(index, -math.inf) for index in moving] + still)


class World(BaseWorld):
    """Its robot is driven by motor torque and nothing else."""

    locomotion = "nmpc"

    def __init__(self, scene: Scene, params: Params, seed: int = 0) -> None:
        super().__init__(scene, params, seed, params.timing.sensors.period)
        self.engine_name = name = engine_name(params.simulation)
        self.torques = np.zeros(12)
        self._engine = start_engine(name, self._setup)
        self._begin(self._engine)

    def step(self, command: MotorCommand) -> None:
        """Advance one time step under a command, which is limited and delayed on its way to the motors."""
        self._advance(self._motors.torques(command, self.encoder_angles, self.joint_velocities))

    def step_with_torques(self, torques: Array) -> None:
        """Advance one time step under (12,) torques [N·m], for a caller that plays the motors' firmware itself."""
        limit = self._motors.limits.max_torque
        self._advance(np.minimum(np.maximum(torques, -limit), limit))

    def _advance(self, torques: Array) -> None:
        self.torques, now = torques, self.time
        pushes = [push.force for push in self.params.simulation.pushes if push.time <= now < push.time + push.duration]
        self._count_step()
        self._engine.step(self.torques, pushes)
        self._observe()
