"""Gazebo worlds (SDF) as obstacles: upright boxes and cylinders. Whatever else is solid is refused by name."""

import math
import reprlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from narrows.errors import InputError
from narrows.scene.model import Cylinder, Obstacle, Prism
from narrows.scene.schema import MAX_COORDINATE, MAX_SHAPES
from narrows.scene.shapes import rectangle
from narrows.support.arrays import Array
from narrows.support.files.xml_reader import read_xml

WORLD_SUFFIXES = (".world", ".sdf")

_NOT_OBSTACLES = ("sun", "ground_plane")
_UPRIGHT = math.cos(math.radians(0.5))
"""Bodies that a simulation has let settle are never exactly upright."""


def read_world(path: Path) -> dict[str, list[Obstacle]]:
    """The collision shapes above the floor, by the name of their model. Raises `InputError`."""
    root = read_xml(path)
    worlds = root.findall("world")
    if root.tag not in ("sdf", "gazebo"):
        raise InputError(f"{path}: is not a Gazebo world: it begins with <{root.tag}>, not <sdf>")
    if len(worlds) > 1:
        raise InputError(f"{path}: has {len(worlds)} worlds: keep one in a file")
    if not worlds and root.find("model") is None:
        raise InputError(f"{path}: has no <world> and no <model>")
    world = worlds[0] if worlds else root

    obstacles: dict[str, list[Obstacle]] = {}
    try:
        for count, (label, obstacle) in enumerate(_contents(world, world.find("state"), np.eye(4), "")):
            if count == MAX_SHAPES:
                raise ValueError(f"has more than the limit of {MAX_SHAPES:,} obstacles")
            obstacles.setdefault(label, []).append(obstacle)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return obstacles


def _contents(parent: Element, state: Element | None, frame: Array, scope: str) -> Iterator[tuple[str, Obstacle]]:
    """The obstacles in a world or a model whose pose is `frame`.

    A world saved from Gazebo has a <state> that mirrors it. Its poses are in the world frame, and they win.
    """
    saved = {} if state is None else {(child.tag, child.get("name")): child for child in state}
    for child in parent:
        name, its_state = child.get("name", ""), saved.get((child.tag, child.get("name")))
        label = f"model {(scope + name if child.tag == 'model' else scope.removesuffix('::'))!r}"
        if child.tag == "include":
            uri = (child.findtext("uri") or "").strip()
            if uri.rstrip("/").rpartition("/")[2].lower().replace(" ", "_") not in _NOT_OBSTACLES:
                raise ValueError(f"<include> of {uri!r} is not supported: paste the model into the world")
        elif child.tag in ("actor", "population"):
            raise ValueError(f"<{child.tag}> {name!r} is not supported: only models of boxes and cylinders are")
        elif child.tag == "model":
            yield from _contents(child, its_state, _place(child, its_state, frame, label), f"{scope}{name}::")
        elif child.tag == "link":
            link = _place(child, its_state, frame, label)
            scale = np.array(_numbers(state, "scale", 3, label, default=[1.0] * 3))
            for collision in child.findall("collision"):
                offset = _pose(collision, label)
                offset[:3, 3] *= scale
                obstacle = _solid(collision, link @ offset, scale, label)
                if obstacle is not None and obstacle.top > 0:
                    yield label, obstacle


def _solid(collision: Element, pose: Array, scale: Array, label: str) -> Obstacle | None:
    """The obstacle of one <collision>, cut off at the floor. None for the floor itself."""
    shape = collision.find("geometry/*")
    if shape is None:
        raise ValueError(f"{label}: a <collision> has no <geometry>")
    rotation, (x, y, z) = pose[:3, :3], pose[:3, 3].tolist()
    if shape.tag == "empty":
        return None
    if shape.tag == "plane":
        normal = rotation @ _numbers(shape, "normal", 3, label, default=[0.0, 0.0, 1.0])
        if normal[2] <= _UPRIGHT * np.linalg.norm(normal) or abs(z) > 0.01:
            raise ValueError(f"{label}: a <plane> other than the floor at z = 0 is not supported")
        return None
    if shape.tag not in ("box", "cylinder"):
        raise ValueError(f"{label}: <{shape.tag}> is not supported: only <box> and <cylinder> are")

    up = int(np.argmax(np.abs(rotation[2])))
    if abs(rotation[2, up]) < _UPRIGHT or (shape.tag == "cylinder" and up != 2):
        raise ValueError(f"{label}: a tilted <{shape.tag}> is not supported: obstacles must be upright")
    if shape.tag == "box":
        size = scale * _numbers(shape, "size", 3, label)
    else:
        size = scale * (2 * [2 * _numbers(shape, "radius", 1, label)[0]] + _numbers(shape, "length", 1, label))
    if size.min() <= 0:
        raise ValueError(f"{label}: the size of a <{shape.tag}> must be positive")

    span = max(z - float(size[up]) / 2, 0.0), z + float(size[up]) / 2
    if shape.tag == "cylinder":
        return Cylinder((x, y), float(size[:2].max()) / 2, *span)
    along, across = (axis for axis in range(3) if axis != up)
    yaw = math.atan2(rotation[1, along], rotation[0, along])
    return Prism(rectangle((size[along], size[across]), (x, y, yaw)), *span)


def _place(element: Element, state: Element | None, parent: Array, label: str) -> Array:
    """The 4 x 4 world pose of a model or a link."""
    if state is not None and state.find("pose") is not None:
        return _pose(state, label)
    if element.get("placement_frame"):
        raise ValueError(f"{label}: placement_frame is not supported")
    return parent @ _pose(element, label)


def _pose(element: Element, label: str) -> Array:
    """The 4 x 4 pose of an element in its parent."""
    from scipy.spatial.transform import Rotation  # slow to import, and only worlds need it

    matrix, pose = np.eye(4), element.find("pose")
    if pose is None:
        return matrix
    if frame := pose.get("relative_to") or pose.get("frame"):
        raise ValueError(f"{label}: a <pose> relative to {frame!r} is not supported: give it in its parent's frame")
    is_quaternion = pose.get("rotation_format") == "quat_xyzw"
    numbers = _numbers(element, "pose", 7 if is_quaternion else 6, label, default=[0.0] * 6)
    matrix[:3, 3], turn = numbers[:3], numbers[3:]
    if len(turn) == 4:
        if math.hypot(*turn) < 1e-6:
            raise ValueError(f"{label}: the quaternion of a <pose> is zero")
        matrix[:3, :3] = Rotation.from_quat(turn).as_matrix()
    elif any(turn):
        in_degrees = pose.get("degrees", "").lower() in ("true", "1")
        matrix[:3, :3] = Rotation.from_euler("xyz", turn, degrees=in_degrees).as_matrix()
    return matrix


def _numbers(
    parent: Element | None, tag: str, count: int, label: str, default: list[float] | None = None
) -> list[float]:
    """The `count` numbers in the child `tag`, which may be absent or empty only if it has a default."""
    found = [] if parent is None else parent.findall(tag)
    if len(found) > 1:
        raise ValueError(f"{label}: <{tag}> is repeated")
    text = (found[0].text or "").strip() if found else ""
    if not text and default is not None:
        return default
    try:
        numbers = [float(word) for word in text.split(maxsplit=count)]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(abs(number) <= MAX_COORDINATE for number in numbers):
        wanted = f"{count} finite numbers" if count > 1 else "one finite number"
        raise ValueError(f"{label}: <{tag}> should be {wanted} within ±{MAX_COORDINATE:g}, not {reprlib.repr(text)}")
    return numbers
