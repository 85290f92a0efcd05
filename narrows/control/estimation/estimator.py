"""The IMU, the legs and the tracking camera, fused into one state in the tracking camera's frame."""

import bisect
import math
from collections import deque

import numpy as np
import pinocchio as pin

from narrows.control.estimation.feet import Foot, ignored_bits
from narrows.control.estimation.kalman import POSITION, VELOCITY, KalmanFilter, warm_up
from narrows.control.estimation.tracking import Odometry, Planar, TrackingFusion
from narrows.messages import Fault, MotorCommand, Sensors, State, Status, TrackingPose
from narrows.params import Params
from narrows.robot.gait import swing_progress_at
from narrows.robot.kinematics import Robot, quaternion_of, rotation_of
from narrows.support.arrays import Array

_HEIGHT_AND_VELOCITY = slice(2, 6)
_AIRBORNE_TRUST = 1e-3  # weight of a foot that is not down, so that a robot on its belly does not drift
_HISTORY = 600  # ticks kept, to compare a late tracking pose with the odometry of its own time
_LOAD_PERIOD = 0.02  # the legs' loads only tell a dead sensor from a live one, which needs no higher rate [s]
_FIRM = 0.06  # firm feet agree with the accelerometer within this [m/s]
_SLIP_GAIN = 4.0  # the filter soon follows a sliding foot, so a slide is this many times what it was surprised by
_LIMP_SLIP = 0.2  # the feet of a robot whose motors only damp slide freely [m/s]
_NO_SWING = [-1.0] * 4


def _yaw_of(rotation: Array) -> float:
    return math.atan2(rotation[1, 0], rotation[0, 0])


class StateEstimator:
    """Roll and pitch are the IMU's. Without a tracking pose, the robot starts at `params.estimator.start`."""

    def __init__(self, params: Params) -> None:
        self._params, self._gait, self._foot_radius = params.estimator, params.gait, params.robot.foot_radius
        self._robot = Robot(params.robot)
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
        now, imu_xyzw = sensors.stamp, sensors.orientation_xyzw
        imu_from_base = rotation_of(imu_xyzw / math.hypot(*imu_xyzw.tolist()))
        if self._filter is None:
            self._tracking, self._stamp = (
                TrackingFusion(self._params, self._params.start[2] - _yaw_of(imu_from_base)),
                now,
            )
        duration, self._stamp = now - self._stamp, now
        world_from_base = self._world_from_imu() @ imu_from_base
        orientation = quaternion_of(world_from_base)

        trust = self._trust_in_feet(sensors, duration, status, command)
        measured, variances = self._leg_odometry(sensors, orientation, trust)
        if self._filter is None:
            self._filter = KalmanFilter(np.array([*self._params.start[:2], measured[0]]), self._params)
        else:
            self._filter.predict(sensors.acceleration_in_base, world_from_base, duration)
        if max(trust) == 1:  # a foot that slides reports a velocity which the accelerometer did not predict
            surprise = math.dist(measured[1:3].tolist(), self._filter.mean[3:5].tolist())
            self._slip += _SLIP_GAIN * max(surprise - _FIRM, 0.0) * duration
        self._slip += 0.0 if sensors.armed else _LIMP_SLIP * duration
        self._filter.correct(_HEIGHT_AND_VELOCITY, measured, variances)

        x, y, z = self._filter.mean[POSITION].tolist()
        self._history.append(Odometry(now, Planar(x, y, _yaw_of(imu_from_base)), self._slip))
        if tracking is not None:
            self._track(tracking)
            orientation = quaternion_of(self._world_from_imu() @ imu_from_base)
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

    def _world_from_imu(self) -> Array:
        return pin.rpy.rpyToMatrix(0.0, 0.0, self._tracking.correction.yaw)

    def _track(self, tracking: TrackingPose) -> None:
        index = bisect.bisect_left(self._history, tracking.stamp - 1e-6, key=lambda entry: entry.stamp)
        x, y, _ = tracking.position_in_world.tolist()
        camera = Planar(x, y, _yaw_of(rotation_of(tracking.orientation_xyzw)))
        self._tracking.update(self._stamp, camera, self._history[min(index, len(self._history) - 1)])

    def _trust_in_feet(
        self, sensors: Sensors, duration: float, status: Status | None, command: MotorCommand | None
    ) -> list[float]:
        now = sensors.stamp
        if command is not None and now - self._loads_at >= _LOAD_PERIOD:
            self._loads, self._loads_at = self._leg_loads(sensors, command), now
        swings = swing_progress_at(now, status.trot_start, status.trot_end, self._gait) if status else _NO_SWING
        readings = zip(self._feet, sensors.foot_forces.tolist(), swings, self._loads, strict=True)
        return [1.0 if foot.update(now, duration, *values) else _AIRBORNE_TRUST for foot, *values in readings]

    def _leg_loads(self, sensors: Sensors, command: MotorCommand) -> list[float]:
        """The force f with which the floor must push each foot along the base's z [N], from τ = -Jᵀ f."""
        torques = command.torques + command.kp * (command.joint_angles - sensors.joint_angles)
        torques += command.kd * (command.joint_velocities - sensors.joint_velocities)
        self._robot.place(self._robot.upright(sensors.joint_angles))
        try:
            return np.linalg.solve(self._robot.foot_jacobian()[:, 6:].T, -torques)[2::3].tolist()
        except np.linalg.LinAlgError:  # a straight leg bears any load with no torque
            return [0.0] * 4

    def _leg_odometry(self, sensors: Sensors, orientation_xyzw: Array, trust: list[float]) -> tuple[Array, Array]:
        """(4,) base height and velocity that the feet imply, and their variances.

        A stance foot rolls: its centre moves at ω x (r z), so v_base = ω x (r z) - (the foot's velocity from the base).
        """
        robot, params, radius = self._robot, self._params, self._foot_radius
        v = np.concatenate([(0.0, 0.0, 0.0), sensors.angular_velocity_in_base, sensors.joint_velocities])
        q = np.concatenate([(0.0, 0.0, 0.0), orientation_xyzw, sensors.joint_angles])
        pin.forwardKinematics(robot.model, robot.data, q, v)
        estimates = []
        for foot in robot.feet:
            depth = pin.updateFramePlacement(robot.model, robot.data, foot).translation[2]
            motion = pin.getFrameVelocity(robot.model, robot.data, foot, pin.LOCAL_WORLD_ALIGNED)
            vx, vy, vz, wx, wy, _ = motion.vector.tolist()
            estimates.append((radius - depth, radius * wy - vx, -radius * wx - vy, -vz))
        total = sum(trust)
        variances = np.array([params.leg_height_noise**2] + [params.leg_velocity_noise**2] * 3) / total
        return np.dot(trust, estimates) / total, variances
