"""Points in the world, as the scans that the map takes.

A `Scan` is what one depth camera saw: obstacle points, and an image of how far space is free. A cloud may look all
round, so it is shared among four level, imaginary cameras that stand where the sensor does and face the world's axes.
"""

import math

import numpy as np

from narrows.messages import Scan
from narrows.params import Params
from narrows.perception.clouds.denoise import average_ranges
from narrows.perception.ingest import LEAST_SIGMA
from narrows.support.arrays import Array

_FOCAL = np.array([64.0, 24.0])  # pixels of 0.9° by 2.4°, most of which one sweep of a lidar fills [px]
_SIZE = np.array([132, 72])  # a little over 90° across, so that the four images overlap, and 113° high [px]
_CENTER = (_SIZE - 1) / 2
_WORLD_FROM_VIEWS = [
    np.array([[y, 0, x], [-x, 0, y], [0, -1, 0]], dtype=float) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))
]
_NO_RETURN = 1  # a pixel that no point falls in is free this far, since it may lie outside the sensor's view [mm]
_LEAST_SUPPORT = 3  # fewer points in one place are strays
_FLOOR_SIGMAS = 3.5  # of the noise, in the floor's band
_AIM_ERROR = math.radians(0.5)  # of a mount that is not learned


def cloud_scans(
    points: Array, viewpoint: Array, base_position: Array, stamp: float, noise: float, params: Params
) -> list[Scan]:
    """The four scans of (n, 3) `points` in the world, whose ranges from `viewpoint` have the `noise` [m]."""
    offsets = points - viewpoint
    bearings = np.arctan2(offsets[:, 1], offsets[:, 0])
    order = np.argsort(bearings)
    offsets, bearings = offsets[order], bearings[order]
    ranges, heights = np.maximum(np.hypot(offsets[:, 0], offsets[:, 1]), 1e-6), offsets[:, 2] + viewpoint[2]
    ingest, descents = params.ingest, np.abs(offsets[:, 2]) / np.hypot(ranges, offsets[:, 2])
    floor = ingest.floor_height + math.tan(math.radians(ingest.cloud_floor_slope_deg)) * ranges
    is_obstacle = (heights > floor + _FLOOR_SIGMAS * noise * descents) & (heights < params.robot.height)
    is_obstacle &= ranges < ingest.max_range + _FLOOR_SIGMAS * noise

    means, supports = ranges.copy(), np.ones(len(ranges))
    means[is_obstacle], supports[is_obstacle] = average_ranges(
        bearings[is_obstacle], ranges[is_obstacle], noise, params.map.resolution
    )
    errors = noise / np.sqrt(np.maximum(supports, 1))
    surfaces = viewpoint + offsets * np.column_stack([means / ranges, means / ranges, np.ones(len(ranges))])
    sigmas = LEAST_SIGMA + np.hypot(errors, _AIM_ERROR * means)
    is_marked = (supports >= _LEAST_SUPPORT) & (means <= ingest.max_range)
    surely_free = offsets * (np.maximum(means - 2 * errors, 1e-3) / ranges)[:, None]

    quarters, scans = np.rint(bearings / (np.pi / 2)).astype(int) % 4, []
    for quarter, rotation in enumerate(_WORLD_FROM_VIEWS):
        world_from_camera, own = np.eye(4), is_marked & (quarters == quarter)
        world_from_camera[:3] = np.column_stack([rotation, viewpoint])
        merged = _voxel_means(np.column_stack([surfaces[own], sigmas[own]]), params.map.resolution)
        scans.append(
            Scan(
                stamp=stamp,
                points=merged[:, :3],
                sigmas=merged[:, 3],
                free_depth=_nearest_depths(surely_free @ rotation),
                intrinsics=np.concatenate([_FOCAL, _CENTER]),
                world_from_camera=world_from_camera,
                base_position=base_position,
            )
        )
    return scans


def is_of_a_cloud(scan: Scan) -> bool:
    """Whether a scan is one of the four of a cloud."""
    return scan.intrinsics.tolist() == [*_FOCAL, *_CENTER]


def _voxel_means(rows: Array, resolution: float) -> Array:
    """The mean of the (n, 4) rows, which begin with x, y and z, in each voxel."""
    if not len(rows):
        return rows
    voxels = np.floor(rows[:, :3] / resolution).astype(np.int64)
    voxels -= voxels.min(axis=0)
    index = np.unique(np.ravel_multi_index(tuple(voxels.T), voxels.max(axis=0) + 1), return_inverse=True)[1]
    return np.column_stack([np.bincount(index, column) for column in rows.T]) / np.bincount(index)[:, None]


def _nearest_depths(points_in_camera: Array) -> Array:
    """The image of the least depth in each pixel [mm]."""
    ahead = points_in_camera[points_in_camera[:, 2] > 1e-4]
    pixels = np.rint(ahead[:, :2] / ahead[:, 2:] * _FOCAL + _CENTER)
    inside = ((pixels >= 0) & (pixels < _SIZE)).all(axis=1)
    columns, rows = pixels[inside].astype(int).T
    image = np.full(_SIZE.prod(), np.inf)
    np.minimum.at(image, rows * _SIZE[0] + columns, np.clip(1000 * ahead[inside, 2], _NO_RETURN, 65535))
    return np.where(np.isfinite(image), image, _NO_RETURN).reshape(_SIZE[::-1])
