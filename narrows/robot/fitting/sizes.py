"""The section `robot` of the parameters, measured on the description."""

import math
from typing import Any

import numpy as np

from narrows.params.rigs import camera_mounts
from narrows.robot.description import Description, for_all_legs
from narrows.robot.fitting.postures import base_height, lying, standing, surface_points
from narrows.robot.kinematics import Robot

_SWAY = 0.025, 0.02  # the outline lies this far outside the standing robot, along it and across, in leg lengths
_HEADROOM = 0.15  # above the trunk, for its bounce and a tracking camera, in leg lengths
_NEAR_THE_KNEE = 0.1  # what lies this near to a knee's axis belongs to the knee, in leg lengths


def measured(robot: Robot, given: dict[str, Any]) -> dict[str, Any]:
    """The keys of `robot`. They follow the `stance` or the `stand_height` among those that the user has `given`."""
    description, length = robot.description, robot.description.leg_length
    stance = (
        np.array(for_all_legs(given["stance"])) if "stance" in given else standing(robot, given.get("stand_height"))
    )
    height, foot_radius = base_height(robot, stance), max(foot.radius for foot in description.feet)
    _, knees, feet = robot.leg_points(robot.upright(stance)).transpose(1, 0, 2)
    points = np.concatenate([surface_points(robot, stance), feet + foot_radius, feet - foot_radius])
    sway = np.multiply(_SWAY, length)
    back, right = np.floor(1000 * (points.min(axis=0)[:2] - sway)) / 1000
    nose, left = np.ceil(1000 * (points.max(axis=0)[:2] + sway)) / 1000
    tail = np.concatenate([surface_points(robot, stance, links) for links in (slice(1), slice(1, None, 3))])[:, 0].min()
    hips = np.mean([hip.placement.translation[2] for hip in description.joints[::3]])
    knee_room = min((knees[:, :2] - (back, right)).min(), ((nose, left) - knees[:, :2]).min())  # inside the outline
    return {
        "outline": np.array([(nose, left), (back, left), (back, right), (nose, right)]).tolist(),
        "height": round(float(height + points[:, 2].max() + _HEADROOM * length), 3),
        "headroom": round(_HEADROOM * length, 3),
        "stand_height": round(height, 4),
        "stance": stance.round(4).tolist(),
        "lying": lying(robot, stance).round(4).tolist(),
        "foot_radius": round(foot_radius, 4),
        "knee_radius": round(max(min(_knee_radius(description), float(knee_room)), foot_radius), 4),
        "max_torque": max(joint.torque for joint in description.joints),
        "max_joint_speed": max(joint.speed for joint in description.joints),
        **camera_mounts(*np.round([nose - 2 * sway[0], tail - sway[0], hips + 2 * sway[0]], 3).tolist()),
    }


def _knee_radius(description: Description) -> float:
    """Of a ball about each knee that holds the ends of its thigh and its calf [m]."""
    radius = 0.0
    for thigh, knee in zip(description.joints[1::3], description.joints[2::3], strict=True):
        points = [solid.points() for solid in knee.link.solids]
        points += [
            (solid.points() - knee.placement.translation) @ knee.placement.rotation for solid in thigh.link.solids
        ]
        for point in np.concatenate([np.empty((0, 3)), *points]):
            if np.linalg.norm(np.cross(point, knee.axis)) < _NEAR_THE_KNEE * description.leg_length:
                radius = max(radius, math.hypot(*point))
    return radius
