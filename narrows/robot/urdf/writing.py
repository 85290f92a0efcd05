"""A description as a plain URDF, which names no other file and which every engine reads alike."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pinocchio as pin

from narrows.robot.description import Description, Link, Solid

_LEAST_MASS, _LEAST_MOMENT = 1e-9, 1e-12  # PyBullet fixes a link that has none, and MuJoCo refuses it [kg, kg·m²]


def urdf_text(description: Description) -> str:
    """One line for each link and joint. Reading it gives the same description."""
    elements = [_link(description.trunk)]
    for leg, foot in enumerate(description.feet):
        parent = description.trunk.name
        for joint in description.joints[3 * leg : 3 * leg + 3]:
            element = _joint(joint.name, "revolute", parent, joint.link.name, joint.placement)
            SubElement(element, "axis", xyz=_words(joint.axis))
            limits = {"lower": joint.lower, "upper": joint.upper, "effort": joint.torque, "velocity": joint.speed}
            SubElement(element, "limit", {key: _words([value]) for key, value in limits.items()})
            elements, parent = [*elements, element, _link(joint.link)], joint.link.name
        ball = Solid("sphere", np.full(3, 2 * foot.radius), pin.SE3.Identity())
        elements.append(_joint(f"{foot.name}_fixed", "fixed", parent, foot.name, pin.SE3(np.eye(3), foot.center)))
        elements.append(_link(Link(foot.name, pin.Inertia.Zero(), (ball,))))
    robot = Element("robot", name=description.name)
    robot.text = "\n"
    for element in elements:
        element.tail = "\n"
        robot.append(element)
    return tostring(robot, encoding="unicode") + "\n"


def _link(link: Link) -> Element:
    element = Element("link", name=link.name)
    inertial, tensor = SubElement(element, "inertial"), link.inertia.inertia
    SubElement(inertial, "origin", xyz=_words(link.inertia.lever))
    SubElement(inertial, "mass", value=_words([max(link.inertia.mass, _LEAST_MASS)]))
    tensor = tensor + _LEAST_MOMENT * np.diag(tensor.diagonal() < _LEAST_MOMENT)
    moments = {f"i{'xyz'[i]}{'xyz'[j]}": _words([tensor[i, j]]) for i in range(3) for j in range(i, 3)}
    SubElement(inertial, "inertia", moments)
    for solid in link.solids:
        collision = SubElement(element, "collision")
        _origin(collision, solid.placement)
        radius, length = _words([solid.size[0] / 2]), _words(solid.size[2:])
        sizes = {
            "box": {"size": _words(solid.size)},
            "sphere": {"radius": radius},
            "cylinder": {"radius": radius, "length": length},
        }
        SubElement(SubElement(collision, "geometry"), solid.kind, sizes[solid.kind])
    return element


def _joint(name: str, kind: str, parent: str, child: str, placement: pin.SE3) -> Element:
    element = Element("joint", name=name, type=kind)
    SubElement(element, "parent", link=parent)
    SubElement(element, "child", link=child)
    _origin(element, placement)
    return element


def _origin(element: Element, placement: pin.SE3) -> None:
    """R = Rz(yaw) Ry(pitch) Rx(roll). The roll is what the others leave, which holds at a pitch of 90° too."""
    r = placement.rotation
    yaw, pitch = (
        np.arctan2(r[1, 0].round(12), r[0, 0].round(12) + 0.0),
        np.arctan2(-r[2, 0], np.hypot(r[0, 0], r[1, 0])),
    )
    rest = pin.rpy.rpyToMatrix(0.0, float(pitch), float(yaw)).T @ r
    roll = np.arctan2(rest[2, 1], rest[1, 1])
    SubElement(element, "origin", xyz=_words(placement.translation), rpy=_words([roll, pitch, yaw]))


def _words(values: Iterable[float]) -> str:
    return " ".join(f"{value:z.14g}" for value in values)
