"""The planner's model of sight: where the rig will have seen the floor, as level wedges that move with the robot."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from narrows.params.robot import RobotParams
from narrows.params.sensors import MountedSensor
from narrows.perception.clouds.body import base_from_sensor, ranges_to_body, trunk_box
from narrows.perception.voxels import LOW
from narrows.support.arrays import Array

X, Y, AXIS_X, AXIS_Y, SLOPE, NEAREST = range(6)
"""A view's columns: its apex [m], its unit axis, the slope of its edges, and the least range at which it counts [m]."""
FURTHEST = 1.2
"""A view counts up to this range [m]."""
_D435_FOV_DEG, _EDGE_DEG = 87.0, 3.5  # a camera's view counts to a little inside its true edges
_NEAREST = 0.15  # [m]
_WEDGES = 8  # that share a lidar's view


def views_of(robot: RobotParams, sensors: Sequence[MountedSensor]) -> Array:
    """(n, 6) views in the base frame: one for each depth camera, and several for each lidar."""
    views = [view for it in sensors for view in (_depth_views if it.kind == "depth" else _cloud_views)(robot, it)]
    return np.array([view for view in views if view[NEAREST] < FURTHEST], dtype=float).reshape(-1, 6)


def camera_view(camera: MountedSensor) -> tuple[float, ...]:
    """The view of a depth camera."""
    yaw, half = math.radians(camera.mount.rpy_deg[2]), (camera.horizontal_fov_deg or _D435_FOV_DEG) / 2 - _EDGE_DEG
    return *camera.mount.position[:2], math.cos(yaw), math.sin(yaw), math.tan(math.radians(half)), _NEAREST


def sees_both_ways(views: Array) -> bool:
    """Whether something looks ahead and something looks behind."""
    return bool(len(views)) and views[:, AXIS_X].min() < -0.5 and views[:, AXIS_X].max() > 0.5


def _depth_views(robot: RobotParams, camera: MountedSensor) -> Iterator[tuple[float, ...]]:
    """Its one view counts from where its lowest ray is low enough to clear the map, so later on a tall robot."""
    half_width = math.tan(math.radians(camera.horizontal_fov_deg or _D435_FOV_DEG) / 2)
    dip = min(max(math.radians(camera.mount.rpy_deg[1]) + math.atan(half_width * 9 / 16), 0.01), math.pi / 2)
    drop = robot.stand_height + camera.mount.position[2] - LOW
    yield *camera_view(camera)[:NEAREST], max(drop / math.tan(dip), _NEAREST)


def _cloud_views(robot: RobotParams, lidar: MountedSensor) -> Iterator[tuple[float, ...]]:
    """Each wedge counts from where its steepest ray that passes the trunk is low enough to clear the map."""
    (rotation, origin), trunk = base_from_sensor(lidar.mount), trunk_box(robot)
    dips, (low, high) = np.radians(np.arange(0.5, 90)), lidar.elevation_deg
    for yaw in np.arange(_WEDGES) * math.tau / _WEDGES:
        rays = np.column_stack([np.cos(dips) * math.cos(yaw), np.cos(dips) * math.sin(yaw), -np.sin(dips)])
        x, y, z = (rays @ rotation).T
        elevations, azimuths = np.degrees(np.arcsin(z.clip(-1, 1))), np.degrees(np.arctan2(y, x))
        in_view = (
            (low <= elevations) & (elevations <= high) & (2 * np.abs(azimuths) <= (lidar.horizontal_fov_deg or 360))
        )
        in_view &= np.isinf(ranges_to_body(origin, rays, trunk, np.zeros((0, 3, 3)), 0.0)[0, :, 0])
        if in_view.any():
            nearest = max((robot.stand_height + origin[2] - LOW) / math.tan(dips[in_view].max()), _NEAREST)
            yield *origin[:2], math.cos(yaw), math.sin(yaw), math.tan(math.pi / _WEDGES), nearest
