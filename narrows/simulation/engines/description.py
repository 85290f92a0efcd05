"""The description of the robot that every engine loads."""

from pathlib import Path
from xml.etree import ElementTree

from narrows.params.robot import RobotParams
from narrows.robot.urdf import urdf_path
from narrows.support.cache import cached_file, digest

# The A1's URDF gives the head no collision shape. This box carries the trunk's full section on to x = 0.281 m.
_HEAD = '<collision><origin xyz="0.20725 0 0"/><geometry><box size="0.1475 0.194 0.114"/></geometry></collision>'


def physics_urdf(robot: RobotParams) -> Path:
    """The URDF to simulate: a user's as it is, or the A1's with a head and without its slow-loading meshes."""
    source = urdf_path(robot)
    if robot.urdf:
        return source

    def build(path: Path) -> None:
        tree = ElementTree.parse(source)
        for link in tree.findall("link"):
            for visual in link.findall("visual"):
                link.remove(visual)
            if link.get("name") == "trunk":
                link.append(ElementTree.fromstring(_HEAD))
        tree.write(path)

    return cached_file(f"a1-{digest(source.read_bytes(), _HEAD)}.urdf", build)
