"""A constant-velocity Kalman filter for one track. Each of the track's two axes has a covariance of its own."""

import math

from narrows.support.arrays import Array
from narrows.support.jit import kernel

X, Y, VX, VY, STAMP, ANGLE, PP, PV, VV, ENTRIES = 0, 1, 2, 3, 4, 5, 6, 8, 10, 12
"""A state: position [m], velocity [m/s], the time that they are for [s], and the direction of the first axis [rad].
`PP`, `PV` and `VV` begin pairs: the covariance of position and velocity along each axis."""

WANDER, SLOW = 0.05, 0.2
"""The spectral density of the acceleration is `WANDER` [1/s] times the squared speed, or that of `SLOW` [m/s]."""
_FIRST_SPEED = 0.8  # standard deviation of the velocity, before it is measured [m/s]
_SURPRISE = 7.0  # a squared error of more variances than this shows a turn
_TURNED_AGO = 0.12  # which is taken to have been to any heading, so long ago [s]
_OUTLIER = 36.0  # and one of more than this, even with the turn, is of something else


@kernel
def begin(state: Array, x: float, y: float, sigma: float, stamp: float) -> None:
    """Start from a measured position with the standard deviation `sigma` [m]."""
    state[X], state[Y], state[VX], state[VY], state[STAMP], state[ANGLE] = x, y, 0.0, 0.0, stamp, 0.0
    for axis in range(2):
        state[PP + axis], state[PV + axis], state[VV + axis] = sigma**2, 0.0, _FIRST_SPEED**2


@kernel
def direction(state: Array, axis: int) -> tuple[float, float]:
    """The unit vector of an axis."""
    cosine, sine = math.cos(state[ANGLE]), math.sin(state[ANGLE])
    return (-sine, cosine) if axis else (cosine, sine)


@kernel
def position(state: Array, stamp: float) -> tuple[float, float]:
    """Where the track is expected at a time, which may be past [m]."""
    return state[X] + (stamp - state[STAMP]) * state[VX], state[Y] + (stamp - state[STAMP]) * state[VY]


@kernel
def local(state: Array, x: float, y: float, stamp: float) -> tuple[float, float]:
    """A point along the track's axes, from where the track is expected at a time [m]."""
    (own_x, own_y), (cosine, sine) = position(state, stamp), direction(state, 0)
    return cosine * (x - own_x) + sine * (y - own_y), cosine * (y - own_y) - sine * (x - own_x)


@kernel
def predict(state: Array, stamp: float) -> None:
    """Move on to a time, unless that is past."""
    dt, wander = max(stamp - state[STAMP], 0.0), WANDER * max(state[VX] ** 2 + state[VY] ** 2, SLOW**2)
    state[X], state[Y] = state[X] + dt * state[VX], state[Y] + dt * state[VY]
    for axis in range(2):
        state[PP + axis] += dt * (2 * state[PV + axis] + dt * (state[VV + axis] + dt * wander / 3))
        state[PV + axis] += dt * (state[VV + axis] + dt * wander / 2)
        state[VV + axis] += dt * wander
    state[STAMP] += dt


@kernel
def correct(state: Array, errors: tuple[float, float], sigmas: tuple[float, float], max_speed: float) -> None:
    """Take in a position, given by `local`. An axis with an infinite sigma was not measured [m].

    A position far from the prediction makes the filter forget its velocity, unless no turn could explain it.
    """
    surprise = errors[0] ** 2 / (state[PP] + sigmas[0] ** 2) + errors[1] ** 2 / (state[PP + 1] + sigmas[1] ** 2)
    turn = 2 * max(state[VX] ** 2 + state[VY] ** 2, SLOW**2) * (surprise > _SURPRISE)
    reach = max(state[PP], state[PP + 1]) + turn * _TURNED_AGO**2 + min(sigmas) ** 2
    if errors[0] ** 2 + errors[1] ** 2 > _OUTLIER * reach:
        return
    for axis in range(2):
        if sigmas[axis] == math.inf:
            continue
        pp, pv = state[PP + axis] + turn * _TURNED_AGO**2, state[PV + axis] + turn * _TURNED_AGO
        gain, velocity_gain = pp / (pp + sigmas[axis] ** 2), pv / (pp + sigmas[axis] ** 2)
        along = direction(state, axis)
        for i in range(2):
            state[X + i] += gain * errors[axis] * along[i]
            state[VX + i] += velocity_gain * errors[axis] * along[i]
        state[PP + axis], state[PV + axis] = pp * (1 - gain), pv * (1 - gain)
        state[VV + axis] += turn - velocity_gain * pv
    excess = max(math.hypot(state[VX], state[VY]) / max_speed, 1.0)
    state[VX], state[VY] = state[VX] / excess, state[VY] / excess
