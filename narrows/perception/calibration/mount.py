"""One camera's mount and clock, learned by a Kalman filter, and the floor band that this knowledge allows."""

import math

import numpy as np
import pinocchio as pin

from narrows.messages import DepthImage, Scan
from narrows.params import Params
from narrows.params.calibration import CameraCalibration
from narrows.params.robot import Mount
from narrows.perception.calibration.floor import FloorFit, fit_floor, level_axes, load_kernels
from narrows.perception.calibration.parallax import Parallax
from narrows.perception.ingest import UNCALIBRATED, Allowance, PoseHistory
from narrows.robot.mounts import base_from_camera
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Vector, about, axes_of, composed, plus, quaternion, rotation, times, turned, vector

# The filter's state is the roll and pitch [rad], the height [m] and the stamps' offset [s].
_HEIGHT, _OFFSET = 2, 3
_PRIOR = np.array([0.04, 0.04, 0.015, 0.012])  # how well a mount is measured with a ruler
_WANDER = np.array([3e-4, 3e-4, 4e-4, 1e-4])  # in each frame: the joints' and the IMU's errors change with posture
_POSE_NOISE = np.array([0.0015, 0.0015, 0.0015])  # of the estimated roll, pitch and height in one frame
_LEAST_LIMITS = np.array([0.03, 0.03, 0.015])  # the floor is looked for at least this far from where it is expected
_OUTLIER = 30.0  # a squared Mahalanobis distance
_KNOCKED = 10  # after this many frames in a row that disagree, the mount has moved and is learned afresh
_MAX_OFFSET = 0.06  # [s]
_RATE_SPAN = 0.01  # the camera's motion is taken between poses this far before and after a frame [s]
_YAW_PRIOR = math.radians(1.2)
_NOISE_BAND = 3.6  # so many standard deviations of a floor pixel's height keep all but one in thousands below it
_MEMORY = 0.9  # of the running mean of how far single frames are off


class LearnedMount:
    """It starts from what is `known`, and is shown each frame and then that frame's scan."""

    def __init__(self, mount: Mount, known: CameraCalibration, params: Params) -> None:
        self._mount, self._params = pin.SE3ToXYZQUAT(base_from_camera(mount)), params
        roll, pitch, self.yaw = np.radians(known.rpy_deg).tolist()
        self._state = np.array([roll, pitch, known.height, known.stamp_offset])
        self._covariance, self._yaw_variance = np.diag(_PRIOR**2), _YAW_PRIOR**2
        self._parallax, self._disagreements = Parallax(), 0
        self._usual: Allowance | None = None
        load_kernels()

    @property
    def rpy(self) -> Array:
        """(3,) turns about the level axes ahead of the camera, to its left, and up [rad]."""
        return np.append(self._state[:2], self.yaw)

    @property
    def height(self) -> float:
        """Above the configured position [m]."""
        return float(self._state[_HEIGHT])

    @property
    def stamp_offset(self) -> float:
        """From a frame's stamp to its exposure [s]."""
        return float(self._state[_OFFSET])

    def pose(self, q: Array) -> Array:
        """(4, 4) pose of the optical frame, for the base pose in q[:7]."""
        roll, pitch, height, _ = self._state.tolist()
        return _pose(q, self._mount, (roll, pitch, float(self.yaw)), height)

    def learn_from_floor(self, image: DepthImage, poses: PoseHistory) -> Allowance:
        """Learn from a frame, and return how far above z = 0 its floor may then still seem to lie."""
        if not self._params.calibration.learn:
            return UNCALIBRATED
        exposed, sigmas = image.stamp + self.stamp_offset, np.sqrt(self._covariance.diagonal())
        before, pose, after = (self.pose(poses.at(exposed + shift)) for shift in (-_RATE_SPAN, 0, _RATE_SPAN))
        limits = np.maximum(3 * sigmas[:_OFFSET], _LEAST_LIMITS)
        fit = fit_floor(image, pose, limits, self._params.ingest.inverse_depth_noise)
        self._covariance += np.diag(_WANDER**2)
        if fit is None:
            return self._usual or UNCALIBRATED
        turn = pin.log3(after[:3, :3] @ before[:3, :3].T) @ level_axes(pose)
        rates = np.append(turn[:2], after[2, 3] - before[2, 3]) / (2 * _RATE_SPAN)
        roll, pitch, height = np.abs(self._correct(fit, rates)) + 2 * np.sqrt(fit.covariance.diagonal())
        now = Allowance(height, math.hypot(roll, pitch) + _NOISE_BAND * fit.roughness)
        usual = np.array(self._usual or now)
        self._usual = Allowance(*np.maximum(_MEMORY * usual + (1 - _MEMORY) * np.array(now), now))
        return now

    def learn_from_walls(self, scan: Scan) -> None:
        """Learn the yaw. The estimate's sideways drift looks the same, so one comparison is worth little."""
        if self._params.calibration.learn and (found := self._parallax.yaw_error(scan)):
            error, variance = found
            gain = self._yaw_variance / (self._yaw_variance + variance + (2 * self._params.estimator.drift) ** 2)
            self.yaw, self._yaw_variance = self.yaw + gain * error, (1 - gain) * self._yaw_variance
            self._parallax.turn(gain * error)

    def _correct(self, fit: FloorFit, rates: Array) -> Array:
        """Fuse a fit, and return the (3,) part of it that the state does not explain.

        A late exposure looks like a mount that is off by the camera's `rates` times the delay.
        """
        observed = np.column_stack([np.eye(3), rates])
        spread = observed @ self._covariance @ observed.T + fit.covariance + np.diag(_POSE_NOISE**2)
        if fit.errors @ np.linalg.solve(spread, fit.errors) > _OUTLIER:
            self._disagreements += 1
            if self._disagreements >= _KNOCKED:
                self._covariance = np.diag(_PRIOR**2)
            return fit.errors
        gain = np.linalg.solve(spread, observed @ self._covariance).T
        step, self._disagreements = gain @ fit.errors, 0
        self._state = self._state + step
        self._state[_OFFSET] = np.clip(self._state[_OFFSET], -_MAX_OFFSET, _MAX_OFFSET)
        self._covariance = self._covariance - gain @ spread @ gain.T
        return fit.errors - observed @ step


@kernel
def _pose(q: Array, mount: Array, rpy: Vector, height: float) -> Array:
    """Of an optical frame whose position and quaternion in the base are `mount`, turned about its `level_axes`."""
    nominal, pose = composed(quaternion(q, 3), quaternion(mount, 3)), np.zeros((4, 4))
    yaw = math.atan2(axes_of(nominal)[2][1], axes_of(nominal)[2][0])
    axes = axes_of(composed(about(turned(rpy, (0.0, 0.0, 1.0), math.cos(yaw), math.sin(yaw))), nominal))
    origin = plus((q[0], q[1], q[2] + height), 1.0, times(rotation(q, 3), vector(mount, 0)))
    for i in range(3):
        pose[i, 0], pose[i, 1], pose[i, 2], pose[i, 3] = axes[0][i], axes[1][i], axes[2][i], origin[i]
    pose[3, 3] = 1.0
    return pose
