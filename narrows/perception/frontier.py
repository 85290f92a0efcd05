"""The edge of seen space near the robot, covered by convex polygons."""

import math

import numpy as np

from narrows.geometry.hull import enclosing_polygon
from narrows.messages import FREE, OCCUPIED, UNKNOWN, Grid, Polytopes
from narrows.params import Params
from narrows.perception.clusters import euclidean_clusters
from narrows.perception.pockets import split_clusters
from narrows.perception.seen import dilated, free_at_start, points_in, seen_cells, underfoot
from narrows.robot.envelope import envelope_of
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

_SWALLOWED = 0.75  # depth of seen space that a hull may cover, in cells: a slanted edge is a staircase


class Frontier:
    """Beside what the grid shows, the lane at the start counts as seen, and so does the floor that was stood on."""

    def __init__(self, params: Params) -> None:
        self._params, self._envelope = params, (envelope := envelope_of(params))
        self._underfoot = underfoot(envelope, params.map.resolution)
        self._reach = params.nmpc.nodes * params.nmpc.step * envelope.fastest.forward + envelope.length / 2
        self._assumed: Array | None = None  # (n, 2) cells, counted from the world's origin

    def cover(self, grid: Grid, pose: Array) -> Polytopes:
        """Polygons over the centre of each unseen cell that borders seen floor, within a plan's reach of a pose."""
        size, half = grid.resolution, math.ceil(self._reach / grid.resolution)
        if self._assumed is None:
            lane = points_in(free_at_start(self._params, self._envelope, pose), size / 4)
            self._assumed = np.unique(np.floor(lane / size).astype(int), axis=0)
        corner = np.rint(grid.origin / size).astype(int)
        lower = np.maximum(np.floor(pose[:2] / size).astype(int) - half - corner, 0)
        cells = np.array(grid.cells[lower[0] : lower[0] + 2 * half + 1, lower[1] : lower[1] + 2 * half + 1])
        seen, corner = seen_cells(cells), corner + lower
        self._mark(seen, self._assumed - corner)
        trodden = self._mark(
            seen, np.floor((pose[:2] + self._underfoot @ planar_rotation(pose[2]).T) / size).astype(int) - corner
        )
        self._assumed = np.concatenate([self._assumed, np.unique(trodden, axis=0) + corner])

        floor = seen & (1 - dilated((cells == OCCUPIED).view(np.uint8), 1))
        points = np.argwhere(dilated(floor, 1) > seen) + 0.5
        if not len(points):
            return Polytopes(stamp=grid.stamp)
        labels = euclidean_clusters(points, 1.5)
        points, outside = points[np.argsort(labels, kind="stable")], np.where(floor, FREE, UNKNOWN).astype(np.int8)
        ends = split_clusters(points, np.full(len(points), _SWALLOWED), outside, np.cumsum(np.bincount(labels)))
        pieces = np.split((points + corner) * size, ends)[:-1]
        return Polytopes.of([enclosing_polygon(it, self._params.polytopes.max_vertices) for it in pieces], grid.stamp)

    @staticmethod
    def _mark(seen: Array, cells: Array) -> Array:
        """Set those of (n, 2) cells that lie in the image, and return the ones that were not set."""
        cells = cells[((cells >= 0) & (cells < seen.shape)).all(axis=1)]
        new = cells[seen[tuple(cells.T)] == 0]
        seen[tuple(new.T)] = 1
        return new
