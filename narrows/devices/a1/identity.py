"""Whether a robot is an A1, and so may be given to its driver."""

import numpy as np

from narrows.errors import InputError
from narrows.params.robot import RobotParams
from narrows.robot.a1 import a1
from narrows.robot.lookup import description_of

_SAME_PLACE = 0.004  # the URDFs that Unitree has published of it differ by 2.5 mm [m]


def require_a1(robot: RobotParams) -> None:
    """Raises `InputError` unless the legs are an A1's, with its zeros and signs. A payload makes no difference."""
    description = description_of(robot)
    for joint, own in zip(description.joints, a1().joints, strict=True):
        is_placed = np.allclose(joint.placement.homogeneous, own.placement.homogeneous, atol=_SAME_PLACE)
        if not (is_placed and np.allclose(joint.axis, own.axis)):
            raise InputError(
                f"the driver is for a Unitree A1, and {description.name!r} is not one: its joint {joint.name!r} is not "
                "where the A1's is. Simulate it with `narrows run`, or write a node for it"
            )
