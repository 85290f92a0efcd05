"""A robot that follows each path exactly, on a map that is given. Shapely is the judge of clearance."""

import math

import numpy as np
import pytest
import shapely

from narrows.messages import Goal
from narrows.robot.kinematics import standing_state
from narrows.support.angles import TURN_RADIUS, planar_rotation, pose_distance

FAR_POLE = shapely.Point(3.4, -3.4).buffer(0.05)
WALL = shapely.box(1, -3.5, 1.1, 3.5)


def drive(world, start, command, seconds):
    """(n, 3) poses every 0.02 s. `command` may be a function of time."""
    poses = [np.array(start, dtype=float)]
    for now in np.arange(0, seconds - 1e-6, 0.2):
        x, y, turn = (poses[-1] - poses[-2:][0]) / 0.02
        state = standing_state(world.params.robot, poses[-1])
        state = state.replace(velocity_in_world=(x, y, 0), angular_velocity_in_base=(0, 0, turn))
        path = world.plan(state, Goal(pose=(0, 0, 0), velocity=command(now) if callable(command) else command), now)
        if not len(path.poses):
            poses += poses[-1:] * 10
            continue
        ends, place = np.append(0, np.cumsum(pose_distance(path.poses[:-1], path.poses[1:]))), 0.0
        offset = poses[-1] - path.poses[0]  # whole turns of yaw
        for _ in range(10):
            place += 0.02 * np.interp(place, ends, path.speeds)
            poses.append(np.array([np.interp(place, ends, column) for column in path.poses.T]) + offset)
    return np.array(poses)


def outlines(world, poses):
    return shapely.polygons([pose[:2] + world.params.robot.outline @ planar_rotation(pose[2]).T for pose in poses])


def clearance(world, poses):
    return shapely.distance(outlines(world, poses), world.obstacles).min()


def velocities(poses):
    steps = np.diff(poses, axis=0) / 0.02
    in_base = (steps[:, 0] + 1j * steps[:, 1]) * np.exp(-1j * poses[:-1, 2])
    return np.column_stack([in_base.real, in_base.imag, steps[:, 2]])


@pytest.mark.parametrize("command", [(1, 0, 0), (0.1, 0, 0), (-0.5, 0.2, 0), (0, 0, -1), (0.8, 0, 1), (0, 0.3, 0.4)])
def test_on_an_open_floor_the_velocity_is_the_commanded_one(layout, command):
    poses = drive(layout(FAR_POLE), (-0.5, 0, 0.7), command, 2)
    assert velocities(poses)[50:].mean(axis=0) == pytest.approx(command, abs=0.05)


@pytest.mark.parametrize("scale", [3, 1e200])
def test_too_fast_a_command_keeps_its_curve(layout, scale):
    poses = drive(layout(FAR_POLE), (0, 0, 0), (scale, 0, scale / 2), 2)
    assert velocities(poses)[50:].mean(axis=0) == pytest.approx((1, 0, 0.5), abs=0.05)


@pytest.mark.parametrize("y", [0, 0.007, 0.016])
def test_pushed_straight_at_a_wall_it_stops_there_and_does_not_wander(layout, y):
    world = layout(WALL)
    poses = drive(world, (-1, y, 0), (0.8, 0, 0), 6)
    assert 0.03 < clearance(world, poses) < 0.2
    assert abs(poses[-1, 1]) < 0.15 and abs(poses[-1, 2]) < 0.1 and (poses[-1] == poses[-30]).all()


@pytest.mark.parametrize("angle", [40, -65])
def test_pushed_at_a_slant_it_slides_along_a_wall(layout, angle):
    world, yaw = layout(WALL), math.radians(angle)
    poses = drive(world, (0.3, 0, yaw), (0.5, 0, 0), 4)
    assert clearance(world, poses) > 0.03
    assert poses[-1, 1] / (0.5 * 4 * math.sin(yaw)) > 0.85


@pytest.mark.parametrize(("width", "passes"), [(0.46, True), (0.36, False)])
@pytest.mark.parametrize("start", [(0, 0.1, 0.26), (-0.5, 0.1, 0.26), (0.5, 0.1, -0.26)])
@pytest.mark.parametrize("turn", [0, 2.2])
def test_it_lines_up_with_a_gap_that_it_fits_through(layout, width, passes, start, turn):
    walls = shapely.box(1, -2.5, 1.4, 2.5) - shapely.box(0, -width / 2, 2, width / 2)
    world, rotation = layout(shapely.affinity.rotate(walls, turn, (0, 0), use_radians=True)), planar_rotation(turn)
    poses = drive(world, (*rotation @ start[:2], start[2] + turn), (0.4, 0, 0), 8)
    assert clearance(world, poses) > 0.025
    assert ((poses[:, :2] @ rotation)[:, 0].max() > 1.75) == passes


@pytest.mark.parametrize("command", [(0, 0.4, 0), (0, 0, 1), (0.6, 0, 0.8), (-0.3, -0.3, 0), (1, 0, 0)])
def test_it_keeps_to_what_has_been_seen(layout, command):
    seen = shapely.box(-1, -0.25, 1.5, 0.25)
    world = layout(FAR_POLE, seen)
    poses = drive(world, (0, 0, 0), command, 4)
    assert shapely.contains(seen.buffer(0.03), outlines(world, poses)).all()


def test_a_reversal_is_eased(layout):
    poses = drive(layout(FAR_POLE), (-1, 0, 0), lambda now: (1 if now < 1 else -0.3, 0, 0), 2.4)
    forward = velocities(poses)[:, 0]
    assert 0 < forward[np.argmax(forward < 0) - 1] < 0.6 and forward[-1] == pytest.approx(-0.3, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_random_commands_among_random_boxes_keep_the_margin(layout, seed):
    random = np.random.default_rng(seed)
    boxes = [shapely.box(x, y, x + 0.3, y + 0.3) for x, y in random.uniform(-2.5, 2.2, (20, 2))]
    fence = shapely.box(-3, -3, 3, 3).exterior.buffer(0.05)
    world = layout(shapely.union_all([*boxes, fence]) - shapely.Point(0, 0).buffer(0.5))
    commands = random.uniform(-1, 1, (5, 3))
    poses = drive(world, (0, 0, 0), lambda now: commands[int(now / 2.5)], 12.5)
    assert clearance(world, poses) > 0.025
    assert np.linalg.norm(np.diff(poses, axis=0) * [1, 1, TURN_RADIUS], axis=1).sum() > 3


@pytest.mark.parametrize(("command", "axis"), [((0, 0, 1), 2), ((0, -0.3, 0), 1)])
def test_with_unseen_flanks_it_walks_to_where_it_can_obey(layout, command, axis):
    seen = shapely.box(-0.4, -0.2, 0.5, 0.2) | shapely.box(0.5, -1.5, 3, 1.5)
    world = layout(FAR_POLE, seen)
    poses = drive(world, (0, 0, 0), command, 5)
    assert poses[-1, axis] / command[axis] > 1
    assert shapely.contains(seen.buffer(0.03), outlines(world, poses)).all()
