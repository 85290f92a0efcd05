"""What `--robot` names: the built-in robot, a URDF, or a robot file that names a URDF and overrides what is derived."""

from pathlib import Path
from typing import Any

import numpy as np

from narrows.errors import InputError
from narrows.params import Params
from narrows.params.loading import overlay
from narrows.params.robot import RobotParams
from narrows.params.tree import merge
from narrows.robot.description import Description
from narrows.robot.fitting.scaling import scaled
from narrows.robot.fitting.sizes import measured
from narrows.robot.kinematics import Robot
from narrows.robot.urdf.reading import read_urdf
from narrows.robot.urdf.writing import urdf_text
from narrows.support.files.validation import tidy
from narrows.support.files.xml_reader import is_xml
from narrows.support.files.yaml_reader import read_yaml

BUILT_IN = "a1"


def robot_overrides(name: str | Path, params: Params) -> dict[str, Any]:
    """What turns `params`, which suit the built-in robot, into those of the named one. Raises `InputError`."""
    if str(name).strip().lower() == BUILT_IN:
        return {"robot": params.robot.model_dump()}
    path = Path(name)
    if not path.suffix and not path.exists():
        raise InputError(f"--robot: {str(name)[:80]!r} is neither {BUILT_IN} nor a file: give a URDF or a robot file")
    return read_robot(path, params)[1]


def read_robot(path: Path, params: Params) -> tuple[Description, dict[str, Any]]:
    """The robot of a URDF or a robot file, and its overrides of `params`."""
    is_urdf = path.suffix.lower() in (".urdf", ".xacro") or is_xml(path)
    given = {"robot": {"urdf": str(path.absolute())}} if is_urdf else read_robot_file(path)
    description, overrides = derived(given, params, path)
    return description, merge(overrides, given)


def derived(given: dict[str, Any], params: Params, source: object) -> tuple[Description, dict[str, Any]]:
    """The robot that the overrides `given` name in `robot.urdf`, and all that follows from it for `params`."""
    own = overlay(params, given, source).robot
    description = read_urdf(Path(own.urdf))
    text = urdf_text(description)
    robot = Robot(RobotParams(description=text))
    try:
        sizes = measured(robot, {key: getattr(own, key) for key in given["robot"]})
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    overrides = {"robot": {"urdf": own.urdf, "description": text, **sizes}}
    overrides |= scaled(params, robot, np.array(sizes["stance"]))
    overlay(params, merge(overrides, given), f"{source}: the robot is beyond what Narrows supports")
    return description, overrides


def read_robot_file(path: Path) -> dict[str, Any]:
    """A robot file's overrides. It is a file of parameters in which the keys of `robot` may stand at the top."""
    data = read_yaml(path)
    if not isinstance(data, dict):
        raise InputError(f"{path}: should be a mapping such as `urdf: my_robot.urdf`")
    sections = {key: value for key, value in data.items() if str(key).strip().lower() in Params.model_fields}
    own = tidy(RobotParams, {key: value for key, value in data.items() if key not in sections}, path)
    overrides = tidy(Params, sections, path)
    if not isinstance(nested := overrides.get("robot", {}), dict):
        raise InputError(f"{path}: robot: should be a mapping of keys to values")
    if repeated := own.keys() & nested.keys():
        raise InputError(f"{path}: {min(repeated)}: is set twice, at the top and under `robot`")
    own |= nested
    if not (isinstance(own.get("urdf"), str) and own["urdf"].strip()):
        raise InputError(f"{path}: urdf: is missing: name the robot's URDF, from this file's folder")
    urdf = Path(own["urdf"].strip().replace("\\", "/")).expanduser()
    return overrides | {"robot": own | {"urdf": str(path.absolute().parent / urdf)}}
