"""A quadruped as Narrows sees it: a trunk and twelve moving links, each with one inertia and a few convex solids.

Legs run FR, FL, RR, RL, and the joints of each hip, thigh, calf. Angles keep the zeros and signs of the robot's URDF.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
import pinocchio as pin

from narrows.support.arrays import Array

LEGS = ("FR", "FL", "RR", "RL")

_RIM = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_CORNERS = {  # of each solid of size 1
    "box": np.array(list(product((-0.5, 0.5), repeat=3))),
    "cylinder": np.array([(np.cos(a) / 2, np.sin(a) / 2, z) for a in _RIM for z in (-0.5, 0.5)]),
    "sphere": np.array([(np.cos(a) * np.cos(b), np.sin(a) * np.cos(b), np.sin(b)) for a in _RIM[:8] for b in _RIM]) / 2,
}


class Solid(NamedTuple):
    """A collision shape. `size` is its (3,) full extent along its own axes [m]; a cylinder's axis is z."""

    kind: Literal["box", "cylinder", "sphere"]
    size: Array
    placement: pin.SE3

    def points(self) -> Array:
        """(n, 3) points of its surface in its link's frame, whose hull is the solid within 2% [m]."""
        return (_CORNERS[self.kind] * self.size) @ self.placement.rotation.T + self.placement.translation


class Link(NamedTuple):
    """A rigid body, in the frame of the joint that moves it."""

    name: str
    inertia: pin.Inertia
    solids: tuple[Solid, ...]


class Joint(NamedTuple):
    """A motor, placed in the frame of the joint before it, and the link that it turns about the unit `axis`."""

    name: str
    placement: pin.SE3
    axis: Array
    lower: float
    upper: float
    """[rad]"""
    torque: float
    """[N·m]"""
    speed: float
    """[rad/s]"""
    link: Link


class Foot(NamedTuple):
    """A ball on a calf, whose mass is counted in the calf's. `center` is in the knee's frame [m]."""

    name: str
    center: Array
    radius: float


@dataclass(frozen=True, eq=False)
class Description:
    """`notes` says what was left out of the robot's file, or had to be guessed."""

    name: str
    trunk: Link
    joints: tuple[Joint, ...]
    feet: tuple[Foot, ...]
    notes: tuple[str, ...] = ()

    @property
    def links(self) -> list[Link]:
        """The trunk, and then each joint's link."""
        return [self.trunk, *(joint.link for joint in self.joints)]

    @property
    def mass(self) -> float:
        """[kg]"""
        return sum(link.inertia.mass for link in self.links)

    @property
    def joint_names(self) -> list[str]:
        """As the URDF has them."""
        return [joint.name for joint in self.joints]

    @property
    def segments(self) -> Array:
        """(4, 2) lengths of each thigh and calf, across the knee's axis [m]."""
        return np.array([segment_lengths(knee, foot) for knee, foot in zip(self.joints[2::3], self.feet, strict=True)])

    @property
    def leg_length(self) -> float:
        """Of the shortest leg, when straight [m]."""
        return float(self.segments.sum(axis=1).min())

    @property
    def reach(self) -> float:
        """No part of the robot is further than this from its base, in any posture [m]."""
        offsets = np.reshape([np.linalg.norm(joint.placement.translation) for joint in self.joints], (4, 3)).cumsum(
            axis=1
        )
        own = [max((np.linalg.norm(s.points(), axis=1).max() for s in link.solids), default=0.0) for link in self.links]
        feet = offsets[:, 2] + [np.linalg.norm(foot.center) + foot.radius for foot in self.feet]
        return float(max((np.append(0, offsets) + own).max(), feet.max()))


def segment_lengths(knee: Joint, foot: Foot) -> tuple[float, float]:
    """Of a thigh and a calf, across the knee's axis [m]."""
    thigh = np.cross(knee.placement.translation, knee.placement.rotation @ knee.axis)
    return float(np.linalg.norm(thigh)), float(np.linalg.norm(np.cross(foot.center, knee.axis)))


def for_all_legs(posture: Sequence[float]) -> list[float]:
    """The 12 joint angles of a posture, which has all of them or those of a left leg that the others mirror [rad]."""
    if len(posture) == 12:
        return list(posture)
    hip, thigh, calf = posture
    return [angle for leg in LEGS for angle in (hip if leg[1] == "L" else -hip, thigh, calf)]
