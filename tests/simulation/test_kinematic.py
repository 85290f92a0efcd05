"""The world with no physics, and the judge's measure of the outline."""

import math

import numpy as np
import pytest
import shapely

from narrows.messages.sink import BaseCommand
from narrows.params import Params
from narrows.robot.crouch import crouch_of
from narrows.runs.definition import Run
from narrows.scene import Cylinder, Motion, Prism, Scene
from narrows.scene.shapes import placed, rectangle
from narrows.simulation.judge.judge import Judge
from narrows.simulation.judge.keep_outs import KeepOuts
from narrows.simulation.kinematic import KinematicWorld
from narrows.simulation.sensors.suite import SensorSuite
from narrows.simulation.world import World

PARAMS = Params()
OUTLINE, NOSE = np.array(PARAMS.robot.outline), 0.29


def glide(world, seconds, velocity=(0, 0, 0), height=0.3, judge=None):
    for _ in range(round(seconds / world.time_step)):
        world.step(BaseCommand(velocity=np.array(velocity), height=height))
        if judge:
            judge.watch()
        yield world


def test_the_clearance_is_shapelys_distance_to_what_stands_and_what_moves():
    box, walker = Prism(rectangle((0.4, 1), (1, -1, 0.3))), Cylinder((-2, 1), 0.2, moves=Motion(((4, 0),), 1.0))
    world, touches = KinematicWorld(Scene("test", (0, 0, 0), (), (box, walker)), PARAMS), set()
    for _ in glide(world, 6, (0.5, 0, 1)):
        x, y, _ = world.position_in_world
        assert math.hypot(x, y - 0.5) == pytest.approx(0.5)
        body = shapely.Polygon(placed(OUTLINE, (x, y, world.heading)))
        to_walker = body.distance(shapely.Point(np.add(walker.center, walker.moves.offset(world.time)))) - 0.2
        expected = min(body.distance(shapely.Polygon(box.vertices)), to_walker)
        assert max(world.clearance(), 0) == pytest.approx(max(expected, 0), abs=1e-9)
        assert bool(world.touching()) == (expected <= 0)
        touches.add(world.touching())
    assert len(touches) == 2


@pytest.mark.parametrize(("height", "touches"), [(0.2, False), (0.3, True)])
def test_only_a_crouching_robot_passes_under_a_roof(height, touches):
    roof = Prism(rectangle((0.2, 2), (1, 0, 0)), 0.3, 0.4)
    world = KinematicWorld(Scene("test", (0, 0, 0), (), (roof,)), PARAMS)
    least = min(world.clearance() for _ in glide(world, 2, (1, 0, 0), height))
    assert least == pytest.approx(0.3 - height - crouch_of(PARAMS).top) and (least < 0) == touches


def test_glass_is_solid_and_no_sensor_sees_it(make_world, drive):
    params = PARAMS.updated(
        {
            "rig": {
                "sensors": [
                    {"name": "front", "kind": "depth"},
                    {"name": "top", "kind": "cloud", "mount": {"position": [0, 0, 0.1]}},
                ]
            }
        }
    )

    def readings(*obstacles):
        world = KinematicWorld(Scene("test", (0, 0, 0), (), obstacles), params)
        suite = SensorSuite(world, params, 0)
        for _ in glide(world, 0.2):
            suite.sweep()
        return suite.frame("front").depth, suite.frame("top").points

    pane = rectangle((0.02, 2), (1, 0, 0))
    for nothing, glass, wall in zip(
        readings(), readings(Prism(pane, transparent=True)), readings(Prism(pane)), strict=True
    ):
        assert np.array_equal(glass, nothing) and not np.array_equal(wall, nothing)
    world = make_world([Cylinder((0.3, 0), 0.1, transparent=True)])
    drive(world, 0.002)
    assert world.touching()


def test_the_judge_finds_the_very_step_in_which_the_outline_enters_a_keep_out(tmp_path):
    scene = Scene("test", (0, 0, 0), ((3, 0, 0),), keep_outs=(rectangle((1, 1), (1.5 + NOSE + 0.001, 0, 0)),))
    world = KinematicWorld(scene, PARAMS)
    judge = Judge(world, Run(tmp_path, scene, PARAMS))
    assert not any(world.touching() for _ in glide(world, 3, (0.5, 0, 0), judge=judge))
    outcome, reason = judge.close().verdict
    assert outcome == "collided" and "entered a keep-out at 2.01 s" in reason


def test_a_keep_out_counts_with_legs_too_and_has_no_body(tmp_path, engine, drive):
    scene = Scene("test", (0, 0, 0), ((3, 0, 0),), keep_outs=(rectangle((1, 1), (0.5, 0, 0)),))
    params = PARAMS.updated({"simulation": {"engine": engine}})
    world = World(scene, params)
    judge = Judge(world, Run(tmp_path, scene, params))
    drive(world, 0.002)
    judge.watch()
    assert "keep-out" in judge.close().verdict.reason and not world.touching()


def test_no_entry_is_missed_by_a_robot_that_turns():
    random, zone = np.random.default_rng(0), rectangle((0.3, 0.3), (0.5, 0, 0.4))
    keep_outs, found = KeepOuts([zone], PARAMS.robot), []
    for pose in np.cumsum(random.normal(0, (0.003, 0.003, 0.2), (2000, 3)), axis=0):
        found.append(keep_outs.entered(tuple(pose)))
        assert found[-1] == shapely.Polygon(placed(OUTLINE, pose)).intersects(shapely.Polygon(zone))
    assert 0 < sum(found) < len(found)
