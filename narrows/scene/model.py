"""A scene, whatever file it came from. Metres and radians; z is up and the floor is z = 0."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from narrows.messages import PriorMap
from narrows.messages.visits import Stop
from narrows.scene.motion import Motion
from narrows.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Prism:
    """An upright convex prism over (n, 2) counter-clockwise `vertices`."""

    vertices: Array
    bottom: float = 0.0
    top: float = 0.5
    moves: Motion | None = None
    transparent: bool = False
    """It is solid, and no camera or lidar sees it."""


@dataclass(frozen=True)
class Cylinder:
    """An upright cylinder."""

    center: tuple[float, float]
    radius: float
    bottom: float = 0.0
    top: float = 0.5
    moves: Motion | None = None
    transparent: bool = False
    """It is solid, and no camera or lidar sees it."""


Obstacle = Prism | Cylinder
Pose = tuple[float, float, float]
"""x, y and yaw. A goal's yaw is NaN where it is free."""


def obstacle_at(obstacle: Obstacle, time: float) -> Obstacle:
    """An obstacle that stands still where this one is at a time of the run [s]."""
    if obstacle.moves is None:
        return obstacle
    x, y = obstacle.moves.offset(time)
    if isinstance(obstacle, Cylinder):
        return replace(obstacle, center=(obstacle.center[0] + x, obstacle.center[1] + y), moves=None)
    return replace(obstacle, vertices=np.add(obstacle.vertices, (x, y)), moves=None)


@dataclass(frozen=True, eq=False)
class Layout:
    """What a file says is in the way."""

    obstacles: dict[str, list[Obstacle]]
    """Under the names that an error would give them."""
    prior: PriorMap | None = None
    notes: tuple[str, ...] = ()
    """For the user: what was left out, or may not be what they meant."""
    keep_outs: dict[str, list[Array]] = field(default_factory=dict)
    """Convex polygons, also by name."""

    def pieces(self) -> tuple[Obstacle, ...]:
        """Every obstacle."""
        return tuple(obstacle for pieces in self.obstacles.values() for obstacle in pieces)


@dataclass(frozen=True, eq=False)
class Scene:
    """Where the robot starts, where it must go and what is in the way."""

    name: str
    start: Pose
    goals: tuple[Pose, ...]
    obstacles: tuple[Obstacle, ...] = ()
    time_limit: float = 120.0
    goal_tolerance: float = 0.1
    prior: PriorMap | None = None
    """The map that the robot is given. It need not agree with `obstacles`."""
    simulation: dict[str, Any] = field(default_factory=dict)
    """Overrides of the `simulation` parameters: the scene's own disturbances."""
    keep_outs: tuple[Array, ...] = ()
    """Convex (n, 2) polygons, counter-clockwise, that the robot is told not to enter. They have no body."""
    stops: tuple[Stop, ...] = ()
    """What is asked at each goal, or none if no goal has a name, a wait or leave to skip it."""

    @property
    def stops_or_plain(self) -> tuple[Stop, ...]:
        """One for each goal."""
        return self.stops or (Stop(),) * len(self.goals)

    @property
    def briefing(self) -> PriorMap | None:
        """All that the robot is told of the place: the prior map, with the keep-outs."""
        if not self.keep_outs:
            return self.prior
        prior = self.prior or PriorMap(cells=np.zeros((0, 0), np.int8), origin=np.zeros(3), resolution=1.0)
        counts = np.array([len(polygon) for polygon in self.keep_outs])
        return prior.replace(keep_out_vertices=np.concatenate(self.keep_outs), keep_out_counts=counts)
