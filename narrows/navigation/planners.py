"""The planners by name."""

import math

import numpy as np

from narrows.messages import Goal
from narrows.navigation.dijkstra import DijkstraPlanner
from narrows.navigation.lattice.planner import LatticePlanner
from narrows.navigation.planner import Planner
from narrows.params import Params
from narrows.perception.warm_up import pole_grid
from narrows.robot.kinematics import standing_state

PLANNERS: dict[str, type[Planner]] = {"lattice": LatticePlanner, "dijkstra": DijkstraPlanner}


def make_planner(params: Params) -> Planner:
    """The planner that `params` names, with its kernels loaded by a trial."""
    trial = PLANNERS[params.planner.name](params)
    trial.map.update(pole_grid(params.map.resolution))
    for now in (0.0, 1.0):
        trial.plan(now, standing_state(params.robot), Goal(pose=np.array([0.5, 0, math.nan])))
    return PLANNERS[params.planner.name](params)
