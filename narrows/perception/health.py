"""Whether a sensor can be believed. Its frames must show the floor, and must change when the robot moves."""

import math

import numpy as np

from narrows.messages import DepthImage, Fault, PointCloud
from narrows.support.arrays import Array
from narrows.support.jit import kernel

_SAMPLED_ROWS = 20  # the checks look at a grid of about this many rows of pixels
_FLOOR_RANGE = 2.0  # a stereo camera measures any floor that is this near [m]
_LEAST_READINGS = 0.1  # of the pixels that face that floor, this share must have a reading: the floor's or a nearer one
_LEAST_POINTS = 50  # a cloud with fewer shows neither the floor nor anything in front of it
_MOVED = 0.002  # after a smaller change of its pose, a camera without noise could send the same frame [m, rad]
_STRIKES = 2  # bad frames in a row make a fault, so that one glitch does not stop the robot
_TOO_NEAR = 0.16  # a surface within this depth may fill the view and give no reading [m]
_NEARING = 0.45  # points within this depth are remembered, in case the camera comes too near to them [m]


class _Health:
    """What one sensor's frames have shown of it."""

    def __init__(self, max_age: float) -> None:
        self.good_at = -1.0
        """The stamp of the last frame that was believed [s]."""
        self._max_age, self._heard_at = max_age, -math.inf
        self._finding, self._strikes = Fault.NONE, 0
        self._first_of_kind: tuple[bytes, Array] | None = None

    def fault(self, now: float) -> Fault:
        """What is wrong with the sensor."""
        if now - self._heard_at > self._max_age:
            return Fault.CAMERA_LOST
        return self._finding if self._strikes >= _STRIKES else Fault.NONE

    def _note(self, stamp: float, finding: Fault) -> bool:
        self._heard_at, self._finding = stamp, finding
        self._strikes = self._strikes + 1 if finding else 0
        self.good_at = self.good_at if finding else stamp
        return not finding

    def _repetition(self, readings: Array, pose: Array) -> Fault:
        if self._first_of_kind is None or readings.tobytes() != self._first_of_kind[0]:
            self._first_of_kind = readings.tobytes(), pose
            return Fault.NONE
        has_moved = np.abs(pose - self._first_of_kind[1]).max() > _MOVED
        return Fault.CAMERA_FROZEN if has_moved or self._finding == Fault.CAMERA_FROZEN else Fault.NONE


class CloudHealth(_Health):
    """One lidar's checks."""

    def accepts(self, cloud: PointCloud, readings: int, base_pose: Array) -> bool:
        """Whether a new cloud, with so many `readings` that are not of the robot itself, may go into the map."""
        is_blind = readings < _LEAST_POINTS
        return self._note(cloud.stamp, Fault.CAMERA_BLIND if is_blind else self._repetition(cloud.points, base_pose))


class CameraHealth(_Health):
    """One depth camera's checks."""

    def __init__(self, max_age: float) -> None:
        super().__init__(max_age)
        self._near_points = np.empty((0, 3))

    def accepts(self, image: DepthImage, world_from_camera: Array) -> bool:
        """Whether a new frame, taken from the (4, 4) optical pose, may go into the map."""
        if _shows_floor(image.depth, image.intrinsics, world_from_camera):
            return self._note(image.stamp, self._repetition(image.depth, world_from_camera))
        return self._note(
            image.stamp, Fault.NONE if self._faces_near_surface(world_from_camera) else Fault.CAMERA_BLIND
        )

    def remember(self, points_in_world: Array, world_from_camera: Array) -> None:
        """Keep the nearest of the (n, 3) obstacle points of an accepted frame, if it had any."""
        if len(points_in_world):
            depths = (points_in_world - world_from_camera[:3, 3]) @ world_from_camera[:3, 2]
            self._near_points = points_in_world[depths < _NEARING]

    def _faces_near_surface(self, world_from_camera: Array) -> bool:
        """Whether what the camera last saw is now so close in front of it that it explains a blank frame."""
        across, _, depths = ((self._near_points - world_from_camera[:3, 3]) @ world_from_camera[:3, :3]).T
        return bool(((depths > 0) & (depths < _TOO_NEAR) & (np.abs(across) < _TOO_NEAR)).any())


@kernel
def _shows_floor(depth: Array, intrinsics: Array, pose: Array) -> bool:
    """A camera that faces no floor cannot be checked in this way, and passes."""
    stride, facing, read = max(len(depth) // _SAMPLED_ROWS, 1), 0, 0
    for row in range(0, depth.shape[0], stride):
        for column in range(0, depth.shape[1], stride):
            u, v = (column - intrinsics[2]) / intrinsics[0], (row - intrinsics[3]) / intrinsics[1]
            if -(pose[2, 0] * u + pose[2, 1] * v + pose[2, 2]) * _FLOOR_RANGE > pose[2, 3]:
                facing, read = facing + 1, read + (depth[row, column] > 0)
    return read >= _LEAST_READINGS * facing
