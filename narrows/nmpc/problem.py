"""One optimal control problem, apart from how it is solved."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from narrows.nmpc.obstacles import Obstacles
from narrows.params import Params
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array
from narrows.support.jit import kernel


@dataclass
class Problem:
    """What changes from one cycle to the next, over N intervals."""

    initial_state: Array
    """(24,)"""
    reference_states: Array
    """(N + 1, 24)"""
    reference_inputs: Array
    """(N, 24)"""
    contacts: Array
    """(N, 4), true in stance."""
    swing_targets: Array
    """(N, 4): a swing foot keeps v_z + SWING_GAIN z at this [m/s]."""
    obstacles: Obstacles
    required: Array
    """(N + 1, obstacles) least clearance [m]; minus infinity where an obstacle is ignored."""
    margins: Array
    """(N + 1, obstacles) the part of that which is the margin [m]."""


@dataclass
class Trajectory:
    """A guess or a solution."""

    states: Array
    """(N + 1, 24)"""
    inputs: Array
    """(N, 24)"""

    def shifted(self, nodes: float) -> "Trajectory":
        """A copy that begins so many nodes later, and holds its end. States are interpolated, and inputs are not."""
        return Trajectory(*_shifted(self.states, self.inputs, nodes))


@kernel
def _shifted(states: Array, inputs: Array, nodes: float) -> tuple[Array, Array]:
    new_states, new_inputs = np.empty(states.shape), np.empty(inputs.shape)
    for k in range(len(states)):
        place = min(k + nodes, len(inputs) - 1e-9) if k + nodes > 0 else 0.0
        before, share = int(place), place - int(place)
        for i in range(states.shape[1]):
            new_states[k, i] = states[before, i] + share * (states[before + 1, i] - states[before, i])
        for i in range(inputs.shape[1] if k < len(inputs) else 0):
            new_inputs[k, i] = inputs[before, i]
    return new_states, new_inputs


class CostWeights(NamedTuple):
    """Of the (24,) states, of each force, and (12, 12) of the joint velocities."""

    states: Array
    force: float
    joint_velocities: Array


def cost_weights(params: Params, robot: Robot) -> CostWeights:
    """That of the joint velocities is Jᵀ w J: it weighs how fast the feet move, so no joint is cheaper than another."""
    weights = params.nmpc.weights
    pairs = (weights.velocity, weights.angular_momentum, weights.position)
    states = [value for horizontal, vertical in pairs for value in (horizontal, horizontal, vertical)]
    states += [weights.yaw, weights.tilt, weights.tilt, *weights.joints * 4]
    robot.place(robot.upright(robot.stance))
    jacobian = robot.foot_jacobian()[:, 6:]
    return CostWeights(np.array(states), weights.force, weights.foot_velocity * jacobian.T @ jacobian)
