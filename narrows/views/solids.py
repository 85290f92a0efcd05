"""The robot and the obstacles as triangles."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull

from narrows.errors import InputError
from narrows.params.robot import RobotParams
from narrows.robot.description import Description, Solid
from narrows.robot.kinematics import BASE_JOINT, Robot
from narrows.robot.urdf.collisions import find_mesh
from narrows.scene.model import Cylinder, Obstacle, Scene, obstacle_at
from narrows.support.arrays import Array
from narrows.support.files.xml_reader import read_xml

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


def still_obstacles(scene: Scene) -> list[Obstacle]:
    """Those that never move."""
    return [obstacle for obstacle in scene.obstacles if not obstacle.moves]


def movers_at(scene: Scene, time: float) -> list[Obstacle]:
    """The others, where they are at a time of the run [s]."""
    return [obstacle_at(obstacle, time) for obstacle in scene.obstacles if obstacle.moves]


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
    """The robot's rigid `parts`, each in its joint's frame, and their `colors`."""

    def __init__(self, robot: RobotParams, detail: float = 0.005) -> None:
        """Vertices are merged within cubes of side `detail` [m], so that drawing needs no GPU."""
        self._robot = Robot(robot)
        pieces = _visual_pieces(robot, self._robot.description) or _solid_pieces(self._robot.description)
        self._links = sorted(pieces)
        self.parts = [_coarse(joined(pieces[link]), detail) for link in self._links]
        self.colors = [_LEG_COLOR if link else _TRUNK_COLOR for link in self._links]

    def placements(self, configuration: Array) -> list[pin.SE3]:
        """Each part in the world, for the base's position, its xyzw orientation and the 12 joint angles."""
        pin.forwardKinematics(self._robot.model, self._robot.data, np.array(configuration, dtype=float))
        return [self._robot.data.oMi[BASE_JOINT + link].copy() for link in self._links]

    def triangles(self, configuration: Array) -> tuple[Array, Array]:
        """The (n, 3, 3) corners of every face in the world [m], and their (n, 3) colours."""
        placed = zip(self.parts, self.placements(configuration), strict=True)
        corners = [(part.vertices @ at.rotation.T + at.translation)[part.faces] for part, at in placed]
        colors = np.repeat(np.reshape(self.colors, (-1, 3)), [len(each) for each in corners], axis=0)
        return np.concatenate([np.empty((0, 3, 3)), *corners]), colors


def _visual_pieces(robot: RobotParams, description: Description) -> dict[int, list[Mesh]]:
    """The meshes of each of `description.links`, if the URDF and all its visual meshes are at hand.

    Those of the built-in robot come with PyBullet.
    """
    package = find_spec("pybullet_data")
    built_in = Path(package.origin).parent / "a1" / "a1.urdf" if package and package.origin else None
    path = Path(robot.urdf) if robot.urdf or robot.description else built_in
    pieces = defaultdict(list)
    try:
        names = (
            [mesh.get("filename", "") for mesh in read_xml(path).findall("link/visual/geometry/mesh")] if path else []
        )
        if not (path and names and all(find_mesh(name, path.parent) for name in names)):
            return {}
        model = pin.buildModelFromUrdf(str(path), pin.JointModelFreeFlyer())
        geometry = pin.buildGeomFromUrdf(model, str(path), pin.VISUAL, package_dirs=[*map(str, path.parents)])
        hip = description.joints[0]
        base_from_root = hip.placement * model.jointPlacements[model.getJointId(hip.name)].inverse()
        for item in geometry.geometryObjects:
            link = (
                0
                if item.parentJoint == BASE_JOINT
                else 1 + description.joint_names.index(model.names[item.parentJoint])
            )
            at = item.placement if link else base_from_root * item.placement
            pieces[link].append(_placed(_triangles(item.geometry), at))
    except (InputError, ValueError, RuntimeError, IndexError):  # the file has gone or changed since the run
        return {}
    return pieces


def _solid_pieces(description: Description) -> dict[int, list[Mesh]]:
    """The collision shapes of each of `description.links`, with the feet."""
    solids = [list(link.solids) for link in description.links]
    for calf, foot in zip(solids[3::3], description.feet, strict=True):
        calf.append(Solid("sphere", np.full(3, 2 * foot.radius), pin.SE3(np.eye(3), foot.center)))
    return {link: [_hull(solid.points()) for solid in own] for link, own in enumerate(solids) if own}


def _placed(mesh: Mesh, at: pin.SE3) -> Mesh:
    return Mesh(mesh.vertices @ at.rotation.T + at.translation, mesh.faces)


def _hull(points: Array) -> Mesh:
    hull = ConvexHull(points)
    first, second, third = points[hull.simplices].transpose(1, 0, 2)
    is_outward = (np.cross(second - first, third - first) * hull.equations[:, :3]).sum(axis=1) > 0
    return Mesh(points, np.where(is_outward[:, None], hull.simplices, hull.simplices[:, ::-1]))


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
