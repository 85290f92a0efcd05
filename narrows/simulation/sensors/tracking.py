"""The simulated tracking camera."""

import math

import numpy as np

from narrows.messages import TrackingPose
from narrows.messages.base import packed_size, places, unpacked
from narrows.params.simulation import SimulationParams
from narrows.simulation.reality import told_start
from narrows.simulation.sensors.proprioception import disturbed
from narrows.simulation.world import BaseWorld
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Vector, plus, put, quaternion, turned, vector

_SIZE, (_POSITION, _ORIENTATION) = (
    packed_size(TrackingPose),
    places(TrackingPose, "position_in_world", "orientation_xyzw"),
)
_DRIFT_WANDER = 0.5  # random walk of the direction in which the pose drifts [rad/√m]
_DRIFT_STRIDE = 0.02  # distance walked is counted in strides this long, so that sway adds none [m]


class TrackingCamera:
    """Each metre walked adds some error, in a direction that wanders slowly.

    The camera counts from the start that the robot is told, so `start_error` shifts and turns its whole frame.
    """

    def __init__(self, world: BaseWorld, params: SimulationParams, random: np.random.Generator) -> None:
        self._world, self._noise, self._random = world, params.noise, random
        self._drift_rate = max(params.noise.scale * params.noise.tracking_drift, world.reality.tracking_drift)
        self._stride_start = world.position_in_world[:2].tolist()
        self._drift, self._yaw_drift = np.zeros(2), 0.0
        self._drift_direction = random.uniform(-math.pi, math.pi)

        start, told = np.array(world.scene.start), np.array(told_start(world.scene.start, params))
        self.frame_turn = told[2] - start[2]
        """Of the camera's frame against the true world [rad]."""
        x, y = (told[:2] - planar_rotation(self.frame_turn) @ start[:2]).tolist()
        self._frame = x, y, float(self.frame_turn)
        self._pose((0.0, 0.0, 0.0), np.zeros(6))  # load the kernel

    def read(self) -> TrackingPose:
        """The base's pose."""
        world, noise, random = self._world, self._noise, self._random
        x, y, z = world.position_in_world.tolist()
        if (length := math.dist((x, y), self._stride_start)) > _DRIFT_STRIDE:
            stride, self._stride_start = np.subtract((x, y), self._stride_start), [x, y]
            self._drift_direction += _DRIFT_WANDER * math.sqrt(length) * random.standard_normal()
            self._yaw_drift += noise.scale * noise.tracking_yaw_drift * math.sqrt(length) * random.standard_normal()
            self._drift += self._drift_rate * length * planar_rotation(self._drift_direction)[:, 0]
            self._drift += planar_rotation(self._yaw_drift) @ stride - stride
        return self._pose((x, y, z), random.standard_normal(6))

    def _pose(self, position: Vector, draws: Array) -> TrackingPose:
        world, noise, errors = self._world, self._noise, (*self._drift.tolist(), float(self._yaw_drift))
        spreads = float(noise.scale * noise.tracking_position), float(noise.scale * noise.tracking_attitude)
        numbers = _reported(position, world.orientation_xyzw, errors, self._frame, draws, spreads, world.time)
        return unpacked(TrackingPose, numbers)


@kernel
def _reported(
    position: Vector, orientation: Array, drift: tuple, frame: Vector, draws: Array, spreads: tuple, now: float
) -> Array:
    """The numbers of a `TrackingPose`. `drift` and the camera's `frame` are x, y and yaw; `draws` is (6,) noise."""
    numbers, (shift_x, shift_y, turn) = np.zeros(_SIZE), frame
    noisy = plus(plus(position, 1.0, (drift[0], drift[1], 0.0)), spreads[0], vector(draws, 0))
    turned_about_z = turned(noisy, (0.0, 0.0, 1.0), math.cos(turn), math.sin(turn))
    put(numbers, _POSITION, plus(turned_about_z, 1.0, (shift_x, shift_y, 0.0)))
    wobble = plus((0.0, 0.0, 0.0), spreads[1], vector(draws, 3))
    put(numbers, _ORIENTATION, disturbed(quaternion(orientation, 0), drift[2] + turn, wobble))
    numbers[0] = now
    return numbers
