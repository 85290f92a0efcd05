"""What was understood of a robot's file."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from narrows.errors import InputError
from narrows.navigation.route.router import margins
from narrows.params import Params
from narrows.robot.description import LEGS, Description, for_all_legs
from narrows.robot.envelope import envelope_of
from narrows.robot.fitting.choice import read_robot
from narrows.support.files.xml_reader import is_xml, read_xml
from narrows.support.files.yaml_reader import read_yaml


def is_robot(path: Path) -> bool:
    """Whether a file is a URDF or a robot file, and not a scene of some kind."""
    with suppress(InputError):
        if path.suffix.lower() == ".urdf" or is_xml(path):
            return path.suffix.lower() == ".urdf" or read_xml(path).tag == "robot"
        if path.suffix.lower() in (".yml", ".yaml") and isinstance(data := read_yaml(path), dict):
            return any(str(key).lower() in ("urdf", "robot") for key in data)
    return False


def describe_robot(path: Path) -> list[str]:
    """Its mass, sizes and legs, and what was left out. Raises `InputError` if Narrows cannot walk it."""
    description, overrides = read_robot(path)
    params = Params().updated(overrides)
    (back, right), (nose, left) = np.min(params.robot.outline, axis=0), np.max(params.robot.outline, axis=0)
    narrowest = left - right + 2 * margins(params, envelope_of(params))[1]
    return [
        f"{path}: a quadruped, {description.name}",
        f"Mass: {description.mass:.6f}".rstrip("0").rstrip(".") + " kg",
        f"Outline: {nose - back:.3f} m long and {left - right:.3f} m wide, with x from {back:.3f} to {nose:.3f} m",
        f"Narrowest gap: {narrowest:.3f} m. The planner refuses any that is narrower",
        f"Height: {params.robot.stand_height:.3f} m at the base, and it walks under {params.robot.height:.3f} m",
        f"Gait: a trot with a period of {params.gait.period:g} s",
        *(line for leg in range(4) for line in _leg(description, leg, for_all_legs(params.robot.stance))),
        *(f"Note: {note}" for note in description.notes),
    ]


def _leg(description: Description, leg: int, stance: list[float]) -> list[str]:
    joints, foot = description.joints[3 * leg : 3 * leg + 3], description.feet[leg]
    (thigh, calf), (x, y, _) = description.segments[leg], joints[0].placement.translation
    outward = np.linalg.norm(np.cross(joints[1].placement.translation, joints[0].axis))
    lines = [
        f"Leg {LEGS[leg]}: hip at {x:.5g}, {y:.5g} m, thigh's joint {outward:.5g} m from it, thigh {thigh:.5g} m, "
        f"calf {calf:.5g} m, foot {foot.name} of radius {foot.radius:.3g} m"
    ]
    for joint, angle in zip(joints, stance[3 * leg :], strict=False):
        lines.append(
            f"  {joint.name}: about {' '.join(f'{value:z.2g}' for value in joint.axis)}, from {joint.lower:.3f} to "
            f"{joint.upper:.3f} rad, {joint.torque:g} N·m, {joint.speed:g} rad/s, stands at {angle:z.3f} rad"
        )
    return lines
