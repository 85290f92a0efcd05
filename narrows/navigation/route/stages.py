"""Crossing a prior map that is larger than the costmap, in stages that a coarse search of the whole map picks."""

import math

import numpy as np

from narrows.messages import Blockage, PriorMap
from narrows.navigation.costmap.costmap import WINDOW
from narrows.navigation.costmap.field import Field, distances_to
from narrows.navigation.costmap.prior import blockage_near, closed_cells
from narrows.navigation.costmap.space import Space
from narrows.navigation.paths import lengths
from narrows.navigation.route.closure import BREACH_COST
from narrows.navigation.route.cost_to_go import CostToGo, coarse_cells, spread
from narrows.support.angles import compose, inverse, planar_rotation
from narrows.support.arrays import Array

_STAGE = WINDOW / 3  # a stage ends this far from its start, and is replaced halfway [m]
_DETOUR = 1.5  # a route that is this many times as long as its stage has met something that the map lacks


class Stages:
    """It works in the frame of the map's cells. `space` gives the footprint and the least margin."""

    def __init__(self, prior: PriorMap, space: Space) -> None:
        resolution, self._origin, self._width = prior.resolution, prior.origin, space.footprint.width
        self._resolution, self._closed = resolution, closed_cells(prior, prior.origin, prior.cells.shape, resolution)
        distances, block = (
            distances_to(self._closed > 0, resolution, space.field.reach),
            max(round(self._width / 3 / resolution), 1),
        )
        blank = {name: getattr(space.field, name)[:0, :0].copy() for name in ("seen", "stoops", "traffic", "walls")}
        field = space.field._replace(distances=distances, resolution=resolution, block=block, x=0.0, y=0.0, **blank)
        rooms, self._mapped = coarse_cells(
            space._replace(field=field, sight=space.sight._replace(rim=np.zeros((0, 2))))
        )
        self._is_shut, self._size = rooms < space.margin - resolution / 2, block * resolution
        self._tolls, self._expected = self._mapped, math.inf
        self._goal, self._end = np.full(2, math.nan), np.full(2, math.inf)
        self._guide: CostToGo | None = None
        self.work = 0.0
        """What its last call would take on a robot's computer [s]."""
        self.closure: tuple[Blockage, Array] | None = None
        """What closes the way to the goal in the map itself, and the (2,) place of that in the map."""

    @property
    def is_midway(self) -> bool:
        """Whether the present stage ends short of the goal."""
        return self._end is not self._goal

    def aim(self, goal: Array, pose: Array, prior_from_world: Array) -> Array:
        """The (3,) pose to plan to from `pose`: the `goal` itself, or a stage's end. All three are in the world."""
        frame, self.work = compose(inverse(self._origin), prior_from_world), 0.0
        target, here = (compose(frame, it)[:2] for it in (goal, pose))
        if not math.dist(target, self._goal) < self._size:  # what was found closed is forgotten
            self._tolls, self._goal, self._guide = np.where(self._is_shut, math.inf, self._mapped), target, None
        if self._guide is None:
            self._guide, self._end = self._spread(self._tolls), np.full(2, math.inf)
        distance = math.dist(self._end, here)
        if distance > _STAGE + self._width or (distance < _STAGE / 2 and self.is_midway and not self.closure):
            self._choose_end(self._guide, here)
        return compose(inverse(frame), np.append(self._end, math.nan)) if self.is_midway else goal

    def reconsider(self, route: Array, field: Field, prior_from_world: Array) -> bool:
        """If the (n, 3) route is missing or far longer than its stage, make dear what the sensors have found closed.

        True if that was news, so that the next stage may go another way.
        """
        if len(route) and lengths(route * (1, 1, 0))[-1] < self._expected:
            return False
        x, y, yaw = compose(inverse(self._origin), prior_from_world)
        points = field.centers(np.argwhere((field.distances < self._width / 4) & (field.seen > 0)))
        cells = np.floor(((x, y) + points @ planar_rotation(yaw).T) / self._size).astype(int)
        inside = tuple(cells[((cells >= 0) & (cells < self._tolls.shape)).all(axis=1)].T)
        is_news, self._expected = bool((self._tolls[inside] < 10 * BREACH_COST).any()), math.inf
        self._tolls[inside] = np.maximum(self._tolls[inside], 200 * BREACH_COST)
        self._guide = None if is_news else self._guide
        return is_news

    def _spread(self, tolls: Array) -> CostToGo:
        guide = spread(tolls, self._size, self._goal, self._width)
        self.work += guide.work
        return guide

    def _choose_end(self, guide: CostToGo, here: Array) -> None:
        """A robot in a cell that is too tight starts from the nearest that is not."""
        around = here + self._size * np.array(sorted(np.argwhere(np.ones((7, 7))) - 3, key=np.linalg.norm))
        start = next((place for place in around if any(guide.way(place))), here)
        places, self._end, self.closure = [here], self._goal, None
        for cell in guide.way(start):
            places.append((np.array(cell) + 0.5) * self._size)
            if math.dist(places[-1], here) > _STAGE:
                self._end = places[-1]
                break
        self._expected = _DETOUR * np.hypot(*np.diff(places, axis=0).T).sum() + 3 * self._width
        if len(places) == 1:
            way = self._spread(self._mapped + 10 * BREACH_COST * self._is_shut).way(here)
            place = next(((np.array(cell) + 0.5) * self._size for cell in way if self._is_shut[cell]), self._goal)
            blockage = blockage_near(self._closed, place / self._resolution, self._width / self._resolution)
            self._end, self.closure = here, (blockage, compose(self._origin, np.append(place, 0))[:2])
