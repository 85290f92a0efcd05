"""A scene for a larger or a smaller robot."""

import math
from dataclasses import replace

from narrows.errors import InputError
from narrows.scene import Cylinder, Scene
from narrows.scene.model import Obstacle


def scaled_scene(scene: Scene, scale: float) -> Scene:
    """Lengths times `scale`, and speeds and times by its root. A prior map and disturbances cannot be scaled."""
    if scene.prior is not None or scene.simulation:
        raise InputError(f"{scene.name}: a scene with a prior map or a `simulation` section cannot be scaled")
    start, *goals = ((scale * x, scale * y, yaw) for x, y, yaw in (scene.start, *scene.goals))
    return replace(
        scene,
        start=start,
        goals=tuple(goals),
        obstacles=tuple(_obstacle(it, scale) for it in scene.obstacles),
        time_limit=math.sqrt(scale) * scene.time_limit,
        goal_tolerance=scale * scene.goal_tolerance,
    )


def _obstacle(obstacle: Obstacle, scale: float) -> Obstacle:
    if moves := obstacle.moves:
        offsets, root = tuple((scale * x, scale * y) for x, y in moves.offsets), math.sqrt(scale)
        moves = replace(moves, offsets=offsets, speed=root * moves.speed, start_time=root * moves.start_time)
    obstacle = replace(obstacle, bottom=scale * obstacle.bottom, top=scale * obstacle.top, moves=moves)
    if isinstance(obstacle, Cylinder):
        x, y = obstacle.center
        return replace(obstacle, center=(scale * x, scale * y), radius=scale * obstacle.radius)
    return replace(obstacle, vertices=scale * obstacle.vertices)
