"""The simulated IMU, encoders and foot sensors."""

import math

import numpy as np

from narrows.messages import Sensors
from narrows.messages.base import packed_size, places, unpacked
from narrows.params.simulation import NoiseParams
from narrows.robot.kinematics import GRAVITY, quaternion_of
from narrows.simulation.sensors.faults import SensorFaults
from narrows.simulation.world import BaseWorld
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import (
    Quaternion,
    Vector,
    about,
    axes_of,
    composed,
    plus,
    put,
    quaternion,
    transposed_times,
    vector,
)

_SIZE = packed_size(Sensors)
_ORIENTATION, _GYROSCOPE, _ACCELEROMETER, _ANGLES, _VELOCITIES, _FEET, _ARMED = places(
    Sensors, *list(Sensors.fields)[2:]
)
_BLOCK = 250  # the errors of this many readings are drawn at once
_COUNTS = [3, 3, 3, 12, 12, 4]
_STILL, _LIFT = (0.0, 0.0, 0.0), (0.0, 0.0, GRAVITY)
_RISEN = 0.04  # a robot whose base is this far above lying trots when a foot is in the air [m]
_RINGING = 0.1  # and its frame shakes for this long after the foot lands [s]


class Proprioception:
    """`noise_stream` gives the biases and the noise, and `vibration_stream` the shaking of the trot."""

    def __init__(
        self,
        world: BaseWorld,
        noise: NoiseParams,
        faults: SensorFaults,
        noise_stream: np.random.Generator,
        vibration_stream: np.random.Generator,
    ) -> None:
        self._world, self._faults = world, faults
        self._noise_stream, self._vibration_stream = noise_stream, vibration_stream
        spreads = [noise.attitude, noise.gyroscope, noise.accelerometer]
        spreads += [noise.joint_angle, noise.joint_velocity, noise.foot_force]
        biases = [noise.attitude_bias, noise.gyroscope_bias, noise.accelerometer_bias, 0, 0, 0]
        self._spread = noise.scale * np.repeat(spreads, _COUNTS)
        self._bias = noise.scale * np.repeat(biases, _COUNTS) * noise_stream.standard_normal(sum(_COUNTS))
        self._heading_drift = noise.scale * noise.heading_drift * noise_stream.standard_normal()
        self._heading_zero = noise_stream.uniform(-math.pi, math.pi)
        self._last_velocity, self._last_time = world.velocity_in_world, -world.time_step
        self._stepped_at, self._errors = -math.inf, iter(np.empty((0, 0)))
        self._imu = np.append(quaternion_of(world.reality.base_from_imu), world.reality.foot_gains)
        self._measure(self._bias, _STILL)  # load the kernel

    def read(self) -> Sensors:
        """A reading of the world as it is now."""
        error, now = next(self._errors, None), self._world.time
        if error is None:
            draws = self._noise_stream.standard_normal((_BLOCK, len(self._bias)))
            error = next(errors := iter(self._bias + self._spread * draws))
            self._errors = errors
        numbers = self._measure(error, self._vibration())
        self._last_velocity, self._last_time = self._world.velocity_in_world, now
        numbers[_FEET:_ARMED] = self._faults.foot_forces(numbers[_FEET:_ARMED], now)
        return unpacked(Sensors, numbers)

    def _measure(self, error: Array, vibration: Vector) -> Array:
        world, now = self._world, self._world.time
        base = world.orientation_xyzw, world.angular_velocity_in_world, world.velocity_in_world, self._last_velocity
        legs = world.encoder_angles, world.joint_velocities, world.foot_forces
        times = now, max(now - self._last_time, 1e-9), self._heading_zero + self._heading_drift * now
        return _measured(*base, *legs, self._imu, error, world.reality.foot_offsets(now), vibration, *times)

    def _vibration(self) -> Vector:
        world, size = self._world, self._world.reality.vibration
        if size and 0.0 in world.foot_forces.tolist() and world.position_in_world[2] > world.lying_height + _RISEN:
            self._stepped_at = world.time
        if world.time - self._stepped_at > _RINGING:
            return _STILL
        x, y, z = self._vibration_stream.standard_normal(3).tolist()
        return size * x, size * y, size * z


@kernel
def _measured(
    orientation: Array,
    spin: Array,
    velocity: Array,
    last_velocity: Array,
    angles: Array,
    speeds: Array,
    forces: Array,
    mounting: Array,
    error: Array,
    foot_offsets: tuple[float, ...],
    vibration: Vector,
    now: float,
    duration: float,
    heading_error: float,
) -> Array:
    """The numbers of `Sensors`. The IMU reads Rᵀ ω and Rᵀ (v' + g), where R is its orientation in the world.

    `mounting` is the IMU's quaternion in the base and the feet's gains. `error` is a rotation vector, and then what is
    added to each later number.
    """
    world_from_imu, numbers = composed(quaternion(orientation, 0), quaternion(mounting, 0)), np.zeros(_SIZE)
    axes, change = axes_of(world_from_imu), plus(vector(velocity, 0), -1.0, vector(last_velocity, 0))
    put(numbers, _ORIENTATION, disturbed(world_from_imu, heading_error, vector(error, 0)))
    put(numbers, _GYROSCOPE, transposed_times(axes, vector(spin, 0)))
    put(numbers, _ACCELEROMETER, plus(vibration, 1.0, transposed_times(axes, plus(_LIFT, 1 / duration, change))))
    for joint in range(12):
        numbers[_ANGLES + joint], numbers[_VELOCITIES + joint] = angles[joint], speeds[joint]
    for foot in range(4):
        numbers[_FEET + foot] = mounting[4 + foot] * forces[foot] + foot_offsets[foot]
    for i in range(3, len(error)):
        numbers[_GYROSCOPE + i - 3] += error[i]
    numbers[0], numbers[_ARMED] = now, 1.0
    return numbers


@kernel
def disturbed(orientation: Quaternion, heading_error: float, error_in_sensor: Vector) -> Quaternion:
    """An orientation that is turned about the vertical, and by a rotation vector in its own frame [rad]."""
    return composed(composed(about((0.0, 0.0, heading_error)), orientation), about(error_in_sensor))
