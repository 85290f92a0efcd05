"""The IMU, the legs and the tracking camera, fused into one state in the tracking camera's frame."""

import bisect
import math
from collections import deque

import numpy as np

from narrows.control.estimation.feet import Foot, ignored_bits
from narrows.control.estimation.kalman import POSITION, VELOCITY, KalmanFilter, warm_up
from narrows.control.estimation.legs import Legs
from narrows.control.estimation.tracking import Odometry, Planar, TrackingFusion
from narrows.messages import Fault, MotorCommand, Sensors, State, Status, TrackingPose
from narrows.params import Params
from narrows.robot.gait import swing_progress_at
from narrows.robot.kinematics import rotation_of
from narrows.support.arrays import Array

_HEIGHT_AND_VELOCITY = slice(2, 6)
_AIRBORNE_TRUST = 1e-3  # weight of a foot that is not down, so that a robot on its belly does not drift
_HISTORY = 600  # ticks kept, to compare a late tracking pose with the odometry of its own time
_LOAD_PERIOD = 0.02  # the legs' loads only tell a dead sensor from a live one, which needs no higher rate [s]
_FIRM = 0.06  # firm feet agree with the accelerometer within this [m/s]
_SLIP_GAIN = 4.0  # the filter soon follows a sliding foot, so a slide is this many times what it was surprised by
_LIMP_SLIP = 0.2  # the feet of a robot whose motors only damp slide freely [m/s]
_NO_SWING = [-1.0] * 4


def _yaw_of(xyzw: list[float]) -> float:
    x, y, z, w = xyzw
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def _turned(xyzw: list[float], yaw: float) -> Array:
    """(4,) unit quaternion of an orientation that is turned about the vertical [rad]."""
    (x, y, z, w), norm = xyzw, math.hypot(*xyzw) or math.nan
    cos, sin = math.cos(yaw / 2) / norm, math.sin(yaw / 2) / norm
    return np.array([cos * x - sin * y, cos * y + sin * x, cos * z + sin * w, cos * w - sin * z])


class StateEstimator:
    """Roll and pitch are the IMU's. Without a tracking pose, the robot starts at `params.estimator.start`."""

    def __init__(self, params: Params) -> None:
        self._params, self._gait, self._legs = params.estimator, params.gait, Legs(params)
        self._filter: KalmanFilter | None = None
        self._tracking = TrackingFusion(params.estimator, 0.0)
        self._feet = [Foot(params.estimator, zero) for zero in params.calibration.foot_zeros]
        self._loads, self._loads_at = [0.0] * 4, -math.inf
        self._stamp = self._slip = 0.0
        self._history: deque[Odometry] = deque(maxlen=_HISTORY)
        warm_up(params.estimator)

    def update(
        self,
        sensors: Sensors,
        tracking: TrackingPose | None = None,
        status: Status | None = None,
        command: MotorCommand | None = None,
    ) -> State:
        """Advance to the time of `sensors`, and fuse a new tracking pose if there is one.

        The gait in `status` and the torques of `command` check the feet's sensors, which are otherwise believed.
        """
        now, imu_xyzw = sensors.stamp, sensors.orientation_xyzw.tolist()
        imu_yaw = _yaw_of(imu_xyzw)
        if self._filter is None:
            self._tracking, self._stamp = TrackingFusion(self._params, self._params.start[2] - imu_yaw), now
        duration, self._stamp = now - self._stamp, now
        orientation = _turned(imu_xyzw, self._tracking.correction.yaw)

        trust = self._trust_in_feet(sensors, duration, status, command)
        measured, variances = self._legs.measure(sensors, orientation, trust)
        if self._filter is None:
            self._filter = KalmanFilter(np.array([*self._params.start[:2], measured[0]]), self._params)
        else:
            self._filter.predict(sensors.acceleration_in_base, rotation_of(orientation), duration)
        if max(trust) == 1:  # a foot that slides reports a velocity which the accelerometer did not predict
            surprise = math.dist(measured[1:3].tolist(), self._filter.mean[3:5].tolist())
            self._slip += _SLIP_GAIN * max(surprise - _FIRM, 0.0) * duration
        self._slip += 0.0 if sensors.armed else _LIMP_SLIP * duration
        self._filter.correct(_HEIGHT_AND_VELOCITY, measured, variances)

        x, y, z = self._filter.mean[POSITION].tolist()
        self._history.append(Odometry(now, Planar(x, y, imu_yaw), self._slip))
        if tracking is not None:
            self._track(tracking)
            orientation = _turned(imu_xyzw, self._tracking.correction.yaw)
        correction, fault = self._tracking.correction, self._tracking.fault(now)
        return State(
            stamp=now,
            position_in_world=np.array([x + correction.x, y + correction.y, z]),
            orientation_xyzw=orientation,
            velocity_in_world=self._filter.mean[VELOCITY],
            angular_velocity_in_base=sensors.angular_velocity_in_base,
            joint_angles=sensors.joint_angles,
            joint_velocities=sensors.joint_velocities,
            armed=sensors.armed,
            tracking_lost=fault != Fault.NONE,
            fault=fault,
            dead_feet=ignored_bits(self._feet),
            foot_zeros=np.array([foot.zero for foot in self._feet]),
        )

    def _track(self, tracking: TrackingPose) -> None:
        index = bisect.bisect_left(self._history, tracking.stamp - 1e-6, key=lambda entry: entry.stamp)
        x, y, _ = tracking.position_in_world.tolist()
        camera = Planar(x, y, _yaw_of(tracking.orientation_xyzw.tolist()))
        self._tracking.update(self._stamp, camera, self._history[min(index, len(self._history) - 1)])

    def _trust_in_feet(
        self, sensors: Sensors, duration: float, status: Status | None, command: MotorCommand | None
    ) -> list[float]:
        now = sensors.stamp
        if command is not None and now - self._loads_at >= _LOAD_PERIOD:
            self._loads, self._loads_at = self._legs.loads(sensors, command), now
        swings = swing_progress_at(now, status.trot_start, status.trot_end, self._gait) if status else _NO_SWING
        readings = zip(self._feet, sensors.foot_forces.tolist(), swings, self._loads, strict=True)
        return [1.0 if foot.update(now, duration, *values) else _AIRBORNE_TRUST for foot, *values in readings]
