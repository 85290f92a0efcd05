"""ROS's depth images and camera info, as Narrows' `DepthImage`."""

import math
from typing import Any, NamedTuple

import numpy as np

from narrows.errors import InputError
from narrows.messages import DepthImage
from narrows.support.arrays import Array

DEPTH_ENCODINGS = ("16UC1", "32FC1")
MAX_PIXELS = 4096 * 4096
_PIXEL_TYPES = {"16UC1": "u2", "MONO16": "u2", "32FC1": "f4"}
_ASPECT_TOLERANCE = 0.02  # decimation rounds an image's size, and so changes its shape a little


class Calibration(NamedTuple):
    """A pinhole camera whose images are `width` by `height`. `intrinsics` is fx, fy, cx, cy [px]."""

    frame: str
    width: int
    height: int
    intrinsics: tuple[float, float, float, float]


def read_calibration(info: Any, frame: str) -> Calibration | None:
    """The camera that a CameraInfo describes, cropped to its region of interest. None if it is not calibrated."""
    projection, matrix = (info.p, info.k) if hasattr(info, "k") else (info.P, info.K)  # ROS 1 has capitals
    roi = info.roi  # depth images are rectified, so the projection describes them, if it is filled in
    for fx, fy, cx, cy in (projection[[0, 5, 2, 6]].tolist(), matrix[[0, 4, 2, 5]].tolist()):
        if min(fx, fy) >= 1 and math.isfinite(fx + fy + cx + cy):
            intrinsics = fx, fy, cx - roi.x_offset, cy - roi.y_offset
            return Calibration(frame, roi.width or info.width, roi.height or info.height, intrinsics)
    return None


def read_depth(image: Any, calibration: Calibration, stamp: float, where: str) -> DepthImage:
    """An Image in millimetres (16UC1) or metres (32FC1), as REP 118 has it. An `InputError` begins with `where`."""
    rows, columns, pixel = image.height, image.width, _PIXEL_TYPES.get(image.encoding.upper())
    if pixel is None:
        raise InputError(f"{where}: has the encoding {image.encoding[:40]!r}, and depth must be 16UC1 or 32FC1")
    dtype = np.dtype((">" if image.is_bigendian else "<") + pixel)
    if not 0 < rows * columns <= MAX_PIXELS:
        raise InputError(f"{where}: an image of {columns} x {rows} should have from 1 to {MAX_PIXELS:,} pixels")
    if image.step < columns * dtype.itemsize or len(image.data) != rows * image.step:
        raise InputError(
            f"{where}: {len(image.data):,} bytes are not {rows} rows of {columns} pixels and {image.step=}"
        )
    depth: Array = np.ndarray((rows, columns), dtype, image.data, strides=(image.step, dtype.itemsize))
    if dtype.kind == "f":
        depth = np.rint(1000 * np.where((depth > 0) & (depth < 65.535), depth, 0))
    return DepthImage(stamp=stamp, depth=depth, intrinsics=_scaled(calibration, columns, rows, where))


def depth_points(image: DepthImage, stride: int) -> Array:
    """(n, 3) points in the optical frame [m], of every `stride`-th row and column."""
    rows, columns = (stride * index for index in np.nonzero(image.depth[::stride, ::stride]))
    fx, fy, cx, cy = image.intrinsics
    rays = np.column_stack([(columns - cx) / fx, (rows - cy) / fy, np.ones(len(rows))])
    return rays * image.depth[rows, columns, None] * image.depth_scale


def _scaled(calibration: Calibration, columns: int, rows: int, where: str) -> Array:
    """The intrinsics of an image that was binned or decimated to this size."""
    width, height, intrinsics = calibration.width or columns, calibration.height or rows, calibration.intrinsics
    scale = np.array([columns / width, rows / height])
    if abs(scale[0] / scale[1] - 1) > _ASPECT_TOLERANCE:
        raise InputError(f"{where}: an image is {columns} x {rows}, and its camera info is for {width} x {height}")
    center = np.array(intrinsics[2:])
    return np.concatenate([scale * intrinsics[:2], center + (scale - 1) * (center + 0.5)])
