"""Reading a quadruped's URDF."""

import math
from collections import Counter
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from narrows.errors import InputError
from narrows.robot.description import Description, Joint, Link, Solid
from narrows.robot.urdf.collisions import Collisions, find_mesh
from narrows.robot.urdf.elements import numbers
from narrows.robot.urdf.feet import find_foot
from narrows.robot.urdf.legs import axis_of, find_legs
from narrows.robot.urdf.tree import Body, read_tree
from narrows.support.arrays import Array
from narrows.support.files.xml_reader import read_xml

_UNSTATED_TORQUE = 14.0  # for each kilogram of the robot and each metre of thigh, as is usual in quadrupeds [N·m]
_UNSTATED_SPEED = 20.0  # [rad/s]
_ROD = 0.15  # a link with no shape is taken to be this share of the thigh's length thick
_THIGHS = 0.05, 0.6  # the least and the greatest length [m]


def read_urdf(path: Path) -> Description:
    """The robot in a file. Raises `InputError`."""
    return describe(read_xml(path), path, path.absolute().parent)


def describe(robot: Element, source: object, folder: Path | None = None) -> Description:
    """The robot in a <robot> element, whose meshes are named from `folder`. `source` is what errors call it."""
    if robot.tag != "robot":
        raise InputError(f"{source}: is not a URDF: it begins with <{robot.tag[:40]}>, and a URDF with <robot>")
    if any("${" in value for link in robot.findall("*/*") for item in link.iter() for value in item.attrib.values()):
        raise InputError(f"{source}: is a Xacro template: expand it first, with `xacro FILE -o OUTPUT`")
    collisions = Collisions(folder)
    trunk = read_tree(robot, collisions, source)
    legs = find_legs(trunk, source)
    thigh = float(np.linalg.norm(legs[0][2].placement.translation))
    if not _THIGHS[0] <= thigh <= _THIGHS[1]:
        raise InputError(
            f"{source}: a thigh is {thigh:g} m long, and must be {_THIGHS[0]} to {_THIGHS[1]} m: use metres"
        )
    for body in (trunk, *(leg[2] for leg in legs)):
        if not body.inertia.mass > 0:
            raise InputError(f"{source}: link {body.name!r}: has no mass, nor has any fixed to it: add an <inertial>")

    notes = _left_out(robot, collisions, folder) + _centre(trunk, thigh)
    torque = _UNSTATED_TORQUE * thigh * sum(body.inertia.mass for body in trunk.with_descendants())
    joints, feet = [], []
    for leg in legs:
        foot, calf_solids, is_own = find_foot(leg[2], f"{source}: link {leg[2].name!r}")
        notes += (
            [] if is_own else [f"The feet have no collision sphere, and are taken as balls of {foot.radius:.3f} m."]
        )
        feet.append(foot)
        solids = [[item.solid for item in body.collisions] for body in leg[:2]] + [calf_solids]
        ends = [leg[1].placement.translation, leg[2].placement.translation, 0.9 * foot.center]
        for body, own, end in zip(leg, solids, ends, strict=True):
            if not own and np.linalg.norm(end) > _ROD * thigh:
                own = [_rod(end, _ROD * thigh)]
                notes.append("Parts of the legs have no collision shape, and are taken as rods between their joints.")
            joints.append(_joint(body, Link(body.name, body.inertia, tuple(own)), torque, notes, source))

    own = [item.solid for item in trunk.collisions]
    if not own:
        size = np.ptp([leg[0].placement.translation for leg in legs], axis=0) + thigh / 2
        own = [Solid("box", size, pin.SE3.Identity())]
        notes.append("The trunk has no collision shape, and is taken as a box round the hips: check the outline.")
    link = Link(max(trunk.masses, key=trunk.masses.__getitem__), trunk.inertia, tuple(own))
    return Description(robot.get("name") or "robot", link, tuple(joints), tuple(feet), tuple(dict.fromkeys(notes)))


def _joint(body: Body, link: Link, usual_torque: float, notes: list[str], source: object) -> Joint:
    name, limit = body.joint.get("name", "").strip(), body.joint.find("limit")
    where = f"{source}: joint {name!r}"
    lower, upper, torque, speed = (
        numbers(limit, key, 1, where, 0.0).item() for key in ("lower", "upper", "effort", "velocity")
    )
    if body.joint.get("type") == "continuous":
        lower, upper = -math.tau, math.tau
    if not lower < upper:
        raise InputError(f"{where}: <limit>: lower should be below upper, or else the joint's type be continuous")
    if torque <= 0:
        notes.append(f"Joints that state no effort are given {usual_torque:.0f} N·m.")
    if speed <= 0:
        notes.append(f"Joints that state no velocity are given {_UNSTATED_SPEED:.0f} rad/s.")
    torque, speed = torque if torque > 0 else usual_torque, speed if speed > 0 else _UNSTATED_SPEED
    return Joint(name, body.placement, axis_of(body, source), lower, upper, torque, speed, link)


def _centre(trunk: Body, thigh: float) -> list[str]:
    """Move the base's origin to the middle of the hips, if the root link's is far from there."""
    middle = np.mean([hip.placement.translation for hip in trunk.children], axis=0)
    if np.linalg.norm(middle) < thigh / 2:
        return []
    shift = pin.SE3(np.eye(3), -middle)
    trunk.inertia = shift.act(trunk.inertia)
    for hip in trunk.children:
        hip.placement = shift * hip.placement
    trunk.collisions = [
        item._replace(solid=item.solid._replace(placement=shift * item.solid.placement)) for item in trunk.collisions
    ]
    return [f"The base's origin is put amid the hips, at {', '.join(f'{x:z.3f}' for x in middle)} m in {trunk.name!r}."]


def _rod(end: Array, thickness: float) -> Solid:
    rotation = pin.Quaternion.FromTwoVectors(np.array([0.0, 0, 1]), end).matrix()
    return Solid("cylinder", np.array([thickness, thickness, np.linalg.norm(end)]), pin.SE3(rotation, end / 2))


def _left_out(robot: Element, collisions: Collisions, folder: Path | None) -> list[str]:
    links = robot.findall("link")
    visuals = {mesh.get("filename", "") for mesh in robot.findall("link/visual/geometry/mesh")}
    absent = sum(find_mesh(name, folder) is None for name in visuals)
    massless = sum(link.find("inertial") is None for link in links)
    others = Counter(child.tag for child in robot if child.tag not in ("link", "joint", "material"))
    notes = {
        f"{massless} of the {len(links)} links have no <inertial>, and weigh nothing.": massless,
        f"{absent} visual meshes are absent, so the robot is drawn by its collision shapes.": absent,
        f"{len(collisions.read)} collision meshes are each taken as the box round it.": collisions.read,
        f"Collision meshes that are absent: {', '.join(sorted(collisions.absent)):.400}.": collisions.absent,
        f"Ignored: {', '.join(f'{count} <{tag}>' for tag, count in others.items()):.400}.": others,
        "The joints' <dynamics> are ignored: `reality` sets their friction.": robot.findall("joint/dynamics"),
    }
    return [note for note, applies in notes.items() if applies]
