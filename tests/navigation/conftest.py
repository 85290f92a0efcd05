import math

import numpy as np
import pytest
import shapely

from narrows.api.options import resolve_params
from narrows.messages import FREE, UNKNOWN, Goal, Grid, State
from narrows.navigation.navigator import Navigator
from narrows.robot.kinematics import standing_state
from narrows.support.angles import planar_rotation


class Layout:
    """A planner that has been shown some Shapely geometry, within 3.6 m of the origin."""

    def __init__(self, obstacles, seen=None, alpha=0.01, config=None, sensors=None, robot=None, **overrides):
        config = {"planner": {"localise": False} | overrides, "nmpc": {"barrier": {"alpha": alpha}}} | (config or {})
        config["timing"] = {"planner": {"latency": 0}}  # its robots follow each path at once
        self.params = resolve_params(config, sensors=sensors, robot=robot)
        self.planner = Navigator(self.params)
        self.show(obstacles, seen)

    def show(self, obstacles, seen=None, roof=None, ceiling=0.28, is_passable=True):
        self.obstacles, centers = obstacles, (np.arange(288) + 0.5) * 0.025 - 3.6
        is_seen = np.ones((288, 288), bool) if seen is None else shapely.contains_xy(seen, centers[:, None], centers)
        points = shapely.get_coordinates(shapely.segmentize(obstacles.boundary, 0.02))
        roofs = np.argwhere(shapely.contains_xy(roof or shapely.Polygon(), centers[:, None], centers))
        bottoms = np.append(np.zeros(len(points)), np.full(len(roofs), ceiling))
        points = np.concatenate([points, centers[roofs]])
        self.planner.update(
            0.0,
            Grid(
                cells=np.where(is_seen, FREE, UNKNOWN),
                origin=np.full(2, -3.6),
                resolution=0.025,
                points=points,
                sigmas=np.zeros(len(points)),
                layers=np.where(bottoms > 0, 1 << int(ceiling / 0.025), 1),
                base_position=np.zeros(2),
                bottoms=bottoms * is_passable,
                roofs=roofs[: len(roofs) * is_passable],
                ceilings=np.full(len(roofs) * is_passable, ceiling),
            ),
        )

    def plan(self, start, goal, now=0.0, speed=0.5, **given):
        goal = goal if isinstance(goal, Goal) else Goal(pose=np.array([*goal, math.nan][:3]), speed=speed)
        state = start if isinstance(start, State) else standing_state(self.params.robot, start)
        self.planner.begin(state)
        return self.planner.plan(now, state, goal, **given)

    def walk(self, start, goal, seconds, may_enter=lambda pose: True):
        """The (n, 3) poses and the paths of a robot that takes two poses of each path, where it `may_enter`."""
        poses, paths = [np.array(start, dtype=float)], []
        for now in np.arange(0, seconds, 0.2):
            paths.append(path := self.plan(poses[-1], goal, now))
            poses.append([poses[-1], *filter(may_enter, path.poses[1:3])][-1])
        return np.array(poses), paths

    def outlines(self, path):
        """The outline at five places between each pose of a path, or of an array, and the next."""
        poses = np.array(getattr(path, "poses", path))
        poses[:, 2] = np.unwrap(poses[:, 2])
        shares = np.arange(0, len(poses) - 0.99, 0.2)
        poses = np.column_stack([np.interp(shares, np.arange(len(column)), column) for column in poses.T])
        return shapely.polygons([p[:2] + self.params.robot.outline @ planar_rotation(p[2]).T for p in poses])

    def clearance(self, path):
        return shapely.distance(self.outlines(path), self.obstacles).min()


@pytest.fixture
def layout():
    return Layout
