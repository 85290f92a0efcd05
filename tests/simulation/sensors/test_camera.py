import numpy as np
import pytest

from narrows.params import Params
from narrows.scene.model import Cylinder, Prism
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.reality import CameraErrors
from narrows.simulation.sensors.camera import DepthCamera

POSE = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0.3], [0, 0, 0, 1.0]])
NO_LEGS = np.zeros((0, 3, 3))


def test_shadows_and_the_left_band_are_as_wide_as_the_disparities():
    wall = Prism(np.array([(1.0, -9), (1.1, -9), (1.1, 9), (1.0, 9)]), 0, 2)
    board = Prism(np.array([(0.25, -0.05), (0.26, -0.05), (0.26, 0.05), (0.25, 0.05)]), 0, 2)
    params = Params().updated({"simulation": {"noise": {"scale": 0}}}).simulation
    errors = CameraErrors(stereo_baseline=0.05, depth_scale=1.02)
    camera = DepthCamera(ObstacleTable([wall, board]), params, np.random.default_rng(0), errors)
    row = camera.capture(POSE, NO_LEGS, 0).depth[50]
    runs = np.split(row, np.flatnonzero(np.diff(row)) + 1)
    assert [run[0] for run in runs] == [0, 1020, 0, 255, 1020]
    disparity = camera.intrinsics[0] * 0.05
    assert [len(runs[0]), len(runs[2])] == pytest.approx([disparity, disparity / 0.25 - disparity], abs=1)


def test_the_renderer_agrees_with_pybullets_rays():
    pybullet = pytest.importorskip("pybullet")
    corners = np.array([(1.0, -0.8), (1.6, -0.5), (1.2, -0.1)])
    obstacles = Cylinder((1.5, 0.4), 0.2, 0, 0.2), Prism(corners, 0.1, 0.6)
    camera = DepthCamera(ObstacleTable(obstacles), Params().simulation, np.random.default_rng(0))
    depth = camera.render(POSE, NO_LEGS)[::3, ::3].ravel()

    client = {"physicsClientId": pybullet.connect(pybullet.DIRECT)}
    shapes = [
        (pybullet.GEOM_PLANE, {}, (0, 0, 0)),
        (pybullet.GEOM_CYLINDER, {"radius": 0.2, "height": 0.2}, (1.5, 0.4, 0.1)),
        (pybullet.GEOM_MESH, {"vertices": [(x, y, z) for x, y in corners for z in (0.1, 0.6)]}, (0, 0, 0)),
    ]
    for kind, size, position in shapes:
        pybullet.createMultiBody(0, pybullet.createCollisionShape(kind, **size, **client), -1, position, **client)
    (fx, fy, cx, cy), (rows, columns) = camera.intrinsics, np.mgrid[:120:3, :212:3].reshape(2, -1)
    ends = 4 * np.column_stack([np.ones(len(rows)), (cx - columns) / fx, (cy - rows) / fy]) + (0, 0, 0.3)
    hits = pybullet.rayTestBatch([(0, 0, 0.3)] * len(ends), ends.tolist(), **client)
    pybullet.disconnect(**client)
    assert {hit[0] for hit in hits} == {-1, 0, 1, 2}
    assert np.mean(np.abs(np.minimum(depth, 4) - [4 * hit[2] for hit in hits]) < 0.02) > 0.99
