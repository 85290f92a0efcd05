"""The tracker and the map, among people and things that move."""

import numpy as np
import pytest

from narrows.perception.movers import association, boxes, tracker
from narrows.scene import Cylinder, Motion, Prism
from narrows.scene.shapes import rectangle
from tests.perception.movers.watching import Watch, person


@pytest.mark.parametrize("rig", ["front", "cloud"])
@pytest.mark.parametrize(
    ("start", "velocity"), [((4, 0.2), (-1, 0)), ((1.4, 0), (0.8, 0)), ((2.5, -0.9), (0, 0.7))], ids=str
)
def test_a_walker_is_found_and_measured(rig, start, velocity):
    walker = person(*start, *np.multiply(9, velocity), speed=np.hypot(*velocity))
    tracks = Watch([walker], rig, speed=0.3).until(1.8)
    np.testing.assert_allclose(tracks.positions, [start + tracks.stamp * np.array(velocity)], atol=0.06)
    np.testing.assert_allclose(tracks.velocities, [velocity], atol=0.12)
    assert 0.2 < tracks.radii[0] < 0.32


@pytest.mark.parametrize(
    ("length", "width", "speed", "own_speed", "rig"),
    [
        (0.8, 0.6, 0.5, 0.2, "paper"),
        pytest.param(1.05, 0.9, 0.23, 0.5, "paper", marks=pytest.mark.slow),
        pytest.param(1.0, 1.2, 0.15, 0.3, "paper", marks=pytest.mark.slow),
        pytest.param(1.05, 0.9, 0.23, 0.7, "cloud", marks=pytest.mark.slow),
        pytest.param(1.0, 0.9, -0.2, 0.7, "paper", marks=pytest.mark.slow),
    ],
)
def test_a_trolley_is_covered_snugly_and_never_mapped_while_the_robot_passes_it(length, width, speed, own_speed, rig):
    trolley = Prism(rectangle((length, width), (3.5, 0, 0)), moves=Motion(((-20 * np.sign(speed), 0),), abs(speed)))
    watch = Watch([trolley], rig, own_speed, y=-width / 2 - 0.33, width=width + 1.4, seed=round(10 * width))
    spots = np.mgrid[-0.5:0.5:9j, -0.5:0.5:9j].reshape(2, -1).T * (length, width)
    for time in np.arange(3, 5 / (speed + own_speed), 0.2):
        tracks = watch.until(time)
        offsets = spots[:, None] + (3.5 - speed * tracks.stamp, 0) - tracks.positions
        assert (np.linalg.norm(offsets, axis=2) - tracks.radii).min(axis=1).max() < 0.05
        assert (tracks.radii - tracks.positions[:, 1]).max() - width / 2 < 0.1
        assert np.abs(tracks.velocities - (-speed, 0)).max() < 0.06 and not len(watch.mapped)
    assert len(watch.numbers) == 1


@pytest.mark.parametrize(("askew_deg", "error_deg"), [(0, 2), (35, 15)], ids=["rolling", "pushed askew"])
def test_a_trolleys_heading_is_steady_enough_to_tell_which_side_it_will_pass(askew_deg, error_deg):
    trolley = Prism(rectangle((0.9, 0.6), (3.5, 0, np.radians(askew_deg))), moves=Motion(((-20, 0),), 0.3))
    watch = Watch([trolley], "cloud", 0.1, y=-0.3, seed=1)
    backward = np.array([-watch.until(time).velocities[0] for time in np.arange(3, 6, 0.2)])
    assert np.degrees(np.abs(np.arctan2(backward[:, 1], backward[:, 0]))).max() < error_deg


def test_a_trolley_that_nearly_touches_a_wall_is_told_from_it():
    watch = Watch(
        [Prism(rectangle((1, 0.9), (3.5, 0.95, 0)), moves=Motion(((-20, 0),), 0.3))], speed=0.3, y=0.15, seed=3
    )
    for time in (2.5, 4):
        np.testing.assert_allclose(watch.until(time).velocities.mean(axis=0), (-0.3, 0), atol=0.05)
    assert len(watch.numbers) == 1 and not len(watch.mapped)


@pytest.mark.parametrize(
    ("height", "speed", "rig"),
    [(0.08, 0.3, "paper"), (0.09, 0.45, "paper"), (0.15, 0.3, "paper"), (0.12, 0.45, "lidar")],
)
def test_a_floor_cleaner_is_tracked_from_afar_and_past_the_flank(height, speed, rig):
    cleaner = Cylinder((3.6, 0), 0.17, 0, height, Motion(((-20, 0),), speed))
    watch = Watch([cleaner], rig, 0.3, y=-0.45, width=1.8, seed=round(100 * height))
    for apart in np.arange(2.3, -1.2, -0.2):  # from the base
        tracks = watch.until((3.6 - apart) / (speed + 0.3))
        np.testing.assert_allclose(tracks.positions, [[3.6 - speed * tracks.stamp, 0]], atol=0.15)
    assert len(watch.numbers) == 1 and not len(watch.mapped)


def test_two_who_walk_abreast_are_covered():
    tracks = Watch([person(4, y, -9, 0, speed=0.7) for y in (-0.3, 0.3)]).until(3)
    for front in (1.7, -0.3), (1.7, 0.3), (1.9, -0.5), (1.9, 0.5):
        assert (np.hypot(*(tracks.positions - front).T) - tracks.radii).min() < 0.05


@pytest.mark.parametrize(
    ("rig", "height", "thickness"),
    [("front", 0.07, 0.003), ("front", 0.15, 0.003), ("front", 0.35, 0.006), ("cloud", 0.25, 0.001)],
)
def test_a_wire_is_never_a_track(rig, height, thickness):
    watch = Watch([Prism(rectangle((thickness, 1.3), (1.8, -0.35, 0)), height, height + thickness)], rig, 0.4, width=2)
    watch.until(3.5)
    assert not watch.numbers


@pytest.mark.parametrize("seed", range(2))
def test_boxes_of_any_height_are_never_tracks_to_a_robot_that_turns(seed):
    random = np.random.default_rng(seed)
    places = [(x, side * random.uniform(1, 1.6), random.uniform(0, 3)) for x in range(-1, 5) for side in (-1, 1)]
    boxes = [Prism(rectangle(random.uniform(0.15, 0.9, 2), it), 0, 0.03 * 20 ** random.random()) for it in places]
    watch = Watch(boxes, "paper", 0.6, yaw_rate=0.7, width=5, seed=seed)
    watch.until(4)
    assert not watch.numbers and len(watch.mapped)


@pytest.mark.parametrize("distance", [0.7, 0.9, 1.5, 2.6])
def test_someone_who_stood_leaves_no_voxel_and_a_plank_beside_them_stays(distance):
    plank = Prism(rectangle((0.15, 0.5), (1.0, -0.55, 0)), 0, 0.03)
    watch = Watch([plank, Cylinder((distance, 0), 0.2, 0, 1.7, Motion(((0.8, 0), (1.2, 1.2), (30, 1.2)), 0.8, 2))])
    watch.until(2)
    before = watch.mapped[:, 1] < -0.28
    assert before.sum() > 20 and (~before).sum() > 10
    watch.until(3.5)
    after = watch.mapped[:, 1] < -0.28
    assert after.all() and after.sum() >= 0.9 * before.sum()


def test_taking_back_a_trail_leaves_the_wall_beside_it():
    watch = Watch([person(2.6, 0.55, -9, 0, speed=0.6, start_time=1)], y=-0.3, width=1.6)
    watch.until(1)
    wall = watch.grid.points[watch.grid.points[:, 1] > 0.79]
    assert len(watch.until(2).radii) == 1
    assert np.linalg.norm(wall[:, None] - watch.grid.points, axis=2).min(axis=1).max() < 0.06


def test_a_track_follows_a_sudden_turn_back():
    watch = Watch([person(3.5, 0, -1.5, 0)])
    np.testing.assert_allclose(watch.until(1.9).velocities, [[1, 0]], atol=0.25)
    assert len(watch.numbers) == 1


def test_walls_posts_and_a_roof_are_never_tracks():
    posts = [Cylinder((x, 0.9 * (-1) ** k), 0.03 + 0.04 * k) for k, x in enumerate(np.arange(1.5, 6, 0.7))]
    watch = Watch([*posts, Prism(rectangle((0.5, 0.8), (2.5, 0, 0)), 0.38, 0.45)], speed=0.9)
    watch.until(4)
    assert not watch.numbers and len(watch.mapped)


def test_a_walker_leaves_no_trail_is_mapped_when_it_stops_and_is_freed_when_it_leaves():
    watch = Watch([person(4.5, 0, -2.5, 0)])
    assert len(watch.until(2.5).radii) == 1 and not len(watch.mapped)
    assert not len(watch.until(5, frozen_at=2.5).radii)
    assert len(watch.mapped) > 10 and np.hypot(*(watch.mapped - (2, 0)).T).max() < 0.3
    watch.until(5.8)
    assert not len(watch.mapped)


def test_a_track_lives_on_out_of_sight_for_a_while():
    watch = Watch([person(4, 0.8, -20, 0)])
    np.testing.assert_allclose(watch.until(4.5).positions, [[-0.5, 0.8]], atol=0.2)
    assert not len(watch.until(3.3 + watch.params.tracker.coast_time + 0.3).radii)


def test_without_prediction_a_track_has_a_place_and_no_velocity():
    tracks = Watch([person(4, 0, -9, 0)], predict=False).until(2)
    np.testing.assert_allclose(tracks.at(np.array([3.0]))[0], [[[2, 0]]], atol=0.06)
    assert not tracks.spreads.any()


def test_a_small_thing_that_was_once_taken_for_a_box_becomes_a_disc_again(monkeypatch):
    tables = []
    monkeypatch.setattr(
        tracker, "update", lambda table, *rest: tables.append(table) or association.update(table, *rest)
    )
    watch = Watch([Cylinder((3, 0), 0.1, 0, 0.3, Motion(((-20, 0),), 0.3))])
    watch.until(2)
    (row,) = np.flatnonzero(tables[-1][:, association.STATUS] == association.CONFIRMED)
    tables[-1][row, [association.IS_BOX, association.GRAIN_X]] = 1
    tables[-1][row, boxes.SIDES : boxes.SIDES + 4] = 1.2, 0.1, 0.1, 0.1
    tables[-1][row, [association.RADIUS, association.REACH]] = 0.45
    assert len(watch.until(2.2).radii) > 1 and len((tracks := watch.until(3.5)).radii) == 1
    assert tracks.radii[0] < 0.2 and np.abs(tracks.positions - (3 - 0.3 * tracks.stamp, 0)).max() < 0.06
