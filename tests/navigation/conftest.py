import math

import numpy as np
import pytest
import shapely

from narrows.messages import FREE, UNKNOWN, Goal, Grid
from narrows.navigation.planners import PLANNERS
from narrows.params import Params
from narrows.robot.kinematics import standing_state
from narrows.support.angles import planar_rotation


class Layout:
    """A planner that has been shown some Shapely geometry, within 3.6 m of the origin."""

    def __init__(self, obstacles, seen=None, alpha=0.01, **overrides):
        self.params, self.obstacles = (
            Params().updated({"planner": overrides, "nmpc": {"barrier": {"alpha": alpha}}}),
            obstacles,
        )
        self.planner = PLANNERS[self.params.planner.name](self.params)
        self.show(obstacles, seen)

    def show(self, obstacles, seen=None, roof=None, ceiling=0.28):
        self.obstacles, centers = obstacles, (np.arange(288) + 0.5) * 0.025 - 3.6
        is_seen = np.ones((288, 288), bool) if seen is None else shapely.contains_xy(seen, centers[:, None], centers)
        points = shapely.get_coordinates(shapely.segmentize(obstacles.boundary, 0.02))
        roofs = np.argwhere(shapely.contains_xy(roof or shapely.Polygon(), centers[:, None], centers))
        bottoms = np.append(np.zeros(len(points)), np.full(len(roofs), ceiling))
        points = np.concatenate([points, centers[roofs]])
        self.planner.map.update(
            Grid(
                cells=np.where(is_seen, FREE, UNKNOWN),
                origin=np.full(2, -3.6),
                resolution=0.025,
                points=points,
                sigmas=np.zeros(len(points)),
                layers=np.ones(len(points)),
                base_position=np.zeros(2),
                bottoms=bottoms,
                roofs=roofs,
                ceilings=np.full(len(roofs), ceiling),
            )
        )

    def plan(self, start, goal, now=0.0, speed=0.5):
        goal = Goal(pose=np.array([*goal, math.nan][:3]), speed=speed)
        return self.planner.crouched(self.planner.plan(now, standing_state(self.params.robot, start), goal))

    def outlines(self, path):
        """The outline at five places between each pose and the next."""
        shares = np.arange(0, len(path.poses) - 0.99, 0.2)
        poses = np.column_stack([np.interp(shares, np.arange(len(column)), column) for column in path.poses.T])
        return shapely.polygons([p[:2] + self.params.robot.outline @ planar_rotation(p[2]).T for p in poses])

    def clearance(self, path):
        return shapely.distance(self.outlines(path), self.obstacles).min()


@pytest.fixture
def layout():
    return Layout
