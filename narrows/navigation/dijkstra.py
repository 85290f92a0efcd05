"""The paper's planner: the shortest way on a 2D grid, blind to the robot's length, with yaw along the path."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from narrows.messages import Path
from narrows.navigation.field import clearances
from narrows.navigation.paths import remainder, resample, speed_limits
from narrows.navigation.planner import Planner
from narrows.support.angles import wrap
from narrows.support.arrays import Array

_LEAST_CLEARANCE = 0.01  # the paper leaves the margin to the NMPC, so the disc need only just pass [m]
_SMOOTHING = 5  # poses averaged, to round the grid's steps
_TURN_FIRST = 0.8  # a greater error of heading is turned away on the spot [rad]
_BLEND = 0.3  # the rest fades over this distance [m]


class DijkstraPlanner(Planner):
    """It replans when the robot strays from the path, or the path is blocked."""

    def _plan(self, now: float, pose: Array, target: Array, tolerance: float, speed: float) -> Path:
        if len(self._poses):
            self._poses = remainder(self._poses, pose)[0]
            point = np.array([(0, 0, 0.0), (0, 0, 0)])
            is_blocked = clearances(self.map.field, point, self._poses, 1.0).min() < self._half_width
            has_strayed = math.dist(self._poses[0, :2], pose[:2]) > self._params.replan_deviation
            if is_blocked or has_strayed or math.dist(self._poses[-1, :2], target[:2]) > tolerance + 1:
                self._poses = np.zeros((0, 3))
        if not len(self._poses):
            self._poses = self._search(pose, target, tolerance)
        speeds = speed_limits(self._poses, np.full(len(self._poses), math.inf), speed, self._params)
        return Path(poses=self._poses, speeds=speeds, no_route=not len(self._poses))

    def _search(self, pose: Array, target: Array, tolerance: float) -> Array:
        field, guide = self.map.field, self._cost_to_go(target, tolerance, _LEAST_CLEARANCE)
        corner = np.array([field.x, field.y])
        cell = ((pose[:2] - corner) / guide.size).astype(int)
        if math.isinf(guide.costs[tuple(cell)]):
            return np.zeros((0, 3))
        points = [pose[:2]]
        while (step := guide.steps[tuple(cell)]).any():
            cell = cell + step
            points.append(self._roomiest(cell, guide.size))
        points[max(len(points) - 1, 1) :] = [target[:2]]
        poses = resample(np.column_stack([points, np.zeros(len(points))]))
        poses[1:-1] = uniform_filter1d(poses, _SMOOTHING, axis=0, mode="nearest")[1:-1]
        return resample(_with_yaw(poses, pose[2], target[2]))

    def _roomiest(self, cell: Array, size: float) -> Array:
        """The point of a coarse cell that is furthest from obstacles; in comfort, its middle."""
        field = self.map.field
        block = round(size / field.resolution)
        x, y = cell * block
        rooms = np.minimum(field.distances[x : x + block, y : y + block], self._half_width + self._params.comfort)
        best = np.argwhere(rooms >= rooms.max() - 1e-3).mean(axis=0)
        return np.array([field.x, field.y]) + (cell * block + best + 0.5) * field.resolution


def _with_yaw(poses: Array, first_yaw: float, last_yaw: float) -> Array:
    """Face along the path, from the robot's present heading to the goal's, if it has one."""
    steps = np.gradient(poses[:, :2], axis=0)
    distances = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(poses[:, :2], axis=0).T))])
    along = uniform_filter1d(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])), _SMOOTHING, mode="nearest")
    error = wrap(first_yaw - along[0])
    yaws = along + np.clip(error, -_TURN_FIRST, _TURN_FIRST) * np.maximum(1 - distances / _BLEND, 0)
    if distances[-1] < _BLEND:  # too short to turn for
        yaws[:] = along[0] + error
    end = yaws[-1] if math.isnan(last_yaw) else yaws[-1] + wrap(last_yaw - yaws[-1])
    return np.array([(*poses[0, :2], along[0] + error), *np.column_stack([poses[:, :2], yaws]), (*poses[-1, :2], end)])
