"""Larger and smaller copies of the built-in robot, which move as it does by dynamic similarity.

At a scale s and the same density, masses grow as s³, torques as s⁴ and inertias as s⁵, and joints turn at 1 / √s.
"""

from typing import Any

import numpy as np
import pinocchio as pin

from narrows.params.robot import RobotParams
from narrows.robot.a1 import a1
from narrows.robot.description import Description, Link
from narrows.robot.urdf.writing import urdf_text

_LENGTHS = ("outline", "height", "headroom", "stand_height", "foot_radius", "knee_radius")


def similar_robot(scale: float) -> dict[str, Any]:
    """The section `robot` of the parameters, for the A1 with every length times `scale`."""
    robot = RobotParams().model_dump()
    factors = dict.fromkeys(_LENGTHS, scale) | {"max_torque": scale**4, "max_joint_speed": scale**-0.5}
    robot |= {key: np.multiply(robot[key], factor).round(6).tolist() for key, factor in factors.items()}
    for mount in (it for it in robot.values() if isinstance(it, dict) and "position" in it):
        mount["position"] = np.multiply(mount["position"], scale).round(6).tolist()
    return robot | {"description": urdf_text(_description(a1(), scale))}


def _description(robot: Description, scale: float) -> Description:
    joints = tuple(
        joint._replace(
            placement=_placement(joint.placement, scale),
            torque=joint.torque * scale**4,
            speed=joint.speed * scale**-0.5,
            link=_link(joint.link, scale),
        )
        for joint in robot.joints
    )
    feet = tuple(foot._replace(center=scale * foot.center, radius=scale * foot.radius) for foot in robot.feet)
    return Description(f"{robot.name}x{scale:g}", _link(robot.trunk, scale), joints, feet)


def _link(link: Link, scale: float) -> Link:
    inertia = pin.Inertia(link.inertia.mass * scale**3, link.inertia.lever * scale, link.inertia.inertia * scale**5)
    solids = (it._replace(size=scale * it.size, placement=_placement(it.placement, scale)) for it in link.solids)
    return Link(link.name, inertia, tuple(solids))


def _placement(placement: pin.SE3, scale: float) -> pin.SE3:
    return pin.SE3(placement.rotation, scale * placement.translation)
