"""The joint angles at which a robot stands and lies, found from its geometry and its joints' limits."""

import math
from itertools import product

import numpy as np
import pinocchio as pin

from narrows.errors import InputError
from narrows.robot.description import Description
from narrows.robot.kinematics import BASE_JOINT, Robot
from narrows.support.arrays import Array

_STANDING, _LYING = 0.7, 0.24  # how far a foot is below its thigh's joint, as shares of the leg's length
_STANDING_ROOM, _LYING_ROOM = 0.25, 0.04  # kept from the limits of thigh and knee [rad]
_FLOOR_ROOM = 0.004  # between the floor and all but the feet of a lying robot [m]


def standing(robot: Robot, height: float | None = None) -> Array:
    """(12,) angles with each foot under its thigh's joint [rad], at the usual height or the base at `height` [m]."""
    if height is not None:
        depths = [height - robot.description.feet[0].radius + _shoulders(robot)[:, 2].mean()]
    else:
        depths = [(_STANDING + change) * robot.description.leg_length for change in (0, 0.05, -0.05, 0.1, -0.1, 0.15)]
    for depth in depths:
        if (angles := _angles_at(robot, depth, _STANDING_ROOM if height is None else _LYING_ROOM)) is not None:
            return angles
    raise InputError(
        "the joints' limits allow no stance with bent knees and the feet under the hips"
        + (": check that z is up, or give `stance` in a robot file" if height is None else " at that stand_height")
    )


def lying(robot: Robot, stance: Array) -> Array:
    """(12,) angles of the lowest crouch, on the stance's side of each knee, in which only the feet touch the floor."""
    for share in np.arange(_LYING, _STANDING, 0.01):
        angles = _angles_at(robot, share * robot.description.leg_length, _LYING_ROOM, stance)
        if angles is not None and surface_points(robot, angles)[:, 2].min() > _FLOOR_ROOM - base_height(robot, angles):
            return angles
    return stance


def base_height(robot: Robot, angles: Array) -> float:
    """Of a level base over the floor on which its lowest foot stands [m]."""
    radii = [foot.radius for foot in robot.description.feet]
    return float((radii - robot.leg_points(robot.upright(angles))[:, 2, 2]).max())


def surface_points(robot: Robot, angles: Array, links: slice = slice(None)) -> Array:
    """(n, 3) points on the solids of some of `Description.links`, without the feet, in the base frame [m]."""
    robot.place(robot.upright(angles))
    frames = list(robot.data.oMi)[BASE_JOINT:]
    placed = list(zip(robot.description.links, frames, strict=True))[links]
    return np.concatenate(
        [solid.points() @ at.rotation.T + at.translation for link, at in placed for solid in link.solids]
    )


def _level_hips(description: Description) -> Array:
    """(12,) zeros, or the nearest that each hip allows."""
    angles = np.zeros(12)
    angles[::3] = [min(max(0.0, hip.lower), hip.upper) for hip in description.joints[::3]]
    return angles


def _shoulders(robot: Robot) -> Array:
    return robot.leg_points(robot.upright(_level_hips(robot.description)))[:, 0]


def _angles_at(robot: Robot, depth: float, room: float, like: Array | None = None) -> Array | None:
    """(12,) angles with the feet `depth` [m] below the thighs' joints, or None if the limits forbid that.

    Thigh and calf are a planar arm, which reaches a point with its knee on either side. The knee points backward if
    it can, or as in the posture `like`.
    """
    angles = _level_hips(robot.description)
    points = robot.leg_points(robot.upright(angles))
    frames = [pin.SE3(frame) for frame in robot.data.oMi][BASE_JOINT + 1 :]
    floor = points[:, 0, 2].mean() - depth
    for leg, (shoulder, knee, foot) in enumerate(points):
        own = slice(3 * leg + 1, 3 * leg + 3)
        joints = robot.description.joints[own]
        senses = [np.sign((at.rotation @ joint.axis)[1]) for at, joint in zip(frames[own], joints, strict=True)]
        thigh, calf = (complex(-part[2], -part[0]) for part in (knee - shoulder, foot - knee))  # a turn about y is e^iθ
        reach, choices = shoulder[2] - floor, []
        cosine = (reach**2 + abs(thigh) ** 2 - abs(calf) ** 2) / (2 * reach * abs(thigh))
        for side, *turns in product((1, -1), (0, -1, 1), (0, -1, 1)) if abs(cosine) < 1 else ():
            wanted = abs(thigh) * np.exp(1j * side * math.acos(cosine))
            first = np.angle(wanted / thigh)
            second = np.angle((reach - wanted) / calf / np.exp(1j * first))
            pair = np.multiply(senses, (first, second)) + math.tau * np.array(turns)
            if all(
                joint.lower + room <= angle <= joint.upper - room for joint, angle in zip(joints, pair, strict=True)
            ):
                choices.append(pair)
        if not choices:
            return None
        angles[own] = choices[0] if like is None else min(choices, key=lambda pair: np.abs(pair - like[own]).sum())
    return angles
