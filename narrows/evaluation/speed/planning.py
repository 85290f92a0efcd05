"""The lattice planner: replanning in clutter, and a first plan across a large map."""

import math

import numpy as np
import shapely

from narrows.errors import InputError, NarrowsError
from narrows.evaluation.speed.inputs import Figures, milliseconds, spread
from narrows.messages import FREE, Goal, Grid, PriorMap
from narrows.navigation.navigator import Navigator
from narrows.params import Params
from narrows.robot.kinematics import standing_state
from narrows.scene import Scene

_SIDE, _POSTS, _ROOMS = 10.0, 80, 30


def measure(mapped: Scene | None) -> Figures:
    """Plans across 30 seeded rooms of posts, and a first plan across the ROS map of a scene, if one is given."""
    if mapped is None:
        return _replans()
    if mapped.prior is None:
        raise InputError(f"--prior: {mapped.name} has no ROS map")
    params = Params().updated({"planner": {"look_first": False}})
    return _replans() | {"First plan [ms]": _first_plan(params, mapped.prior, mapped.start, mapped.goals[0])}


def _replans() -> Figures:
    """From corner to corner of seeded 10 x 10 m rooms with 80 posts: take in the whole map, search and smooth."""
    params, times = Params(), []
    corners = np.array([(0.7, 0.7), (_SIDE - 0.7,) * 2])
    for seed in range(_ROOMS):
        random = np.random.default_rng(seed)
        posts = shapely.buffer(shapely.points(random.uniform(0, _SIDE, (_POSTS, 2))), random.uniform(0.05, 0.3, _POSTS))
        posts = posts[shapely.distance(posts, shapely.MultiPoint(corners)) > 0.5]
        surfaces = shapely.boundary([*posts, shapely.box(0, 0, _SIDE, _SIDE)])
        points = shapely.get_coordinates(shapely.segmentize(surfaces, params.map.resolution))
        grid = Grid(
            cells=np.full((round(_SIDE / params.map.resolution),) * 2, FREE),
            origin=np.zeros(2),
            resolution=params.map.resolution,
            points=points,
            sigmas=np.zeros(len(points)),
            layers=np.ones(len(points)),
            base_position=corners[0],
        )
        times.append(_first_plan(params, grid, (*corners[0], random.uniform(-3, 3)), (*corners[1], math.nan)))
    return spread("Lattice replan, 10 x 10 m", times[1:])  # the first loads the kernels


def _first_plan(params: Params, known: Grid | PriorMap, start: tuple[float, ...], goal: tuple[float, ...]) -> float:
    planner, state = Navigator(params), standing_state(params.robot, (start[0], start[1], start[2]))

    def plan() -> None:
        planner.begin(state)
        if isinstance(known, Grid):
            planner.update(0.0, known)
        else:
            planner.set_prior(known)
        if planner.plan(0.0, state, Goal(pose=np.array(goal))).no_route:
            raise NarrowsError("the planner to be measured found no route")

    return milliseconds(plan)
