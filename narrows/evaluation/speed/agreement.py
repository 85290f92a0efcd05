"""Does the fast solver solve the paper's problem? Seeded problems, solved by it and then by IPOPT."""

import math
from typing import NamedTuple

import numpy as np

from narrows.geometry import signed_distance
from narrows.geometry.prisms import Prism
from narrows.messages import Mode, Path, Polytopes, Status
from narrows.nmpc import Nmpc
from narrows.nmpc.clearance import base_axes
from narrows.nmpc.explicit.multipliers import half_planes, half_spaces, recover_multipliers, recover_spatial_multipliers
from narrows.nmpc.explicit.program import ExplicitProblem
from narrows.nmpc.layout import FIRST_CONSTRAINED_NODE
from narrows.nmpc.problem import Problem, Trajectory
from narrows.params import Params
from narrows.robot import centroidal as c
from narrows.robot.crouch import crouch_of
from narrows.robot.kinematics import standing_state
from narrows.support.angles import planar_rotation
from narrows.support.arrays import Array

KINDS = ("apart", "touching", "overlapping", "parallel")
SPATIAL_KINDS = ("ahead", "overhead", "hatch")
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


def random_roofs(kind: str, outline: Array, top: float, random: np.random.Generator) -> tuple[list[Array], Array]:
    """A roof of 8 vertices that is too low for an upright robot whose `top` is given [m], and its underside.

    It lies ahead, or partly over the robot, or ahead and beside a solid obstacle. The path does not crouch for it.
    """
    angles = 2 * math.pi * (np.arange(8) + random.uniform(0, 0.6, 8)) / 8
    roof = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(0.2, 0.4, 2)
    roof = roof @ planar_rotation(random.uniform(0, math.pi)).T + (0, random.uniform(-0.1, 0.2))
    roof[:, 0] += outline[:, 0].max() - roof[:, 0].min() + (-0.25 if kind == "overhead" else random.uniform(0.04, 0.12))
    solids = random_obstacles("parallel", outline, random)[:1] if kind == "hatch" else []
    return [roof, *solids], np.array([top + random.uniform(0.003, 0.02)] + [0.0] * len(solids))


def random_problem(params: Params, kind: str, seed: int) -> tuple[Nmpc, Problem]:
    """The robot sets off, at any heading, along a path that leads into its first obstacle."""
    random = np.random.default_rng([seed, (KINDS + SPATIAL_KINDS).index(kind)])
    x, y, yaw = random.uniform(-3, 3, 3)
    outline, bottoms = np.array(params.robot.outline), np.zeros(0)
    if kind in KINDS:
        polygons = random_obstacles(kind, outline, random)
    else:
        polygons, bottoms = random_roofs(kind, outline, params.robot.stand_height + crouch_of(params).top, random)
    aim = planar_rotation(yaw + random.uniform(0.1, 0.5))[:, 0]
    nmpc = Nmpc(params)
    placed = [np.array([x, y]) + polygon @ planar_rotation(yaw).T for polygon in polygons]
    nmpc.set_obstacles(Polytopes.of(placed).replace(bottoms=bottoms))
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
    violation, least_slack = certify(nmpc.solver.body.prism, problem, fast)
    return Agreement(float(path_error), abs(explicit.guess_cost / cost - 1), violation, least_slack)


def certify(body: Prism, problem: Problem, trajectory: Trajectory) -> tuple[float, float]:
    """The greatest violation of the paper's constraints by the recovered multipliers, and the least slack [m]."""
    obstacles, violations, slacks = problem.obstacles, [], []
    for k, state in list(enumerate(trajectory.states))[FIRST_CONSTRAINED_NODE:]:
        for index, required in enumerate(problem.required[k]):
            polygon, pose = obstacles.polygon(index), state[c.POSE]
            if obstacles.is_raised[index]:
                prism, (a_robot, b_robot) = Prism(polygon, *obstacles.spans[index]), half_spaces(body)
                a_robot = a_robot @ np.array(base_axes(state))
                b_robot, (a_obstacle, b_obstacle) = b_robot + a_robot @ state[c.POSITION], half_spaces(prism)
                of_robot, of_obstacle = recover_spatial_multipliers(body, state, prism)
            else:
                a_robot, b_robot = half_planes(pose[:2] + body.polygon @ planar_rotation(pose[2]).T)
                a_obstacle, b_obstacle = half_planes(polygon)
                of_robot, of_obstacle = recover_multipliers(body.polygon, pose, polygon)
            slacks.append(-of_robot @ b_robot - of_obstacle @ b_obstacle - required)
            violations += [-slacks[-1], -of_robot.min(), -of_obstacle.min()]
            violations.append(np.abs(of_robot @ a_robot + of_obstacle @ a_obstacle).max())
            violations.append(abs(np.linalg.norm(of_obstacle @ a_obstacle) - 1))
    return float(max(violations)), float(min(slacks))


def measure(seeds: int = 3) -> dict[str, float]:
    """The fast solver against IPOPT at the full horizon: the worst figures over seeded planar and spatial problems."""
    params = Params().updated({"nmpc": {"limb_constraints": False, "barrier": {"gamma": 0.98}}})
    figures: dict[str, float] = {}
    for prefix, kinds in (("", KINDS), ("3D: ", SPATIAL_KINDS)):
        results = np.array([compare(params, kind, seed) for kind in kinds for seed in range(seeds)])
        path_error, cost_error, violation, _ = results.max(axis=0).tolist()
        figures |= {
            f"{prefix}problems": len(results),
            f"{prefix}problems with an active constraint": int((results[:, 3] < 1e-5).sum()),
            f"{prefix}greatest distance between base paths [mm]": 1e3 * path_error,
            f"{prefix}greatest difference in cost [%]": 100 * cost_error,
            f"{prefix}greatest violation by the recovered multipliers": violation,
        }
    return figures
