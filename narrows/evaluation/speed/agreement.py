"""Does the fast solver solve the paper's problem? Seeded problems, solved by it and then by IPOPT."""

import math
from typing import NamedTuple

import numpy as np

from narrows.geometry import signed_distance
from narrows.messages import Mode, Path, Polytopes, Status
from narrows.nmpc import Nmpc
from narrows.nmpc.explicit.multipliers import half_planes, recover_multipliers
from narrows.nmpc.explicit.program import ExplicitProblem
from narrows.nmpc.layout import FIRST_CONSTRAINED_NODE
from narrows.nmpc.problem import Problem, Trajectory
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.kinematics import standing_state
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

KINDS = ("apart", "touching", "overlapping", "parallel")
_FIRST_GAP = {"touching": 0.0, "overlapping": -0.01, "parallel": 0.045}


class Agreement(NamedTuple):
    """Between the two solutions of one problem."""

    path_error: float
    """Greatest distance between the bases [m]."""
    cost_error: float
    """As a share of IPOPT's cost."""
    violation: float
    """Greatest, of the paper's constraints by the recovered multipliers."""
    least_slack: float
    """Of any obstacle constraint [m]: near zero if one is active."""


def random_obstacles(kind: str, outline: Array, random: np.random.Generator) -> list[Array]:
    """One to four ellipses of 15 vertices near the robot at the origin. The first is placed as `kind` says."""
    obstacles = []
    for index in range(random.integers(1, 5)):
        angles = 2 * math.pi * (np.arange(15) + random.uniform(0, 0.6, 15)) / 15
        polygon = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(0.08, 0.3, 2)
        polygon = polygon @ planar_rotation(random.uniform(0, math.pi)).T
        if index == 0 and kind == "parallel":
            normal = half_planes(polygon).normals[0]
            polygon = polygon @ planar_rotation(-math.pi / 2 - math.atan2(normal[1], normal[0])).T
            polygon += np.array([0.1, outline[:, 1].max() + _FIRST_GAP[kind]]) - polygon[0]
        else:
            bearing = random.uniform(0.1, 0.7) if index == 0 else random.uniform(-0.6, 2.0)
            polygon += 0.8 * planar_rotation(bearing)[:, 0]
            distance, to_robot = signed_distance(outline, polygon)
            gap = random.uniform(0.06, 0.2)
            polygon += (distance - (_FIRST_GAP.get(kind, gap) if index == 0 else gap)) * to_robot
        obstacles.append(polygon)
    return obstacles


def random_problem(params: Params, kind: str, seed: int) -> tuple[Nmpc, Problem]:
    """The robot sets off, at any heading, along a path that leads into its first obstacle."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    x, y, yaw = random.uniform(-3, 3, 3)
    polygons = random_obstacles(kind, np.array(params.robot.outline), random)
    aim = planar_rotation(yaw + random.uniform(0.1, 0.5))[:, 0]
    nmpc = Nmpc(params)
    nmpc.set_obstacles(Polytopes.of([np.array([x, y]) + polygon @ planar_rotation(yaw).T for polygon in polygons]))
    nmpc.set_path(Path(poses=np.array([(x, y, yaw), (x + aim[0], y + aim[1], yaw)]), speeds=np.full(2, 0.5)))
    return nmpc, nmpc.problem(standing_state(params.robot, (x, y, yaw)), Status(mode=Mode.WALKING, trot_start=0.05))


def compare(params: Params, kind: str, seed: int) -> Agreement:
    """Solve one random problem both ways. `params` must leave out the limb constraints, as the paper does."""
    nmpc, problem = random_problem(params, kind, seed)
    fast = Trajectory(np.tile(problem.initial_state, (len(problem.required), 1)), problem.reference_inputs.copy())
    nmpc.solver.converge(problem, fast)
    explicit = ExplicitProblem(params, problem, fast)
    reference, cost = explicit.solve()
    path_error = np.linalg.norm((fast.states - reference.states)[:, c.POSITION], axis=1).max()
    violation, least_slack = certify(np.array(params.robot.outline), problem, fast)
    return Agreement(float(path_error), abs(explicit.guess_cost / cost - 1), violation, least_slack)


def certify(outline: Array, problem: Problem, trajectory: Trajectory) -> tuple[float, float]:
    """The greatest violation of the paper's constraints by the recovered multipliers, and the least slack [m]."""
    obstacles = np.split(problem.obstacles.vertices, problem.obstacles.starts[1:])[:-1]
    violations, slacks = [], []
    for k in range(FIRST_CONSTRAINED_NODE, len(trajectory.states)):
        pose = trajectory.states[k, c.POSE]
        a_robot, b_robot = half_planes(pose[:2] + outline @ planar_rotation(pose[2]).T)
        for obstacle, required in zip(obstacles, problem.required[k], strict=True):
            a_obstacle, b_obstacle = half_planes(obstacle)
            of_robot, of_obstacle = recover_multipliers(outline, pose, obstacle)
            slacks.append(-of_robot @ b_robot - of_obstacle @ b_obstacle - required)
            violations += [-slacks[-1], -of_robot.min(), -of_obstacle.min()]
            violations.append(np.abs(of_robot @ a_robot + of_obstacle @ a_obstacle).max())
            violations.append(abs(np.linalg.norm(of_obstacle @ a_obstacle) - 1))
    return float(max(violations)), float(min(slacks))


def measure(seeds: int = 3) -> dict[str, float]:
    """The fast solver against IPOPT at the full horizon: the worst figures over seeded problems of four kinds."""
    params = Params().updated({"nmpc": {"limb_constraints": False, "barrier": {"gamma": 0.98}}})
    results = np.array([compare(params, kind, seed) for kind in KINDS for seed in range(seeds)])
    path_error, cost_error, violation, _ = results.max(axis=0).tolist()
    return {
        "problems": len(results),
        "problems with an active constraint": int((results[:, 3] < 1e-5).sum()),
        "greatest distance between base paths [mm]": 1e3 * path_error,
        "greatest difference in cost [%]": 100 * cost_error,
        "greatest violation by the recovered multipliers": violation,
    }
