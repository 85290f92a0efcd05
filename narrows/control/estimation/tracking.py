"""The tracking pose, checked against leg odometry before it is believed.

Legs and IMU are smooth and never lie by much, but they drift. The tracking camera drifts less, but can freeze, creep or
jump with full confidence. So the estimate is the leg odometry plus a correction, which follows the camera only while
the two agree on how the robot has just moved.
"""

import bisect
import math
from collections import deque
from operator import attrgetter
from typing import NamedTuple

from narrows.messages import Fault
from narrows.params.control import EstimatorParams
from narrows.support.angles import wrap

_WINDOWS = (0.0, 0.25, 1.0, 2.0)  # a freeze shows within a short one, and a creep needs a long one [s]
_HEADING_GAIN = 0.05  # share of the heading error removed by one tracking pose
_LEG_WALK = 0.01  # random walk of the leg odometry, which with `tracking_noise` sets the position's gain [m/√s]
_SIDEWAYS_SHARE = 0.4  # legs misjudge the length of a step more than its direction, by about this ratio
_TURN_SLIP = 0.02  # the feet scrub when they turn [m/rad]
_TURN_SLACK = math.radians(3)  # the gyroscope is far better than this over the longest window
_PROBATION = 0.4  # a frozen camera agrees with a robot that stands, so after a fault it must agree over this far [m]
_BIAS_SPAN, _MAX_BIAS = 2.0, 0.005  # the gyroscope's bias is measured over at least this long, up to this [s, rad/s]
_STAMP = attrgetter("legs.stamp")


class Planar(NamedTuple):
    """A pose in the plane, or a correction to one [m, rad]."""

    x: float
    y: float
    yaw: float


class Odometry(NamedTuple):
    """The legs' position, along the world's axes, with the IMU's own yaw at `stamp`."""

    stamp: float
    pose: Planar
    slip: float
    """How far the feet may have slid so far, by their disagreement with the accelerometer [m]."""


class _Sample(NamedTuple):
    legs: Odometry
    camera: Planar
    correction: Planar


class TrackingFusion:
    """`correction` is what to add to the legs' position and the IMU's yaw."""

    def __init__(self, params: EstimatorParams, heading_offset: float) -> None:
        self._params = params
        self.correction = Planar(0.0, 0.0, heading_offset)
        self._fault, self._heard_at = Fault.NONE, math.inf
        self._samples: deque[_Sample] = deque()
        self._world_from_camera = self._agreed_from = Planar(0.0, 0.0, 0.0)
        self._has_frame, self._is_trusted = False, True
        self._corrected_at, self._heading_drift = 0.0, 0.0
        self._trusted_from = math.inf, 0.0
        """When the camera began to be followed [s], and the heading's correction then [rad]."""

    def fault(self, now: float) -> Fault:
        """What is wrong with the tracking pose, if there has ever been one."""
        return Fault.TRACKING_LOST if now - self._heard_at > self._params.max_tracking_age else self._fault

    def update(self, now: float, camera: Planar, legs: Odometry) -> None:
        """Take a tracking pose, with the leg odometry of its own time. The first pose sets the world frame."""
        was_silent, self._heard_at = now - self._heard_at > self._params.max_tracking_age, now
        if not self._is_trusted:
            self._coast(legs.stamp)
        if was_silent or not math.isfinite(sum(camera)):
            self._distrust(Fault.TRACKING_LOST, self.correction, self._corrected_at)
            return
        if not self._has_frame:
            self._has_frame, self._fault, self._is_trusted = True, Fault.NONE, True
            self._correct(camera, legs, 1.0, 1.0)
            self._trusted_from = legs.stamp, self.correction.yaw
        sample = _Sample(legs, camera, self.correction)
        for window in _WINDOWS if self._samples else ():
            earlier = self._sample_before(legs.stamp - window)
            if fault := self._compare(earlier, sample):
                self._distrust(fault, earlier.correction, earlier.legs.stamp)
                return
        if self._is_trusted and self._samples:
            step = _LEG_WALK * math.sqrt(max(legs.stamp - self._samples[-1].legs.stamp, 0.0))
            self._correct(camera, legs, step / (step + self._params.tracking_noise), _HEADING_GAIN)
        elif self._samples:
            self._regain_trust(sample)
        else:
            self._agreed_from = legs.pose
        self._samples.append(sample)
        while legs.stamp - self._samples[0].legs.stamp > _WINDOWS[-1]:
            self._samples.popleft()

    def _sample_before(self, stamp: float) -> _Sample:
        index = bisect.bisect_left(self._samples, stamp, key=_STAMP)
        return self._samples[min(index, len(self._samples) - 1)]

    def _compare(self, then: _Sample, now: _Sample) -> Fault:
        """Whether the camera's movement between two samples lies within an ellipse about that of the legs."""
        params, before, after = self._params, then.legs.pose, now.legs.pose
        x, y, turn = after.x - before.x, after.y - before.y, after.yaw - before.yaw
        world_yaw = then.legs.pose.yaw + then.correction.yaw
        moved = _turned(now.camera.x - then.camera.x, now.camera.y - then.camera.y, world_yaw - then.camera.yaw)
        error, turn_error = (moved[0] - x, moved[1] - y), abs(wrap(now.camera.yaw - then.camera.yaw - turn))
        if math.hypot(*error) > params.max_tracking_jump + now.legs.slip - then.legs.slip and then is self._samples[-1]:
            return Fault.TRACKING_LOST
        if turn_error > math.radians(params.max_tracking_turn_deg):
            return Fault.TRACKING_LOST
        along, across = _turned(*error, -math.atan2(y, x))
        slack = params.leg_slack + params.leg_drift * (now.legs.stamp - then.legs.stamp)
        slack += _TURN_SLIP * abs(wrap(turn)) + now.legs.slip - then.legs.slip
        stretch = params.leg_scale_error * math.hypot(x, y)
        is_outside = math.hypot(along / (slack + stretch), across / (slack + _SIDEWAYS_SHARE * stretch)) > 1
        return Fault.TRACKING_WRONG if is_outside or turn_error > _TURN_SLACK else Fault.NONE

    def _distrust(self, fault: Fault, correction: Planar, stamp: float) -> None:
        """Go on by the legs alone, from the `correction` that held at `stamp`, before the camera went wrong."""
        since, yaw = self._trusted_from
        if self._is_trusted and stamp - since >= _BIAS_SPAN:
            self._heading_drift = min(max((correction.yaw - yaw) / (stamp - since), -_MAX_BIAS), _MAX_BIAS)
        self._fault, self._is_trusted, self.correction, self._corrected_at = fault, False, correction, stamp
        self._samples.clear()

    def _coast(self, stamp: float) -> None:
        """Keep taking out the gyroscope's bias, at the rate at which the camera did."""
        turn = self._heading_drift * (stamp - self._corrected_at)
        self.correction, self._corrected_at = self.correction._replace(yaw=self.correction.yaw + turn), stamp

    def _regain_trust(self, sample: _Sample) -> None:
        """Let the walk go on once the camera has agreed for a while, and follow it again once it has agreed in motion.

        It may have kept an error, so its frame is moved to fit the estimate. The map stays valid that way.
        """
        first, legs, camera = self._samples[0], sample.legs.pose, sample.camera
        is_frozen = camera == first.camera
        if sample.legs.stamp - first.legs.stamp > self._params.tracking_recovery and not is_frozen:
            self._fault = Fault.NONE
        if not self._fault and math.dist(legs[:2], self._agreed_from[:2]) > _PROBATION:
            yaw = legs.yaw + self.correction.yaw - camera.yaw
            x, y = _turned(camera.x, camera.y, yaw)
            self._world_from_camera = Planar(legs.x + self.correction.x - x, legs.y + self.correction.y - y, yaw)
            self._is_trusted, self._trusted_from = True, (sample.legs.stamp, self.correction.yaw)

    def _correct(self, camera: Planar, legs: Odometry, gain: float, heading_gain: float) -> None:
        frame, old, self._corrected_at = self._world_from_camera, self.correction, legs.stamp
        x, y = _turned(camera.x, camera.y, frame.yaw)
        self.correction = Planar(
            old.x + gain * (frame.x + x - legs.pose.x - old.x),
            old.y + gain * (frame.y + y - legs.pose.y - old.y),
            old.yaw + heading_gain * wrap(frame.yaw + camera.yaw - legs.pose.yaw - old.yaw),
        )


def _turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y
