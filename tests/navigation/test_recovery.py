"""The planner neither dithers nor waits for ever, with a robot that follows its paths exactly."""

import math

import numpy as np
import pytest
import shapely

from narrows.messages import Blockage
from narrows.navigation.recovery import Recovery, next_recovery
from narrows.navigation.route.router import Router
from narrows.scene import load_scene
from narrows.support.angles import planar_rotation
from narrows.views.solids import footprint

START = np.array([-0.8, 0.0, 0.0])


def gap(width):
    room = shapely.box(-2.2, -1.3, 2.2, 1.3).exterior.buffer(0.04)
    return room | (shapely.box(-0.4, -1.3, 0.4, 1.3) - shapely.box(-1, -width / 2, 1, width / 2))


def held_at_the_mouth(world, seconds):
    """The robot's x at each call. It follows every path, but not into the gap."""
    poses, paths = world.walk(START, (1.6, 0), seconds, lambda pose: pose[0] <= START[0] + 0.01)
    assert not any(path.no_route for path in paths) and world.clearance(poses) > 0.01
    assert paths[-1].blockage == Blockage.TIGHT
    return poses[:, 0]


@pytest.mark.parametrize("width", [0.36, 0.6])
def test_held_before_a_gap_it_steps_back_once_to_look_again_and_returns(layout, width):
    places = held_at_the_mouth(layout(gap(width)), 20)
    assert places[:24].min() == START[0] and places.min() < START[0] - 0.35
    assert places[65:].min() > START[0] - 0.06


@pytest.mark.parametrize("behind", ["a wall", "unseen space"])
def test_it_steps_back_only_as_far_as_it_knows_to_be_free(layout, behind):
    wall, seen = shapely.box(-1.7, -1.3, -1.6, 1.3), shapely.box(-1.6, -1.3, 2.2, 1.3)
    world = layout(gap(0.36) | wall) if behind == "a wall" else layout(gap(0.36), seen)
    tail = held_at_the_mouth(world, 14).min() + np.min(world.params.robot.outline, axis=0)[0]
    assert -1.6 < tail < -1.25


def test_held_before_one_gap_for_good_it_takes_another(layout):
    poses, _ = layout(gap(0.5) - shapely.box(-1, 0.7, 1, 1.25)).walk(
        START, (1.6, 0), 30, lambda pose: pose[0] <= START[0] + 0.01 or pose[1] > 0.2 or pose[0] > 0.4
    )
    assert poses[-1, 0] > 1.5 and poses[:, 1].max() > 0.8


@pytest.mark.parametrize("blockage", list(Blockage))
def test_the_table_offers_each_recovery_once_and_then_the_last_and_nothing_at_once(blockage):
    tried = []
    while (recovery := next_recovery(blockage, tried, math.inf)) and recovery not in tried:
        assert next_recovery(blockage, tried, 0.5) is None
        tried.append(recovery)
    can_recover = blockage in (Blockage.UNSEEN, Blockage.TIGHT, Blockage.ROOF, Blockage.PERSON)
    assert bool(tried) == can_recover and recovery == (tried[-1] if tried else None)


def test_each_repeat_of_a_recovery_waits_longer():
    tried = [Recovery.LOOK_FIRST, Recovery.CREEP]
    waits = [
        next(wait for wait in range(99) if next_recovery(Blockage.UNSEEN, tried + repeats * [Recovery.AVOID], wait))
        for repeats in range(4)
    ]
    assert (np.diff(waits) > 0).all()


def in_view(pose, walls):
    """What the two cameras see from a pose."""
    fans = []
    for way in (0, np.pi):
        eye = pose[:2] + planar_rotation(pose[2] + way) @ (0.27, 0)
        angles = pose[2] + way + np.linspace(-0.72, 0.72, 60)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        hits = shapely.intersection(shapely.linestrings([[eye, eye + 2.8 * it] for it in directions]), walls)
        ranges = np.nan_to_num(shapely.distance(shapely.Point(eye), hits), nan=2.8)
        fans.append(shapely.Polygon([eye, *(eye + ranges[:, None] * directions)]))
    return shapely.union_all(fans)


@pytest.mark.parametrize("start", [(-0.45, 0.5, -0.5), (-0.6, 0.6, -0.6)])
def test_a_blind_bend_far_ahead_does_not_turn_it_back(layout, start):
    walls = shapely.union_all([shapely.Polygon(footprint(it)) for it in load_scene("v-shape").obstacles])
    pose, places = np.array(start), []
    seen = shapely.Point(pose[:2]).buffer(0.8) - walls
    world = layout(shapely.Polygon(), seen)
    for now in np.arange(0, 5, 0.2):
        seen |= in_view(pose, walls)
        world.show(walls & seen.buffer(0.02), seen)
        path = world.plan(pose, (2.0, 0.55), now)
        pose = path.poses[min(1, len(path.poses) - 1)]
        places.append(pose[0])
    assert places[-1] > 0.1 and (np.maximum.accumulate(places) - places).max() < 0.03


def test_unseen_space_that_holds_only_the_last_turn_at_the_goal_is_recovered_from(layout, monkeypatch):
    tried, recover = [], Router.recover
    monkeypatch.setattr(Router, "recover", lambda router, it: tried.append(it.recovery) or recover(router, it))
    turn = np.linspace((0, 0, 0), (0, 0, 0.2), 5)
    monkeypatch.setattr(Router, "route", lambda router, now, space, *_: (turn, space))
    world = layout(shapely.Polygon(), shapely.box(-3, -3, 3, 3) - shapely.box(-0.45, -1, -0.2, -0.2))
    world.plan((-2, 0, 0), (-2, 0))
    tried.clear()
    _, paths = world.walk((0, 0, 0), (0, 0, 0.2), 2, may_enter=lambda pose: False)
    assert paths[-1].cost_to_go < 0.1 and Recovery.LOOK_FIRST in tried


def test_held_before_a_roof_it_steps_back_to_look_again(layout):
    world = layout(gap(0.6))
    world.show(gap(0.6), roof=shapely.box(-0.6, -0.3, 0.4, 0.3), ceiling=0.33)
    poses, paths = world.walk(START, (1.6, 0), 10, lambda pose: pose[0] <= START[0] + 0.01)
    assert paths[20].blockage == Blockage.ROOF and poses[:, 0].min() < START[0] - 0.35


@pytest.mark.parametrize("is_shut", [False, True])
def test_the_papers_planner_cannot_step_back_so_no_recovery_turns_it_round_where_it_is_held(layout, is_shut):
    world = layout(
        gap(0.6) | shapely.box(0.45, -0.4, 0.5, 0.4 if is_shut else -0.35),
        name="dijkstra",
        config={"polytopes": {"unseen": False}},
    )
    poses, _ = world.walk((0, 0, 0), (1.6, 0), 30, lambda pose: pose[0] <= 0.01)
    assert np.abs(poses[:, 2]).max() < 0.3


@pytest.mark.parametrize("is_guarded", [True, False])
def test_under_the_barrier_the_papers_planner_looks_before_its_first_turn(layout, is_guarded):
    seen = in_view(np.zeros(3), shapely.Polygon())
    world = layout(shapely.Polygon(), seen, name="dijkstra", config={"polytopes": {"unseen": is_guarded}})
    path = world.plan((0, 0, 0), (0, 2))
    assert (np.abs(path.poses[:4, 2]).max() < 0.1) == is_guarded and not path.creeping
