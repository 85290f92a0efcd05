"""Where the robot's description is, and the names that it must use."""

import importlib.util
from pathlib import Path

from narrows.errors import InputError
from narrows.params.robot import RobotParams

LEGS = ("FR", "FL", "RR", "RL")
JOINTS = tuple(f"{leg}_{joint}_joint" for leg in LEGS for joint in ("hip", "upper", "lower"))
FEET = tuple(f"{leg}_toe" for leg in LEGS)


def urdf_path(robot: RobotParams) -> Path:
    """The URDF named by the parameters, or the A1's from pybullet_data."""
    if robot.urdf:
        if not Path(robot.urdf).is_file():
            raise InputError(f"robot.urdf: there is no file {robot.urdf}")
        return Path(robot.urdf)
    package = importlib.util.find_spec("pybullet_data")
    if package is None or package.origin is None:
        raise InputError("robot.urdf: give a file, or install pybullet for its A1")
    return Path(package.origin).parent / "a1" / "a1.urdf"


def for_all_legs(left_leg: tuple[float, float, float]) -> list[float]:
    """The 12 joint angles of a symmetric posture [rad]."""
    hip, thigh, calf = left_leg
    return [angle for leg in LEGS for angle in (hip if leg[1] == "L" else -hip, thigh, calf)]
