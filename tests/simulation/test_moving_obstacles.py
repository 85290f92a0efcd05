"""Obstacles that move, in both engines and in what the sensors show."""

import math

import numpy as np
import pytest

from narrows.scene import Cylinder, Motion, Prism
from narrows.scene.shapes import rectangle
from narrows.simulation.sensors.suite import SensorSuite

TOWARDS_THE_ROBOT = Motion(((-9.0, 0.0),), speed=2.0, start_time=0.1)
HEAD = 0.281


def walkers(x):
    """A cylinder and a box whose near sides are at x."""
    return [
        Cylinder((x + 0.2, 0), 0.2, 0, 1.7, TOWARDS_THE_ROBOT),
        Prism(rectangle((0.4, 0.6), (x + 0.2, 0, 0)), 0, 1.7, TOWARDS_THE_ROBOT),
    ]


@pytest.mark.parametrize("walker", walkers(2.3), ids=["cylinder", "box"])
def test_one_that_comes_from_afar_nears_and_touches_a_robot_at_rest(make_world, drive, engine, walker):
    world = make_world([Cylinder((0, 0.9), 0.1), walker], engine=engine)
    drive(world, 0.9)
    assert world.clearance() == pytest.approx(2.3 - 2 * 0.8 - HEAD, abs=0.01)
    while not world.touching() and world.time < 2:
        drive(world, world.time_step)
    assert world.touching() == "trunk" and world.time == pytest.approx(0.1 + (2.3 - HEAD) / 2, abs=0.01)


@pytest.mark.parametrize("walker", walkers(3.0), ids=["cylinder", "box"])
def test_a_late_frame_shows_it_where_it_was(make_world, drive, walker):
    world = make_world([walker], reality="typical", noise={"scale": 0})
    suite = SensorSuite(world, world.params, 0)
    drive(world, 0.8)
    frame, pitch = suite.frame("front"), math.radians(15)
    _, fy, cx, cy = frame.intrinsics
    level_range = frame.depth[round(cy - fy * math.tan(pitch)), round(cx)] / 1000 / math.cos(pitch)
    assert level_range == pytest.approx(3.0 - 2 * (0.8 - 0.06 - 0.1) - 0.27, abs=0.04)


def test_each_ray_of_a_lidar_meets_it_where_it_then_is(make_world, drive):
    world = make_world(walkers(3.0)[1:], noise={"scale": 0})
    suite = SensorSuite(world, world.params.updated({"rig": {"sensors": [{"name": "lidar", "kind": "cloud"}]}}), 0)
    for _ in range(60):
        drive(world, 0.01)
        suite.sweep()
    cloud = suite.frame("lidar")
    x, y, z = cloud.points.T
    on_it = (x > 1) & (np.abs(y) < 0.25) & (np.abs(z) < 0.1) & (x < 2.6)
    assert np.polyfit(cloud.ages[on_it], x[on_it], 1) == pytest.approx([2.0, 2.0], abs=0.05)
