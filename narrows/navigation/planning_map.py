"""All that the planner knows of the world: the grids so far, and the user's map."""

import numpy as np
import shapely

from narrows.messages import OCCUPIED, UNKNOWN, Grid, PriorMap
from narrows.navigation.field import FRINGE, REACH, SEEN, UNSEEN, Field, dilated, stamp, stamp_cells, stamp_roofs
from narrows.perception.ingest import LEAST_SIGMA
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_BORDER = 1.5  # unseen space kept round all that is known, for a path to go round it [m]
_GROWTH = 32  # the arrays grow by multiples of this many cells
_CRACK = 2  # unseen cracks up to twice this many cells wide count as seen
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
        self._sensed: Array | None = None
        """With a prior, the distances without it."""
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
        lower, upper = self._box(points.min(axis=0) - _BORDER, points.max(axis=0) + _BORDER)
        if self._sight.size:
            lower, upper = np.minimum(lower, self._corner), np.maximum(upper, self._corner + self._sight.shape)
        self._resize(lower, upper)

    def keep_near(self, position: Array, reach: float) -> None:
        """Forget what is further than `reach` from a (2,) position, along x or y [m]."""
        lower, upper = self._box(position - reach, position + reach)
        lower, upper = np.maximum(lower, self._corner), np.minimum(upper, self._corner + self._sight.shape)
        self._resize(lower, np.maximum(upper, lower))

    def set_prior(self, prior: PriorMap, window: Array | None = None) -> None:
        """Take in a user's map, in place of any other. All that lies outside it is unknown, and so kept out of.

        Only the `window` between two corners is held, which by default is all of the prior [m].
        """
        lower, upper = bounds_of(prior, prior.origin) if window is None else window
        self._resize(*self._box(lower - _BORDER, upper + _BORDER))
        self._sensed = self._distances if self._sensed is None else self._sensed
        cells_from_world = planar_rotation(-prior.origin[2]) / prior.resolution
        first_center = cells_from_world @ ((self._corner + 0.5) * self.resolution - prior.origin[:2])
        self._prior = np.empty(self._sight.shape, np.int8)
        _resample(prior.cells, cells_from_world * self.resolution, first_center, self._prior)
        self._distances = self._with_prior(self._sensed, np.s_[:, :])

    def update(self, grid: Grid) -> None:
        """Replace the part that a grid covers. A point is given the benefit of its noise, until it is seen closer."""
        if grid.resolution != self.resolution:
            raise ValueError(f"the grid's resolution, {grid.resolution}, is not map.resolution")
        self.include(grid.origin + np.array([(0, 0), grid.cells.shape]) * self.resolution)
        x, y = np.rint(grid.origin / self.resolution).astype(int) - self._corner
        window = np.s_[x : x + grid.cells.shape[0], y : y + grid.cells.shape[1]]
        known = dilated((grid.cells != UNKNOWN).view(np.uint8), _CRACK)
        fringe = dilated(known, max(round(_FRINGE_WIDTH / self.resolution) - _CRACK, 0))
        np.maximum(self._sight[window], fringe + 1 - dilated(1 - known, _CRACK), out=self._sight[window])

        distances = np.full(grid.cells.shape, REACH, np.float32)
        self._shunned = self._shunned[self._sight[self._cells_of(self._shunned)] < SEEN]
        solid = grid.is_solid | (not self.may_crouch)
        points = np.concatenate([grid.points[solid], self._shunned]) - grid.origin
        slacks = np.append(np.clip(2 * (grid.sigmas[solid] - LEAST_SIGMA), 0, _MAX_SLACK), np.zeros(len(self._shunned)))
        stamp(distances, points, slacks, self.resolution)

        if self._sensed is not None:
            self._replace(self._sensed[window], distances)
            distances = self._with_prior(distances, window)
        self._replace(self._distances[window], distances)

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

    def _replace(self, old: Array, new: Array) -> None:
        edge = int(REACH / self.resolution)  # what lies outside a grid reaches this far into it
        np.minimum(old, new, out=old)
        old[edge:-edge, edge:-edge] = new[edge:-edge, edge:-edge]

    def _with_prior(self, sensed: Array, window: tuple[slice, slice]) -> Array:
        """The distances in a window of the map, from those to what was sensed there."""
        prior, distances = self._prior[window], sensed.copy()
        blocked = (prior == UNKNOWN) | ((prior == OCCUPIED) & (self._sight[window] < SEEN))
        stamp_cells(distances, blocked, self.resolution)
        return distances

    def _box(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        size = _GROWTH * self.resolution
        return np.floor(lower / size).astype(int) * _GROWTH, np.ceil(upper / size).astype(int) * _GROWTH

    def _resize(self, lower: Array, upper: Array) -> None:
        """Hold just the cells between two corners. With a prior, a new cell is unknown until that is laid out again."""
        corner, shape, is_mapped = self._corner, tuple((upper - lower).tolist()), self._sensed is not None
        if shape == self._sight.shape and (lower == corner).all():
            return
        first = np.maximum(lower, corner)
        last = np.maximum(np.minimum(upper, corner + self._sight.shape), first)
        source, target = (tuple(map(slice, first - origin, last - origin)) for origin in (corner, lower))

        def moved(old: Array, blank: float) -> Array:
            new = np.full(shape, blank, old.dtype)
            new[target] = old[source]
            return new

        self._distances, self._sight = moved(self._distances, 0 if is_mapped else REACH), moved(self._sight, UNSEEN)
        self._stoops = moved(self._stoops, 0) if self._stoops.size else self._stoops
        if self._sensed is not None:
            self._sensed, self._prior = moved(self._sensed, REACH), moved(self._prior, UNKNOWN)
        self._corner, (low, high) = lower, np.array([lower, upper]) * self.resolution
        self._shunned = self._shunned[((low < self._shunned) & (self._shunned < high)).all(axis=1)]


def bounds_of(prior: PriorMap, origin: Array) -> Array:
    """(2, 2) lower and upper corner of the box round a map that is placed at a (3,) `origin` [m]."""
    width, height = np.array(prior.cells.shape) * prior.resolution
    corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ planar_rotation(origin[2]).T
    return origin[:2] + np.array([corners.min(axis=0), corners.max(axis=0)])


@kernel
def _resample(cells: Array, matrix: Array, offset: Array, result: Array) -> None:
    """result[i, j] is the cell that holds the point matrix (i, j) + offset."""
    for i in range(result.shape[0]):
        for j in range(result.shape[1]):
            u, v = matrix[0, 0] * i + matrix[0, 1] * j + offset[0], matrix[1, 0] * i + matrix[1, 1] * j + offset[1]
            result[i, j] = cells[int(u), int(v)] if 0 <= u < cells.shape[0] and 0 <= v < cells.shape[1] else UNKNOWN
