import numpy as np
import pytest

from narrows.messages import MotorCommand
from narrows.params import Params
from narrows.scene.model import Scene
from narrows.simulation.world import World


@pytest.fixture(params=["pybullet", "mujoco"])
def engine(request):
    pytest.importorskip(request.param)
    return request.param


@pytest.fixture
def make_world():
    def make(obstacles=(), start=(0, 0, 0), seed=0, **simulation):
        return World(
            Scene("test", start, (), tuple(obstacles)),
            Params().updated({"simulation": {"reality": "ideal"} | simulation}),
            seed,
        )

    return make


@pytest.fixture
def drive():
    """`drive(world, seconds, ...)` holds one command, by default the present posture."""

    def run(world, seconds, angles=None, torques=0.0, kp=80.0, kd=2.0):
        angles, zeros = world.encoder_angles if angles is None else angles, np.zeros(12)
        command = MotorCommand(torques=zeros + torques, joint_angles=angles, joint_velocities=zeros, kp=kp, kd=kd)
        for _ in range(round(seconds / world.time_step)):
            world.step(command)

    return run
