"""The simulated sensors, the tracker's operator and the map's, on a robot that is carried along x."""

import numpy as np
import pytest

from narrows.params import Params
from narrows.perception.cameras import Cameras
from narrows.robot.kinematics import Robot, generalized, standing_state
from narrows.robot.mounts import world_from_camera
from narrows.scene import Cylinder, Motion, Prism
from narrows.scene.shapes import rectangle
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.sensors.camera import DepthCamera
from narrows.simulation.sensors.lidar import Lidar
from narrows.testing import Harness

WALLS = [Prism(rectangle((12, 0.1), (2, y, 0))) for y in (-1.55, 1.55)]
CAMERA, LIDAR = {"name": "front", "kind": "depth"}, {"name": "lidar", "kind": "cloud"}


def person(x, y, *offset, speed=1.0, start_time=0.0):
    return Cylinder((x, y), 0.2, 0, 1.7, Motion((offset,), speed, start_time))


class Watch:
    def __init__(self, obstacles, sensor=CAMERA, speed=0.0, **tracker):
        params = self.params = Params().updated({"rig": {"sensors": [sensor]}, "tracker": tracker})
        self.table, self.speed, self.tick = ObstacleTable([*WALLS, *obstacles]), speed, 0
        self.cameras, self.robot, random = Cameras(params), Robot(params.robot), np.random.default_rng(0)
        self.camera = DepthCamera(self.table, params.simulation, random)
        self.lidar = Lidar(self.table, params.sensors[0], params, random) if sensor is LIDAR else None
        self.tracker, self.map = Harness("operators/tracker.py", params), Harness("operators/voxel_map.py", params)
        self.numbers = set()

    def until(self, time, frozen_at=np.inf):
        """The last tracks. Nothing moves after `frozen_at`."""
        while self.tick < round(100 * time):
            self.tick += 1
            now = self.tick / 100
            self.cameras.poses.add(state := standing_state(self.params.robot, (self.speed * now, 0, 0), now))
            q = generalized(state)[0]
            if self.lidar:
                self.lidar.follow(now, q)
            if self.tick % 10 == 0:
                view = world_from_camera(q, self.params.robot.front_camera), self.robot.leg_points(q)
                frame = self.lidar.capture(now) if self.lidar else self.camera.capture(*view, now, min(now, frozen_at))
                scans = self.cameras.scans(now, {0: [frame]})
                (self.tracks,) = self.tracker.step(now, scan=scans)["tracks"]
                (self.grid,) = self.map.step(now, scan=scans, tracks=self.tracks)["grid"]
                self.numbers |= set(self.tracks.numbers)
        return self.tracks

    @property
    def mapped(self):
        """The map's points between the walls."""
        return self.grid.points[np.abs(self.grid.points[:, 1]) < 1.2]


@pytest.mark.parametrize("sensor", [CAMERA, LIDAR], ids=["camera", "lidar"])
@pytest.mark.parametrize(
    ("start", "velocity"), [((4, 0.2), (-1, 0)), ((1.4, 0), (0.8, 0)), ((2.5, -0.9), (0, 0.7))], ids=str
)
def test_a_walker_is_found_and_measured(sensor, start, velocity):
    walker = person(*start, *np.multiply(9, velocity), speed=np.hypot(*velocity))
    tracks = Watch([walker], sensor, speed=0.3).until(1.8)
    np.testing.assert_allclose(tracks.positions, [start + tracks.stamp * np.array(velocity)], atol=0.06)
    np.testing.assert_allclose(tracks.velocities, [velocity], atol=0.12)
    assert 0.2 < tracks.radii[0] < 0.32


def test_a_box_is_covered():
    box = Prism(rectangle((0.4, 0.6), (4, 0, 0)), moves=Motion(((-9, 0),), 1.0))
    tracks = Watch([box]).until(2.5)
    assert np.linalg.norm(tracks.positions - [[1.3, -0.3], [1.3, 0.3]], axis=1).max() < tracks.radii[0] < 0.55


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
    layers = watch.grid.layers[np.abs(watch.grid.points[:, 1]) < 1.2]
    assert len(layers) < 3 and (layers < 4).all()  # from this far, the two lowest voxels share a pixel with the floor


def test_a_track_lives_on_out_of_sight_for_a_while():
    watch = Watch([person(4, 0.8, -20, 0)])
    np.testing.assert_allclose(watch.until(4.5).positions, [[-0.5, 0.8]], atol=0.2)
    assert not len(watch.until(3.3 + watch.params.tracker.coast_time + 0.3).radii)


def test_without_prediction_a_track_has_a_place_and_no_velocity():
    tracks = Watch([person(4, 0, -9, 0)], predict=False).until(2)
    np.testing.assert_allclose(tracks.at(np.array([3.0]))[0], [[[2, 0]]], atol=0.06)
    assert not tracks.spreads.any()
