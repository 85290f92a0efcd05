"""Vectors of three numbers for kernels. They are tuples, which stay in registers where an array would be allocated."""

from narrows.support.arrays import Array
from narrows.support.jit import kernel

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
"""By its columns."""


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
def rotation(xyzw: Array, first: int) -> Matrix:
    """Of the unit quaternion in four entries of a flat array."""
    x, y, z, w = xyzw[first], xyzw[first + 1], xyzw[first + 2], xyzw[first + 3]
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)),
        (2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)),
        (2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)),
    )
