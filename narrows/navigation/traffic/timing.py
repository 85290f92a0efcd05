"""From a path, which has speeds, to poses at even times, and back."""

import numpy as np

from narrows.messages import Path
from narrows.navigation.traffic.motion import STEP, VX, VY
from narrows.support.angles import pose_distance, wrap
from narrows.support.arrays import Array

_CREEP = 0.05  # a slower motion is a stop [m/s]
_SEARCHED = 30  # the robot is looked for among this many poses
_LEAD = 2  # the NMPC ramps its own speed, so each pose is allowed that of this many steps later


def timed(poses: Array, speeds: Array, start: Array, acceleration: float, steps: int) -> Array:
    """(steps + 1, 3) poses `STEP` apart along a path, for a robot in the (5,) state `start`."""
    if len(poses) < 2:
        return np.tile(poses[0] if len(poses) else start[:3], (steps + 1, 1))
    distances = np.append(0, np.cumsum(pose_distance(poses[:-1], poses[1:])))
    here = int(pose_distance(poses[:_SEARCHED], start[:3]).argmin())
    way = poses[min(here + 2, len(poses) - 1), :2] - poses[here, :2]
    along, speed = [float(distances[here])], float(start[[VX, VY]] @ way / (np.linalg.norm(way) + 1e-9))
    for _ in range(steps):
        speed = min(speed + acceleration * STEP, max(float(np.interp(along[-1], distances, speeds)), _CREEP))
        along.append(along[-1] + max(speed, 0.0) * STEP)
    return np.column_stack([np.interp(along, distances, column) for column in (*poses.T[:2], np.unwrap(poses[:, 2]))])


def as_path(states: Array, wish: Array) -> Path:
    """The path through (n, 5) states that set off at the (2,) velocity `wish`, up to where they stop or turn back.

    A path cannot double back, since the NMPC would lose its place on it. So any braking before the start is left out.
    """
    velocities, poses = states[:, [VX, VY]], states[:, :3]
    speeds = np.append(pose_distance(poses[:-1], poses[1:]) / STEP, 0.0)
    if np.linalg.norm(wish) < _CREEP:
        first, is_on = 0, (speeds > _CREEP) & (velocities @ velocities[0] > -(_CREEP**2) / 4)
        is_on &= (np.minimum.accumulate(speeds) >= speeds - _CREEP) | (np.abs(wrap(poses[:, 2] - poses[0, 2])) > 0.01)
    else:
        is_on = velocities @ wish > 0
        first = max(int(np.argmax(is_on)) - 1, 0)
        is_on[: first + 1] = True
    last = first + int(np.argmin(np.append(is_on[first:-1], False)))
    allowed = np.lib.stride_tricks.sliding_window_view(np.pad(speeds, (0, _LEAD)), _LEAD + 1).max(axis=1)
    return Path(poses=poses[first : last + 1], speeds=np.maximum(allowed[first : last + 1], _CREEP))
