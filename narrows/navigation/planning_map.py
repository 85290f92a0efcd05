"""All that the planner knows of the world: every grid so far, and the user's map."""

import numpy as np
import shapely
from scipy import ndimage

from narrows.messages import FREE, OCCUPIED, UNKNOWN, Grid, PriorMap
from narrows.navigation.field import FRINGE, REACH, SEEN, Field, stamp, stamp_roofs
from narrows.perception.ingest import LEAST_SIGMA
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

_BORDER = 1.5  # unseen space kept round all that is known, for a path to go round it [m]
_GROWTH = 32  # the arrays grow by multiples of this many cells
_CRACK = 5  # unseen cracks narrower than this many cells count as seen
_FRINGE_WIDTH = 0.1  # [m]
_MAX_SLACK = 0.06  # [m]


class PlanningMap:
    """Unseen space is free. What the cameras have seen overrides the prior's walls, but never its unknown cells.

    Under a roof that is lower than `upright` [m], the robot must stoop by the difference.
    """

    def __init__(self, resolution: float, upright: float = 0.0) -> None:
        self.resolution, self._upright = resolution, upright
        self.may_crouch = True
        """If not, the next update makes every overhang an obstacle."""
        self._stoops = np.zeros((0, 0), np.float32)
        self._corner = np.zeros(2, dtype=int)  # in cells
        self._distances = np.zeros((0, 0), np.float32)
        self._sight = np.zeros((0, 0), np.uint8)
        self._prior = np.zeros((0, 0), np.int8)
        self._shunned = np.zeros((0, 2))

    @property
    def field(self) -> Field:
        """The present distances."""
        x, y = (self._corner * self.resolution).tolist()
        return Field(self._distances, self._sight, x, y, self.resolution, self._stoops)

    @property
    def bounds(self) -> Array:
        """(2, 2) lower and upper corner [m]."""
        return np.array([self._corner, self._corner + self._sight.shape]) * self.resolution

    def include(self, points: Array) -> None:
        """Grow to hold (n, 2) points and a border."""
        size = _GROWTH * self.resolution
        lower = np.floor((points.min(axis=0) - _BORDER) / size).astype(int) * _GROWTH
        upper = np.ceil((points.max(axis=0) + _BORDER) / size).astype(int) * _GROWTH
        if not self._sight.size:
            self._corner = lower
        before, after = np.maximum(self._corner - lower, 0), np.maximum(upper - self._corner - self._sight.shape, 0)
        if before.any() or after.any():
            widths = np.column_stack([before, after])
            self._distances = np.pad(self._distances, widths, constant_values=REACH)
            self._sight, self._prior = np.pad(self._sight, widths), np.pad(self._prior, widths, constant_values=FREE)
            self._stoops = np.pad(self._stoops, widths) if self._stoops.size else self._stoops
            self._corner = self._corner - before

    def set_prior(self, prior: PriorMap) -> None:
        """Take in a user's map, in place of any other. All that lies outside it is unknown, and so kept out of."""
        world_from_map = planar_rotation(prior.origin[2])
        width, height = np.array(prior.cells.shape) * prior.resolution
        self.include(prior.origin[:2] + np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ world_from_map.T)
        first_center = (self._corner + 0.5) * self.resolution - prior.origin[:2]
        self._prior = ndimage.affine_transform(
            prior.cells,
            world_from_map.T * self.resolution / prior.resolution,
            first_center @ world_from_map / prior.resolution - 0.5,
            self._sight.shape,
            order=0,
            mode="grid-constant",
            cval=UNKNOWN,
        )
        blocked = self._prior != FREE
        self._distances[:] = np.where(blocked, 0, REACH)  # later grids bring back what was seen
        self._stamp_cells(self._distances, blocked)

    def update(self, grid: Grid) -> None:
        """Replace the part that a grid covers. A point is given the benefit of its noise, until it is seen closer."""
        if grid.resolution != self.resolution:
            raise ValueError(f"the grid's resolution, {grid.resolution}, is not map.resolution")
        self.include(grid.origin + np.array([(0, 0), grid.cells.shape]) * self.resolution)
        x, y = np.rint(grid.origin / self.resolution).astype(int) - self._corner
        window = np.s_[x : x + grid.cells.shape[0], y : y + grid.cells.shape[1]]
        known = ndimage.maximum_filter(grid.cells != UNKNOWN, _CRACK).view(np.uint8)
        fringe = ndimage.maximum_filter(known, 2 * round(_FRINGE_WIDTH / self.resolution) + 2 - _CRACK)
        np.maximum(self._sight[window], fringe + ndimage.minimum_filter(known, _CRACK), out=self._sight[window])

        distances = np.full(grid.cells.shape, REACH, np.float32)
        if (prior := self._prior[window]).any():
            blocked = (prior == UNKNOWN) | ((prior == OCCUPIED) & (self._sight[window] < SEEN))
            distances[blocked] = 0
            self._stamp_cells(distances, blocked)
        self._shunned = self._shunned[self._sight[self._cells_of(self._shunned)] < SEEN]
        solid = grid.is_solid | (not self.may_crouch)
        points = np.concatenate([grid.points[solid], self._shunned]) - grid.origin
        slacks = np.append(np.clip(2 * (grid.sigmas[solid] - LEAST_SIGMA), 0, _MAX_SLACK), np.zeros(len(self._shunned)))
        stamp(distances, points, slacks, self.resolution)

        edge = int(REACH / self.resolution)  # what lies outside the grid reaches this far into it
        np.minimum(self._distances[window], distances, out=self._distances[window])
        self._distances[window][edge:-edge, edge:-edge] = distances[edge:-edge, edge:-edge]

        if len(grid.roofs) and not self._stoops.size:
            self._stoops = np.zeros_like(self._distances)
        if self._stoops.size:
            stoops = np.zeros_like(distances)
            stamp_roofs(stoops, grid.roofs.astype(int), self._upright - grid.ceilings.astype(float), self.resolution)
            self._stoops[window] = stoops

    def tread(self, points: Array) -> None:
        """Count the cells of (n, 2) points as seen, because the robot is there."""
        self._sight[self._cells_of(points)] = SEEN

    def assume_seen(self, area: shapely.Geometry) -> None:
        """Count as seen every cell that reaches into an area."""
        corners = np.reshape(area.bounds, (2, 2))
        self.include(corners)
        xs, ys = (np.arange(low, high + self.resolution / 4, self.resolution / 4) for low, high in corners.T)
        points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        self.tread(points[shapely.intersects_xy(area, *points.T)])

    def shun(self, points: Array, needed: int = FRINGE) -> None:
        """Treat those of (n, 2) points with less than the `needed` sight as obstacles until they have been seen."""
        points = points[self._sight[self._cells_of(points)] < needed]
        self._shunned = np.concatenate([self._shunned, points])
        stamp(self._distances, points - self.bounds[0], np.zeros(len(points)), self.resolution)

    def forgive(self) -> bool:
        """From the next update, shun nothing. True if anything was shunned."""
        count, self._shunned = len(self._shunned), np.zeros((0, 2))
        return count > 0

    def _cells_of(self, points: Array) -> tuple[Array, ...]:
        return tuple((np.floor(points / self.resolution).astype(int) - self._corner).T)

    def _stamp_cells(self, distances: Array, blocked: Array) -> None:
        """Stamp the rim of a mask. A cell's edge is half a cell nearer than its centre."""
        rim = np.argwhere(blocked & ~ndimage.minimum_filter(blocked, 3))
        stamp(distances, (rim + 0.5) * self.resolution, np.full(len(rim), -self.resolution / 2), self.resolution)
