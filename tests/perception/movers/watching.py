"""The simulated sensors, the tracker's operator and the map's, on a robot that is carried along with a trot's sway."""

import math

import numpy as np
import pinocchio as pin

from narrows.params import Params
from narrows.params.rigs import read_rig
from narrows.perception.cameras import Cameras
from narrows.robot.kinematics import Robot, generalized, standing_state
from narrows.robot.mounts import world_from_camera
from narrows.scene import Cylinder, Motion, Prism
from narrows.scene.shapes import rectangle
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.reality import CameraErrors
from narrows.simulation.sensors.camera import DepthCamera
from narrows.simulation.sensors.lidar import Lidar
from narrows.testing import Harness

RIGS = {name: read_rig(name) for name in ("front", "paper", "lidar")} | {
    "cloud": {"sensors": [{"name": "lidar", "kind": "cloud"}]}
}


def person(x, y, *offset, speed=1.0, start_time=0.0):
    return Cylinder((x, y), 0.2, 0, 1.7, Motion((offset,), speed, start_time))


class Watch:
    """The robot goes along x at `speed`, between walls that are `width` apart, and turns at `yaw_rate`."""

    def __init__(self, obstacles, rig="front", speed=0.0, y=0.0, yaw_rate=0.0, width=3.0, seed=0, **tracker):
        params = self.params = Params().updated({"rig": RIGS[rig], "tracker": tracker})
        walls = [Prism(rectangle((16, 0.1), (2, side * (width / 2 + 0.05), 0))) for side in (-1, 1)]
        self.table, self.tick, self.width = ObstacleTable([*walls, *obstacles]), 0, width
        self.pose = lambda now: (speed * now, y, yaw_rate * now)
        self.cameras, self.robot, random = Cameras(params), Robot(params.robot), np.random.default_rng(seed)
        self.sensors = []
        for sensor in params.sensors:  # with the errors of `typical`
            rpy = tuple(np.add(sensor.mount.rpy_deg, random.uniform(0.25, 0.5, 3) * random.choice((-1, 1), 3)).tolist())
            true = sensor.model_copy(update={"mount": sensor.mount.model_copy(update={"rpy_deg": rpy})})
            errors = CameraErrors(depth_scale=random.uniform(0.99, 1.01), stereo_baseline=0.05)
            camera = DepthCamera(self.table, params.simulation, random, errors)
            self.sensors.append(
                (true.mount, camera if true.kind == "depth" else Lidar(self.table, true, params, random))
            )
        self.tracker, self.map = Harness("operators/tracker.py", params), Harness("operators/voxel_map.py", params)
        self.numbers = set()

    def until(self, time, frozen_at=np.inf):
        """The last tracks. Nothing that a camera sees moves after `frozen_at`."""
        while self.tick < round(100 * time):
            self.tick += 1
            now = self.tick / 100
            q = self._sway(now)
            for _, sensor in self.sensors:
                if isinstance(sensor, Lidar):
                    sensor.follow(now, q)
            if self.tick % 10 == 0:
                frames = [self._frame(*sensor, q, now, min(now, frozen_at)) for sensor in self.sensors]
                scans = self.cameras.scans(now, {number: [frame] for number, frame in enumerate(frames)})
                (self.tracks,) = self.tracker.step(now, scan=scans)["tracks"]
                (self.grid,) = self.map.step(now, scan=scans, tracks=self.tracks)["grid"]
                self.numbers |= set(self.tracks.numbers.tolist())
        return self.tracks

    def _sway(self, now):
        pose, phase = self.pose(now), math.tau * now / 0.37
        state = standing_state(self.params.robot, pose, now)
        turn = pin.Quaternion(pin.rpy.rpyToMatrix(0.015 * math.sin(phase), 0.015 * math.cos(2 * phase), pose[2]))
        position = state.position_in_world + np.array([0, 0, 0.005 * math.sin(2 * phase)])
        self.cameras.poses.add(
            state := state.replace(position_in_world=position, orientation_xyzw=turn.coeffs().copy())
        )
        return generalized(state)[0]

    def _frame(self, mount, sensor, q, now, shown):
        if isinstance(sensor, Lidar):
            return sensor.capture(now)
        return sensor.capture(world_from_camera(q, mount), self.robot.leg_points(q), now, shown)

    @property
    def mapped(self):
        """The map's points between the walls."""
        return self.grid.points[np.abs(self.grid.points[:, 1]) < self.width / 2 - 0.25]
