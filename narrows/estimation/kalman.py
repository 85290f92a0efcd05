"""A linear Kalman filter over the base's position and velocity in the world, and the accelerometer's bias."""

import numpy as np
from scipy.linalg.lapack import dposv

from narrows.arrays import Array
from narrows.params.control import EstimatorParams
from narrows.robot.kinematics import GRAVITY

POSITION, VELOCITY, BIAS = slice(0, 3), slice(3, 6), slice(6, 9)


class KalmanFilter:
    """`mean` is (9,): position [m], velocity [m/s], and bias in the base frame [m/s²]."""

    def __init__(self, position_in_world: Array, params: EstimatorParams) -> None:
        self.mean = np.concatenate([position_in_world, np.zeros(6)])
        self.covariance = np.diag(np.repeat([0.01, 0.1, 0.1], 3) ** 2)
        self._noise_density = np.diag(np.repeat([0.002, params.acceleration_noise, params.bias_walk], 3) ** 2)
        self._transition = np.eye(9)

    def predict(self, acceleration_in_base: Array, world_from_base: Array, duration: float) -> None:
        """p' = v,  v' = R (a - b) + g,  b' = 0, over `duration` [s]."""
        transition = self._transition
        transition[0, 3] = transition[1, 4] = transition[2, 5] = duration
        transition[VELOCITY, BIAS] = -duration * world_from_base
        self.mean = transition @ self.mean
        self.mean[VELOCITY] += duration * (world_from_base @ acceleration_in_base)
        self.mean[5] -= duration * GRAVITY
        self.covariance = transition @ self.covariance @ transition.T + duration * self._noise_density

    def correct(self, entries: slice, measured: Array, variances: Array) -> None:
        """Fuse a direct measurement of some entries of the state."""
        cross = self.covariance[entries]
        gain = dposv(cross[:, entries] + np.diag(variances), cross)[1].T
        self.mean += gain @ (measured - self.mean[entries])
        covariance = self.covariance - gain @ cross
        self.covariance = (covariance + covariance.T) / 2
