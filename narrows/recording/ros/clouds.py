"""ROS's point clouds, as the scans that the map takes.

A `Scan` is what one depth camera saw: obstacle points, and an image of how far space is free. A cloud may look all
round, so it is shared among four level, imaginary cameras that stand where the sensor does and face the world's axes.
"""

import math
from typing import Any

import numpy as np
import shapely

from narrows.errors import InputError
from narrows.messages import Scan
from narrows.params import Params
from narrows.perception.ingest import LEAST_SIGMA, depth_noise
from narrows.support.arrays import Array

MAX_POINTS = 10_000_000
_FIELD_TYPES = {7: "f4", 8: "f8"}  # PointField's FLOAT32 and FLOAT64
_LEAST_RANGE, _GREATEST_RANGE = 0.05, 1e8  # drivers mark a missed ray with a point at the sensor, or at infinity [m]
_FOCAL = np.array([64.0, 32.0])  # pixels of 0.9° by 1.8°, which a lidar's rings fill from side to side [px]
_SIZE = np.array([132, 96])  # a little over 90° across, so that the four images overlap, and 113° high [px]
_CENTER = (_SIZE - 1) / 2
_WORLD_FROM_VIEWS = [
    np.array([[y, 0, x], [-x, 0, y], [0, -1, 0]], dtype=float) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))
]


def read_points(cloud: Any, where: str) -> Array:
    """(n, 3) valid points of a PointCloud2 in its own frame [m]. An `InputError` begins with `where`."""
    rows, columns, fields = cloud.height, cloud.width, {field.name: field for field in cloud.fields}
    if rows * columns > MAX_POINTS:
        raise InputError(f"{where}: a cloud has {rows * columns:,} points, and the limit is {MAX_POINTS:,}")
    if not rows * columns:
        return np.empty((0, 3))
    row_step = max(cloud.row_step, columns * cloud.point_step)  # some drivers leave it 0
    if len(cloud.data) < (rows - 1) * row_step + columns * cloud.point_step:
        raise InputError(f"{where}: {len(cloud.data):,} bytes are too few for a cloud of {rows * columns:,} points")
    axes = []
    for name in "xyz":
        if name not in fields or fields[name].datatype not in _FIELD_TYPES:
            raise InputError(f"{where}: a cloud has no field {name!r} of the type FLOAT32 or FLOAT64")
        dtype = np.dtype((">" if cloud.is_bigendian else "<") + _FIELD_TYPES[fields[name].datatype])
        if fields[name].offset + dtype.itemsize > cloud.point_step:
            raise InputError(f"{where}: the field {name!r} lies beyond a point's {cloud.point_step} bytes")
        axes.append(np.ndarray((rows, columns), dtype, cloud.data, fields[name].offset, (row_step, cloud.point_step)))
    with np.errstate(invalid="ignore"):
        points = np.stack(axes, axis=-1, dtype=float).reshape(-1, 3)
    reach = np.abs(points).max(axis=1)
    return points[(reach > _LEAST_RANGE) & (reach < _GREATEST_RANGE)]


def cloud_scans(points: Array, viewpoint: Array, world_from_base: Array, stamp: float, params: Params) -> list[Scan]:
    """A scan for each quarter of the view that has any of the (n, 3) `points` in the world, seen from `viewpoint` [m].

    Points within the robot's outline are its own body, and are left out.
    """
    in_base = (points - world_from_base[:3, 3]) @ world_from_base[:3, :2]
    points = points[~shapely.contains_xy(shapely.Polygon(params.robot.outline), *in_base.T)]
    offsets = points - viewpoint
    quarters = np.rint(np.arctan2(offsets[:, 1], offsets[:, 0]) / (np.pi / 2)).astype(int) % 4
    scans = []
    for quarter in np.unique(quarters).tolist():
        world_from_camera = np.eye(4)
        world_from_camera[:3] = np.column_stack([_WORLD_FROM_VIEWS[quarter], viewpoint])
        obstacles = _obstacle_points(points[quarters == quarter], viewpoint, params)
        ranges = np.linalg.norm(obstacles - viewpoint, axis=1)
        scans.append(
            Scan(
                stamp=stamp,
                points=obstacles,
                sigmas=LEAST_SIGMA + depth_noise(params.ingest.inverse_depth_noise) * ranges**2,
                free_depth=_nearest_depths(offsets @ _WORLD_FROM_VIEWS[quarter]),
                intrinsics=np.concatenate([_FOCAL, _CENTER]),
                world_from_camera=world_from_camera,
                base_position=world_from_base[:2, 3],
            )
        )
    return scans


def _obstacle_points(points: Array, viewpoint: Array, params: Params) -> Array:
    """The mean point of each voxel that is in range, above the floor's band and below the robot's height."""
    ingest, distances = params.ingest, np.hypot(*(points[:, :2] - viewpoint[:2]).T)
    floor = ingest.floor_height + math.tan(math.radians(ingest.floor_slope_deg)) * distances
    points = points[(distances <= ingest.max_range) & (points[:, 2] > floor) & (points[:, 2] < params.robot.height)]
    if not len(points):
        return points
    voxels = np.floor(points / params.map.resolution).astype(np.int64)
    voxels -= voxels.min(axis=0)
    index = np.unique(np.ravel_multi_index(tuple(voxels.T), voxels.max(axis=0) + 1), return_inverse=True)[1]
    return np.column_stack([np.bincount(index, axis) for axis in points.T]) / np.bincount(index)[:, None]


def _nearest_depths(points_in_camera: Array) -> Array:
    """The image of the least depth in each pixel [mm], which is 0 where no point falls."""
    ahead = points_in_camera[points_in_camera[:, 2] > _LEAST_RANGE]
    pixels = np.rint(ahead[:, :2] / ahead[:, 2:] * _FOCAL + _CENTER)
    inside = ((pixels >= 0) & (pixels < _SIZE)).all(axis=1)
    columns, rows = pixels[inside].astype(int).T
    image = np.full(_SIZE[::-1], np.inf)
    np.minimum.at(image, (rows, columns), np.minimum(1000 * ahead[inside, 2], 65535))
    return np.where(np.isfinite(image), image, 0)
