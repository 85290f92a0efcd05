"""A scene, whatever file it came from. Metres and radians; z is up and the floor is z = 0."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from narrows.messages import PriorMap
from narrows.scene.motion import Motion
from narrows.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Prism:
    """An upright convex prism over (n, 2) counter-clockwise `vertices`."""

    vertices: Array
    bottom: float = 0.0
    top: float = 0.5
    moves: Motion | None = None


@dataclass(frozen=True)
class Cylinder:
    """An upright cylinder."""

    center: tuple[float, float]
    radius: float
    bottom: float = 0.0
    top: float = 0.5
    moves: Motion | None = None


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
    """A ROS map, which the planner is told of. Its walls are among `obstacles` too."""
    simulation: dict[str, Any] = field(default_factory=dict)
    """Overrides of the `simulation` parameters: the scene's own disturbances."""
