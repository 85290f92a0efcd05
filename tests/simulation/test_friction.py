"""The floor's friction reaches the feet."""

import numpy as np
import pytest

from narrows.messages import MotorCommand
from narrows.params import Params
from narrows.scene import Scene
from narrows.simulation.world import World


@pytest.mark.parametrize(("friction", "slides"), [(0.1, True), (0.4, False)])
def test_a_push_of_a_fifth_of_the_weight_slides_the_robot_only_on_less_friction(friction, slides):
    push = {"time": 0.5, "duration": 0.5, "force": [0, 25, 0]}
    params = Params().updated({"simulation": {"friction": friction, "pushes": [push]}})
    world, still = World(Scene("floor", (0, 0, 0), ((1, 0, 0),)), params), np.zeros(12)
    hold = MotorCommand(torques=still, joint_angles=world.joint_angles, joint_velocities=still, kp=80, kd=2)
    while world.time < 1:
        world.step(hold)
    assert (world.position_in_world[1] > 0.05) == slides
