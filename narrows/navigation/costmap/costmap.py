"""The costmap: it takes in the grids, the tracks and the user's map, and holds their layers round the robot."""

import math

import numpy as np
import shapely

from narrows.messages import UNKNOWN, Blockage, Grid, PriorMap
from narrows.navigation.costmap.field import Field, distances_to, stamp, stamp_roofs
from narrows.navigation.costmap.footprint import footprint_of
from narrows.navigation.costmap.prior import blockage_near, bounds_of, closed_cells
from narrows.navigation.costmap.traffic import Traffic
from narrows.navigation.costmap.walls import continued_walls
from narrows.params import Params
from narrows.perception.ingest import LEAST_SIGMA
from narrows.perception.seen import points_in, seen_cells, underfoot
from narrows.robot.envelope import Envelope
from narrows.support.angles import compose, inverse, planar_rotation
from narrows.support.arrays import Array

WINDOW = 32.0
"""So much of a prior map is held, along x and along y [m]."""
_GROWTH = 32  # the layers grow by multiples of this many cells
_MAX_SLACK = 0.06  # a far point is given the benefit of its noise up to this, until it is seen closer [m]


class Costmap:
    """Unseen space is no obstacle. The user's walls, unknown cells and keep-outs are, whatever the sensors see."""

    def __init__(self, params: Params, envelope: Envelope) -> None:
        self._params, self._footprint, self._resolution = params, footprint_of(envelope), params.map.resolution
        self._reach = (
            self._footprint.discs[0, 2] + max(params.planner.comfort, params.steering.comfort) + envelope.width / 4
        )
        self._upright = envelope.standing + envelope.top + 4 * envelope.sway + envelope.least_margin
        """A lower roof makes the robot stoop by the difference [m]."""
        self._border = 2 * envelope.length + envelope.width  # of unseen space, for a way round all that is known [m]
        self._underfoot = underfoot(envelope, self._resolution)
        self._corner = np.zeros(2, dtype=int)  # in cells
        self._sensed = self._mapped = self._distances = self._stoops = np.zeros((0, 0), np.float32)
        self._seen = self._closed = self._walls = np.zeros((0, 0), np.uint8)
        self.traffic, self._tolls = Traffic(params.traffic, envelope.width / 2), np.zeros((2, 0, 0), np.float32)
        self._prior: PriorMap | None = None
        self._prior_from_world, self._window = np.zeros(3), np.full((2, 2), math.inf)
        self._points, self._is_raised = np.zeros((0, 2)), np.zeros(0, bool)

    @property
    def field(self) -> Field:
        """The present layers."""
        (x, y), block = self.bounds[0].tolist(), max(round(self._footprint.width / 3 / self._resolution), 1)
        layers = self._distances, self._seen, self._stoops, self._tolls, self._walls
        return Field(*layers, x, y, self._resolution, float(self._reach), block)

    @property
    def mapped(self) -> Field | None:
        """The same with only the user's obstacles, if there are any."""
        return self.field._replace(distances=self._mapped) if self._prior else None

    @property
    def bounds(self) -> Array:
        """(2, 2) lower and upper corner [m]."""
        return np.array([self._corner, self._corner + self._seen.shape]) * self._resolution

    def cover(self, points: Array) -> None:
        """Grow to hold (n, 2) points and a border."""
        lower, upper = self._box(points.min(axis=0) - self._border, points.max(axis=0) + self._border)
        if self._seen.size:
            lower, upper = np.minimum(lower, self._corner), np.maximum(upper, self._corner + self._seen.shape)
        self._resize(lower, upper)

    def assume_seen(self, area: shapely.Geometry) -> None:
        """Count as seen every cell that reaches into an area."""
        self.cover(np.reshape(area.bounds, (2, 2)))
        self._seen[self.field.cells(points_in(area, self._resolution / 4))] = 1

    def stand_on(self, pose: Array) -> None:
        """Count as seen the floor under the robot at a (3,) pose, which no sensor sees and which must be free."""
        self._seen[self.field.cells(pose[:2] + self._underfoot @ planar_rotation(pose[2]).T)] = 1

    def follow(self, position: Array, prior: PriorMap | None, prior_from_world: Array) -> None:
        """Keep the layers about the robot's (2,) position, with the user's map where the robot has found it to lie.

        Laying that map out is slow, so it waits until the map has moved by a cell near the robot.
        """
        near = np.append(position, 0.0)
        x, y, turn = compose(prior_from_world, near) - compose(self._prior_from_world, near)
        has_moved = prior is not self._prior or math.hypot(x, y) + abs(turn) * self._border > self._resolution
        if has_moved:
            self._prior, self._prior_from_world = prior, prior_from_world
        if prior and prior.cells.size:
            whole = bounds_of(prior, compose(inverse(self._prior_from_world), prior.origin))
            lower = np.maximum(np.minimum(position - WINDOW / 2, whole[1] - WINDOW), whole[0])
            window = np.array([lower, np.minimum(lower + WINDOW, whole[1])])
            if np.abs(window - self._window).max() > WINDOW / 10:
                self._window = window
                self._resize(*self._box(window[0] - self._border, window[1] + self._border))
        else:
            lower, upper = self._box(position - self._params.map.memory, position + self._params.map.memory)
            lower, upper = np.maximum(lower, self._corner), np.minimum(upper, self._corner + self._seen.shape)
            self._resize(lower, np.maximum(upper, lower))
        if has_moved:
            self._lay_out_prior()

    def update(self, grid: Grid) -> None:
        """Replace the part that a grid covers."""
        if grid.resolution != self._resolution:
            raise ValueError(f"the grid's resolution, {grid.resolution}, is not map.resolution")
        self.cover(grid.origin + np.array([(0, 0), grid.cells.shape]) * self._resolution)
        x, y = np.rint(grid.origin / self._resolution).astype(int) - self._corner
        window = np.s_[x : x + grid.cells.shape[0], y : y + grid.cells.shape[1]]
        self._seen[window] |= seen_cells(grid.cells)

        distances, solid = np.full(grid.cells.shape, self._reach, np.float32), grid.is_solid
        slacks = np.clip(2 * (grid.sigmas[solid] - LEAST_SIGMA), 0, _MAX_SLACK).astype(float)
        stamp(distances, grid.points[solid] - grid.origin, slacks, self._resolution, self._reach)
        self._replace(self._sensed[window], distances)
        if self._prior and self._params.planner.sight_clears_prior:
            self._closed[window][(self._closed[window] == Blockage.PRIOR_WALL) & (grid.cells != UNKNOWN)] = 0
            self._replace(self._mapped[window], distances_to(self._closed[window] > 0, self._resolution, self._reach))
        if self._prior:
            np.minimum(self._sensed[window], self._mapped[window], out=self._distances[window])

        self._continue_walls()
        lowest_layers = np.array(grid.layers) & ((1 << int(self._upright / 3 / self._resolution)) - 1)
        self._points, self._is_raised = grid.points.astype(float), ~solid | (lowest_layers == 0)
        if len(grid.roofs) and not self._stoops.size:
            self._stoops = np.zeros_like(self._distances)
        if self._stoops.size:
            stoops, reach = np.zeros_like(distances), self._footprint.grain / self._resolution + 0.2
            stamp_roofs(stoops, grid.roofs.astype(int), self._upright - grid.ceilings.astype(float), reach)
            self._stoops[window] = stoops

    def note(self, now: float, numbers: Array, movers: Array) -> None:
        """Take in the tracks with (n,) numbers, which are as in `Situation`."""
        self.traffic.note(now, numbers, movers)
        self._tolls = self.traffic.tolls(self.field)

    def overhangs(self, place: Array, reach: float) -> Array:
        """(n, 2) points of what has room under it, within `reach` of a (2,) place [m]."""
        return self._points[self._is_raised & (np.hypot(*(self._points - place).T) < reach)]

    def blockage_at(self, place: Array, is_mapped: bool = False) -> Blockage:
        """What it is that leaves no room at a (2,) place. If `is_mapped`, it is one of the user's obstacles."""
        width = self._footprint.width
        if is_mapped:
            return blockage_near(
                self._closed, place / self._resolution - self._corner, width / 2 / self._resolution + 2
            )
        if self.traffic.has_passed(place, width):
            return Blockage.PERSON
        near = self._is_raised[np.hypot(*(self._points - place).T) < width]
        return Blockage.ROOF if 3 * near.sum() > len(near) else Blockage.TIGHT

    def _lay_out_prior(self) -> None:
        if self._prior is None:
            self._distances = self._sensed
            return
        corner = compose(self._prior_from_world, np.append(self.bounds[0], 0.0))
        self._closed = closed_cells(self._prior, corner, self._seen.shape, self._resolution)
        if self._params.planner.sight_clears_prior:
            self._closed[(self._closed == Blockage.PRIOR_WALL) & (self._seen > 0)] = 0
        self._mapped = distances_to(self._closed > 0, self._resolution, self._reach)
        self._distances = np.minimum(self._sensed, self._mapped)

    def _continue_walls(self) -> None:
        is_mapped = self._prior and self._prior.cells.size
        self._walls = self._seen[:0] if is_mapped else continued_walls(self.field, 3 * self._footprint.width)

    def _replace(self, old: Array, new: Array) -> None:
        edge = int(self._reach / self._resolution)  # what lies outside a grid reaches this far into it
        np.minimum(old, new, out=old)
        old[edge:-edge, edge:-edge] = new[edge:-edge, edge:-edge]

    def _box(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        size = _GROWTH * self._resolution
        return np.floor(lower / size).astype(int) * _GROWTH, np.ceil(upper / size).astype(int) * _GROWTH

    def _resize(self, lower: Array, upper: Array) -> None:
        """Hold just the cells between two corners."""
        corner, shape = self._corner, tuple((upper - lower).tolist())
        if shape == self._seen.shape and (lower == corner).all():
            return
        first = np.maximum(lower, corner)
        last = np.maximum(np.minimum(upper, corner + self._seen.shape), first)
        source, target = (tuple(map(slice, first - origin, last - origin)) for origin in (corner, lower))

        def moved(old: Array, blank: float) -> Array:
            new = np.full(shape, blank, old.dtype)
            new[target] = old[source]
            return new

        self._sensed, self._seen, self._corner = moved(self._sensed, self._reach), moved(self._seen, 0), lower
        self._stoops = moved(self._stoops, 0) if self._stoops.size else self._stoops
        self._lay_out_prior()
        self._continue_walls()
        self._tolls = self.traffic.tolls(self.field)
