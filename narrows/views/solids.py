"""The robot and the obstacles as triangles."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin

from narrows.params.robot import RobotParams
from narrows.robot.urdf import JOINTS, urdf_path
from narrows.scene.model import Cylinder, Obstacle
from narrows.support.arrays import Array

_TRUNK_COLOR, _LEG_COLOR = (52, 96, 168), (92, 100, 114)


class Mesh(NamedTuple):
    """`vertices` (n, 3) [m], and `faces` (m, 3), each counter-clockwise from outside."""

    vertices: Array
    faces: Array


def footprint(obstacle: Obstacle) -> Array:
    """(n, 2) counter-clockwise corners of an obstacle's ground outline [m]."""
    if isinstance(obstacle, Cylinder):
        return obstacle.center + _circle(obstacle.radius)
    return obstacle.vertices


def obstacle_mesh(obstacles: Sequence[Obstacle]) -> Mesh:
    """All obstacles in one mesh."""
    return joined(_prism(footprint(obstacle), obstacle.bottom, obstacle.top) for obstacle in obstacles)


def joined(meshes: Iterable[Mesh]) -> Mesh:
    """Several meshes as one."""
    vertices, faces, count = [np.empty((0, 3))], [np.empty((0, 3), dtype=np.int64)], 0
    for mesh in meshes:
        vertices.append(mesh.vertices)
        faces.append(mesh.faces + count)
        count += len(mesh.vertices)
    return Mesh(np.concatenate(vertices), np.concatenate(faces))


class RobotShape:
    """The URDF's rigid `parts`, each in its joint's frame, and their `colors`."""

    def __init__(self, robot: RobotParams, detail: float = 0.005) -> None:
        """Vertices are merged within cubes of side `detail` [m], so that drawing needs no GPU."""
        path = urdf_path(robot)
        self._model = pin.buildModelFromUrdf(str(path), pin.JointModelFreeFlyer())
        pieces = defaultdict(list)
        for item in _shapes(self._model, path):
            vertices, faces = _triangles(item.geometry)
            placed = vertices @ item.placement.rotation.T + item.placement.translation
            pieces[item.parentJoint].append(Mesh(placed, faces))
        self._data, self._joints = self._model.createData(), list(pieces)
        self._angles = [self._model.joints[self._model.getJointId(name)].idx_q for name in JOINTS]
        self.parts = [_coarse(joined(meshes), detail) for meshes in pieces.values()]
        self.colors = [_TRUNK_COLOR if joint == 1 else _LEG_COLOR for joint in pieces]

    def placements(self, configuration: Array) -> list[pin.SE3]:
        """Each part in the world, for the base's position, its xyzw orientation and the 12 joint angles."""
        q = pin.neutral(self._model)
        q[:7], q[self._angles] = configuration[:7], configuration[7:]
        pin.forwardKinematics(self._model, self._data, q)
        return [self._data.oMi[joint].copy() for joint in self._joints]

    def triangles(self, configuration: Array) -> tuple[Array, Array]:
        """The (n, 3, 3) corners of every face in the world [m], and their (n, 3) colours."""
        placed = zip(self.parts, self.placements(configuration), strict=True)
        corners = [(part.vertices @ at.rotation.T + at.translation)[part.faces] for part, at in placed]
        colors = np.repeat(np.reshape(self.colors, (-1, 3)), [len(each) for each in corners], axis=0)
        return np.concatenate([np.empty((0, 3, 3)), *corners]), colors


def _shapes(model: pin.Model, urdf: Path) -> list[pin.GeometryObject]:
    """The visual shapes; if their files are missing, the collision shapes; failing those too, none."""
    for kind in (pin.VISUAL, pin.COLLISION):
        with suppress(ValueError, RuntimeError):
            geometry = pin.buildGeomFromUrdf(model, str(urdf), kind, package_dirs=[str(urdf.parent)])
            if geometry.ngeoms:
                return [item.clone() for item in geometry.geometryObjects]
    return []


def _circle(radius: float) -> Array:
    angles = np.linspace(0, 2 * np.pi, int(np.clip(radius * 160, 12, 48)), endpoint=False)
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _prism(corners: Array, bottom: float, top: float) -> Mesh:
    count = len(corners)
    vertices = np.column_stack([np.tile(corners, (2, 1)), np.repeat([bottom, top], count)])
    this, fan = np.arange(count), np.arange(1, count - 1)
    following = (this + 1) % count
    faces = [
        [this, following, following + count],
        [this, following + count, this + count],
        [0 * fan + count, fan + count, fan + count + 1],
        [0 * fan, fan + 1, fan],
    ]
    return Mesh(vertices, np.concatenate([np.column_stack(group) for group in faces]))


def _triangles(shape: Any) -> Mesh:
    """A URDF's mesh or box as it is; its cylinder or sphere as a prism."""
    if hasattr(shape, "num_tris"):
        triangles = map(shape.tri_indices, range(shape.num_tris))
        return Mesh(shape.vertices(), np.array([(face[0], face[1], face[2]) for face in triangles]))
    if hasattr(shape, "halfSide"):
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * shape.halfSide[:2]
        return _prism(corners, -shape.halfSide[2], shape.halfSide[2])
    half_length = getattr(shape, "halfLength", shape.radius)
    return _prism(_circle(shape.radius), -half_length, half_length)


def _coarse(mesh: Mesh, detail: float) -> Mesh:
    _, cube, counts = np.unique(np.floor(mesh.vertices / detail), axis=0, return_inverse=True, return_counts=True)
    vertices = np.column_stack([np.bincount(cube, axis) / counts for axis in mesh.vertices.T])
    faces = cube[mesh.faces]
    return Mesh(vertices, np.unique(faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)], axis=0))
