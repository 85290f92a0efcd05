"""Planar convex geometry. A polygon is an (n, 2) array of counter-clockwise vertices [m]."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from narrows.errors import ArgumentError
from narrows.geometry.distance import separation
from narrows.geometry.hull import enclosing_polygon
from narrows.support.arrays import Array

__all__ = ["convex_polygon", "signed_distance"]


def signed_distance(first: ArrayLike, second: ArrayLike) -> tuple[float, Array]:
    """Distance between two convex polygons [m], and the (2,) unit direction from `second` to `first`.

    Where they overlap it is minus the length of the least shift that parts them.
    """
    distance, nx, ny = separation(_points(first, "first"), _points(second, "second"))
    return distance, np.array([nx, ny])


def convex_polygon(points: ArrayLike, max_vertices: int = 15) -> Array:
    """A convex polygon round (n, 2) points: their hull, widened by 1 mm and simplified outward only."""
    if not isinstance(max_vertices, Integral) or not 4 <= max_vertices < 2**31:
        raise ArgumentError(f"max_vertices must be a whole number, at least 4, not {max_vertices!r:.80}")
    return enclosing_polygon(_points(points, "points"), int(max_vertices))


def _points(points: ArrayLike, name: str) -> Array:
    try:
        array = np.array(points, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError(f"{name}: expected finite points of shape (n, 2), not {points!r:.80}") from None
    if array.ndim != 2 or array.shape[1] != 2 or not len(array) or not np.isfinite(array).all():
        raise ArgumentError(f"{name}: expected finite points of shape (n, 2), not an array of shape {array.shape}")
    return array
