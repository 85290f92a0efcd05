"""The IMU, the legs and the tracking camera, fused into one state in the tracking camera's frame."""

import bisect
import math
from collections import deque
from operator import attrgetter

import numpy as np

from narrows.control.estimation import kalman, legs
from narrows.control.estimation.feet import Foot, ignored_bits
from narrows.control.estimation.kalman import HEIGHT, MEAN, POSITION, VELOCITY
from narrows.control.estimation.tracking import Odometry, Planar, TrackingFusion
from narrows.messages import MotorCommand, Sensors, State, Status, TrackingPose
from narrows.messages.base import packed, packed_size, places, unpacked
from narrows.params import Params
from narrows.robot.dynamics import link_table
from narrows.robot.gait import swing_progress_at
from narrows.robot.lookup import description_of
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Quaternion, Vector, about, axes_of, composed, plus, put, quaternion, vector

_IMU, _GYROSCOPE, _ACCELEROMETER, _ENCODERS = places(Sensors, *list(Sensors.fields)[2:6])
_POSITION, _ORIENTATION, _VELOCITY, _SPIN, _JOINTS, _, _HEALTH = places(State, *list(State.fields)[2:9])
_SIZE = packed_size(State)
_AIRBORNE_TRUST = 1e-3  # weight of a foot that is not down, so that a robot on its belly does not drift
_HISTORY = 600  # ticks kept, to compare a late tracking pose with the odometry of its own time
_LOAD_PERIOD = 0.02  # the legs' loads only tell a dead sensor from a live one, which needs no higher rate [s]
_FIRM = 0.06  # firm feet agree with the accelerometer within this [m/s]
_SLIP_GAIN = 4.0  # the filter soon follows a sliding foot, so a slide is this many times what it was surprised by
_LIMP_SLIP = 0.2  # the feet of a robot whose motors only damp slide freely [m/s]
_NO_SWING, _STAMP = [-1.0] * 4, attrgetter("stamp")


def _yaw_of(xyzw: list[float]) -> float:
    x, y, z, w = xyzw
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


@kernel
def _orientation(sensors: Array, heading_offset: float) -> Quaternion:
    return composed(about((0.0, 0.0, heading_offset)), quaternion(sensors, _IMU))


@kernel
def _fuse(
    state: Array, links: Array, sensors: Array, trust: tuple, settings: Vector, heading_offset: float, duration: float
) -> tuple[float, float, float]:
    """One step of the filter `state`. Returns its x and y [m], and by how much the legs' speed surprised it [m/s].

    `settings` is the feet's radius, and the variances of one foot's height and velocity. A `duration` of NaN starts it.
    """
    axes, weight = axes_of(_orientation(sensors, heading_offset)), trust[0] + trust[1] + trust[2] + trust[3]
    height, velocity = legs.odometry(links, sensors, axes, trust, settings[0])
    if math.isnan(duration):
        state[MEAN, HEIGHT] = height
    else:
        kalman.predict(state, vector(sensors, _ACCELEROMETER), axes, duration)
    surprise = math.hypot(velocity[0] - state[MEAN, VELOCITY], velocity[1] - state[MEAN, VELOCITY + 1])
    kalman.correct(state, HEIGHT, height, settings[1] / weight)
    for axis in range(3):
        kalman.correct(state, VELOCITY + axis, velocity[axis], settings[2] / weight)
    return state[MEAN, POSITION], state[MEAN, POSITION + 1], surprise


@kernel
def _estimate(state: Array, sensors: Array, correction: tuple, health: tuple) -> Array:
    """The numbers of a `State`. `health` is its fields from `armed` on."""
    numbers = np.empty(_SIZE)
    numbers[0], numbers[1] = sensors[0], 0.0
    put(numbers, _POSITION, plus(vector(state[MEAN], POSITION), 1.0, (correction[0], correction[1], 0.0)))
    put(numbers, _ORIENTATION, _orientation(sensors, correction[2]))
    put(numbers, _VELOCITY, vector(state[MEAN], VELOCITY))
    put(numbers, _SPIN, vector(sensors, _GYROSCOPE))
    for i in range(24):
        numbers[_JOINTS + i] = sensors[_ENCODERS + i]
    put(numbers, _HEALTH, health)
    return numbers


class StateEstimator:
    """Roll and pitch are the IMU's. Without a tracking pose, the robot starts at `params.estimator.start`."""

    def __init__(self, params: Params) -> None:
        self._params, self._gait, noise = params.estimator, params.gait, params.estimator
        self._links = link_table(description_of(params.robot))
        self._settings = float(params.robot.foot_radius), noise.leg_height_noise**2.0, noise.leg_velocity_noise**2.0
        self._filter, self._has_begun = kalman.new_filter(noise), False
        self._tracking = TrackingFusion(params.estimator, 0.0)
        self._feet = [Foot(params.estimator, zero) for zero in params.calibration.foot_zeros]
        self._loads, self._loads_at = [0.0] * 4, -math.inf
        self._stamp = self._slip = 0.0
        self._history: deque[Odometry] = deque(maxlen=_HISTORY)
        blank = np.frombuffer(bytes(8 * packed_size(Sensors)))  # load the kernels, for a message's read-only numbers
        _fuse(self._filter.copy(), self._links, blank, (1.0,) * 4, self._settings, 0.0, 0.0)
        _estimate(self._filter, blank, (0.0,) * 3, (0.0,) * 8)
        legs.loads(self._links, blank, blank, np.empty(4))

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
        now, imu_yaw, numbers = sensors.stamp, _yaw_of(sensors.orientation_xyzw.tolist()), packed(sensors)
        if not self._has_begun:
            self._tracking, self._stamp = TrackingFusion(self._params, self._params.start[2] - imu_yaw), now
        duration, self._stamp = now - self._stamp, now
        trust, heading_offset = self._trust_in_feet(sensors, duration, status, command), self._tracking.correction.yaw
        since, self._has_begun = duration if self._has_begun else math.nan, True
        x, y, surprise = _fuse(self._filter, self._links, numbers, trust, self._settings, heading_offset, since)
        if surprise > _FIRM and 1 in trust:  # a sliding foot reports a velocity which the accelerometer did not predict
            self._slip += _SLIP_GAIN * (surprise - _FIRM) * duration
        self._slip += 0.0 if sensors.armed else _LIMP_SLIP * duration

        self._history.append(Odometry(now, Planar(x, y, imu_yaw), self._slip))
        if tracking is not None:
            self._track(tracking)
        fault, (a, b, c, d) = float(self._tracking.fault(now)), self._feet
        health: tuple[float, ...] = float(sensors.armed), float(fault > 0), fault, float(ignored_bits(self._feet))
        health += a.zero, b.zero, c.zero, d.zero
        return unpacked(State, _estimate(self._filter, numbers, tuple(self._tracking.correction), health))

    def _track(self, tracking: TrackingPose) -> None:
        index = bisect.bisect_left(self._history, tracking.stamp - 1e-6, key=_STAMP)
        x, y, _ = tracking.position_in_world.tolist()
        camera = Planar(x, y, _yaw_of(tracking.orientation_xyzw.tolist()))
        self._tracking.update(self._stamp, camera, self._history[min(index, len(self._history) - 1)])

    def _trust_in_feet(
        self, sensors: Sensors, duration: float, status: Status | None, command: MotorCommand | None
    ) -> tuple[float, ...]:
        now = sensors.stamp
        if command is not None and now - self._loads_at >= _LOAD_PERIOD:
            legs.loads(self._links, packed(sensors), packed(command), forces := np.empty(4))
            self._loads, self._loads_at = forces.tolist(), now
        swings = swing_progress_at(now, status.trot_start, status.trot_end, self._gait) if status else _NO_SWING
        readings = zip(self._feet, sensors.foot_forces.tolist(), swings, self._loads, strict=True)
        return tuple(
            [1.0 if foot.update(now, duration, f, s, load) else _AIRBORNE_TRUST for foot, f, s, load in readings]
        )
