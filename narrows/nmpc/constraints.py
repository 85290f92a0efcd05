"""The obstacle constraints: how robot and obstacles are shaped, and how far apart they must stay."""

import importlib.util
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from narrows.errors import InputError
from narrows.messages import State
from narrows.params import Params
from narrows.support.arrays import Array


class Shape(NamedTuple):
    """A convex polygon of (n, 2) counter-clockwise vertices, grown by `radius` [m]. One vertex makes a circle."""

    vertices: Array
    radius: float = 0.0


class Observation(NamedTuple):
    """The robot and the obstacles at the start of a cycle, in the world. Row i belongs to `distances_now[i]`."""

    state: State
    directions: Array
    """(obstacles, 3) unit vectors from each obstacle to the robot."""
    velocities: Array
    """(obstacles, 3) which are zero for what stands still [m/s]."""

    @property
    def closing_speeds(self) -> Array:
        """(obstacles,) how fast each distance shrinks, leaving out the robot's turning [m/s]."""
        return ((self.velocities - self.state.velocity_in_world) * self.directions).sum(axis=1)


class ObstacleConstraint:
    """distance(robot at node k, obstacle) >= required_clearance[k], for each obstacle.

    As it stands this is the `duality` controller: true shapes and the margin alone. Override any of the three methods
    to make another, and name it as `--controller file.py:Class`.
    """

    avoids_tracks = True
    """Whether what moves is constrained too. Its discs follow the `obstacle_shapes` in `required_clearance`."""
    observation: Observation
    """The NMPC sets it before each `required_clearance`."""

    def __init__(self, params: Params) -> None:
        self.params = params
        self.margins: Array | float = params.nmpc.barrier.alpha
        """The margin at each node from each obstacle [m]. The NMPC sets it before each `required_clearance`."""

    def robot_shape(self) -> Shape:
        """The robot in the base frame."""
        return Shape(np.array(self.params.robot.outline))

    def obstacle_shapes(self, polygons: Sequence[Array]) -> list[Shape]:
        """Shapes that cover the perceived polygons, in the world."""
        return [Shape(polygon) for polygon in polygons]

    def required_clearance(self, distances_now: Array, nodes: Array) -> Array:
        """Least distance allowed [m], broadcast from (obstacles,) distances [m] and (nodes, 1) node numbers.

        It is the margin, but from inside the margin it starts at the present distance and regains it smoothly.
        """
        barrier = self.params.nmpc.barrier
        fading = np.exp(-((nodes * self.params.nmpc.step / barrier.recovery_time) ** 2))
        return self.margins + fading * np.minimum(distances_now - self.margins, 0)


class DualityDcbf(ObstacleConstraint):
    """The paper's controller: true shapes and an exponential barrier."""

    def required_clearance(self, distances_now: Array, nodes: Array) -> Array:
        """gamma**k * max(d0 - beta, 0) + margin: close in no faster than exponentially, and never past the margin."""
        barrier = self.params.nmpc.barrier
        approach = barrier.gamma**nodes * np.maximum(distances_now - barrier.beta, 0)
        return approach + super().required_clearance(distances_now, nodes)


class Euclidean(ObstacleConstraint):
    """Enclosing circles and a fixed margin. Obstacles are first cut short, so that a wall is no vast disc."""

    def robot_shape(self) -> Shape:
        return _enclosing_circle(shapely.Polygon(self.params.robot.outline))

    def obstacle_shapes(self, polygons: Sequence[Array]) -> list[Shape]:
        length = self.params.nmpc.piece_length
        return [_enclosing_circle(piece) for polygon in polygons for piece in _pieces(polygon, length)]


class EuclideanDcbf(Euclidean, DualityDcbf):
    """Enclosing circles and the exponential barrier."""


class Unconstrained(ObstacleConstraint):
    """No obstacle is constrained or checked: the baseline that shows what the planner achieves alone."""

    avoids_tracks = False

    def obstacle_shapes(self, polygons: Sequence[Array]) -> list[Shape]:
        return []


CONTROLLERS: dict[str, type[ObstacleConstraint]] = {
    "duality-dcbf": DualityDcbf,
    "duality": ObstacleConstraint,
    "euclidean-dcbf": EuclideanDcbf,
    "euclidean": Euclidean,
    "none": Unconstrained,
}


def find_controller(name: str) -> type[ObstacleConstraint]:
    """The constraint of a built-in name, or of `file.py:Class`."""
    if name in CONTROLLERS:
        return CONTROLLERS[name]
    file, _, class_name = name.rpartition(":")
    spec = importlib.util.spec_from_file_location("narrows_controller", file) if Path(file).is_file() else None
    if spec is None or spec.loader is None:
        raise InputError(f"nmpc.controller: {name!r} is none of {', '.join(CONTROLLERS)}, nor a file.py:Class")
    module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:  # the user's file may raise anything
        raise InputError(f"nmpc.controller: {file} does not load: {type(error).__name__}: {error}") from error
    found = getattr(module, class_name, None)
    if not (isinstance(found, type) and issubclass(found, ObstacleConstraint)):
        raise InputError(f"nmpc.controller: {file} has no ObstacleConstraint named {class_name!r}")
    return found


def _enclosing_circle(geometry: shapely.Geometry) -> Shape:
    center = shapely.get_coordinates(shapely.minimum_bounding_circle(geometry).centroid)
    return Shape(center, float(shapely.minimum_bounding_radius(geometry)))


def _pieces(polygon: Array, length: float) -> list[shapely.Geometry]:
    """A polygon cut along its principal axes into pieces no more than `length` [m] each way."""
    center = polygon.mean(axis=0)
    axes = np.linalg.svd(polygon - center, full_matrices=False)[2]
    local = (polygon - center) @ axes.T
    xs, ys = (np.linspace(v.min(), v.max(), max(math.ceil(np.ptp(v) / length), 1) + 1) for v in local.T)
    cells = shapely.box(xs[:-1, None], ys[:-1], xs[1:, None], ys[1:]).ravel()
    pieces = shapely.intersection(shapely.Polygon(local), cells)
    return list(shapely.transform(pieces[shapely.area(pieces) > 0], lambda points: points @ axes + center))
