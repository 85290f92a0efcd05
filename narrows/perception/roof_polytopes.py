"""The map's roofs near the robot, covered by convex polygons with a bottom and a top."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from narrows.geometry.hull import convex_hull, enclosing_polygon
from narrows.messages import FREE, UNKNOWN, Grid
from narrows.perception.pockets import split_clusters
from narrows.support.arrays import Array

_RADIUS = 1.5  # no plan reaches further, and further roofs are too coarsely seen [m]
_LEVEL = 0.03  # roofs whose heights differ by less than this share a polytope [m]
_CRACK = 5  # openings in a roof that are narrower than this many cells are closed
_SWALLOWED = 2.5  # depth of open space that a hull may cover, in cells
_MAX_VERTICES = 8
_CORNERS = 0.5 * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])


class Roof(NamedTuple):
    """A raised polytope [m]. Its top is unknown."""

    polygon: Array
    bottom: float


def cover_roofs(grid: Grid, radius: float) -> list[Roof]:
    """Polytopes that hold every roofed cell within `radius` [m] of the robot, each no higher than the cell's ceiling.

    Each level covers all that is lower than it, so that noise in the heights does not break one roof into crumbs.
    """
    centers = grid.origin + (grid.roofs + 0.5) * grid.resolution
    is_near = np.hypot(*(centers - grid.base_position).T) <= min(radius, _RADIUS)
    cells, ceilings, roofs = grid.roofs[is_near], grid.ceilings[is_near], list[Roof]()
    if not len(cells):
        return []
    heights = np.full(grid.cells.shape, np.inf, np.float32)
    heights[tuple(cells.T)], lower = ceilings, ceilings.min()
    while lower < np.inf:
        upper = lower + (_LEVEL if roofs else _LEVEL / 3)  # so that one low cell does not lower a whole roof
        for piece in _convex_pieces(grid, heights < upper):
            own = heights[tuple(piece.astype(int).T)]
            if (own := own[(lower <= own) & (own < upper)]).size:
                corners = (convex_hull(piece)[:, None] + _CORNERS).reshape(-1, 2)
                polygon = enclosing_polygon(grid.origin + corners * grid.resolution, _MAX_VERTICES)
                roofs.append(Roof(polygon, float(own.min())))
        lower = ceilings[ceilings >= upper].min(initial=np.inf)
    return roofs


def _convex_pieces(grid: Grid, mask: Array) -> list[Array]:
    """The centres of a mask's cells, in cells, as groups whose hulls cover little of the free space outside it."""
    mask = mask | ndimage.minimum_filter(ndimage.maximum_filter(mask, _CRACK), _CRACK)
    labels = ndimage.label(mask, np.ones((3, 3)))[0][mask]
    points = np.argwhere(mask)[np.argsort(labels, kind="stable")] + 0.5
    outside = np.where((grid.cells == FREE) & ~mask, FREE, UNKNOWN).astype(np.int8)
    ends = split_clusters(points, np.full(len(points), _SWALLOWED), outside, np.cumsum(np.bincount(labels)[1:]))
    return np.split(points, ends)[:-1]
