"""What the simulated robot measures: the truth with noise, bias and drift."""

import math

import numpy as np
import pinocchio as pin

from narrows.messages import DepthImage, Sensors, TrackingPose
from narrows.params import Params
from narrows.robot.kinematics import GRAVITY, quaternion_of
from narrows.robot.mounts import world_from_camera
from narrows.simulation.sensors.camera import DepthCamera
from narrows.simulation.sensors.faults import SensorFaults
from narrows.simulation.world import World
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

_DRIFT_WANDER = 0.5  # random walk of the direction in which the tracking pose drifts [rad/√m]
_DRIFT_STRIDE = 0.02  # distance walked is counted in strides this long, so that sway adds none [m]


class SensorSuite:
    """Each sensor has its own random stream, so that changing one leaves the others' noise as it was."""

    def __init__(self, world: World, params: Params, seed: int) -> None:
        self._world, self._params = world, params
        self._faults = SensorFaults(params.simulation.faults)
        self._noise = noise = params.simulation.noise
        self._imu, self._tracker, self._link, front, rear = np.random.default_rng(seed).spawn(5)
        self._cameras = {
            "front": (DepthCamera(world.table, params.simulation, front), params.robot.front_camera),
            "rear": (DepthCamera(world.table, params.simulation, rear), params.robot.rear_camera),
        }

        # In the order attitude, gyroscope, accelerometer, joint angles, joint velocities, feet.
        sizes = [3, 3, 3, 12, 12, 4]
        spreads = [noise.attitude, noise.gyroscope, noise.accelerometer]
        spreads += [noise.joint_angle, noise.joint_velocity, noise.foot_force]
        biases = [noise.attitude_bias, noise.gyroscope_bias, noise.accelerometer_bias, 0, 0, 0]
        self._spread = noise.scale * np.repeat(spreads, sizes)
        self._bias = noise.scale * np.repeat(biases, sizes) * self._imu.standard_normal(sum(sizes))
        self._heading_drift = noise.scale * noise.heading_drift * self._imu.standard_normal()
        self._heading_zero = self._imu.uniform(-math.pi, math.pi)
        self._last_velocity, self._last_time = world.velocity_in_world, -world.time_step

        self._stride_start = world.position_in_world[:2]
        self._drift, self._yaw_drift = np.zeros(2), 0.0
        self._drift_direction = self._tracker.uniform(-math.pi, math.pi)
        self._cameras["front"][0].render(np.eye(4), np.zeros((0, 3, 3)))  # load the kernels before time starts

    def proprioception(self) -> Sensors:
        """The IMU, the encoders and the feet."""
        world = self._world
        error = self._bias + self._spread * self._imu.standard_normal(len(self._bias))
        acceleration = (world.velocity_in_world - self._last_velocity) / max(world.time - self._last_time, 1e-9)
        acceleration[2] += GRAVITY
        self._last_velocity, self._last_time = world.velocity_in_world, world.time
        heading = self._heading_zero + self._heading_drift * world.time
        return Sensors(
            stamp=world.time,
            orientation_xyzw=self._disturbed_orientation(heading, error[:3]),
            angular_velocity_in_base=world.angular_velocity_in_world @ world.world_from_base + error[3:6],
            acceleration_in_base=acceleration @ world.world_from_base + error[6:9],
            joint_angles=world.joint_angles + error[9:21],
            joint_velocities=world.joint_velocities + error[21:33],
            foot_forces=self._faults.foot_forces(world.foot_forces + error[33:], world.time),
        )

    def tracking(self) -> TrackingPose:
        """The base's pose. Each metre walked adds `tracking_drift` of error, in a direction that wanders slowly."""
        world, noise, random = self._world, self._noise, self._tracker
        stride = world.position_in_world[:2] - self._stride_start
        if (length := math.hypot(*stride)) > _DRIFT_STRIDE:
            self._stride_start = world.position_in_world[:2]
            self._drift_direction += _DRIFT_WANDER * math.sqrt(length) * random.standard_normal()
            self._yaw_drift += noise.scale * noise.tracking_yaw_drift * math.sqrt(length) * random.standard_normal()
            self._drift += noise.scale * noise.tracking_drift * length * planar_rotation(self._drift_direction)[:, 0]
            self._drift += planar_rotation(self._yaw_drift) @ stride - stride
        error = noise.scale * random.standard_normal(6)
        position = world.position_in_world + noise.tracking_position * error[:3]
        position[:2] += self._drift
        orientation = self._disturbed_orientation(self._yaw_drift, noise.tracking_attitude * error[3:])
        pose = TrackingPose(stamp=world.time, position_in_world=position, orientation_xyzw=orientation)
        return self._faults.tracking(pose, world.heading)

    def depth(self, name: str) -> DepthImage | None:
        """A frame of the `front` or `rear` camera, or None if it is dropped."""
        world, (camera, mount) = self._world, self._cameras[name]
        if self._link.random() < self._params.simulation.camera.dropped_frames:
            return None
        q = np.concatenate([world.position_in_world, world.orientation_xyzw, world.joint_angles])
        frame = camera.capture(world_from_camera(q, mount), world.kinematics.leg_points(q), world.time)
        return self._faults.depth(name, frame, world.time)

    def _disturbed_orientation(self, heading: float, error_in_base: Array) -> Array:
        rotation = pin.rpy.rpyToMatrix(0.0, 0.0, heading) @ self._world.world_from_base @ pin.exp3(error_in_base)
        return quaternion_of(rotation)
