"""The description that a robot's parameters stand for."""

import functools
from pathlib import Path

from narrows.errors import InputError
from narrows.params.robot import RobotParams
from narrows.robot.a1 import a1
from narrows.robot.description import Description
from narrows.robot.urdf.reading import describe, read_urdf
from narrows.support.files.xml_reader import parse_xml


def description_of(robot: RobotParams) -> Description:
    """That of `robot.description`, or else of the file `robot.urdf`, or else the built-in A1. Raises `InputError`."""
    if robot.description:
        return _stored(robot.description)
    if not robot.urdf:
        return a1()
    try:
        return read_urdf(Path(robot.urdf))
    except InputError as error:
        raise InputError(f"robot.urdf: {error}") from None


@functools.lru_cache(maxsize=8)
def _stored(text: str) -> Description:
    return describe(parse_xml(text, "robot.description"), "robot.description")
