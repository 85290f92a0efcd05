"""A robot that follows its paths exactly, on maps that are larger than the planner's window."""

import itertools
import math

import numpy as np
import pytest

from narrows.evaluation.speed.large_map import crossing, grid_of
from narrows.messages import FREE, OCCUPIED, Goal, PriorMap
from narrows.navigation.navigator import Navigator
from narrows.params import Params
from narrows.perception.voxel_map import VoxelMap
from narrows.perception.warm_up import empty_scan
from narrows.robot.kinematics import standing_state
from narrows.support.angles import compose

PARAMS = Params().updated({"planner": {"localise": False, "look_first": False}})
GOAL = Goal(pose=np.array([43.0, 1.5, math.nan]))


def two_halls(*closed):
    """45 m long, side by side, and joined at x = 1.5, 13.5 and 43.5. Each of `closed` is a wall at (x, hall)."""
    cells = np.full((900, 120), OCCUPIED)
    cells[3:-3, 3:58] = cells[3:-3, 62:-3] = FREE
    for door in (30, 270, 870):
        cells[door - 12 : door + 12, 58:62] = FREE
    for x, hall in closed:
        cells[20 * x : 20 * x + 3, 60 * hall : 60 * hall + 60] = OCCUPIED
    return PriorMap(cells=cells, origin=np.zeros(3), resolution=0.05)


def walk(prior, truth):
    """The poses, and whether the planner gave up, as the mission would take it to after some seconds."""
    planner, poses, refusals, widest = Navigator(PARAMS), [], 0, 0.0
    planner.set_prior(prior)
    for pose, path, _ in itertools.islice(crossing(planner, truth, np.array([3.0, 1.5, 0]), GOAL, PARAMS), 500):
        poses.append(pose)
        refusals, widest = (refusals + 1) * path.no_route, max(widest, np.ptp(planner.costmap.bounds[:, 0]))
        if refusals > 5:
            break
    assert widest < 42 and (truth.cells[tuple((np.array(poses)[:, :2] / 0.05).astype(int).T)] == FREE).all()
    return np.array(poses), refusals > 5


@pytest.mark.slow
@pytest.mark.parametrize(("is_mapped", "furthest"), [(True, (0, 15)), (False, (30, 36))])
def test_a_hall_that_is_closed_beyond_the_window_is_left_in_time_or_left_again(is_mapped, furthest):
    truth = two_halls((36, 0))
    poses, gave_up = walk(truth if is_mapped else two_halls(), truth)
    before_leaving = poses[: np.argmax(poses[:, 1] > 3)]
    assert not gave_up and math.dist(poses[-1, :2], GOAL.pose[:2]) < 0.6
    assert furthest[0] < before_leaving[:, 0].max() < furthest[1]


@pytest.mark.slow
@pytest.mark.parametrize("is_mapped", [True, False])
def test_with_both_halls_closed_there_is_no_route(is_mapped):
    truth = two_halls((20, 0), (20, 1))
    poses, gave_up = walk(truth if is_mapped else two_halls(), truth)
    assert gave_up and (np.ptp(poses[:, 0]) < 0.1) == is_mapped


def test_the_stages_are_the_same_in_a_turned_map():
    ends = []
    for origin in (np.zeros(3), np.array([5.0, -7.0, 2.0])):
        planner = Navigator(PARAMS)
        planner.set_prior(two_halls((36, 0)).replace(origin=origin))
        planner.begin(state := standing_state(PARAMS.robot, compose(origin, np.array([8.02, 1.52, 0]))))
        planner.update(
            0.0,
            grid_of(two_halls(), np.zeros(2), 0.025).replace(
                base_position=state.pose[:2], points=(), sigmas=(), layers=()
            ),
        )
        ends.append(planner.plan(0.0, state, GOAL.replace(pose=compose(origin, GOAL.pose))).poses[-1])
    assert compose(origin, ends[0])[:2] == pytest.approx(ends[1][:2], abs=0.2) and ends[0][1] > 3


def test_the_maps_forget_what_is_far_and_the_planner_forgets_first():
    """Were the voxels forgotten first, the planner would take a wall that it has seen for seen floor."""
    planner, voxels, floor = Navigator(PARAMS), VoxelMap(PARAMS), two_halls()
    post = empty_scan().replace(points=[(0.5, 0.3, 0.1)], sigmas=[0.005])
    for furthest, is_kept in ((35, True), (43, True), (60, False)):
        voxels.integrate(post)
        for x in range(furthest + 1):
            voxels.integrate(empty_scan().replace(base_position=(x, 0)))
            planner.update(0.0, grid_of(floor, np.array([x, 0.0]), 0.025))
        assert (planner.costmap.bounds[0, 0] > 0.5) == (furthest > 41) and np.ptp(planner.costmap.bounds[:, 0]) < 47
        voxels.integrate(empty_scan())
        assert len(voxels.grid().points) == is_kept
    planner.costmap.cover(np.zeros((1, 2)))
    assert not planner.costmap.field.seen[:400].any()
