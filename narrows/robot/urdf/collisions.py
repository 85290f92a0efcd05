"""A link's collision shapes as solids. A mesh becomes the box round it, so that a run needs no file."""

import os
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from narrows.errors import InputError
from narrows.robot.description import Solid
from narrows.robot.urdf.elements import numbers, origin
from narrows.support.arrays import Array
from narrows.support.files.meshes import read_mesh


class Collision(NamedTuple):
    """A solid, the link that the URDF gives it to, and whether it stands for a mesh."""

    solid: Solid
    link: str
    is_mesh: bool


class Collisions:
    """Reads the shapes of a URDF in `folder`. `read` and `absent` gather the names of its meshes."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self.read: dict[str, Array] = {}
        self.absent: set[str] = set()

    def of(self, link: Element, frame: pin.SE3, where: str) -> list[Collision]:
        """A link's shapes, in the frame in which the link has the pose `frame`."""
        found = []
        for element in link.findall("collision"):
            shape = element.find("geometry/*")
            if shape is None:
                raise InputError(f"{where}: <collision>: has no <geometry> with a shape in it")
            solid = self._mesh(shape, where) if shape.tag == "mesh" else _primitive(shape, where)
            if solid is not None and solid.size.max() > 0:
                placement = frame * origin(element, where) * solid.placement
                solid = Solid(solid.kind, np.maximum(solid.size, 1e-3), placement)  # an engine needs a volume
                found.append(Collision(solid, link.get("name", ""), shape.tag == "mesh"))
        return found

    def _mesh(self, shape: Element, where: str) -> Solid | None:
        name = shape.get("filename", "").strip()
        if name not in self.read:
            if (path := find_mesh(name, self._folder)) is None:
                self.absent.add(name)
                return None
            self.read[name] = np.unique(read_mesh(path)[0].reshape(-1, 3), axis=0)
        return _box_round(self.read[name] * numbers(shape, "scale", 3, where, 1.0))


def find_mesh(name: str, folder: Path | None) -> Path | None:
    """A mesh is named from the URDF's folder, or as `package://PACKAGE/...` from a folder above it or ROS's paths."""
    if folder is None:
        return None
    scheme, _, rest = name.replace("\\", "/").rpartition("://")
    places = [folder / rest]
    if scheme == "package":
        shares = [Path(prefix, "share") for prefix in _paths("AMENT_PREFIX_PATH")]
        places += [root / rest for root in (*folder.parents, *_paths("ROS_PACKAGE_PATH"), *shares)]
        places += [root / rest.partition("/")[2] for root in (folder, folder.parent)]  # a package that was renamed
    return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113 (Path's raises if too long)


def _paths(variable: str) -> list[Path]:
    return [Path(word) for word in os.environ.get(variable, "").split(os.pathsep) if word]


def _primitive(shape: Element, where: str) -> Solid:
    if shape.tag == "box":
        solid = Solid("box", numbers(shape, "size", 3, where), pin.SE3.Identity())
    elif shape.tag == "sphere":
        solid = Solid("sphere", np.repeat(2 * numbers(shape, "radius", 1, where), 3), pin.SE3.Identity())
    elif shape.tag in ("cylinder", "capsule"):
        (radius,), (length,) = (numbers(shape, key, 1, where) for key in ("radius", "length"))
        length += 2 * radius * (shape.tag == "capsule")
        solid = Solid("cylinder", np.array([2 * radius, 2 * radius, length]), pin.SE3.Identity())
    else:
        raise InputError(f"{where}: <{shape.tag[:40]}> is no collision shape: use a box, cylinder, sphere or mesh")
    if solid.size.min() < 0:
        raise InputError(f"{where}: <{shape.tag}>: a size cannot be negative")
    return solid


def _box_round(points: Array) -> Solid:
    """Along the mesh's own axes, or along its principal axes where that box is clearly smaller."""
    principal = np.linalg.eigh(np.cov(points.T))[1] if len(points) > 3 else np.eye(3)
    principal[:, 0] *= np.sign(np.linalg.det(principal))
    is_smaller = np.ptp(points @ principal, axis=0).prod() < 0.8 * np.ptp(points, axis=0).prod()
    axes = principal if is_smaller else np.eye(3)
    lower, upper = (points @ axes).min(axis=0), (points @ axes).max(axis=0)
    return Solid("box", upper - lower, pin.SE3(axes, axes @ (lower + upper) / 2))
