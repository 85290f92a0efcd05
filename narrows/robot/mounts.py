"""Where the cameras are."""

import numpy as np
import pinocchio as pin

from narrows.params.robot import Mount
from narrows.support.arrays import Array

_MOUNT_FROM_OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])


def world_from_camera(q: Array, mount: Mount) -> Array:
    """(4, 4) pose of a camera's optical frame (x right, y down, z forward), for the base pose in q[:7]."""
    rotation = pin.rpy.rpyToMatrix(np.radians(mount.rpy_deg)) @ _MOUNT_FROM_OPTICAL
    return np.ascontiguousarray((pin.XYZQUATToSE3(q[:7]) * pin.SE3(rotation, np.array(mount.position))).homogeneous)
