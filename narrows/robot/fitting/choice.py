"""What `--robot` names: the built-in robot or a scaled copy, a URDF, or a robot file that overrides what is derived."""

import os
import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from narrows.errors import ArgumentError, InputError
from narrows.params import Params
from narrows.params.loading import overlay
from narrows.params.robot import RobotParams
from narrows.params.tree import merge
from narrows.robot.description import Description
from narrows.robot.fitting.scaling import scaled
from narrows.robot.fitting.similar import similar_robot
from narrows.robot.fitting.sizes import measured
from narrows.robot.kinematics import Robot
from narrows.robot.urdf.reading import read_urdf
from narrows.robot.urdf.writing import urdf_text
from narrows.support.files.validation import tidy
from narrows.support.files.xml_reader import is_xml
from narrows.support.files.yaml_reader import read_yaml

BUILT_IN = "a1"
_COPY = re.compile(rf"{BUILT_IN}x([0-9]*\.?[0-9]+)", re.IGNORECASE)
_SCALES = (0.4, 2.5)  # within which the parameters' own limits are kept


def robot_overrides(name: object) -> dict[str, Any]:
    """What turns the default parameters into those of the named robot. Raises `InputError`."""
    if not isinstance(name, str | PathLike):
        raise ArgumentError(f"robot: should be {BUILT_IN!r} or a file, not {type(name).__name__}")
    if is_built_in(name):
        robot = Robot(RobotParams())
        return {"robot": RobotParams().model_dump(), **scaled(robot, robot.stance, RobotParams().outline)}
    if isinstance(name, str) and (match := _COPY.fullmatch(name.strip())):
        return _copy(float(match[1]))
    if not Path(name).suffix and not os.path.exists(name):  # noqa: PTH110 (Path's raises on a name that is too long)
        raise InputError(f"--robot: {str(name)[:80]!r} is neither {BUILT_IN} nor a file: give a URDF or a robot file")
    return read_robot(Path(name))[1]


def _copy(scale: float) -> dict[str, Any]:
    if not _SCALES[0] <= scale <= _SCALES[1]:
        raise InputError(f"--robot: {BUILT_IN}x{scale:g}: the scale should be from {_SCALES[0]:g} to {_SCALES[1]:g}")
    section = similar_robot(scale)
    robot = Robot(RobotParams(**section))
    return {"robot": section, **scaled(robot, robot.stance, section["outline"])}


def is_built_in(name: object) -> bool:
    """Whether a word of the user's names the built-in robot."""
    return isinstance(name, str) and name.strip().lower() == BUILT_IN


def read_robot(path: Path) -> tuple[Description, dict[str, Any]]:
    """The robot of a URDF or a robot file, and its overrides."""
    is_urdf = path.suffix.lower() in (".urdf", ".xacro") or is_xml(path)
    return completed({"robot": {"urdf": str(path.absolute())}} if is_urdf else read_robot_file(path), path)


def completed(given: dict[str, Any], source: object) -> tuple[Description, dict[str, Any]]:
    """The robot that some overrides name in `robot.urdf`, and those overrides with all that follows from it."""
    own = overlay(Params(), {"robot": given["robot"]}, source).robot
    try:
        description = read_urdf(Path(own.urdf))
    except InputError as error:
        is_itself = Path(str(source)).absolute() == Path(own.urdf)
        raise (error if is_itself else InputError(f"{source}: robot.urdf: {error}")) from None
    text = urdf_text(description)
    robot = Robot(RobotParams(description=text))
    try:
        sizes = measured(robot, {key: getattr(own, key) for key in given["robot"]})
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    outline = own.outline if "outline" in given["robot"] else sizes["outline"]
    derived = {"robot": sizes, **scaled(robot, np.array(sizes["stance"]), outline)}
    overlay(Params(), derived, f"{source}: the robot is beyond what Narrows supports")
    overrides = merge(merge(derived, given), {"robot": {"description": text}})
    overlay(Params(), overrides, source)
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
