"""The simulated tracking camera."""

import math

import numpy as np

from narrows.messages import TrackingPose
from narrows.params.simulation import SimulationParams
from narrows.simulation.reality import told_start
from narrows.simulation.sensors.proprioception import disturbed_orientation
from narrows.simulation.world import World
from narrows.support.angles import planar_rotation

_DRIFT_WANDER = 0.5  # random walk of the direction in which the pose drifts [rad/√m]
_DRIFT_STRIDE = 0.02  # distance walked is counted in strides this long, so that sway adds none [m]


class TrackingCamera:
    """Each metre walked adds some error, in a direction that wanders slowly.

    The camera counts from the start that the robot is told, so `start_error` shifts and turns its whole frame.
    """

    def __init__(self, world: World, params: SimulationParams, random: np.random.Generator) -> None:
        self._world, self._noise, self._random = world, params.noise, random
        self._drift_rate = max(params.noise.scale * params.noise.tracking_drift, world.reality.tracking_drift)
        self._stride_start = world.position_in_world[:2]
        self._drift, self._yaw_drift = np.zeros(2), 0.0
        self._drift_direction = random.uniform(-math.pi, math.pi)

        start, told = np.array(world.scene.start), np.array(told_start(world.scene.start, params))
        self.frame_turn = told[2] - start[2]
        """Of the camera's frame against the true world [rad]."""
        self._frame_rotation = planar_rotation(self.frame_turn)
        self._frame_shift = told[:2] - self._frame_rotation @ start[:2]

    def read(self) -> TrackingPose:
        """The base's pose."""
        world, noise, random = self._world, self._noise, self._random
        stride = world.position_in_world[:2] - self._stride_start
        if (length := math.hypot(*stride)) > _DRIFT_STRIDE:
            self._stride_start = world.position_in_world[:2]
            self._drift_direction += _DRIFT_WANDER * math.sqrt(length) * random.standard_normal()
            self._yaw_drift += noise.scale * noise.tracking_yaw_drift * math.sqrt(length) * random.standard_normal()
            self._drift += self._drift_rate * length * planar_rotation(self._drift_direction)[:, 0]
            self._drift += planar_rotation(self._yaw_drift) @ stride - stride
        error = noise.scale * random.standard_normal(6)
        position = world.position_in_world + noise.tracking_position * error[:3]
        position[:2] = self._frame_rotation @ (position[:2] + self._drift) + self._frame_shift
        orientation = disturbed_orientation(
            world.world_from_base, self._yaw_drift + self.frame_turn, noise.tracking_attitude * error[3:]
        )
        return TrackingPose(stamp=world.time, position_in_world=position, orientation_xyzw=orientation)
