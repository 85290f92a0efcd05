"""The robot's outline and views, in the forms that the planner's kernels use."""

import functools
from typing import NamedTuple

import numpy as np
import shapely

from narrows.navigation.field import ROOF_REACH
from narrows.params.robot import RobotParams
from narrows.params.sensors import MountedSensor
from narrows.perception.views import camera_view, views_of
from narrows.support.arrays import Array

_TYPICAL_GAP, _ERROR = 0.03, 0.003  # at the first clearance, the discs miss the outline's by at most the second [m]
_OFF_RIDGE = 0.03  # no disc is nearer to the centre line, where in a gap the interpolated distance is too low [m]
_RIM_OFFSET = 0.02  # space must have been seen to this far outside the outline [m]
_ROOF_GRAIN = 0.01  # the rings of `Body.plan` may lie this much further apart than its points [m]
_START_SWAY = 0.01  # the body shifts about this much as it stands up and begins to trot [m]


class Body(NamedTuple):
    """All in the base frame [m]."""

    discs: Array
    """(n, 3) centre and radius: an enclosing disc, then discs that fill the outline."""
    rim: Array
    """(m, 2) points just outside the outline."""
    views: Array
    """(k, 6) as `views_of` gives them."""
    plan: Array
    """(p, 2) points on and inside the outline, so close that none of it is beyond a roof's reach of one."""


@functools.cache
def body_of(robot: RobotParams, sensors: tuple[MountedSensor, ...]) -> Body:
    """The body of a robot with a rig."""
    outline = shapely.Polygon(robot.outline)
    center = shapely.get_coordinates(shapely.minimum_bounding_circle(outline).centroid)[0]
    discs = np.array([(*center, shapely.minimum_bounding_radius(outline)), *_filling_discs(outline)])
    rim = _border(outline.buffer(_RIM_OFFSET, quad_segs=1), 0.06)
    rings = [outline.buffer(-depth) for depth in np.arange(0, half_width(robot), ROOF_REACH + _ROOF_GRAIN)]
    plan = np.concatenate([_border(ring, ROOF_REACH) for ring in rings if not ring.is_empty])
    return Body(discs, rim, views_of(robot, sensors), plan)


def start_lane(robot: RobotParams, sensors: tuple[MountedSensor, ...]) -> shapely.Geometry:
    """All that is taken to be free at the start, in the base frame [m].

    It is where the body stands, continued ahead of each depth camera to where its view is as wide as the body. Without
    that strip no first step would be in view.
    """
    footprint = shapely.Polygon(robot.outline).buffer(_RIM_OFFSET + _START_SWAY, join_style="mitre")
    corners, lanes = shapely.get_coordinates(footprint), []
    for x, y, axis_x, axis_y, slope, _ in (camera_view(sensor) for sensor in sensors if sensor.kind == "depth"):
        axis, left = np.array([axis_x, axis_y]), np.array([-axis_y, axis_x])
        sides = (corners - (x, y)) @ left
        mouth = [(x, y) + side * left + (abs(side) / slope + _RIM_OFFSET) * axis for side in (min(sides), max(sides))]
        lanes.append(shapely.MultiPoint([*corners, *mouth]).convex_hull)
    return shapely.union_all(lanes or [footprint])


def half_width(robot: RobotParams) -> float:
    """Radius of the widest disc about the base's origin that fits in the outline [m]."""
    return float(shapely.Polygon(robot.outline).exterior.distance(shapely.Point(0, 0)))


def _border(shape: shapely.Geometry, spacing: float) -> Array:
    return shapely.get_coordinates(shapely.segmentize(shape, spacing))[:-1]


def _filling_discs(outline: shapely.Polygon) -> list[Array]:
    """Inscribed discs, chosen greedily until every point at a typical gap from the outline is as near to one."""
    deepest = shapely.maximum_inscribed_circle(outline, 1e-4).length - _OFF_RIDGE
    rings = [(_border(outline.buffer(-radius), 0.01), radius) for radius in np.linspace(max(deepest, 0), 0, 24)]
    discs = np.concatenate([np.column_stack([centers, np.full(len(centers), radius)]) for centers, radius in rings])
    targets = _border(outline.buffer(_TYPICAL_GAP), 0.01)
    covers = np.linalg.norm(discs[:, None, :2] - targets, axis=2) - discs[:, 2:] <= _TYPICAL_GAP + _ERROR
    chosen = []
    while covers.any():
        best = covers.sum(axis=1).argmax()
        chosen.append(discs[best])
        covers = covers[:, ~covers[best]]
    return chosen
