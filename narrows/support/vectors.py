"""Vectors of three numbers for kernels. They are tuples, which stay in registers where an array would be allocated."""

import math

from narrows.support.angles import wrap
from narrows.support.arrays import Array
from narrows.support.jit import kernel

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
"""By its columns."""
Quaternion = tuple[float, float, float, float]
"""x, y, z, w."""

wrapped = kernel(wrap)
"""`wrap`, as a kernel."""


@kernel
def vector(values: Array, first: int) -> Vector:
    """Three entries of a flat array."""
    return values[first], values[first + 1], values[first + 2]


@kernel
def matrix(values: Array, first: int) -> Matrix:
    """Nine entries of a flat array, column after column."""
    return vector(values, first), vector(values, first + 3), vector(values, first + 6)


@kernel
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@kernel
def dot(a: Vector, b: Vector) -> float:
    """a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    """a x b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def times(m: Matrix, a: Vector) -> Vector:
    """M a."""
    return plus(plus(plus((0.0, 0.0, 0.0), a[0], m[0]), a[1], m[1]), a[2], m[2])


@kernel
def transposed_times(m: Matrix, a: Vector) -> Vector:
    """Mᵀ a."""
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@kernel
def turned(a: Vector, axis: Vector, cos: float, sin: float) -> Vector:
    """a, turned about the unit axis k by Rodrigues' formula: a cos θ + (k x a) sin θ + k (k · a) (1 - cos θ)."""
    return plus(plus(plus(a, cos - 1, a), sin, cross(axis, a)), (1 - cos) * dot(axis, a), axis)


@kernel
def put(values: Array, first: int, entries: tuple[float, ...]) -> None:
    """Write a vector, or any other tuple, into a flat array."""
    for i in range(len(entries)):
        values[first + i] = entries[i]


@kernel
def quaternion(xyzw: Array, first: int) -> Quaternion:
    """Four entries of a flat array."""
    return xyzw[first], xyzw[first + 1], xyzw[first + 2], xyzw[first + 3]


@kernel
def composed(a: Quaternion, b: Quaternion) -> Quaternion:
    """The unit quaternion of the rotation A B: (w_a u_b + w_b u_a + u_a x u_b, w_a w_b - u_a · u_b), normalised."""
    first, second = (a[0], a[1], a[2]), (b[0], b[1], b[2])
    u, w = plus(plus(cross(first, second), a[3], second), b[3], first), a[3] * b[3] - dot(first, second)
    norm = math.sqrt(dot(u, u) + w * w)
    return u[0] / norm, u[1] / norm, u[2] / norm, w / norm


@kernel
def about(turn: Vector) -> Quaternion:
    """The quaternion of a rotation vector θ n: (n sin θ/2, cos θ/2)."""
    angle = math.sqrt(dot(turn, turn)) + 1e-300
    scale = math.sin(angle / 2) / angle
    return scale * turn[0], scale * turn[1], scale * turn[2], math.cos(angle / 2)


@kernel
def rotation(xyzw: Array, first: int) -> Matrix:
    """Of the unit quaternion in four entries of a flat array."""
    return axes_of(quaternion(xyzw, first))


@kernel
def axes_of(xyzw: Quaternion) -> Matrix:
    """The rotation of a unit quaternion."""
    x, y, z, w = xyzw
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)),
        (2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)),
        (2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)),
    )
