"""The planners by name."""

import math

import numpy as np

from narrows.messages import Goal, PriorMap
from narrows.navigation.dijkstra import DijkstraPlanner
from narrows.navigation.lattice.one_way import OneWayPlanner
from narrows.navigation.lattice.planner import LatticePlanner
from narrows.navigation.planner import Planner
from narrows.params import Params
from narrows.perception.views import sees_both_ways, views_of
from narrows.perception.warm_up import pole_grid
from narrows.robot.kinematics import standing_state

PLANNERS: dict[str, type[Planner]] = {"lattice": LatticePlanner, "dijkstra": DijkstraPlanner}


def make_planner(params: Params) -> Planner:
    """The planner that `params` names, with its kernels loaded by a trial."""
    kind = _kind(params)
    trial = kind(params)
    trial.map.update(pole_grid(params.map.resolution))
    for now in (0.0, params.planner.search_period):
        trial.crouched(trial.plan(now, standing_state(params.robot), Goal(pose=np.array([0.5, 0, math.nan]))))
    trial.map.set_prior(PriorMap(cells=np.zeros((2, 2)), origin=np.zeros(3), resolution=1.0))
    return kind(params)


def _kind(params: Params) -> type[Planner]:
    kind, is_one_way = PLANNERS[params.planner.name], not sees_both_ways(views_of(params.robot, params.sensors))
    return OneWayPlanner if kind is LatticePlanner and params.planner.look_first and is_one_way else kind
