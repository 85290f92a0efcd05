"""The grid to convex polygons, with Open3D's clustering and hulls. Put it in the place of polytopes.py."""

import numpy as np

from narrows.geometry import convex_polygon
from narrows.messages import Grid, Polytopes
from narrows.operator import Input, Operator, Output
from narrows.params import Params
from narrows.perception.polytopes import convex_pieces, near_points, polytopes_of, with_roofs
from narrows.perception.warm_up import pole_grid
from narrows.support.arrays import Array
from narrows.support.extras import import_open3d

o3d = import_open3d()

PADDING = 0.001 * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
"""Qhull refuses a point or a line, so each point becomes a small square [m]."""


class Open3dPolytopeOperator(Operator):
    grid = Input(Grid)
    polytopes = Output(Polytopes)

    def __init__(self, params: Params) -> None:
        super().__init__(params)
        self.timing = params.timing.polytopes
        self.cover(pole_grid(params.map.resolution))  # load the kernels before the robot depends on them
        convex_polygon(PADDING)

    def step(self, now: float) -> None:
        if self.grid.fresh:
            self.polytopes.send(self.cover(self.grid.fresh[-1]))

    def cover(self, grid: Grid) -> Polytopes:
        """The hull of a whole cluster would fill a corner or a room, robot and all, so clusters are split first."""
        params = self.params.polytopes
        points, sigmas = near_points(grid, params)
        if not len(points):
            return with_roofs(polytopes_of(grid, [], 0.0), grid, params)
        labels = np.array(cloud(points, np.zeros(len(points))).cluster_dbscan(params.cluster_distance, min_points=1))
        hulls = [hull(piece) for piece in convex_pieces(grid, points, sigmas, labels, params)]
        limit = params.max_vertices
        polygons = [it if len(it) <= limit else convex_polygon(it, limit) for it in hulls]
        return with_roofs(polytopes_of(grid, polygons, self.params.estimator.drift), grid, params)


def hull(points: Array) -> Array:
    """The counter-clockwise hull of (n, 2) points. Open3D's hulls are solids, so this is the base of a pyramid."""
    center = points.mean(axis=0)
    base = (points[:, None] - center + PADDING).reshape(-1, 2)
    _, indices = cloud(np.vstack([base, [0, 0]]), np.append(np.zeros(len(base)), 1)).compute_convex_hull()
    corners = base[[index for index in indices if index < len(base)]]
    return center + corners[np.argsort(np.arctan2(corners[:, 1], corners[:, 0]))]


def cloud(points: Array, heights: Array) -> "o3d.geometry.PointCloud":  # type: ignore[name-defined]
    return o3d.geometry.PointCloud(o3d.utility.Vector3dVector(np.column_stack([points, heights])))
