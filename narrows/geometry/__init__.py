"""Planar convex geometry. A polygon is an (n, 2) array of counter-clockwise vertices [m]."""

import numpy as np
from numpy.typing import ArrayLike

from narrows.geometry.distance import separation
from narrows.geometry.hull import enclosing_polygon
from narrows.support.arrays import Array

__all__ = ["convex_polygon", "signed_distance"]


def signed_distance(first: ArrayLike, second: ArrayLike) -> tuple[float, Array]:
    """Distance between two convex polygons [m], and the (2,) unit direction from `second` to `first`.

    Where they overlap it is minus the length of the least shift that parts them.
    """
    distance, nx, ny = separation(_points(first), _points(second))
    return distance, np.array([nx, ny])


def convex_polygon(points: ArrayLike, max_vertices: int = 15) -> Array:
    """A convex polygon round (n, 2) points: their hull, widened by 1 mm and simplified outward only."""
    if max_vertices < 4:
        raise ValueError(f"max_vertices must be at least 4, not {max_vertices}")
    return enclosing_polygon(_points(points), max_vertices)


def _points(points: ArrayLike) -> Array:
    array = np.array(points, dtype=float, order="C")
    if array.ndim != 2 or array.shape[1] != 2 or not len(array) or not np.isfinite(array).all():
        raise ValueError(f"expected finite points of shape (n, 2), not an array of shape {array.shape}")
    return array
