"""ROS's point clouds."""

from typing import Any

import numpy as np

from narrows.errors import InputError
from narrows.support.arrays import Array

MAX_POINTS = 10_000_000
_FIELD_TYPES = {7: "f4", 8: "f8"}  # PointField's FLOAT32 and FLOAT64
_LEAST_RANGE, _GREATEST_RANGE = 0.05, 1e8  # drivers mark a missed ray with a point at the sensor, or at infinity [m]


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
