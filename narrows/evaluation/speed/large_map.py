"""The planner on a prior map of 2,000 x 2,000 cells: a floor of 100 rooms, with doors and pillars."""

import math
from collections.abc import Iterator

import numpy as np

from narrows.errors import NarrowsError
from narrows.evaluation.speed.inputs import milliseconds
from narrows.messages import FREE, OCCUPIED, Goal, Grid, Path, PriorMap
from narrows.navigation.navigator import Navigator
from narrows.navigation.warm_up import warm_up
from narrows.params import Params
from narrows.robot.kinematics import standing_state
from narrows.support.arrays import Array

_RESOLUTION, _ROOM, _WALL, _DOOR, _PILLAR = 0.05, 200, 3, 18, 6  # [m], and then in cells
_SIDE = 224  # of a grid [cells]
_STRIDE = 5  # poses walked between two searches


def floor_of_rooms(rooms: int, seed: int) -> PriorMap:
    """So many rooms of 10 m each way. Every wall between two has a door, and every room four pillars."""
    random, cells = np.random.default_rng(seed), np.full((rooms * _ROOM,) * 2, FREE, np.int8)
    for side in (cells, cells.T):
        side[:_WALL] = side[-_WALL:] = OCCUPIED
        for first in range(_ROOM, len(cells), _ROOM):
            side[first : first + _WALL] = OCCUPIED
            for door in np.arange(rooms) * _ROOM + random.integers(_DOOR, _ROOM - 2 * _DOOR, rooms):
                side[first : first + _WALL, door : door + _DOOR] = FREE
    corners = _ROOM * np.argwhere(np.ones((rooms, rooms))).repeat(4, axis=0)
    for x, y in corners + random.integers(_ROOM // 4, 3 * _ROOM // 4, corners.shape):
        cells[x : x + _PILLAR, y : y + _PILLAR] = OCCUPIED
    return PriorMap(cells=cells, origin=np.zeros(3), resolution=_RESOLUTION)


def grid_of(truth: PriorMap, position: Array, resolution: float) -> Grid:
    """All of an unturned map that is round a position, as if the sensors saw through its walls."""
    corner = np.floor(position / resolution).astype(int) - _SIDE // 2
    places = (corner[:, None] + np.arange(_SIDE) + 0.5) * resolution - truth.origin[:2, None]
    xs, ys = (
        np.clip(it / truth.resolution, 0, size - 1).astype(int)
        for it, size in zip(places, truth.cells.shape, strict=True)
    )
    cells = truth.cells[np.ix_(xs, ys)]
    is_free = np.pad(cells == FREE, 1)
    is_surface = (cells != FREE) & (is_free[2:, 1:-1] | is_free[:-2, 1:-1] | is_free[1:-1, 2:] | is_free[1:-1, :-2])
    points = (corner + np.argwhere(is_surface) + 0.5) * resolution
    ones = np.ones(len(points))
    return Grid(
        cells=cells,
        origin=corner * resolution,
        resolution=resolution,
        points=points,
        sigmas=0 * ones,
        layers=ones,
        base_position=position,
    )


def crossing(
    planner: Navigator, truth: PriorMap, start: Array, goal: Goal, params: Params
) -> Iterator[tuple[Array, Path, float]]:
    """The pose, the path and its time [ms] at each search, of a robot that follows its paths exactly."""
    pose, now, paths = start, 0.0, list[Path]()

    def replan(grid: Grid) -> None:
        state = standing_state(params.robot, (pose[0], pose[1], pose[2]))
        planner.begin(state)
        planner.update(now, grid)
        paths.append(planner.plan(now, state, goal))

    while math.dist(pose[:2], goal.pose[:2]) > 2 * goal.tolerance:
        time, path = milliseconds(replan, grid_of(truth, pose[:2], params.map.resolution)), paths.pop()
        yield pose, path, time
        pose, now = path.poses[: _STRIDE + 1][-1] if len(path.poses) else pose, now + params.planner.search_period


def replan_times(seed: int, searches: int = 100) -> tuple[float, list[float]]:
    """From corner to corner: the time to take in the map and plan first, and that of each later call [ms]."""
    params, prior = Params(), floor_of_rooms(10, seed)
    warm_up(params)
    planner, goal = Navigator(params), Goal(pose=np.array([98.5, 98.5, math.nan]))
    loading, times = milliseconds(planner.set_prior, prior), []
    for _, (_, path, time) in zip(
        range(searches + 1), crossing(planner, prior, np.array([1.5, 1.5, 0]), goal, params), strict=False
    ):
        if path.no_route:
            raise NarrowsError("the planner to be measured found no route")
        times.append(time)
    return loading + times[0], times[1:]
