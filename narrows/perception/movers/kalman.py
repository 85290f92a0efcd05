"""A constant-velocity Kalman filter for one track. Both axes share one covariance."""

import math

from narrows.support.arrays import Array
from narrows.support.jit import kernel

X, Y, VX, VY, PP, PV, VV, STAMP, ENTRIES = range(9)
"""A state: position [m], velocity [m/s], their covariance, and the time that they are for [s]."""

WANDER = 0.03
"""Spectral density of a walker's acceleration [m²/s³]."""
_FIRST_SPEED = 0.8  # standard deviation of the velocity, before it is measured [m/s]
_SURPRISE = 7.0  # a squared error of more variances than this shows a turn
_TURN, _TURNED_AGO = 0.7, 0.12  # which is taken to have changed the velocity by about this [m/s], so long ago [s]


@kernel
def begin(state: Array, x: float, y: float, sigma: float, stamp: float) -> None:
    """Start from a measured position with the standard deviation `sigma` [m]."""
    state[X], state[Y], state[VX], state[VY] = x, y, 0.0, 0.0
    state[PP], state[PV], state[VV], state[STAMP] = sigma**2, 0.0, _FIRST_SPEED**2, stamp


@kernel
def position(state: Array, stamp: float) -> tuple[float, float]:
    """Where the track is expected at a time, which may be past [m]."""
    return state[X] + (stamp - state[STAMP]) * state[VX], state[Y] + (stamp - state[STAMP]) * state[VY]


@kernel
def predict(state: Array, stamp: float) -> None:
    """Move on to a time, unless that is past."""
    dt = max(stamp - state[STAMP], 0.0)
    state[X], state[Y] = state[X] + dt * state[VX], state[Y] + dt * state[VY]
    state[PP] += dt * (2 * state[PV] + dt * (state[VV] + dt * WANDER / 3))
    state[PV] += dt * (state[VV] + dt * WANDER / 2)
    state[VV] += dt * WANDER
    state[STAMP] += dt


@kernel
def correct(state: Array, x: float, y: float, sigma: float, stamp: float, max_speed: float) -> None:
    """Take in a measured position. One far from the prediction makes the filter forget its velocity."""
    expected_x, expected_y = position(state, stamp)
    error_x, error_y = x - expected_x, y - expected_y
    if error_x**2 + error_y**2 > _SURPRISE * (state[PP] + sigma**2):
        state[PP] += (_TURN * _TURNED_AGO) ** 2
        state[PV] += _TURN**2 * _TURNED_AGO
        state[VV] += _TURN**2
    gain, velocity_gain = state[PP] / (state[PP] + sigma**2), state[PV] / (state[PP] + sigma**2)
    state[X], state[Y] = state[X] + gain * error_x, state[Y] + gain * error_y
    vx, vy = state[VX] + velocity_gain * error_x, state[VY] + velocity_gain * error_y
    excess = max(math.hypot(vx, vy) / max_speed, 1.0)
    state[VX], state[VY] = vx / excess, vy / excess
    state[VV] -= velocity_gain * state[PV]
    state[PV] *= 1 - gain
    state[PP] *= 1 - gain
