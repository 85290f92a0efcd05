"""Where in a scene the robot has room, on a grid, and which of those places are joined."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from PIL import Image, ImageDraw
from scipy import ndimage

from narrows.messages import FREE, UNKNOWN, PriorMap
from narrows.params.robot import RobotParams
from narrows.scene.model import Obstacle, Pose, Prism
from narrows.scene.shapes import placed
from narrows.support.arrays import Array

_BORDER = 1.0
"""Shown round what the scene holds [m]."""
_FINEST_CELL = 0.02
_MAX_CELLS_ON_A_SIDE = 1500
_SIDE_MARGIN = 0.03
"""What the robot needs on each side to pass a gap [m]."""
_TURN_MARGIN = 0.1
"""Beyond the circle that the robot sweeps as it turns [m]."""
_FIRST_WALK = 5.0
"""The suggested goal is about this far from the suggested start [m]."""


@dataclass(frozen=True)
class Space:
    """Grids are indexed [y, x], and the lower corner of their first cell is `origin` (2,) [m]."""

    origin: Array
    cell: float
    unknown: Array
    """Whether a cell is unknown in a ROS map."""
    clearance: Array
    """To the nearest obstacle or unknown cell [m]."""
    regions: Array
    """0 where the robot cannot turn on the spot. Other cells share a number if it can walk between them; 1 is best."""

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """Least and greatest x, then y [m]."""
        (x, y), (rows, columns) = self.origin, self.regions.shape
        return x, x + columns * self.cell, y, y + rows * self.cell

    def suggest_walk(self) -> tuple[Pose, Pose] | None:
        """A start that faces a goal, in round numbers, both with room and in one region. None if there is none."""
        rows, columns = np.nonzero(self.regions == 1)
        if not len(rows):
            return None
        points, room = self.origin + self.cell * (np.column_stack([columns, rows]) + 0.5), self.clearance[rows, columns]
        merit = np.minimum(room, _BORDER) - 0.05 * np.linalg.norm(points - points.mean(axis=0), axis=1)  # and central
        start = points[np.argmax(merit)]
        goal = points[np.argmax(merit - 0.6 * np.abs(np.linalg.norm(points - start, axis=1) - _FIRST_WALK))]
        (x, y), (goal_x, goal_y) = np.round([start, goal], 2).tolist()
        heading_deg = round(math.degrees(math.atan2(goal_y - y, goal_x - x)), -1)
        return (x, y, math.radians(heading_deg)), (goal_x, goal_y, math.nan)


def outline(obstacle: Obstacle) -> Array:
    """(n, 2) corners of an obstacle seen from above [m]."""
    if isinstance(obstacle, Prism):
        return obstacle.vertices
    angles = np.linspace(0, 2 * math.pi, 32, endpoint=False)
    return obstacle.center + obstacle.radius * np.column_stack([np.cos(angles), np.sin(angles)])


def survey(outlines: Sequence[Array], prior: PriorMap | None, shown: Array, robot: RobotParams) -> Space:
    """The space among the `outlines` that are in the robot's way. The grid holds the (n, 2) points `shown` too."""
    points = np.concatenate([shown, *outlines, *([] if prior is None else [_known_corners(prior)])])
    points = points if len(points) else np.zeros((1, 2))
    origin, size = points.min(axis=0) - _BORDER, np.ptp(points, axis=0) + 2 * _BORDER
    cell = max(_FINEST_CELL, size.max() / _MAX_CELLS_ON_A_SIDE)
    columns, rows = np.ceil(size / cell).astype(int).tolist()
    image = Image.new("1", (columns, rows))
    pen = ImageDraw.Draw(image)
    for corners in outlines:
        pen.polygon(((corners - origin) / cell).ravel().tolist(), fill=1, outline=1)
    unknown = np.zeros((rows, columns), bool)
    if prior is not None:
        unknown = _is_unknown(prior, origin + cell * (np.indices((columns, rows)).T + 0.5))
    blocked = np.asarray(image) | unknown
    clearance = cell * ndimage.distance_transform_edt(~blocked) if blocked.any() else np.full(blocked.shape, math.inf)

    body = np.array(robot.outline)
    half_width = shapely.Polygon(body).exterior.distance(shapely.Point(0, 0))
    labels, count = ndimage.label(clearance >= half_width + _SIDE_MARGIN, np.ones((3, 3)))
    outside = labels[0, 0]
    labels[clearance < np.linalg.norm(body, axis=1).max() + _TURN_MARGIN] = 0
    areas = np.bincount(labels.ravel(), minlength=count + 1).astype(float)
    areas[outside] /= 10  # the inside of a building is of more interest than the strip round it
    ranks = np.zeros(count + 1, int)
    ranks[1 + np.argsort(-areas[1:], kind="stable")] = 1 + np.arange(count)
    return Space(origin, cell, unknown, clearance, ranks[labels])


def _known_corners(prior: PriorMap) -> Array:
    """The corners of the rectangle that holds a map's free cells [m]."""
    xs, ys = (np.flatnonzero((prior.cells == FREE).any(axis=axis)) for axis in (1, 0))
    corners = [(x, y) for x in (xs[0], xs[-1] + 1) for y in (ys[0], ys[-1] + 1)] if len(xs) else [(0, 0)]
    return placed(prior.resolution * np.array(corners), tuple(prior.origin))


def _is_unknown(prior: PriorMap, points: Array) -> Array:
    """Of (..., 2) points. What lies off the map is unknown."""
    index = np.floor(placed(points - prior.origin[:2], (0, 0, -prior.origin[2])) / prior.resolution).astype(int)
    on_map = ((index >= 0) & (index < prior.cells.shape)).all(axis=-1)
    index[~on_map] = 0
    return ~on_map | (prior.cells[index[..., 0], index[..., 1]] == UNKNOWN)
