"""A linear Kalman filter over the base's position and velocity in the world, and the accelerometer's bias."""

import numpy as np

from narrows.params.control import EstimatorParams
from narrows.robot.kinematics import GRAVITY
from narrows.support.arrays import Array
from narrows.support.jit import kernel

POSITION, VELOCITY, BIAS = slice(0, 3), slice(3, 6), slice(6, 9)


@kernel
def _predict(mean: Array, covariance: Array, acceleration: Array, rotation: Array, dt: float, noise: Array) -> None:
    transition = np.eye(9)
    for i in range(3):
        transition[i, 3 + i] = dt
        mean[i] += dt * mean[3 + i]
        for j in range(3):
            transition[3 + i, 6 + j] = -dt * rotation[i, j]
            mean[3 + i] += dt * rotation[i, j] * (acceleration[j] - mean[6 + j])
    mean[5] -= dt * GRAVITY
    moved = np.dot(np.dot(transition, covariance), transition.T)
    for i in range(9):
        for j in range(9):
            covariance[i, j] = (moved[i, j] + moved[j, i]) / 2
        covariance[i, i] += dt * noise[i]


@kernel
def _correct(mean: Array, covariance: Array, first: int, measured: Array, variances: Array) -> None:
    """Independent measurements can be fused one at a time, with no matrix to invert."""
    for m in range(len(measured)):
        cross = covariance[first + m].copy()
        spread, innovation = cross[first + m] + variances[m], measured[m] - mean[first + m]
        for i in range(9):
            mean[i] += cross[i] / spread * innovation
            for j in range(9):
                covariance[i, j] -= cross[i] * cross[j] / spread


class KalmanFilter:
    """`mean` is (9,): position [m], velocity [m/s], and bias in the base frame [m/s²]."""

    def __init__(self, position_in_world: Array, params: EstimatorParams) -> None:
        self.mean = np.concatenate([position_in_world, np.zeros(6)])
        self.covariance = np.diag(np.repeat([0.01, 0.1, 0.1], 3) ** 2)
        self._noise_density = np.repeat([0.002, params.acceleration_noise, params.bias_walk], 3) ** 2

    def predict(self, acceleration_in_base: Array, world_from_base: Array, duration: float) -> None:
        """p' = v,  v' = R (a - b) + g,  b' = 0, over `duration` [s]."""
        _predict(self.mean, self.covariance, acceleration_in_base, world_from_base, duration, self._noise_density)

    def correct(self, entries: slice, measured: Array, variances: Array) -> None:
        """Fuse a direct measurement of some entries of the state."""
        _correct(self.mean, self.covariance, entries.start, measured, variances)


def warm_up(params: EstimatorParams) -> None:
    """Load the kernels, for the read-only arrays that messages hold."""
    kalman = KalmanFilter(np.zeros(3), params)
    kalman.predict(np.frombuffer(bytes(24)), np.eye(3), 0.0)
    kalman.correct(POSITION, np.zeros(3), np.ones(3))
