"""The simulated IMU, encoders and foot sensors."""

import math

import numpy as np
import pinocchio as pin

from narrows.messages import Sensors
from narrows.params.simulation import NoiseParams
from narrows.robot.kinematics import GRAVITY, quaternion_of
from narrows.simulation.sensors.faults import SensorFaults
from narrows.simulation.world import World
from narrows.support.arrays import Array

_ATTITUDE, _GYROSCOPE, _ACCELEROMETER = slice(0, 3), slice(3, 6), slice(6, 9)
_ANGLES, _VELOCITIES, _FEET = slice(9, 21), slice(21, 33), slice(33, 37)
_COUNTS = [3, 3, 3, 12, 12, 4]
_RISEN = 0.04  # a robot whose base is this far above lying trots when a foot is in the air [m]
_RINGING = 0.1  # and its frame shakes for this long after the foot lands [s]


class Proprioception:
    """`noise_stream` gives the biases and the noise, and `vibration_stream` the shaking of the trot."""

    def __init__(
        self,
        world: World,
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
        self._stepped_at = -math.inf

    def read(self) -> Sensors:
        """A reading of the world as it is now."""
        world, reality, now = self._world, self._world.reality, self._world.time
        error = self._bias + self._spread * self._noise_stream.standard_normal(len(self._bias))
        acceleration = (world.velocity_in_world - self._last_velocity) / max(now - self._last_time, 1e-9)
        acceleration[2] += GRAVITY
        self._last_velocity, self._last_time = world.velocity_in_world, now
        world_from_imu = world.world_from_base @ reality.base_from_imu
        heading_error = self._heading_zero + self._heading_drift * now
        foot_forces = world.foot_forces * reality.foot_gains + reality.foot_offsets(now) + error[_FEET]
        return Sensors(
            stamp=now,
            orientation_xyzw=disturbed_orientation(world_from_imu, heading_error, error[_ATTITUDE]),
            angular_velocity_in_base=world.angular_velocity_in_world @ world_from_imu + error[_GYROSCOPE],
            acceleration_in_base=acceleration @ world_from_imu + error[_ACCELEROMETER] + self._vibration(),
            joint_angles=world.encoder_angles + error[_ANGLES],
            joint_velocities=world.joint_velocities + error[_VELOCITIES],
            foot_forces=self._faults.foot_forces(foot_forces, now),
        )

    def _vibration(self) -> Array | float:
        world = self._world
        if not world.reality.vibration:
            return 0.0
        if world.position_in_world[2] > world.lying_height + _RISEN and not world.foot_forces.all():
            self._stepped_at = world.time
        if world.time - self._stepped_at > _RINGING:
            return 0.0
        return world.reality.vibration * self._vibration_stream.standard_normal(3)


def disturbed_orientation(world_from_sensor: Array, heading_error: float, error_in_sensor: Array) -> Array:
    """(4,) x, y, z, w of a (3, 3) rotation that is turned about the vertical, and by a (3,) rotation vector [rad]."""
    return quaternion_of(pin.rpy.rpyToMatrix(0.0, 0.0, heading_error) @ world_from_sensor @ pin.exp3(error_in_sensor))
