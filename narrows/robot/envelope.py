"""The robot's envelope: all that navigation knows of the robot and of what moves its legs."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from narrows.params import Params
from narrows.robot.crouch import crouch_of

_SWAY = 1 / 30  # of the standing height
_DEAD_BAND = 0.012  # as a Froude number, v / √(g h)
_GRAVITY = 9.81


class Speeds(NamedTuple):
    """Limits in the base frame [m/s, rad/s]."""

    forward: float
    backward: float
    sideways: float
    yaw_rate: float


class Envelope(NamedTuple):
    """Lengths are in metres, and times in seconds."""

    outline: tuple[tuple[float, float], ...]
    length: float
    width: float
    """Of the widest disc about the base's origin that fits in the outline."""
    standing: float
    lowest: float
    """Heights of the base: upright, and in the deepest crouch."""
    top: float
    """Of the trunk and its load, above the base."""
    sway: float
    """The body shifts about this much as it steps on the spot."""
    least_margin: float
    """The locomotion refuses to go nearer to an obstacle."""
    fastest: Speeds
    acceleration: float
    """[m/s²]"""
    dead_band: float
    """A slower motion is a stop [m/s]."""
    delay: float
    """From a new path until the legs can act on it."""

    def response(self, speed: float) -> float:
        """Time from a new path until the robot has gained or lost a `speed` [m/s]."""
        return self.delay + speed / self.acceleration


def envelope_of(params: Params) -> Envelope:
    """The envelope of the robot that the NMPC walks. A robot with no legs is given the same."""
    robot, crouch, steering = params.robot, crouch_of(params), params.steering
    return Envelope(
        outline=robot.outline,
        length=float(np.ptp(robot.outline, axis=0)[0]),
        width=2 * shapely.Polygon(robot.outline).exterior.distance(shapely.Point(0, 0)),
        standing=crouch.standing,
        lowest=crouch.lowest,
        top=crouch.top,
        sway=_SWAY * crouch.standing,
        least_margin=params.nmpc.barrier.alpha,
        fastest=Speeds(steering.forward_speed, steering.backward_speed, steering.sideways_speed, steering.yaw_rate),
        acceleration=params.nmpc.acceleration,
        dead_band=_DEAD_BAND * math.sqrt(_GRAVITY * crouch.standing),
        delay=params.gait.period / 2,
    )
