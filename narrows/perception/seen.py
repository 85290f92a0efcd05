"""What counts as seen. The planner and the barrier share it, so that neither forbids what the other allows."""

from collections.abc import Sequence

import numpy as np
import shapely

from narrows.messages import OCCUPIED, UNKNOWN
from narrows.params import Params
from narrows.params.sensors import MountedSensor
from narrows.perception.views import camera_view
from narrows.robot.envelope import Envelope
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array
from narrows.support.jit import kernel

GRAZING = 0.02
"""A line of sight passes no nearer to an obstacle [m]."""
_CRACK = 2  # unseen cracks up to twice this many cells wide count as seen


def seen_cells(cells: Array) -> Array:
    """A uint8 image that is 1 where a sensor has looked, for a grid's cells.

    A crack within its own width of an obstacle stays unseen, since it may be the back of a thin one.
    """
    occupied = (cells == OCCUPIED).view(np.uint8)
    known = (cells != UNKNOWN) | dilated(occupied, 1)
    closed = 1 - dilated(1 - dilated(known, _CRACK), _CRACK)
    return known | (closed > dilated(occupied, 2 * _CRACK))


def underfoot(envelope: Envelope, resolution: float) -> Array:
    """(n, 2) points in the base frame whose cells the robot stands on. No sensor sees them, and they must be free."""
    return points_in(shapely.Polygon(envelope.outline).buffer(-resolution), resolution / 2)


def free_at_start(params: Params, envelope: Envelope, start: Array) -> shapely.Geometry:
    """The `start_lane` of a robot at a (3,) pose, in the world."""
    margin = max(params.planner.margin, envelope.least_margin) + 2 * envelope.sway
    lane = start_lane(envelope.outline, margin, params.sensors)
    return shapely.transform(lane, lambda xy: start[:2] + xy @ planar_rotation(start[2]).T)


def start_lane(outline: Sequence[Sequence[float]], margin: float, sensors: Sequence[MountedSensor]) -> shapely.Geometry:
    """All that is taken to be free at the start, in the base frame [m].

    It is the outline with a `margin`, continued ahead of each depth camera to where its view is as wide. Without that
    strip no first step would be in view.
    """
    footprint = shapely.Polygon(outline).buffer(margin, join_style="mitre")
    corners, lanes = shapely.get_coordinates(footprint), []
    for x, y, axis_x, axis_y, slope, _ in (camera_view(sensor) for sensor in sensors if sensor.kind == "depth"):
        axis, left = np.array([axis_x, axis_y]), np.array([-axis_y, axis_x])
        sides = (corners - (x, y)) @ left
        mouth = [(x, y) + side * left + (abs(side) / slope + GRAZING) * axis for side in (min(sides), max(sides))]
        lanes.append(shapely.MultiPoint([*corners, *mouth]).convex_hull)
    return shapely.union_all(lanes or [footprint])


def points_in(area: shapely.Geometry, step: float) -> Array:
    """(n, 2) points of an area, `step` apart [m]."""
    axes = (np.arange(low, high + step, step) for low, high in np.reshape(area.bounds, (2, 2)).T)
    points = np.stack(np.meshgrid(*axes), axis=-1)
    return points[shapely.intersects_xy(area, points[..., 0], points[..., 1])]


@kernel
def dilated(mask: Array, reach: int) -> Array:
    """A uint8 image with each cell the greatest within `reach` cells along each axis."""
    wide, result = mask.copy(), np.zeros(mask.shape, np.uint8)
    for i in range(len(mask)):
        for shift in range(1, reach + 1):
            _raise_to(wide[i, shift:], mask[i])
            _raise_to(wide[i], mask[i, shift:])
    for i in range(len(mask)):
        for other in range(max(i - reach, 0), min(i + reach + 1, len(mask))):
            _raise_to(result[i], wide[other])
    return result


@kernel
def _raise_to(values: Array, others: Array) -> None:
    for j in range(min(len(values), len(others))):
        values[j] = others[j] if others[j] > values[j] else values[j]
