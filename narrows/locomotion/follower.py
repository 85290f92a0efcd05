"""From a path to a velocity and a height, as the NMPC's reference would follow it."""

import math

import numpy as np

from narrows.messages import Path
from narrows.nmpc.reference import Route
from narrows.params import Params
from narrows.robot.crouch import crouch_of
from narrows.support.angles import TURN_RADIUS
from narrows.support.arrays import Array

_PREVIEW = 0.15  # the follower takes the reference's mean velocity over this long [s]
_RESPONSE = _PREVIEW / 2  # time constant of the body's velocity. It cancels the preview's lead [s]
_SPEED_LEAD = 0.3  # the reference's speed stays within this of the robot's [m/s]
_SINKING, _RISING = 0.25, 0.15  # greatest rates of the height [m/s]
_METRIC = np.array([1.0, 1.0, TURN_RADIUS])


class Follower:
    """Call `follow` or `brake` once in each `period` [s]. It knows nothing of obstacles."""

    def __init__(self, params: Params, period: float) -> None:
        self._period, self._acceleration, self._crouch = period, params.nmpc.acceleration, crouch_of(params)
        self._nodes = math.ceil(_PREVIEW / period)
        self._route: Route | None = None
        self._reference_speed = 0.0
        self.velocity = np.zeros(3)
        """(3,) in x, y and yaw of the world [m/s, rad/s]."""

    @property
    def has_path(self) -> bool:
        """Whether there is somewhere to go."""
        return self._route is not None

    @property
    def speed(self) -> float:
        """With turning counted as a path counts it [m/s]."""
        return _size(self.velocity)

    def set_path(self, path: Path) -> None:
        """Replace the path."""
        self._route = Route(path, self._acceleration, self._crouch.standing) if len(path.poses) else None

    def follow(self, pose: Array, height: float) -> float:
        """Steer along the path from its nearest place to a (3,) pose. Returns the base's next height [m]."""
        assert self._route
        period, speed = self._period, min(self._reference_speed, self.speed + _SPEED_LEAD)
        poses, speeds, heights = self._route.follow(pose, speed, period, self._nodes)
        self._reference_speed = speeds.item(1)
        wanted = (poses[-1] - poses[0]) / (self._nodes * period)
        self._change((wanted - self.velocity) * min(period / _RESPONSE, 1.0), 2 * self._acceleration)
        target = min(max(heights.item(1), self._crouch.lowest), self._crouch.standing)
        return min(max(target, height - _SINKING * period), height + _RISING * period)

    def brake(self) -> None:
        """Slow down in a straight line."""
        self._change(-self.velocity, self._acceleration)
        self._reference_speed = self.speed

    def _change(self, change: Array, acceleration: float) -> None:
        size, limit = _size(change), acceleration * self._period
        self.velocity = self.velocity + (change * (limit / size) if size > limit else change)


def _size(velocity: Array) -> float:
    return math.hypot(*(velocity * _METRIC).tolist())
