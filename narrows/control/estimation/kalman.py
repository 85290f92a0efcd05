"""Kernels of a linear Kalman filter over the base's position and velocity, and the accelerometer's bias.

The (9,) mean is the position [m] and the velocity [m/s] in the world, and the bias in the base frame [m/s²].
"""

import numpy as np

from narrows.params.control import EstimatorParams
from narrows.robot.kinematics import GRAVITY
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import Matrix, Vector, plus, put, times, vector

POSITION, HEIGHT, VELOCITY, BIAS = 0, 2, 3, 6
MEAN, NOISE, _CROSS = 9, 10, 11
"""A filter is one array. Its first nine rows are the covariance, and then come the mean and the noise's density."""


def new_filter(params: EstimatorParams) -> Array:
    """A filter at rest at `params.start`."""
    kalman = np.zeros((_CROSS + 1, 9))
    kalman[:9] = np.diag(np.repeat([0.01, 0.1, 0.1], 3) ** 2)
    kalman[MEAN, :2] = params.start[:2]
    kalman[NOISE] = np.repeat([0.002, params.acceleration_noise, params.bias_walk], 3) ** 2
    return kalman


@kernel
def _transition(x: Array, axes: Matrix, dt: float) -> None:
    """x ← F x, for p' = v, v' = -R b and b' = 0."""
    put(x, POSITION, plus(vector(x, POSITION), dt, vector(x, VELOCITY)))
    put(x, VELOCITY, plus(vector(x, VELOCITY), -dt, times(axes, vector(x, BIAS))))


@kernel
def predict(kalman: Array, acceleration_in_base: Vector, axes: Matrix, dt: float) -> None:
    """Over `dt` [s]: x ← F x, with the velocity gaining dt (R a + g); and P ← F P Fᵀ + dt Q."""
    mean = kalman[MEAN]
    _transition(mean, axes, dt)
    gain = plus(times(axes, acceleration_in_base), -GRAVITY, (0.0, 0.0, 1.0))
    put(mean, VELOCITY, plus(vector(mean, VELOCITY), dt, gain))
    for is_second in range(2):  # P Fᵀ by its rows, and then the same of its transpose
        for i in range(9):
            _transition(kalman[i], axes, dt)
        for i in range(9):
            for j in range(i):
                kalman[i, j], kalman[j, i] = kalman[j, i], kalman[j, i] if is_second else kalman[i, j]
    for i in range(9):
        kalman[i, i] += dt * kalman[NOISE, i]


@kernel
def correct(kalman: Array, entry: int, measured: float, variance: float) -> None:
    """Fuse a measurement of one entry. Independent ones can be fused in turn, with no matrix to invert."""
    spread, innovation = kalman[entry, entry] + variance, measured - kalman[MEAN, entry]
    for i in range(9):
        kalman[_CROSS, i] = kalman[entry, i]
    for i in range(9):
        gain = kalman[_CROSS, i] / spread
        kalman[MEAN, i] += gain * innovation
        for j in range(9):
            kalman[i, j] -= gain * kalman[_CROSS, j]
