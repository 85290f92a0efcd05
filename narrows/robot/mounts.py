"""Where the cameras are."""

import functools

import numpy as np
import pinocchio as pin

from narrows.params.robot import Mount
from narrows.support.arrays import Array

_MOUNT_FROM_OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])


def world_from_camera(q: Array, mount: Mount) -> Array:
    """(4, 4) pose of a camera's optical frame (x right, y down, z forward), for the base pose in q[:7]."""
    return np.ascontiguousarray((pin.XYZQUATToSE3(q[:7]) * base_from_camera(mount)).homogeneous)


@functools.lru_cache(maxsize=32)
def base_from_camera(mount: Mount) -> pin.SE3:
    """The pose of the optical frame in the base. Do not change it."""
    return pin.SE3(pin.rpy.rpyToMatrix(np.radians(mount.rpy_deg)) @ _MOUNT_FROM_OPTICAL, np.array(mount.position))
