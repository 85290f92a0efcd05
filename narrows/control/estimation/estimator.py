"""The IMU, the legs and the tracking camera, fused into one state in the tracking camera's frame."""

import bisect
import math
from collections import deque

import numpy as np
import pinocchio as pin

from narrows.control.estimation.kalman import POSITION, VELOCITY, KalmanFilter, warm_up
from narrows.messages import Sensors, State, TrackingPose
from narrows.params import Params
from narrows.robot.kinematics import Robot, quaternion_of, rotation_of
from narrows.support.angles import wrap
from narrows.support.arrays import Array

_HORIZONTAL, _HEIGHT_AND_VELOCITY = slice(0, 2), slice(2, 6)
_HEADING_GAIN = 0.05  # share of the heading error removed by one tracking pose
_SETTLING_TIME = 0.04  # a foot that has just landed may still slide [s]
_AIRBORNE_TRUST = 1e-3  # weight of a foot that is not down, so that a robot on its belly does not drift
_HISTORY = 600  # ticks kept, to compare a late tracking pose with the estimate of its own time


def _yaw_of(rotation: Array) -> float:
    return math.atan2(rotation[1, 0], rotation[0, 0])


class StateEstimator:
    """Roll and pitch are the IMU's. Without a tracking pose, the robot starts at `params.estimator.start`."""

    def __init__(self, params: Params) -> None:
        self._params, self._foot_radius = params.estimator, params.robot.foot_radius
        self._robot = Robot(params.robot)
        self._filter: KalmanFilter | None = None
        self._stamp = 0.0
        self._heading_offset = 0.0
        self._landed_at = [-math.inf] * 4
        self._tracked_at: float | None = None
        self._jumped = False
        self._corrected = np.zeros(2)  # sum of all tracking corrections, which the history leaves out
        self._history: deque[tuple[float, Array, float]] = deque(maxlen=_HISTORY)
        warm_up(params.estimator)

    def update(self, sensors: Sensors, tracking: TrackingPose | None = None) -> State:
        """Advance to the time of `sensors`, and fuse a new tracking pose if there is one."""
        imu_from_base = rotation_of(sensors.orientation_xyzw / math.hypot(*sensors.orientation_xyzw.tolist()))
        if self._filter is None:
            self._heading_offset = self._params.start[2] - _yaw_of(imu_from_base)
        world_from_base = pin.rpy.rpyToMatrix(0.0, 0.0, self._heading_offset) @ imu_from_base
        orientation = quaternion_of(world_from_base)
        measured, variances = self._leg_odometry(sensors, orientation)
        if self._filter is None:
            self._filter = KalmanFilter(np.array([*self._params.start[:2], measured[0]]), self._params)
        else:
            self._filter.predict(sensors.acceleration_in_base, world_from_base, sensors.stamp - self._stamp)
        self._filter.correct(_HEIGHT_AND_VELOCITY, measured, variances)
        self._stamp = sensors.stamp
        self._history.append((sensors.stamp, self._filter.mean[_HORIZONTAL] - self._corrected, _yaw_of(imu_from_base)))

        if tracking is not None and not self._jumped:
            self._track(tracking, self._filter)
            world_from_base = pin.rpy.rpyToMatrix(0.0, 0.0, self._heading_offset) @ imu_from_base
            orientation = quaternion_of(world_from_base)
        silent = self._tracked_at is not None and sensors.stamp - self._tracked_at > self._params.max_tracking_age
        return State(
            stamp=sensors.stamp,
            position_in_world=self._filter.mean[POSITION],
            orientation_xyzw=orientation,
            velocity_in_world=self._filter.mean[VELOCITY],
            angular_velocity_in_base=sensors.angular_velocity_in_base,
            joint_angles=sensors.joint_angles,
            joint_velocities=sensors.joint_velocities,
            armed=sensors.armed,
            tracking_lost=self._jumped or silent,
        )

    def _leg_odometry(self, sensors: Sensors, orientation_xyzw: Array) -> tuple[Array, Array]:
        """(4,) base height and velocity that the feet imply, and their variances.

        A stance foot rolls: its centre moves at ω x (r z), so v_base = ω x (r z) - (the foot's velocity from the base).
        """
        robot, params, radius = self._robot, self._params, self._foot_radius
        v = np.concatenate([(0.0, 0.0, 0.0), sensors.angular_velocity_in_base, sensors.joint_velocities])
        q = np.concatenate([(0.0, 0.0, 0.0), orientation_xyzw, sensors.joint_angles])
        pin.forwardKinematics(robot.model, robot.data, q, v)
        estimates, trust = [], []
        for leg, (foot, force) in enumerate(zip(robot.feet, sensors.foot_forces.tolist(), strict=True)):
            depth = pin.updateFramePlacement(robot.model, robot.data, foot).translation[2]
            motion = pin.getFrameVelocity(robot.model, robot.data, foot, pin.LOCAL_WORLD_ALIGNED)
            vx, vy, vz, wx, wy, _ = motion.vector.tolist()
            estimates.append((radius - depth, radius * wy - vx, -radius * wx - vy, -vz))
            if force < params.contact_force:
                self._landed_at[leg] = sensors.stamp
            trust.append(1.0 if sensors.stamp - self._landed_at[leg] > _SETTLING_TIME else _AIRBORNE_TRUST)
        total = sum(trust)
        variances = np.array([params.leg_height_noise**2] + [params.leg_velocity_noise**2] * 3) / total
        return np.dot(trust, estimates) / total, variances

    def _track(self, tracking: TrackingPose, kalman: KalmanFilter) -> None:
        """Correct x, y and heading. The first pose sets the frame; one that jumps ends tracking for good."""
        index = bisect.bisect_left(self._history, tracking.stamp - 1e-6, key=lambda entry: entry[0])
        _, position_then, imu_yaw_then = self._history[min(index, len(self._history) - 1)]
        error = tracking.position_in_world[:2] - position_then - self._corrected
        turn = wrap(_yaw_of(rotation_of(tracking.orientation_xyzw)) - imu_yaw_then - self._heading_offset)
        before = kalman.mean[_HORIZONTAL].copy()
        if self._tracked_at is None and math.isfinite(turn + error.sum()):
            kalman.mean[_HORIZONTAL] += error
            self._heading_offset += turn
        elif math.hypot(*error) < self._params.max_tracking_jump and (
            abs(turn) < math.radians(self._params.max_tracking_turn_deg)
        ):
            kalman.correct(_HORIZONTAL, before + error, np.full(2, self._params.tracking_noise**2))
            self._heading_offset += _HEADING_GAIN * turn
        else:
            self._jumped = True
        self._corrected += kalman.mean[_HORIZONTAL] - before
        self._tracked_at = self._stamp
