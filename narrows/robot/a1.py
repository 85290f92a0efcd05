"""The built-in robot: a Unitree A1, from the figures that Unitree Robotics published in July 2020.

The figures are those of a front left leg. The other legs are its mirror images.
"""

import functools
import math

import numpy as np
import pinocchio as pin

from narrows.robot.description import LEGS, Description, Foot, Joint, Link, Solid

# Mass [kg], its centre [m], and the inertia's xx, xy, yy, xz, yz and zz about that [kg·m²].
_TRUNK = 4.713, (0.012731, 0.002186, 0.000515), (0.01683993, 8.3902e-5, 0.056579028, 5.97679e-4, 2.5134e-5, 0.064713601)
_HIP = 0.696, (-0.003311, 0.000635, 3.1e-5), (4.69246e-4, -9.409e-6, 8.0749e-4, -3.42e-7, -4.66e-7, 5.52929e-4)
_THIGH = (
    1.013,
    (-0.003237, -0.022327, -0.027326),
    (0.005529065, 4.825e-6, 0.005139339, 3.43869e-4, 2.2448e-5, 0.001367788),
)
_CALF = 0.166, (0.006435, 0.0, -0.107388), (0.002997972, 0.0, 0.003014022, -1.41163e-4, 0.0, 3.2426e-5)
_FOOT = 0.06, (0.0, 0.0, -0.2), (9.6e-6, 0.0, 9.6e-6, 0.0, 0.0, 9.6e-6)
_RANGES = (-0.802, 0.802), (-1.047, 4.188), (-2.696, -0.917)  # the tighter of the vendor library's and the URDF's [rad]
_TORQUE, _SPEED = 33.5, 21.0  # [N·m, rad/s]
_ACROSS = pin.rpy.rpyToMatrix(math.pi / 2, 0, 0)


@functools.cache
def a1() -> Description:
    """Unitree gives the head no collision shape, so the trunk's box here runs on to the nose."""
    trunk = Link("trunk", _inertia(_TRUNK, 1, 1), (_solid("box", (0.4145, 0.194, 0.114), (0.07375, 0, 0)),))
    feet = [Foot(f"{leg}_toe", np.array(_FOOT[1]), 0.02) for leg in LEGS]
    return Description("a1", trunk, tuple(joint for leg in LEGS for joint in _leg(leg)), tuple(feet))


def _leg(leg: str) -> list[Joint]:
    x, y = 1 if leg[0] == "F" else -1, 1 if leg[1] == "L" else -1
    motors = (
        _solid("cylinder", (0.092, 0.092, 0.04), (0, 0, 0)),
        _solid("cylinder", (0.082, 0.082, 0.032), (0, 0.081 * y, 0)),
    )
    thigh, calf = (_solid("box", (*section, 0.2), (0, 0, -0.1)) for section in ((0.034, 0.0245), (0.016, 0.016)))
    links = [
        Link(f"{leg}_hip", _inertia(_HIP, x, y), motors),
        Link(f"{leg}_upper", _inertia(_THIGH, 1, y), (thigh,)),
        Link(f"{leg}_lower", _inertia(_CALF, 1, 1) + _inertia(_FOOT, 1, 1), (calf,)),
    ]
    origins, axes = np.array([(0.183 * x, 0.047 * y, 0), (0, 0.08505 * y, 0), (0, 0, -0.2)]), np.eye(3)[[0, 1, 1]]
    return [
        Joint(f"{link.name}_joint", pin.SE3(np.eye(3), origin), axis, lower, upper, _TORQUE, _SPEED, link)
        for link, origin, axis, (lower, upper) in zip(links, origins, axes, _RANGES, strict=True)
    ]


def _inertia(figures: tuple, x: int, y: int) -> pin.Inertia:
    """Mirrored along each of x and y that is -1."""
    mass, center, (xx, xy, yy, xz, yz, zz) = figures
    mirror = np.diag([x, y, 1.0])
    return pin.Inertia(mass, mirror @ center, mirror @ np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ mirror)


def _solid(kind: str, size: tuple[float, ...], center: tuple[float, ...]) -> Solid:
    placement = pin.SE3(_ACROSS if kind == "cylinder" else np.eye(3), np.array(center, float))
    return Solid("cylinder" if kind == "cylinder" else "box", np.array(size), placement)
