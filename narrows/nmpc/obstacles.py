"""The obstacles of one problem, packed for the kernels: solid or raised, and still or moving."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import shapely

from narrows.messages import Polytopes, Tracks
from narrows.nmpc.constraints import Shape
from narrows.support.arrays import Array

_HIGHEST = 3.0  # stands for an obstacle's top where that is unknown [m]


class Obstacles(NamedTuple):
    """Shape i has `vertices[starts[i]:starts[i + 1]]` and `radii[i]`."""

    vertices: Array
    starts: Array
    radii: Array
    spans: Array
    """(n, 2) bottom and top [m]. A shape whose bottom is 0 is solid: the robot keeps its outline clear of it."""
    drifts: Array
    """(n, 3) how far a solid shape moves in x and y, and how much its radius grows, from one node to the next [m]."""

    @classmethod
    def of(cls, shapes: Sequence[Shape], spans: Array | None = None) -> Self:
        """Pack a list of still shapes, which are solid unless they have `spans`."""
        return cls(
            np.concatenate([np.empty((0, 2)), *(shape.vertices for shape in shapes)]),
            np.cumsum([0, *(len(shape.vertices) for shape in shapes)]),
            np.array([shape.radius for shape in shapes], dtype=float),
            np.zeros((len(shapes), 2)) if spans is None else np.minimum(spans, _HIGHEST),
            np.zeros((len(shapes), 3)),
        )

    @property
    def is_raised(self) -> Array:
        """(n,) whether there is room under each."""
        return self.spans[:, 0] > 0

    @property
    def has_raised(self) -> bool:
        """Whether there is room under any."""
        return max(self.spans[:, 0].tolist(), default=0.0) > 0

    def polygon(self, index: int) -> Array:
        """The (n, 2) vertices of one shape."""
        return self.vertices[self.starts[index] : self.starts[index + 1]]

    def followed_by(self, others: Self) -> Self:
        """These, and then the others."""
        both = type(self)(*map(np.concatenate, zip(self, others, strict=True)))
        return both._replace(starts=np.append(self.starts, self.starts[-1] + others.starts[1:]))

    def with_tracks(self, tracks: Tracks, now: float, step: float) -> Self:
        """These, and then a disc for each track as it is at `now`, for nodes that are `step` apart [s]."""
        (centers,), (radii,) = tracks.at(np.array([now]))
        return type(self)(
            np.concatenate([self.vertices, centers]),
            np.append(self.starts, self.starts[-1] + 1 + np.arange(len(radii))),
            np.append(self.radii, radii),
            np.concatenate([self.spans, np.zeros((len(radii), 2))]),
            np.concatenate([self.drifts, step * np.column_stack([tracks.velocities, tracks.spreads])]),
        )


def spans_of(shapes: Sequence[Shape], polytopes: Polytopes) -> Array | None:
    """(n, 2) bottom and top of the shapes that a controller made of the polytopes, or None if all are solid.

    A controller may cut, merge or add shapes. One covers a polygon if the centre of either lies in the other, and it
    spans all that it covers.
    """
    if not (shapes and (polytopes.bottoms > 0).any() and (spans := polytopes.spans)[:, 0].any()):
        return None
    polygons = polytopes.polygons
    if len(shapes) == len(polygons) and all(map(np.array_equal, (shape.vertices for shape in shapes), polygons)):
        return spans
    made = np.array([shapely.MultiPoint(it.vertices).convex_hull.buffer(it.radius + 1e-6) for it in shapes])[:, None]
    given = np.array([shapely.MultiPoint(polygon).convex_hull for polygon in polygons])
    covers = shapely.intersects(made, shapely.centroid(given)) | shapely.intersects(shapely.centroid(made), given)
    bottoms = np.where(covers, spans[:, 0], np.inf).min(axis=1)
    return np.column_stack([np.where(covers.any(axis=1), bottoms, 0), np.where(covers, spans[:, 1], 0).max(axis=1)])
