"""A map as a point cloud, or as ROS's map_server reads one."""

from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from narrows.errors import InputError
from narrows.messages import FREE, OCCUPIED
from narrows.support.extras import import_extra, import_open3d
from narrows.views.export.mosaic import Mosaic

CLOUD_SUFFIXES, ROS_SUFFIXES, BAG_SUFFIX = (".ply", ".pcd"), (".yaml", ".yml"), ".mcap"

_BLACK, _GREY, _WHITE = 0, 205, 254  # the shades that ROS's map_saver writes


def files_of(path: Path) -> list[Path]:
    """Every file that exporting to `path` makes. Raises `InputError` if the format cannot be written."""
    if path.suffix.lower() in ROS_SUFFIXES:
        return [path, path.with_suffix(".pgm")]
    if path.suffix.lower() == BAG_SUFFIX:
        import_extra("rosbags", "ros")
    elif path.suffix.lower() in CLOUD_SUFFIXES:
        import_open3d()
    else:
        raise InputError(
            f"{path}: the name should end in .ply or .pcd for a point cloud, .yaml for a ROS map or .mcap for a ROS bag"
        )
    return [path]


def write_map(mosaic: Mosaic, path: Path) -> None:
    """Write the format that the suffix names. Raises `InputError`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        (_write_ros_map if path.suffix.lower() in ROS_SUFFIXES else _write_cloud)(mosaic, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _write_ros_map(mosaic: Mosaic, path: Path) -> None:
    _, image = files_of(path)
    shades = np.select([mosaic.cells == OCCUPIED, mosaic.cells == FREE], [_BLACK, _WHITE], _GREY)
    Image.fromarray(shades.T[::-1].astype(np.uint8)).save(image)
    fields = {
        "image": image.name,
        "mode": "trinary",
        "resolution": float(mosaic.resolution),
        "origin": [*mosaic.origin.round(6).tolist(), 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    text = yaml.safe_dump(fields, sort_keys=False, default_flow_style=None, allow_unicode=True)
    path.write_text(text, encoding="utf-8")


def _write_cloud(mosaic: Mosaic, path: Path) -> None:
    if not len(mosaic.voxels):
        raise InputError(f"{path}: the robot saw no obstacle, so the point cloud would be empty")
    o3d = import_open3d()
    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(mosaic.voxels))
    path.touch()  # Open3D would not say why it cannot write
    if not o3d.io.write_point_cloud(str(path), cloud, format=path.suffix[1:].lower()):
        raise OSError("Open3D failed")
