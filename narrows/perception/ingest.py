"""Camera ingest: a depth frame and the robot's pose at its stamp give obstacle points and free space."""

import bisect
import math
from collections import deque
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from narrows.messages import DepthImage, Scan, State
from narrows.messages.base import packed, places
from narrows.params import Params
from narrows.perception.depth import invert, nearest_in_blocks, smooth
from narrows.perception.points import obstacle_points
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import composed, put, quaternion

_AGREEMENT = 4.0  # neighbouring pixels agree within this many standard deviations
_SMOOTHED_NOISE = 0.6  # share of the noise that smoothing leaves, since some of it spans many pixels
LEAST_SIGMA = 0.002
"""Of a point at no range, from the error of the pose [m]."""
_GRAIN = 2**-11  # finer digits are noise, which a recording could not compress [m]
_FREE_ROWS, _FREE_COLUMNS = 40, 212  # the free-space image is fine across, where it decides a gap's width
_POSE, _ANGLES = places(State, "position_in_world", "joint_angles")


class Allowance(NamedTuple):
    """How far above z = 0 the floor may seem to lie: `height` [m], and `slope` more for each metre of range."""

    height: float
    slope: float


UNCALIBRATED = Allowance(0.017, math.tan(math.radians(2.2)))
"""For a camera that is known only by its configured mount."""


class PoseHistory:
    """The robot's recent configurations."""

    def __init__(self) -> None:
        self._states: deque[State] = deque(maxlen=200)

    def add(self, state: State) -> None:
        """Remember a state that is newer than the others."""
        self._states.append(state)

    def covers(self, stamp: float) -> bool:
        """Whether there are states from before and after `stamp`."""
        return bool(self._states) and self._states[0].stamp - 1e-6 <= stamp <= self._states[-1].stamp + 1e-6

    def at(self, stamp: float) -> Array:
        """(19,) configuration at `stamp`, interpolated, or else the nearest."""
        index = min(bisect.bisect_left(self._states, stamp, key=attrgetter("stamp")), len(self._states) - 1)
        before, after = self._states[max(index - 1, 0)], self._states[index]
        share = min(max(stamp - before.stamp, 0) / max(after.stamp - before.stamp, 1e-9), 1)
        return _between(packed(before), packed(after), float(share))


@kernel
def _between(before: Array, after: Array, share: float) -> Array:
    """The configuration at a `share` of the way between two packed states."""
    q, alignment = np.empty(19), 0.0
    for i in range(_POSE + 3, _POSE + 7):
        alignment += before[i] * after[i]
    for i in range(19):
        place, sign = _POSE + i if i < 7 else _ANGLES + i - 7, math.copysign(1, alignment) if 3 <= i < 7 else 1.0
        q[i] = before[place] + share * (sign * after[place] - before[place])
    put(q, 3, composed(quaternion(q, 3), (0.0, 0.0, 0.0, 1.0)))
    return q


class Ingest:
    """Turns frames of any size into scans."""

    def __init__(self, params: Params) -> None:
        self._params, self._resolution = params.ingest, params.map.resolution
        self._robot = Robot(params.robot)
        self._height = params.robot.height
        side = 2 * math.ceil(params.ingest.max_range / self._resolution) + 4
        self._slots = np.zeros((side, side, int(params.robot.height / self._resolution) + 1), np.int32)

    def scan(self, image: DepthImage, world_from_camera: Array, q: Array, floor: Allowance = UNCALIBRATED) -> Scan:
        """The scan of a frame taken from the (4, 4) optical pose, with the robot in the (19,) configuration `q`."""
        params, (rows, columns) = self._params, image.depth.shape
        fx, fy, cx, cy = image.intrinsics.tolist()
        if not (np.isfinite(world_from_camera).all() and fx > 0 and fy > 0 and image.depth_scale > 0):
            raise ValueError("a depth frame needs a finite pose, and a positive focal length and depth scale")
        raw = invert(image.depth, 1 / image.depth_scale)
        smoothed = smooth(raw, _AGREEMENT * params.inverse_depth_noise)
        slope = math.tan(math.radians(params.floor_slope_deg)) + floor.slope
        band = (
            params.floor_height + float(floor.height),
            float(slope),
            params.lowest_obstacle,
            self._height,
            params.max_range,
        )
        legs = self._robot.leg_points(q)
        intrinsics, pose = np.array(image.intrinsics), np.array(world_from_camera)
        points = obstacle_points(
            smoothed, intrinsics, pose, band, legs, params.leg_radius, self._resolution, self._slots
        )
        sigmas = LEAST_SIGMA + depth_noise(params.inverse_depth_noise) * points[:, 3] ** 2
        wide, high = max(columns // _FREE_COLUMNS, 1), max(rows // _FREE_ROWS, 1)
        return Scan(
            stamp=image.stamp,
            points=_coarse(points).take((0, 1, 2), axis=1),
            sigmas=_coarse(sigmas),
            free_depth=nearest_in_blocks(smoothed, raw, high, wide),
            intrinsics=np.array([fx / wide, fy / high, (cx + 0.5) / wide - 0.5, (cy + 0.5) / high - 0.5]),
            world_from_camera=pose,
            base_position=q[:2],
        )


def _coarse(lengths: Array) -> Array:
    return np.rint(lengths * (1 / _GRAIN)) * _GRAIN


def depth_noise(inverse_depth_noise: float) -> float:
    """Standard deviation of a smoothed depth, over depth² [1/m]."""
    return _SMOOTHED_NOISE * inverse_depth_noise
