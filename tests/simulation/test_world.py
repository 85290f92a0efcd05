import numpy as np
import pytest
import shapely

from narrows.messages import MotorCommand
from narrows.params import Params
from narrows.scene.model import Cylinder, Prism, Scene
from narrows.simulation.engines.bullet import pybullet
from narrows.simulation.obstacles import ObstacleTable
from narrows.simulation.sensors.camera import DepthCamera
from narrows.simulation.world import World


def test_the_head_has_a_body():
    wall = Prism(shapely.get_coordinates(shapely.box(0.5, -1, 0.6, 1))[:-1])
    assert World(Scene("wall", (0, 0, 0), (), (wall,)), Params()).clearance() == pytest.approx(0.5 - 0.281, abs=0.003)


def test_the_motors_limit_their_torque_and_speed():
    world = World(Scene("empty", (0, 0, 0), ()), Params())
    command = MotorCommand(
        torques=np.full(12, 500), joint_angles=np.zeros(12), joint_velocities=np.zeros(12), kp=0, kd=0
    )
    for _ in range(20):
        world.step(command)
        assert world.torques.max() == 33.5 and np.abs(world.joint_velocities).max() <= 21 + 1e-6


def test_the_renderer_agrees_with_pybullets_rays():
    corners = np.array([(1.0, -0.8), (1.6, -0.5), (1.2, -0.1)])
    obstacles = Cylinder((1.5, 0.4), 0.2, 0, 0.2), Prism(corners, 0.1, 0.6)
    camera = DepthCamera(ObstacleTable(obstacles), Params().simulation, np.random.default_rng(0))
    pose = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0.3], [0, 0, 0, 1.0]])
    depth = camera.render(pose, np.zeros((0, 3, 3)))[::3, ::3].ravel()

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
