"""The reference solver: the paper's problem with explicit λ_R and λ_O, on CasADi and IPOPT.

It shares the model and the weights with the fast solver, and nothing else. It has no limb constraints.
"""

import math
from typing import Any

import casadi as ca
import numpy as np

from narrows.errors import SolverError
from narrows.geometry.prisms import Prism
from narrows.nmpc import layout
from narrows.nmpc.explicit.multipliers import half_planes, half_spaces, recover_multipliers, recover_spatial_multipliers
from narrows.nmpc.model.dynamics import base_rotation, centroidal_motion
from narrows.nmpc.problem import Problem, Trajectory, cost_weights
from narrows.nmpc.terms.friction_cone import CONE_RELAXATION, CONE_ROUNDING, CONE_WEIGHT
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.crouch import crouch_of
from narrows.robot.kinematics import Robot
from narrows.support.arrays import Array

_QUIET = {"print_time": False, "record_time": True}
_OPTIONS: dict[str, dict[str, Any]] = {
    "ipopt": {
        "print_level": 0,
        "sb": "yes",
        "tol": 1e-6,
        "mu_init": 1e-4,
        "bound_push": 1e-6,
        "slack_bound_push": 1e-6,
    },
    "fatrop": {"print_level": 0, "tol": 1e-6, "mu_init": 1e-4},
}
_JIT = {"jit": True, "compiler": "shell", "jit_options": {"flags": ["-O1", "-march=native"]}, "max_num_dir": 1}
"""Derivatives go one direction at a time: all at once, the Hessian is more C than gcc compiles in 25 minutes."""


class ExplicitProblem:
    """One problem as a nonlinear program in each node's state, input and multipliers, started from `guess`.

    With `is_compiled`, the model and its derivatives are compiled in the working folder as solvers come to need them.
    """

    def __init__(self, params: Params, problem: Problem, guess: Trajectory, is_compiled: bool = False) -> None:
        if problem.obstacles.radii.any():
            raise ValueError("the reference solver takes polygons, not circles")
        self._params, self._problem = params, problem
        self._body = Prism(np.array(params.robot.outline), -params.robot.stand_height, crouch_of(params).top)
        self._variables: list[ca.MX] = []
        self._constraints: list[ca.MX] = []
        self._start: list[Array] = []
        self._lower: list[Array] = []
        self._least: list[Array] = []
        self._most: list[Array] = []

        robot, nodes = Robot(params.robot), len(guess.inputs)
        interval, weights = _interval(robot, params.nmpc.step, is_compiled), cost_weights(params, robot)
        states = [ca.MX.sym("x", c.STATES) for _ in range(nodes + 1)]
        inputs = [ca.MX.sym("u", c.INPUTS) for _ in range(nodes)]
        cost, totals = 0, [(0, 0)]
        for k, state in enumerate(states):
            self._declare(state, guess.states[k])
            cost += ca.dot(weights[0], (state - problem.reference_states[k]) ** 2) / 2
            if k < nodes:
                self._declare(inputs[k], guess.inputs[k])
                following, foot_positions, foot_velocities = interval(state, inputs[k])
                self._require(states[k + 1] - following)
                self._constrain_feet(k, inputs[k], foot_positions, foot_velocities)
                cost += self._input_cost(k, inputs[k], *weights[1:])
            if k == 0:
                self._require(state - problem.initial_state)
            if k >= layout.FIRST_CONSTRAINED_NODE:
                self._constrain_obstacles(k, state, guess.states[k])
            totals.append((sum(map(len, self._start)), sum(map(len, self._least))))
        self._node_sizes = np.diff(totals, axis=0)  # variables and constraints
        self._program = {"x": ca.vertcat(*self._variables), "f": cost, "g": ca.vertcat(*self._constraints)}
        self._read = ca.Function("read", [self._program["x"]], [ca.horzcat(*states).T, ca.horzcat(*inputs).T, cost])
        self.guess_cost = float(self._read(np.concatenate(self._start))[2])
        """The cost of the guess."""

    def solver(self, name: str = "ipopt", max_iterations: int = 300) -> ca.Function:
        """IPOPT, or Fatrop, for this program."""
        options: dict[str, Any] = _QUIET | {name: _OPTIONS[name] | {"max_iter": max_iterations}}
        if name == "fatrop":
            is_equality = np.concatenate(self._least) == np.concatenate(self._most)
            others = self._node_sizes - c.STATES  # than the state, and than the dynamics, which the last node lacks
            others[-1, 1] += c.STATES
            options |= {"structure_detection": "manual", "equality": is_equality.tolist(), "N": len(others) - 1}
            options |= {"nx": [c.STATES] * len(others), "nu": others[:, 0].tolist(), "ng": others[:, 1].tolist()}
        return ca.nlpsol(name, name, self._program, options)

    def run(self, solver: ca.Function) -> tuple[Trajectory, float]:
        """Where a solver ends, converged or not, and the cost there."""
        start, lower, least, most = map(np.concatenate, (self._start, self._lower, self._least, self._most))
        states, inputs, cost = self._read(solver(x0=start, lbx=lower, lbg=least, ubg=most)["x"])
        return Trajectory(np.array(states), np.array(inputs)), float(cost)

    def solve(self) -> tuple[Trajectory, float]:
        """IPOPT's solution and its cost."""
        solver = self.solver()
        solution = self.run(solver)
        if not solver.stats()["success"]:
            raise SolverError(f"IPOPT ended with {solver.stats()['return_status']}")
        return solution

    def _declare(self, variable: ca.MX, start: Array, lower: float = -math.inf) -> None:
        self._variables.append(variable)
        self._start.append(start)
        self._lower.append(np.full(len(start), lower))

    def _require(self, expression: ca.MX, most: float = 0.0) -> None:
        """0 <= expression <= most."""
        self._constraints.append(expression)
        self._least.append(np.zeros(expression.numel()))
        self._most.append(np.full(expression.numel(), most))

    def _constrain_feet(self, k: int, inputs: ca.MX, positions: ca.MX, velocities: ca.MX) -> None:
        for foot, is_down in enumerate(self._problem.contacts[k]):
            if is_down:
                self._require(velocities[:, foot])
            else:
                self._require(inputs[3 * foot : 3 * foot + 3])
                rise = velocities[2, foot] + layout.SWING_GAIN * positions[2, foot]
                self._require(rise - self._problem.swing_targets[k, foot])

    def _input_cost(self, k: int, inputs: ca.MX, force_weight: float, joint_weights: Array) -> ca.MX:
        errors = inputs - self._problem.reference_inputs[k]
        cost = ca.bilin(ca.DM(joint_weights), errors[12:]) / 2
        for foot in np.flatnonzero(self._problem.contacts[k]):
            force, relaxation = inputs[3 * foot : 3 * foot + 3], CONE_RELAXATION
            room = self._params.nmpc.friction * force[2] - ca.sqrt(ca.sumsqr(force[:2]) + CONE_ROUNDING**2)
            parabola = ((room / relaxation - 2) ** 2 - 1) / 2 - math.log(relaxation)
            cost += CONE_WEIGHT * ca.if_else(room > relaxation, -ca.log(ca.fmax(room, relaxation)), parabola)
            cost += force_weight * ca.sumsqr(errors[3 * foot : 3 * foot + 3]) / 2
        return cost

    def _constrain_obstacles(self, k: int, state: ca.MX, guess: Array) -> None:
        """-λ_R·b_R - λ_O·b_O >= required,  A_Rᵀλ_R + A_Oᵀλ_O = 0,  |A_Oᵀλ_O| = 1,  λ >= 0."""
        obstacles, body = self._problem.obstacles, self._body
        for index, required in enumerate(self._problem.required[k]):
            if math.isinf(required):
                continue
            polygon = obstacles.polygon(index)
            if obstacles.is_raised[index]:
                prism = Prism(polygon, *obstacles.spans[index])
                in_base, in_world, rotation = half_spaces(body), half_spaces(prism), base_rotation(state)
                starts = recover_spatial_multipliers(body, guess, prism)
            else:
                cos, sin = ca.cos(state[c.YAW]), ca.sin(state[c.YAW])
                in_base, in_world = half_planes(body.polygon), half_planes(polygon)
                rotation = ca.blockcat([[cos, -sin], [sin, cos]])
                starts = recover_multipliers(body.polygon, guess[c.POSE], polygon)
            a_robot = ca.DM(in_base.normals) @ rotation.T
            b_robot = in_base.offsets + a_robot @ state[c.X : c.X + rotation.shape[0]]
            a_obstacle, b_obstacle = map(ca.DM, in_world)
            of_robot, of_obstacle = ca.MX.sym("lambda_R", len(starts[0])), ca.MX.sym("lambda_O", len(starts[1]))
            self._declare(of_robot, starts[0], lower=0)
            self._declare(of_obstacle, starts[1], lower=0)
            self._require(-ca.dot(of_robot, b_robot) - ca.dot(of_obstacle, b_obstacle) - required, math.inf)
            self._require(a_robot.T @ of_robot + a_obstacle.T @ of_obstacle)
            self._require(ca.sumsqr(a_obstacle.T @ of_obstacle) - 1)


def _interval(robot: Robot, step: float, is_compiled: bool) -> ca.Function:
    """The next state by Heun's rule, and the feet's positions and velocities."""
    state, inputs = ca.SX.sym("x", c.STATES), ca.SX.sym("u", c.INPUTS)
    motion = centroidal_motion(robot, state, inputs)
    following = state + step / 2 * (motion.rate + centroidal_motion(robot, state + step * motion.rate, inputs).rate)
    results = [following, motion.foot_positions, motion.foot_velocities]
    return ca.Function("interval", [state, inputs], results, {"cse": True} | (_JIT if is_compiled else {}))
