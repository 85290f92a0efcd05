"""The rigid-body terms of the control tick as kernels, which cost a small part of the same calls to Pinocchio.

q (19,) and v (18,) are Pinocchio's, with the base's velocities in its own frame. All results are in the world's axes.
"""

import math
from typing import NamedTuple

import numpy as np

from narrows.robot.description import Description
from narrows.robot.kinematics import GRAVITY
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import (
    Matrix,
    Vector,
    cross,
    dot,
    matrix,
    plus,
    rotation,
    times,
    transposed_times,
    turned,
    vector,
)

# Columns of a row of `link_table`.
_ORIGIN, _AXES, _AXIS, _MASS, _CENTER, _INERTIA, _FOOT, _WIDTH = 0, 3, 12, 15, 16, 19, 28, 31
_ZERO = (0.0, 0.0, 0.0)


class Dynamics(NamedTuple):
    """The terms of M a + h = [0, τ] + Jᵀ f at one state, in SI units."""

    inertia: Array
    """(18, 18) M."""
    bias: Array
    """(18,) h: gravity and the velocity's terms."""
    jacobian: Array
    """(12, 18) J of the feet."""
    drifts: Array
    """(12,) J' v."""
    feet: Array
    """(4, 3) positions."""
    center: Array
    """(3,) of mass."""
    momentum: Array
    """(6,) about it."""


class Motion(NamedTuple):
    """A link's frame. Its accelerations are those that the velocities alone cause."""

    axes: Matrix
    origin: Vector
    spin: Vector
    velocity: Vector
    spin_rate: Vector
    acceleration: Vector


def link_table(description: Description) -> Array:
    """A row of numbers for each of `description.links`."""
    table = np.zeros((13, _WIDTH))
    for row, link in zip(table, description.links, strict=True):
        row[_MASS:_FOOT] = link.inertia.mass, *link.inertia.lever, *link.inertia.inertia.ravel()
    for row, joint in zip(table[1:], description.joints, strict=True):
        row[:_MASS] = *joint.placement.translation, *joint.placement.rotation.T.ravel(), *joint.axis
    table[3::3, _FOOT:] = [foot.center for foot in description.feet]
    return table


@kernel
def base_motion(q: Array, v: Array) -> Motion:
    """A velocity that is constant in the base's frame turns with it: a = ω x v."""
    axes = rotation(q, 3)
    spin, velocity = times(axes, vector(v, 3)), times(axes, vector(v, 0))
    return Motion(axes, vector(q, 0), spin, velocity, _ZERO, cross(spin, velocity))


@kernel
def _moved(link: Motion, offset_in_link: Vector) -> Motion:
    """At another point r of the link: v + ω x r, and a + α x r + ω x (ω x r)."""
    arm = times(link.axes, offset_in_link)
    swing = cross(link.spin, arm)
    acceleration = plus(plus(link.acceleration, 1.0, cross(link.spin_rate, arm)), 1.0, cross(link.spin, swing))
    origin, velocity = plus(link.origin, 1.0, arm), plus(link.velocity, 1.0, swing)
    return Motion(link.axes, origin, link.spin, velocity, link.spin_rate, acceleration)


@kernel
def joint_motion(parent: Motion, row: Array, angle: float, rate: float) -> Motion:
    """Of the link in `row`, on a joint with the axis k: ω + k q', and α + ω x k q'."""
    at, own, cos, sin = _moved(parent, vector(row, _ORIGIN)), matrix(row, _AXES), math.cos(angle), math.sin(angle)
    axes = times(at.axes, own[0]), times(at.axes, own[1]), times(at.axes, own[2])
    axis = times(axes, vector(row, _AXIS))
    axes = turned(axes[0], axis, cos, sin), turned(axes[1], axis, cos, sin), turned(axes[2], axis, cos, sin)
    spin, spin_rate = plus(at.spin, rate, axis), plus(at.spin_rate, rate, cross(at.spin, axis))
    return Motion(axes, at.origin, spin, at.velocity, spin_rate, at.acceleration)


@kernel
def joint_axis(link: Motion, row: Array) -> Vector:
    """Of the joint that turns the link in `row`."""
    return times(link.axes, vector(row, _AXIS))


@kernel
def foot_motion(calf: Motion, row: Array) -> Motion:
    """Of the foot's centre on the calf in `row`."""
    return _moved(calf, vector(row, _FOOT))


@kernel
def _column(twists: Array, column: int, point: Vector) -> tuple[Vector, Vector]:
    """The velocity of a point and the spin, for a unit of one entry of v. Its twist is a spin, a pivot and a slide."""
    twist = twists[column]
    spin = vector(twist, 0)
    return plus(vector(twist, 6), 1.0, cross(spin, plus(point, -1.0, vector(twist, 3)))), spin


@kernel
def _add_link(terms: Dynamics, link: Motion, row: Array, twists: Array, first: int, count: int) -> None:
    """M += m Jvᵀ Jv + Jωᵀ I Jω and h += Jvᵀ m (a + g) + Jωᵀ (I α + ω x I ω), at the link's centre of mass.

    The base moves it, and so do `count` entries of v from `first`. The momentum is summed about the world's origin.
    """
    at, mass, own = _moved(link, vector(row, _CENTER)), row[_MASS], matrix(row, _INERTIA)
    inertia = (
        times(at.axes, times(own, transposed_times(at.axes, (1.0, 0.0, 0.0)))),
        times(at.axes, times(own, transposed_times(at.axes, (0.0, 1.0, 0.0)))),
        times(at.axes, times(own, transposed_times(at.axes, (0.0, 0.0, 1.0)))),
    )
    turning, lift = times(inertia, at.spin), plus(at.acceleration, GRAVITY, (0.0, 0.0, 1.0))
    moment = plus(times(inertia, at.spin_rate), 1.0, cross(at.spin, turning))
    for a in range(6 + count):
        i = a if a < 6 else first + a - 6
        velocity, spin = _column(twists, i, at.origin)
        terms.bias[i] += mass * dot(velocity, lift) + dot(spin, moment)
        resistance = times(inertia, spin)
        for b in range(a + 1):
            j = b if b < 6 else first + b - 6
            other_velocity, other_spin = _column(twists, j, at.origin)
            terms.inertia[i, j] += mass * dot(velocity, other_velocity) + dot(resistance, other_spin)
            terms.inertia[j, i] = terms.inertia[i, j]
    angular = plus(turning, mass, cross(at.origin, at.velocity))
    for k in range(3):
        terms.center[k] += mass * at.origin[k]
        terms.momentum[k] += mass * at.velocity[k]
        terms.momentum[3 + k] += angular[k]


@kernel
def rigid_body_terms(links: Array, q: Array, v: Array) -> Dynamics:
    """For the robot whose `link_table` is `links`."""
    terms = Dynamics(
        np.zeros((18, 18)), np.zeros(18), np.zeros((12, 18)), np.zeros(12), np.zeros((4, 3)), np.zeros(3), np.zeros(6)
    )
    base, twists, mass = base_motion(q, v), np.zeros((18, 9)), 0.0
    for i in range(3):
        for k in range(3):
            twists[i, 6 + k], twists[3 + i, k], twists[3 + i, 3 + k] = base.axes[i][k], base.axes[i][k], base.origin[k]
    link = base
    for index in range(13):
        row, leg, count = links[index], (index - 1) // 3, (index - 1) % 3 + 1 if index else 0
        if index:
            link = joint_motion(link if count > 1 else base, row, q[6 + index], v[5 + index])
            axis = joint_axis(link, row)
            for k in range(3):
                twists[5 + index, k], twists[5 + index, 3 + k] = axis[k], link.origin[k]
        _add_link(terms, link, row, twists, 6 + 3 * leg, count)
        mass += row[_MASS]
        if count == 3:
            foot = foot_motion(link, row)
            for a in range(9):
                column = a if a < 6 else 3 * leg + a
                velocity = _column(twists, column, foot.origin)[0]
                for k in range(3):
                    terms.jacobian[3 * leg + k, column] = velocity[k]
            for k in range(3):
                terms.feet[leg, k], terms.drifts[3 * leg + k] = foot.origin[k], foot.acceleration[k]
    orbit = cross(vector(terms.center, 0), vector(terms.momentum, 0))
    for k in range(3):
        terms.center[k] /= mass
        terms.momentum[3 + k] -= orbit[k] / mass
    return terms
