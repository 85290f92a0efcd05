"""The paper's planner: the shortest way on a 2D grid, blind to the robot's length, with yaw along the path."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from narrows.navigation.costmap.sight import NOWHERE
from narrows.navigation.costmap.space import Space
from narrows.navigation.paths import remainder, resample
from narrows.navigation.route.cost_to_go import CostToGo, cost_to_go
from narrows.navigation.route.query import Query
from narrows.params import Params
from narrows.robot.envelope import Envelope
from narrows.support.angles import wrap
from narrows.support.arrays import Array

_SMOOTHING = 5  # poses averaged, to round the grid's steps
_TURN_FIRST = 0.8  # a greater error of heading is turned away on the spot, and the rest on the way [rad]


class DijkstraPlanner:
    """It replans when the robot strays from the route, or that is blocked. The paper leaves the margin to the NMPC."""

    def __init__(self, params: Params, envelope: Envelope) -> None:
        self._deviation = params.planner.replan_deviation
        self.poses, self.margin, self.trusted = np.zeros((0, 3)), envelope.sway, NOWHERE

    def update(self, now: float, queries: Sequence[Query]) -> float:
        """As in `RoutePlanner`."""
        work, (space, start, *_) = 0.0, queries[0]
        if len(self.poses):
            self.poses = remainder(self.poses, start)[0]
            disc = space.footprint._replace(discs=np.tile((0, 0, space.footprint.width / 2), (2, 1)))
            is_clear = space._replace(footprint=disc).rooms(self.poses).min() >= 0
            if is_clear and math.dist(self.poses[0, :2], start[:2]) <= self._deviation:
                return work
        for query in queries:
            guide = cost_to_go(query.space, query.goal, query.tolerance, self.margin)
            self.poses, work = _route(query, guide), work + guide.work
            if len(self.poses):
                break
        return work


def _route(query: Query, guide: CostToGo) -> Array:
    space, start, goal = query.space, query.start, query.goal
    cells = list(guide.way(start[:2] - (space.field.x, space.field.y)))
    if not cells:
        return np.zeros((0, 3))
    points = [start[:2], *(_roomiest(space, np.array(cell)) for cell in cells[1:-1]), goal[:2]]
    poses = resample(np.column_stack([points, np.zeros(len(points))]), space.footprint)
    poses[1:-1] = uniform_filter1d(poses, _SMOOTHING, axis=0, mode="nearest")[1:-1]
    return resample(_with_yaw(poses, start[2], goal[2], 2 * space.footprint.stride), space.footprint)


def _roomiest(space: Space, cell: Array) -> Array:
    """The point of a coarse cell that is furthest from obstacles; in comfort, its middle."""
    field, block = space.field, space.field.block
    x, y = cell * block
    rooms = np.minimum(field.distances[x : x + block, y : y + block], space.footprint.width / 2 + space.comfort)
    return field.centers(cell * block + np.argwhere(rooms >= rooms.max() - 1e-3).mean(axis=0))


def _with_yaw(poses: Array, first_yaw: float, last_yaw: float, blend: float) -> Array:
    """Face along the path, from the robot's present heading, which fades over `blend` [m], to the goal's."""
    steps = np.gradient(poses[:, :2], axis=0)
    distances = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(poses[:, :2], axis=0).T))])
    along = uniform_filter1d(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])), _SMOOTHING, mode="nearest")
    error = wrap(first_yaw - along[0])
    yaws = along + np.clip(error, -_TURN_FIRST, _TURN_FIRST) * np.maximum(1 - distances / blend, 0)
    if distances[-1] < blend:  # too short to turn for
        yaws[:] = along[0] + error
    end = yaws[-1] if math.isnan(last_yaw) else yaws[-1] + wrap(last_yaw - yaws[-1])
    return np.array([(*poses[0, :2], along[0] + error), *np.column_stack([poses[:, :2], yaws]), (*poses[-1, :2], end)])
