"""What the local planner may be asked to do: follow a route, hold a place, or follow a velocity."""

import math
from collections.abc import Collection
from typing import Protocol

import numpy as np

from narrows.messages import Blockage, Path
from narrows.navigation.local.steps import Situation, Steps
from narrows.navigation.paths import interpolated, lengths
from narrows.navigation.speed import strain
from narrows.robot.envelope import Envelope
from narrows.support.angles import TURN_RADIUS, wrap
from narrows.support.arrays import Array
from narrows.support.jit import kernel
from narrows.support.vectors import wrapped

_DELAY_RATE = 2.0  # of being away from the goal
_METRE_COST = 12.0  # each metre walked adds to the estimate's drift, so the robot would rather wait than wander [s]
_ASIDE = 0.6  # a metre beside the route is as far from the goal as this many along it
_DISOBEYING_RATE, _ACROSS = 10.0, 0.3  # of standing against a command; and of motion across it, as a share of that


class Objective(Protocol):
    """It has a reference, which is followed exactly unless the critics object. Velocities are in the world."""

    speed: float
    """At which it would go [m/s]."""
    path: Path | None
    """The reference, if it was made as a path."""
    settled: Collection[Blockage]
    """What the reference has allowed for, so that its critics may not object."""
    tolerance: float
    """An objection that costs less is ignored [s]."""

    def reference(self, start: Array, velocity: Array, times: Array) -> Array:
        """(n, 3) its poses at times from 0, for a robot with this (3,) pose and velocity."""

    def wanted(self, poses: Array, time: float, duration: float) -> Array:
        """(n, 3) the velocities that it would take from (n, 3) poses."""

    def rates(self, steps: Steps) -> Array:
        """(n,) what each step costs it."""

    def to_go(self, poses: Array) -> Array:
        """(n,) what is left to pay from each pose [s]."""


class FollowRoute:
    """`path` is the part of the (n, 3) `route` that may be walked now.

    A second away from the route's end costs the delay rate, and s² times that again at s times the cruise `speed`. So
    that speed is the best one where nothing is in the way, and the robot hurries only where staying costs more.
    """

    settled: Collection[Blockage] = (Blockage.TIGHT, Blockage.UNSEEN)
    tolerance = 1.0

    def __init__(self, situation: Situation, route: Array, path: Path, speed: float) -> None:
        self.path: Path | None = path
        self.speed, self._route, self._given, self._envelope = speed, route, path, situation.envelope
        self._space, self._wariness = situation.space, situation.wariness
        self._worth = 2 * _DELAY_RATE / speed + _METRE_COST  # of a metre along the route [s]
        self._along = lengths(route)
        tolls = self._worth + 2 * self._traffic(route[1:]) / speed  # so that putting off a risk gains nothing
        self._left = np.append(np.cumsum((np.diff(self._along) * tolls)[::-1])[::-1], 0.0)

    def reference(self, start: Array, velocity: Array, times: Array) -> Array:
        poses, speeds, envelope = self._given.poses, self._given.speeds, self._envelope
        if len(poses) < 2:
            return np.tile(start, (len(times), 1))
        distances, here = lengths(poses), int(_nearest(np.array(poses), start[None], envelope.length)[0][0])
        way = (poses[min(here + 2, len(poses) - 1)] - poses[here]) * (1, 1, TURN_RADIUS)
        along, speed = [distances[here]], velocity * (1, 1, TURN_RADIUS) @ way / (np.linalg.norm(way) + 1e-9)
        for duration in np.diff(times).tolist():
            speed, last = min(speed + envelope.acceleration * duration, np.interp(along[-1], distances, speeds)), speed
            along.append(along[-1] + max((last + speed) / 2, 0.0) * duration)
        result = interpolated(np.array(along), distances, poses)
        result[:, 2] += start[2] - result[0, 2] - wrap(start[2] - result[0, 2])
        return np.vstack([start, result[1:]])

    def wanted(self, poses: Array, time: float, duration: float) -> Array:
        ahead = self._along[_nearest(self._route, poses, self._envelope.length / 4)[0]] + self._envelope.length
        offsets = interpolated(ahead, self._along, self._route) - poses
        offsets[:, 2] = wrap(offsets[:, 2])
        return offsets / np.maximum(np.hypot(offsets[:, :1], offsets[:, 1:2]) / self.speed, duration)

    def rates(self, steps: Steps) -> Array:
        speeds = np.sqrt(steps.velocities**2 @ (1, 1, (self._space.footprint.arm / 2) ** 2))
        x, y = steps.poses[:, 0] - self._route[-1, 0], steps.poses[:, 1] - self._route[-1, 1]
        away = np.minimum(np.sqrt(x * x + y * y) / self._envelope.width, 1)
        return (
            away * (_DELAY_RATE + self._traffic(steps.poses))
            + _DELAY_RATE * (speeds / self.speed) ** 2
            + _METRE_COST * speeds
        )

    def to_go(self, poses: Array) -> Array:
        nearest, distances = _nearest(self._route, poses, self._envelope.length / 4)
        return self._left[nearest] + _ASIDE * self._worth * distances

    def _traffic(self, poses: Array) -> Array:
        return self._wariness * self._space.traffic(poses)


class HoldPlace(FollowRoute):
    """A route back to where the robot stood. It stays put, or goes back, unless something would strike it."""

    tolerance = 10.0

    def __init__(self, situation: Situation, route: Array, path: Path, speed: float) -> None:
        super().__init__(situation, route, path, speed)
        self.settled = () if len(path.poses) else FollowRoute.settled


class FollowVelocity:
    """A (3,) forward, left and yaw rate, from a robot whose heading is `yaw`.

    A step costs the share of the command that it misses, and a little more the sooner it is. So the robot slides along
    a wall, and it enters a gap, or walks until it has seen its flank, if that costs less than standing.
    """

    path: Path | None = None
    settled: Collection[Blockage] = ()
    tolerance = 0.1

    def __init__(self, command: Array, yaw: float, envelope: Envelope) -> None:
        command = command / max(np.abs(command).max() / 100, 1)  # so that no square overflows
        self._command = command / max(*strain(envelope.fastest, *command.tolist()), 1)  # slowed, it keeps its curve
        self._yaw, self._envelope = yaw, envelope
        self.speed = math.hypot(*(self._command * (1, 1, TURN_RADIUS)))

    def reference(self, start: Array, velocity: Array, times: Array) -> Array:
        poses = [start]
        for time, duration in zip(times.tolist(), np.diff(times).tolist(), strict=False):
            change = self.wanted(poses[-1][None], time, duration)[0] - velocity
            most = self._envelope.acceleration * (duration if time else (duration + self._envelope.delay) / 2)
            velocity = velocity + change * min(most / (math.hypot(*(change * (1, 1, TURN_RADIUS))) + 1e-9), 1)
            poses.append(poses[-1] + duration * velocity)
        return np.array(poses)

    def wanted(self, poses: Array, time: float | Array, duration: float | Array) -> Array:
        """The direction turns with the robot only as far as the command turns it, and not with a turn into a gap."""
        forward, left, turn = self._command.tolist()
        turned = np.clip(poses[:, 2] - self._yaw, np.minimum(turn * time, 0), np.maximum(turn * time, 0))
        velocities = complex(forward, left) * np.exp(1j * (self._yaw + turned + turn * duration / 2))
        return np.column_stack([velocities.real, velocities.imag, np.full(len(poses), turn)])

    def rates(self, steps: Steps) -> Array:
        wanted = self.wanted(steps.tree[steps.origins], steps.times, steps.durations)
        x, y, turn = (steps.velocities - wanted).T
        along = (x * wanted[:, 0] + y * wanted[:, 1]) / (math.hypot(*self._command[:2]) + 1e-9)
        miss = np.abs(along) + TURN_RADIUS * np.abs(turn) + _ACROSS * np.sqrt(np.abs(x * x + y * y - along**2))
        miss += np.maximum(-along - math.hypot(*self._command[:2]), 0)  # to go against it is worse than to stand
        return _DISOBEYING_RATE * miss / self.speed * np.exp(-steps.times * self.speed / (10 * self._envelope.length))

    def to_go(self, poses: Array) -> Array:
        return np.zeros(len(poses))


@kernel
def _nearest(route: Array, poses: Array, arm: float) -> tuple[Array, Array]:
    """For each of (n, 3) poses, the route's nearest and the distance to it [m], with a radian counted as `arm`."""
    nearest, least, spacing = np.zeros(len(poses), np.int64), np.full(len(poses), math.inf), 1e-9
    for r in range(1, len(route)):
        spacing = max(spacing, math.hypot(route[r, 0] - route[r - 1, 0], route[r, 1] - route[r - 1, 1]))
    for p in range(len(poses)):
        r, is_guess = nearest[p - 1], True  # a good first guess lets the scan skip all that is surely further
        while r < len(route):
            apart = math.sqrt((route[r, 0] - poses[p, 0]) ** 2 + (route[r, 1] - poses[p, 1]) ** 2)
            if apart < least[p]:
                distance = math.sqrt(apart**2 + (arm * wrapped(route[r, 2] - poses[p, 2])) ** 2)
                nearest[p], least[p] = (r, distance) if distance < least[p] else (nearest[p], least[p])
            r, is_guess = 0 if is_guess else r + max(int(min((apart - least[p]) / spacing, len(route))), 1), False
    return nearest, least
