"""The witness is checked against the finished scene and the robot's parameters, apart from the generator."""

import functools
import math
from random import Random

import numpy as np
import pytest
import shapely
from shapely import affinity

from narrows.api.options import resolve_params
from narrows.evaluation.sweep.generated.catalogue import as_scene, as_text, draw
from narrows.evaluation.sweep.generated.drawing import Given
from narrows.evaluation.sweep.generated.mixed.scene import ROBOTS, draw_with_witness
from narrows.params.tree import check_faults
from narrows.robot.crouch import crouch_of
from narrows.scene import Cylinder, load_scene
from narrows.scene.model import obstacle_at
from narrows.scene.storage import describe

STEP, ROUNDING = 0.1, 0.001
CASES = [(seed, None, None) for seed in range(30)]
CASES += [(seed, robot, "lidar") for seed in range(4) for robot in ("a1x0.6", "a1x2")]
params_of = functools.cache(lambda robot, sensors: resolve_params(robot=robot, sensors=sensors))


@functools.cache
def case(seed, robot=None, sensors=None):
    """The scene, its parameters, and the witness as rows of time, x, y, yaw and top."""
    drawn, knots = draw_with_witness(Random(seed), Given.of(params_of(robot, sensors), robot, sensors))
    scene = as_scene(drawn._replace(content=drawn.content | {"name": "mixed"}))
    return scene, params_of(drawn.robot or robot, drawn.sensors or sensors), np.array(knots)


def footprint(obstacle):
    if isinstance(obstacle, Cylinder):
        return shapely.Point(obstacle.center).buffer(obstacle.radius)
    return shapely.Polygon(obstacle.vertices)


def sampled(knots):
    times = np.union1d(np.arange(0, knots[-1, 0], STEP), knots[:, 0])
    return np.column_stack([np.interp(times, knots[:, 0], column) for column in knots.T])


def outlines(params, rows):
    corners = np.array(params.robot.outline) @ (1, 1j) * np.exp(1j * rows[:, 3:4]) + rows[:, 1:2] + 1j * rows[:, 2:3]
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def movers(scene):
    return [it for it in scene.obstacles if it.moves]


def gaps_to(mover, times, shapes):
    first = footprint(mover)
    return shapely.distance([affinity.translate(first, *mover.moves.offset(time)) for time in times], shapes)


@pytest.mark.parametrize("key", CASES, ids=str)
def test_the_witness_reaches_the_goal_within_the_robots_limits_and_clear_of_everything(key):
    scene, params, knots = case(*key)
    for pose, knot in ((scene.start, knots[0]), (scene.goals[0], knots[-1])):
        assert math.dist(pose[:2], knot[1:3]) < ROUNDING
        assert math.isnan(pose[2]) or abs(math.remainder(pose[2] - knot[3], math.tau)) < ROUNDING
    assert 2 * knots[-1, 0] < scene.time_limit
    rates, crouch = np.diff(knots, axis=0) / np.diff(knots[:, :1], axis=0), crouch_of(params)
    velocity = (rates[:, 1] + 1j * rates[:, 2]) * np.exp(-1j * knots[:-1, 3])
    is_low = knots[1:, 4] < crouch.standing + crouch.top - ROUNDING
    assert (abs(velocity) < 1.01 * np.where(is_low, params.planner.crouch_speed, params.mission.speed)).all()
    assert (abs(velocity.imag) < 1.01 * params.steering.sideways_speed).all()
    assert (abs(np.angle(velocity[abs(velocity) > 0.01], deg=True)) < 43).all()  # where the front camera looks
    assert (abs(rates[:, 3]) < 1.01 * params.planner.yaw_rate).all()
    assert knots[:, 4].min() > crouch.lowest + crouch.top - ROUNDING

    rows = sampled(knots)
    bodies = outlines(params, rows)
    for obstacle in scene.obstacles:
        if obstacle.moves:
            assert gaps_to(obstacle, rows[:, 0], bodies).min() > 0.1 - ROUNDING
        else:
            gaps = np.maximum(shapely.distance(footprint(obstacle), bodies), obstacle.bottom - rows[:, 4])
            assert gaps.min() > 0.05 - ROUNDING


@pytest.mark.parametrize("key", CASES, ids=str)
def test_movers_go_straight_on_through_open_space_and_are_seen_before_the_witness_answers(key):
    scene, params, knots = case(*key)
    walls = shapely.union_all([footprint(it) for it in scene.obstacles if not it.moves])
    for mover in movers(scene):
        (way,), first = mover.moves.offsets, footprint(mover)
        assert math.hypot(*way) > mover.moves.speed * (scene.time_limit + 10)
        track = shapely.LineString([first.centroid, affinity.translate(first, *way).centroid])
        met = track.interpolate(track.project(shapely.Point(scene.start[:2])))
        assert not first.union(met).convex_hull.intersects(walls)
    if not movers(scene):
        return
    # The witness stands up, and walks straight on until its third knot. It must have seen the first mover move by then.
    mover, rows = movers(scene)[0], sampled(knots[1:3] - (knots[1, 0], 0, 0, 0, 0)) + np.r_[knots[1, 0], 0, 0, 0, 0]
    seen = 0.0
    for time, x, y, yaw, _ in rows[rows[:, 0] <= knots[2, 0] - 0.8]:
        sight = shapely.shortest_line(shapely.Point(x, y), footprint(obstacle_at(mover, time)))
        bearing = math.degrees(np.angle((complex(*sight.coords[1]) - complex(x, y)) * np.exp(-1j * yaw)))
        is_low = mover.top < 0.2
        in_view = any(
            not is_low if it.kind == "cloud" else abs(math.remainder(bearing - it.mount.rpy_deg[2], 360)) < 40
            for it in params.sensors
        )
        seen += STEP * (in_view and sight.length < (2.8 if is_low else 5.0) and not sight.intersects(walls))
    assert (seen + STEP) * mover.moves.speed >= 0.2


@pytest.mark.parametrize("key", CASES, ids=str)
def test_the_robot_is_walled_in(key):
    scene = case(*key)[0]
    walls = shapely.union_all([footprint(it).buffer(0.01) for it in scene.obstacles if not it.moves])
    assert any(shapely.Polygon(it.exterior).contains(shapely.Point(scene.start[:2])) for it in shapely.get_parts(walls))


@pytest.mark.parametrize("key", CASES, ids=str)
def test_a_fault_passes_and_cannot_hold_the_robot_in_a_movers_way(key):
    scene, params, knots = case(*key)
    params = params.updated({"simulation": scene.simulation})
    check_faults(params, "the scene")
    ground = shapely.union_all(outlines(params, sampled(knots)))
    for fault in params.simulation.faults:
        assert fault.duration + params.estimator.tracking_recovery < params.mission.patience
        assert knots[1, 0] - 0.01 < fault.time < knots[-1, 0]
        for mover in movers(scene):
            is_from_behind = np.dot(mover.moves.offsets[0], (math.cos(scene.start[2]), math.sin(scene.start[2]))) > 1
            if is_from_behind or not (fault.kind.startswith("camera") and fault.sensor == "rear"):
                assert gaps_to(mover, np.arange(fault.time, scene.time_limit, 0.5), ground).min() > 0.05


def test_a_robot_that_ignored_the_first_mover_would_be_struck():
    for scene, params, knots in (case(*key) for key in CASES if movers(case(*key)[0])):
        times, (x, y, yaw) = np.arange(knots[1, 0], 20, STEP), scene.start
        walked = params.mission.speed * (times - times[0])
        rows = np.column_stack([times, x + walked * math.cos(yaw), y + walked * math.sin(yaw), yaw + 0 * times])
        assert gaps_to(movers(scene)[0], times, outlines(params, rows)).min() == 0


def test_the_scenes_mix_every_feature():
    drawn = [draw("generated-mixed", seed) for seed in range(60)]
    assert {it.robot for it in drawn} == set(ROBOTS) and {it.sensors for it in drawn} == {"paper", "front", "lidar"}
    scenes = [as_scene(it) for it in drawn]
    busy = [it for it in scenes if it.simulation and any(obstacle.bottom for obstacle in it.obstacles)]
    assert {round(mover.top) for scene in busy for mover in movers(scene)} == {0, 1, 2}  # cleaner, trolley and person


def test_a_written_scene_says_how_to_run_it_and_naming_its_robot_and_rig_changes_nothing(save):
    drawn = next(it for seed in range(99) if "simulation" in (it := draw("generated-mixed", seed)).content)
    text, seed = as_text(drawn), int(drawn.content["name"].partition("/")[2])
    assert text.startswith(f"# Run it with --robot {drawn.robot} --sensors {drawn.sensors}\n")
    assert describe(load_scene(save("scene.yml", text))) == describe(as_scene(drawn))
    given = Given.of(params_of(drawn.robot, drawn.sensors), drawn.robot, drawn.sensors)
    assert draw("generated-mixed", seed, given) == (drawn.content, None, None)
