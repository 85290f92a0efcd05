"""Finding four legs in a tree of bodies, by its shape and its axes. Names play no part."""

import numpy as np

from narrows.errors import InputError
from narrows.robot.urdf.elements import numbers
from narrows.robot.urdf.tree import Body
from narrows.support.arrays import Array

_NEEDS = "Narrows needs four legs of three revolute or continuous joints"
_ALIGNED = 0.9  # the cosine within which an axis counts as lying along another


def find_legs(trunk: Body, source: object) -> list[list[Body]]:
    """The hip, thigh and calf of the legs FR, FL, RR and RL. Raises `InputError` for any other kind of robot."""
    limbs = [child.with_descendants() for child in trunk.children]
    if problem := _wrong_kind(limbs):
        raise InputError(f"{source}: {problem}")
    hips = np.array([limb[0].placement.translation for limb in limbs])
    offsets, (length, width, rise) = hips - hips.mean(axis=0), np.ptp(hips, axis=0)
    order = [2 * int(x < 0) + int(y > 0) for x, y, _ in offsets]
    if sorted(order) != [0, 1, 2, 3] or rise > min(length, width):
        raise InputError(f"{source}: the hips are not at four corners of the root link's xy plane: {_REORIENT}")
    for hip, thigh, calf in limbs:
        first, second, third = (axis_of(body, source) for body in (hip, thigh, calf))
        if abs((hip.placement.rotation @ first)[0]) < _ALIGNED:
            raise InputError(
                f"{source}: joint {_name(hip)!r} should roll the leg about the trunk's x axis. Legs that sprawl are "
                f"not supported. If the robot only faces another way, {_REORIENT}"
            )
        if abs(first @ thigh.placement.rotation @ second) > 1 - _ALIGNED or (
            abs(second @ calf.placement.rotation @ third) < _ALIGNED
        ):
            raise InputError(f"{source}: joints {_name(thigh)!r} and {_name(calf)!r} should both turn across the hip's")
    return [limbs[order.index(leg)] for leg in range(4)]


_REORIENT = "add a root link with x forward and z up, and hang the trunk on it by a fixed joint"


def axis_of(body: Body, source: object) -> Array:
    """(3,) unit axis of a body's joint. A URDF's default is x."""
    where, element = f"{source}: joint {_name(body)!r}", body.joint.find("axis")
    axis = np.array([1.0, 0, 0]) if element is None else numbers(element, "xyz", 3, where)
    if not axis.any():
        raise InputError(f"{where}: <axis> xyz: a joint that moves needs a direction, not 0 0 0")
    return axis / np.linalg.norm(axis)


def _name(body: Body) -> str:
    return body.joint.get("name", "")


def _is_leg(limb: list[Body]) -> bool:
    return len(limb) == 3 and all(len(body.children) == 1 for body in limb[:2])


def _wrong_kind(limbs: list[list[Body]]) -> str:
    """What keeps these limbs from being a quadruped's, and the remedy."""
    legs, others = [limb for limb in limbs if _is_leg(limb)], [limb for limb in limbs if not _is_leg(limb)]
    wheels = [limb[-1] for limb in others if limb[-1].joint.get("type") == "continuous" and len(limb) in (1, 4)]
    if len(legs) == 4 and others:
        names = ", ".join(repr(_name(body)) for limb in others for body in limb)
        return f"has an arm or another part that moves, at {names:.200}: make those joints fixed"
    if len(wheels) >= 2:
        remedy = "make those joints fixed, and give each leg a ball as its foot" if len(others[0]) == 4 else _NEEDS
        return f"has wheels, such as joint {_name(wheels[0])!r}, and Narrows only walks: {remedy}"
    if len(limbs) in (2, 3):
        return f"has {len(limbs)} limbs on its trunk, as a biped does: {_NEEDS}"
    if len(limbs) != 4:
        return f"has {len(limbs)} moving limbs on its trunk: {_NEEDS}, so make the joints of any arm fixed"
    if others:
        count = len(others[0])
        return f"the limb from joint {_name(others[0][0])!r} has {count} moving joints: {_NEEDS}, so fix any other"
    for body in (body for limb in limbs for body in limb):
        if (kind := body.joint.get("type")) not in ("revolute", "continuous"):
            return f"joint {_name(body)!r} is {kind}: {_NEEDS}"
        if body.joint.find("mimic") is not None:
            return f"joint {_name(body)!r} mimics another: each joint needs a motor of its own"
    return ""
