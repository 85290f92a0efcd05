import math

import numpy as np
import pinocchio as pin
import pytest

from narrows.params import Params
from narrows.perception.ingest import Ingest
from narrows.perception.polytopes import find_polytopes
from narrows.perception.voxel_map import VoxelMap
from narrows.robot.kinematics import Robot
from narrows.robot.mounts import world_from_camera
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.sensors.camera import DepthCamera


class Observer:
    """The simulated front camera, ingest and the map, on a robot that is carried from pose to pose."""

    def __init__(self):
        self.params, self.random, self.height = Params(), np.random.default_rng(0), 0.3
        self.ingest, self.map, self.robot = Ingest(self.params), VoxelMap(self.params), Robot(self.params.robot)

    def configuration(self, pose, pitch=0.0, joint_angles=None):
        orientation = pin.Quaternion(pin.rpy.rpyToMatrix(0.0, pitch, float(pose[2]))).coeffs().copy()
        return np.concatenate(
            [pose[:2], [self.height], orientation, self.robot.stance if joint_angles is None else joint_angles]
        )

    def look(self, obstacles, pose=(0, 0, 0), frames=1, pitch_error_deg=0.0, spoil=None, joint_angles=None):
        camera = DepthCamera(ObstacleTable(tuple(obstacles)), self.params.simulation, self.random)
        true, believed = (self.configuration(pose, p, joint_angles) for p in (math.radians(pitch_error_deg), 0.0))
        mount = self.params.robot.front_camera
        for _ in range(frames):
            image = camera.capture(world_from_camera(true, mount), self.robot.leg_points(true), 0.0)
            image = image.replace(depth=spoil(image.depth)) if spoil else image
            self.map.integrate(self.ingest.scan(image, world_from_camera(believed, mount), believed))
        return self.map.grid()

    def polygons(self):
        """The solid ones."""
        found = find_polytopes(self.map.grid(), self.params.polytopes)
        return [polygon for polygon, bottom in zip(found.polygons, found.bottoms, strict=True) if not bottom]


@pytest.fixture
def observer():
    return Observer()
